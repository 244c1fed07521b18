"""The inputs of the breach model."""

import math
from dataclasses import dataclass, field, fields, replace
from typing import Any, Literal

import numpy as np

from relia_cli.hydrology.breach.reservoir import StorageCurve
from relia_cli.model import FloatArray

Growth = Literal["proportional", "triangle_first", "fixed_width"]
Pairs = tuple[FloatArray, FloatArray]


def _no_table() -> Pairs:
    return np.empty(0), np.empty(0)


@dataclass(frozen=True)
class Dams:
    """Many variants of one dam.

    Every field typed `Any` is a number, or an array with a value for each variant.
    """

    size: int
    curve: StorageCurve
    height_m: Any
    capacity_m3: Any
    """The volume with the water at the crest."""
    bottom_width_m: Any
    side_slope: Any
    formation_time_s: Any
    freeboard_m: Any = 0.0
    bottom_coefficient: Any = 1.7
    side_coefficient: Any = 1.26
    growth: Growth = "proportional"
    is_sine: bool = False
    pipe_level_m: Any = math.nan
    """Where the pipe starts; NaN for overtopping."""
    trigger_level_m: Any = -math.inf
    inflow_scale: Any = 0.0
    inflow_shape: Pairs = field(default_factory=lambda: (np.zeros(1), np.ones(1)))
    """Times in s, and the inflow that `inflow_scale` multiplies. The last value holds on."""
    spillway_level_m: Any = 0.0
    spillway_capacity: Any = 0.0
    """Coefficient times width of a weir at `spillway_level_m`."""
    spillway_rating: Pairs = field(default_factory=_no_table)
    """Levels and discharges."""
    tailwater_rating: Pairs = field(default_factory=_no_table)
    """Discharges and levels."""
    duration_s: float = 86_400.0
    step_s: float = 40.0
    is_explicit: bool = False
    crest_length_m: Any = 0.0
    """Water flows over this much crest, less the gap of the breach."""
    overflow_coefficient: Any = 1.7

    def column(self, value: Any) -> FloatArray:
        return np.broadcast_to(np.asarray(value, dtype=float), self.size)

    @property
    def crest_m(self) -> FloatArray:
        return self.column(self.curve.level(np.asarray(self.capacity_m3, dtype=float)))

    @property
    def start_volume_m3(self) -> FloatArray:
        if not np.any(self.freeboard_m):
            return self.column(self.capacity_m3)
        return np.where(
            self.freeboard_m == 0, self.capacity_m3, self.curve.volume(self.crest_m - self.freeboard_m)
        )

    @property
    def times_s(self) -> FloatArray:
        """The instants of a printed hydrograph."""
        return self.step_s * np.arange(math.floor(self.duration_s / self.step_s + 1e-9) + 1, dtype=float)

    def take(self, rows: Any) -> "Dams":
        def cut(owner: Any, names: list[str]) -> dict[str, Any]:
            return {
                name: value[rows]
                for name in names
                if isinstance(value := getattr(owner, name), np.ndarray) and value.ndim
            }

        curve = replace(self.curve, **cut(self.curve, ["a", "b", "c"]))
        return replace(self, size=len(rows), curve=curve, **cut(self, [item.name for item in fields(self)]))
