"""The inputs of the lake model, in SI units.

Every field typed `Any` is a number, or an array with a value for each event.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from relia_cli.model import FloatArray

GRAVITY = 9.81
WIND_FRICTION = 3.5e-6


@dataclass(frozen=True)
class Wave:
    """A trapezoid in time that rises from 0 to 1 and falls back."""

    centre_s: Any = 0.0
    duration_s: Any = 0.0
    top_s: Any = 0.0

    @property
    def steepness(self) -> Any:
        return 2 / np.maximum(self.duration_s - self.top_s, 1e-9)


@dataclass(frozen=True)
class Inflow:
    base_m3s: Any
    peak_m3s: Any
    wave: Wave


@dataclass(frozen=True)
class Sluice:
    width_m: Any
    sill_level_m: Any
    coefficient: Any
    fetch_m: Any
    depth_m: Any
    onshore_wind_rad: Any

    @property
    def capacity(self) -> Any:
        """Its flow, over the depth in it and the root of the fall."""
        return self.coefficient * self.width_m * math.sqrt(2 * GRAVITY)

    @property
    def setup(self) -> Any:
        """The rise at it in an onshore wind, over the square of the wind's speed."""
        return WIND_FRICTION * self.fetch_m / (GRAVITY * self.depth_m)


@dataclass(frozen=True)
class Outlet:
    """It passes coefficient (level - sill)^exponent."""

    coefficient: Any
    sill_level_m: Any
    exponent: Any


@dataclass(frozen=True)
class Rule:
    """The operators want a release, and the water above a level gone in the drawdown time."""

    days: FloatArray
    """Of the year. The level and the release are linear between them."""
    levels_m: Sequence[Any]
    releases_m3s: Sequence[Any]
    drawdown_s: Any
    day_of_step: NDArray[np.int64]


@dataclass(frozen=True)
class Events:
    size: int
    steps: int
    step_s: float
    area_m2: Any
    initial_level_m: Any
    target_level_m: Any
    inflows: Sequence[Inflow] = ()
    sluices: Sequence[Sluice] = ()
    sea_level_m: Any = 0.0
    tide_amplitude_m: Any = 0.0
    tide_period_s: Any = 44_712.0
    storm: Wave = field(default_factory=Wave)
    surge_m: Any = 0.0
    wind_speed_ms: Any = 0.0
    wind_direction_rad: Any = 0.0
    pump_capacity_m3s: Any = 0.0
    alert_level_m: Any = math.inf
    area_table: tuple[FloatArray, FloatArray] | None = None
    """Levels and areas, instead of `area_m2`."""
    measured_inflows: Sequence[tuple[Any, FloatArray]] = ()
    """A factor, and a value for each step or a row of them for each event."""
    measured: Mapping[str, FloatArray] = field(default_factory=dict)
    """A value for each step: "sea" and "wind_speed" add to the modelled ones, "outflow" adds to the
    pumps, and "wind_direction" replaces it.
    """
    outlets: Sequence[Outlet] = ()
    ratings: Sequence[tuple[FloatArray, FloatArray]] = ()
    """Levels and discharges of further outlets. Their first and last segments extend."""
    rule: Rule | None = None
    parts: int = 1
    """Each step is taken in so many parts, through which the forcing holds."""
