"""The inputs of the lake model, in SI units.

Every field typed `Any` is a number, or an array with a value for each event.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from relia_cli.model import FloatArray


@dataclass(frozen=True)
class Wave:
    """A trapezoid in time that rises from 0 to 1 and falls back."""

    centre_s: Any = 0.0
    duration_s: Any = 0.0
    top_s: Any = 0.0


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
    """A factor, and a value for each step."""
    measured: Mapping[str, FloatArray] = field(default_factory=dict)
    """A value for each step: "sea" and "wind_speed" add to the modelled ones, and
    "wind_direction" replaces it.
    """
