"""The water balance of many events: all in fast tiles, and then one by one those that need care."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from relia_cli.hydrology.lake.events import GRAVITY, WIND_FRICTION, Events
from relia_cli.hydrology.lake.stepping import courses
from relia_cli.hydrology.lake.tiles import run_tiles
from relia_cli.model import FloatArray

__all__ = ["GRAVITY", "TRACED", "WIND_FRICTION", "Balance", "simulate"]

TRACED = ("level_m", "inflow_m3s", "outflow_m3s", "sea_level_m")
# A drowned sluice overshoots at any step as its fall goes to 0. By less than this, it does not matter.
_HARMLESS_OVERSHOOT_M = 1e-3


@dataclass(frozen=True)
class Balance:
    max_level_m: FloatArray
    max_level_s: FloatArray
    min_level_m: FloatArray
    """Only with an area table, which the level may leave."""
    time_above_s: FloatArray
    trace: FloatArray
    """A row for each of `TRACED`: the first event's level after each step, and the flows
    and the sea during it.
    """
    emptied_s: float = field(default=math.inf, kw_only=True)
    """When the first event runs dry."""


def simulate(events: Events) -> Balance:
    if _fits_tiles(events):
        found, trace = run_tiles(events)
        rows = np.flatnonzero(_needs_care(events, found[0], found[2]))
    else:
        found, trace, rows = np.empty((4, events.size)), np.empty((4, events.steps)), np.arange(events.size)
    alert, emptied_s = np.broadcast_to(events.alert_level_m, events.size), math.inf
    for row, course in zip(rows, courses(events, rows), strict=True):
        levels, peak = course.levels_m, course.levels_m.argmax()
        above = np.count_nonzero(levels[1:] > alert[row])
        found[:, row] = levels[peak], peak * events.step_s, levels.min(), above * events.step_s
        if row == 0:
            trace[:] = levels[1:], course.inflow_m3s, np.diff(course.volumes_m3), course.sea_level_m
            emptied_s = course.emptied_s
    # The outflow follows from the change in volume. An empty lake loses no more than it has.
    gain = trace[2] / events.step_s
    trace[1] = np.maximum(trace[1], gain) if math.isfinite(emptied_s) else trace[1]
    trace[2] = trace[1] - gain
    return Balance(found[0], found[1], found[2], found[3], trace, emptied_s=emptied_s)


def _fits_tiles(events: Events) -> bool:
    has_own_series = any(series.ndim > 1 for _, series in events.measured_inflows)
    has_more = events.outlets or events.ratings or events.rule or "outflow" in events.measured
    return not (has_more or has_own_series or events.parts > 1)


def _needs_care(events: Events, highest: FloatArray, lowest: FloatArray) -> Any:
    """Which events have sunk below the bed, or may have had a step with dt (dQ/dh) / area above 1."""
    wind = events.wind_speed_ms + np.max(events.measured.get("wind_speed", 0))
    sea = events.sea_level_m + events.tide_amplitude_m + np.maximum(events.surge_m, 0)
    sea, slope = sea + np.max(events.measured.get("sea", 0)), np.zeros(events.size)
    for sluice in events.sluices:
        head = np.maximum(highest + sluice.setup * wind**2 - sluice.sill_level_m, 0)
        drowned = (sea > sluice.sill_level_m) * head / math.sqrt(_HARMLESS_OVERSHOOT_M)
        slope += sluice.capacity * np.maximum(np.sqrt(head / 3), drowned)
    if events.area_table is None:
        return events.step_s * slope > events.area_m2
    return (events.step_s * slope > np.interp(lowest, *events.area_table)) | (
        lowest < events.area_table[0][0]
    )
