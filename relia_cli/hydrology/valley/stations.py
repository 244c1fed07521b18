"""What is measured at the end of each reach while a wave passes. Compiled."""

import math
from typing import Any

import numpy as np

from relia_cli.hydrology.compiled import kernel
from relia_cli.hydrology.routing import ARRIVAL_SHARE

_SETTLED = 2e-3
# Arrival needs the final rise, so the time at which the rise passes each rung of a ladder is kept.
_RUNGS, _RUNG_RATIO, _LOWEST_RUNG = 200, 1.1, 1e-7

_FOUND = ("peak", "peak_time", "depth", "arrival", "depth_above", "depth_below")
STATION = np.dtype(
    [(name, float) for name in (*_FOUND, "first_flow", "on_its_way", "rise", "flow", "next_rung")]
    + [("face", np.int64), ("rungs", np.int64), ("rung_times", float, _RUNGS)]
)

_inner = kernel(_nrt=False, no_cpython_wrapper=True)


@_inner
def begin(station: Any, time: float, flow: float, highest_inflow: float) -> None:
    station.flow = station.first_flow = station.peak = flow
    station.rise, station.rungs, station.peak_time = 0.0, 0, time
    station.next_rung = _LOWEST_RUNG * highest_inflow + 1e-12


@_inner
def mark_start(grid: Any, stations: Any) -> None:
    """Note the highest flow that is on its way to each station already."""
    first, highest = 0, grid.flow[0]
    for station in stations:
        for i in range(first, station.face):
            highest = max(highest + grid.joining[i], grid.flow[i + 1])
        first, station.on_its_way = station.face, highest


@_inner
def watch(station: Any, flow: float, time: float, step: float, start: float) -> None:
    """Note the flow at the end of a step. The rise counts from `start`."""
    if flow > station.peak * (1 + 1e-9):
        station.peak, station.peak_time = flow, time
    if time <= start:
        station.first_flow = flow
    elif flow - station.first_flow > station.rise:
        station.rise = flow - station.first_flow
        while station.rise > station.next_rung and station.rungs < _RUNGS:
            station.rung_times[station.rungs] = time - step * (station.rise - station.next_rung) / (
                flow - station.flow
            )
            station.rungs, station.next_rung = station.rungs + 1, station.next_rung * _RUNG_RATIO
    station.flow = flow


@_inner
def has_passed(grid: Any, stations: Any, ahead: float, lapse: float, slack: float) -> bool:
    """Whether no flow that is still to come can beat a peak, and no depth in the valley is still rising.

    `ahead` is the highest inflow to come, and `lapse` the share of the run since the last look.
    Flows under `slack` do not count.
    """
    is_over, first, above = True, 0, ahead
    for station in stations:
        for i in range(first, station.face):
            ahead += grid.joining[i]
            above = max(above + grid.joining[i], grid.flow[i + 1])
            is_over &= grid.deepest[i] - grid.deepest_before[i] <= _SETTLED * lapse * grid.deepest[i]
            grid.deepest_before[i] = grid.deepest[i]
        is_over &= max(ahead - station.flow, above - station.peak) <= _SETTLED * station.peak + slack
        first = station.face
    return is_over


@_inner
def _deepest(grid: Any, face: int, offset: float) -> float:
    """The greatest depth at `offset` metres below a face, between the centres of the cells around it."""
    i, centre = face, 0.5 / grid.per_length[face]
    while centre > offset and i > 0:
        i, centre = i - 1, centre - 1 / grid.per_gap[i - 1]
    while centre + 1 / grid.per_gap[i] < offset and i + 2 < grid.size:
        i, centre = i + 1, centre + 1 / grid.per_gap[i]
    return float(
        grid.deepest[i] + (offset - centre) * grid.per_gap[i] * (grid.deepest[i + 1] - grid.deepest[i])
    )


@_inner
def finish(grid: Any, station: Any, blur: float, start: float) -> None:
    """Within `blur` metres of a sudden change of reach the level has a cusp, which no real valley has.

    So the depth is carried to the station from further off, on both sides, and the greater is taken.
    """
    # A flood that was rising before the breach must not pass for its wave.
    before = min(station.on_its_way - station.first_flow, station.rise / 2)
    rise = before + ARRIVAL_SHARE * (station.rise - before)
    rung = station.rungs + math.log(max(rise / station.next_rung, 1e-300)) / math.log(_RUNG_RATIO)
    station.arrival = math.inf
    if 0 <= rung < station.rungs - 1 and station.rise > 0.01 * station.first_flow:
        earlier, later = station.rung_times[int(rung)], station.rung_times[int(rung) + 1]
        station.arrival = max(earlier + (rung - int(rung)) * (later - earlier) - start, 0.0)
    station.depth_above = _deepest(grid, station.face, -2 * blur)
    above = 2 * _deepest(grid, station.face, -blur) - station.depth_above
    # The first cell below takes the jump in velocity, and has no true depth.
    blur = max(blur, 1.5 / grid.per_length[station.face]) if blur else 0.0
    station.depth_below = _deepest(grid, station.face, 2 * blur)
    below = 2 * _deepest(grid, station.face, blur) - station.depth_below
    station.depth = max(above, below, 0.0)
