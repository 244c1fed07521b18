"""Waves down valleys on a grid of one fineness. Compiled."""

import math
from typing import Any

from relia_cli.hydrology import flows
from relia_cli.hydrology.compiled import kernel
from relia_cli.hydrology.valley.cells import COURANT, advance, survey
from relia_cli.hydrology.valley.layout import lay_out, settle
from relia_cli.hydrology.valley.stations import begin, finish, has_passed, mark_start, watch
from relia_cli.model import FloatArray

MOST_WORK = 3e8
"""Cells times steps, for one wave on one grid: some seconds."""
_STEPS_BETWEEN_LOOKS = 16
_RENEWALS = 2
_TRICKLE_M3S = 1.0
_TIME, _FLOW, _PASSED, _HIGHEST_AHEAD = range(4)

_inner = kernel(_nrt=False, no_cpython_wrapper=True)
_within = _inner(flows.within)


@_inner
def _passed(knots: FloatArray, knot: int, last: int, time: float) -> float:
    since, mean = time - knots[knot, _TIME], knots[knot, _FLOW]
    if knot < last:
        span, volume = (
            knots[knot + 1, _TIME] - knots[knot, _TIME],
            knots[knot + 1, _PASSED] - knots[knot, _PASSED],
        )
        mean = _within(since / span, mean, volume / span, knots[knot + 1, _FLOW])[1]
    return float(knots[knot, _PASSED] + since * mean)


@_inner
def _latest_beginning(
    grid: Any, layers: Any, knots: FloatArray, wave: Any, last_face: int
) -> tuple[int, float]:
    """The knot and the time after which the valley's water is renewed twice before the breach or the peak.

    By then it has forgotten how it began, so the hours of slow flood before that need no routing.
    """
    first = knot = wave.first_knot
    while knots[knot, _FLOW] < knots[first, _HIGHEST_AHEAD] and knots[knot, _TIME] < wave.start:
        knot += 1
    settle(grid, layers, knots[knot, _FLOW], 0)
    # The backwater from below the last station counts too.
    stored = grid.area[last_face] * grid.depth[last_face] / grid.end_slope
    for i in range(last_face):
        stored += grid.area[i] / grid.per_length[i]
    passed = knots[knot, _PASSED] - _RENEWALS * stored
    if passed <= 0 or stored <= 0:
        return first, 0.0
    while knots[knot, _PASSED] >= passed:
        knot -= 1
    share = (passed - knots[knot, _PASSED]) / (knots[knot + 1, _PASSED] - knots[knot, _PASSED])
    return knot, knots[knot, _TIME] + share * (knots[knot + 1, _TIME] - knots[knot, _TIME])


@_inner
def _run(
    grid: Any,
    layers: Any,
    stations: Any,
    knots: FloatArray,
    wave: Any,
    printed: FloatArray,
    knot: int,
    time: float,
) -> None:
    last, looked, row, steps = wave.last_knot, time, 0, 0
    passed = _passed(knots, knot, last, time) if time else 0.0
    inflow = _passed(knots, knot, last, time + 1) - passed if time else knots[knot, _FLOW]
    settle(grid, layers, inflow, int(4 * wave.fineness) * (len(stations) > 1))
    for station in stations:
        begin(station, time, grid.flow[station.face], knots[wave.first_knot, _HIGHEST_AHEAD])
    while time < wave.horizon and wave.work < MOST_WORK:
        step = COURANT / survey(grid, layers)
        if knot < last:
            # On a dry bed only the inflow itself tells how fast things change.
            step = min(step, max(knots[min(knot + 2, last), _TIME] - time, 0.05 * step))
        if time <= wave.start < time + step:
            mark_start(grid, stations)
        time, steps, wave.work = time + step, steps + 1, wave.work + grid.wet + 10
        while knot < last and knots[knot + 1, _TIME] <= time:
            knot += 1
        entering = max(_passed(knots, knot, last, time) - passed, 0.0)
        passed += entering
        advance(grid, step, entering / step)
        while row < len(printed) and printed[row, 0] <= time:
            for index in range(len(stations)):
                flow, before = grid.flow[stations[index].face], stations[index].flow
                printed[row, index + 1] = flow + (before - flow) * (time - printed[row, 0]) / step
            row += 1
        for station in stations:
            watch(station, grid.flow[station.face], time, step, wave.start)
        if steps % _STEPS_BETWEEN_LOOKS == 0 and row == len(printed) and not time < wave.start < math.inf:
            ahead = max(grid.flow[0], knots[min(knot + 1, last), _HIGHEST_AHEAD])
            if has_passed(grid, stations, ahead, 1 - looked / time, 0.0):
                wave.is_over = True
                return
            looked = time
    # A trickle may creep on for ever, and from a dam that stands it may be all there is.
    slack = max(0.01 * knots[wave.first_knot, _HIGHEST_AHEAD], _TRICKLE_M3S * math.isinf(wave.start))
    wave.is_over = time >= wave.horizon and has_passed(grid, stations, grid.flow[0], 1e9, slack)


@_inner
def _beats_the_skipped(reaches: Any, stations: Any, knots: FloatArray, first: int, knot: int) -> bool:
    """An earlier flood may be lower at the dam and yet higher down the valley, if it lasts longer."""
    skipped, beats = 0.0, True
    for earlier in range(first, knot + 1):
        skipped = max(skipped, knots[earlier, _FLOW])
    for index in range(len(stations)):
        skipped += reaches[index].base_flow
        beats &= 1.002 * stations[index].peak >= skipped
    return beats


@kernel(_nrt=False)
def route(
    grids: Any, layers: Any, valleys: Any, knots: FloatArray, waves: Any, stations: Any, printed: FloatArray
) -> None:
    """`valleys` and `stations` have a row for each of `waves`. `grids` holds one grid to work on.

    `knots` has the inflows' times, flows, volumes passed, and highest flows from there on.
    The flows at the times in the first column of `printed` go into its others.
    """
    grid = grids[0]
    for row in range(len(waves)):
        wave, reaches, own = waves[row], valleys[row], stations[row]
        for may_skip in (not len(printed), False):
            lay_out(grid, reaches, own, wave.fineness)
            knot, time = (
                _latest_beginning(grid, layers, knots, wave, own[len(own) - 1].face)
                if may_skip
                else (wave.first_knot, 0.0)
            )
            _run(grid, layers, own, knots, wave, printed, knot, time)
            if not time or _beats_the_skipped(reaches, own, knots, wave.first_knot, knot):
                break
        wave.first_depth = grid.deepest[0]
        for index in range(len(own)):
            finish(grid, own[index], reaches[index].blur, wave.start)
