"""One step of the reservoir's volume with error control, and what happens inside that step."""

import math
from typing import Any, NamedTuple

from relia_cli.hydrology.breach.equations import (
    TABLE,
    TRIANGLE_FIRST,
    inflow_at,
    keeps_roof,
    level_of,
    opening,
    outflow,
    segment,
)

_GOLDEN = (math.sqrt(5) - 1) / 2


class State(NamedTuple):
    time: float
    volume: float
    outflow: float
    inflow: float
    inflow_slope: float
    start: float
    """When the breach starts; infinite for a dam that stands."""
    has_roof: bool


def state_at(dam: Any, points: Any, time: float, volume: float, start: float, has_roof: bool) -> State:
    inflow, slope, _, _ = inflow_at(dam, points, time)
    flow = outflow(dam, points, time - start, volume, has_roof)
    return State(time, volume, flow if volume > 0 else min(flow, inflow), inflow, slope, start, has_roof)


def on_next_slope(dam: Any, points: Any, state: State) -> tuple[State, float, float]:
    """The state with the inflow's slope from here on, when that ends, and the largest inflow to come."""
    inflow, slope, knot, ahead = inflow_at(dam, points, state.time)
    return (
        State(state.time, state.volume, state.outflow, inflow, slope, state.start, state.has_roof),
        knot,
        ahead,
    )


def outflow_after(dam: Any, points: Any, state: State, span: float, change: float) -> float:
    flow = outflow(dam, points, state.time + span - state.start, state.volume + change, state.has_roof)
    return flow if state.volume + change > 0 else min(flow, state.inflow + span * state.inflow_slope)


def rate(dam: Any, points: Any, state: State, span: float, change: float) -> float:
    return state.inflow + span * state.inflow_slope - outflow_after(dam, points, state, span, change)


def dormand_prince(dam: Any, points: Any, state: State, h: float) -> tuple[float, float, float]:
    """The volume and the outflow after a step of the 5(4) pair, and the error of that volume."""
    k1 = state.inflow - state.outflow
    k2 = rate(dam, points, state, h / 5, h * k1 / 5)
    k3 = rate(dam, points, state, h * 0.3, h * (3 / 40 * k1 + 9 / 40 * k2))
    k4 = rate(dam, points, state, h * 0.8, h * (44 / 45 * k1 - 56 / 15 * k2 + 32 / 9 * k3))
    mean = 19372 / 6561 * k1 - 25360 / 2187 * k2 + 64448 / 6561 * k3 - 212 / 729 * k4
    k5 = rate(dam, points, state, h * 8 / 9, h * mean)
    mean = 9017 / 3168 * k1 - 355 / 33 * k2 + 46732 / 5247 * k3 + 49 / 176 * k4 - 5103 / 18656 * k5
    k6 = rate(dam, points, state, h, h * mean)
    change = h * (35 / 384 * k1 + 500 / 1113 * k3 + 125 / 192 * k4 - 2187 / 6784 * k5 + 11 / 84 * k6)
    flow, volume = outflow_after(dam, points, state, h, change), state.volume + change
    k7 = state.inflow + h * state.inflow_slope - flow
    error = 71 / 57600 * k1 - 71 / 16695 * k3 + 71 / 1920 * k4 - 17253 / 339200 * k5 + 22 / 525 * k6 - k7 / 40
    return max(volume, 0.0), flow, max(abs(h * error), -volume)


def regime(dam: Any, points: Any, state: State) -> tuple[int, int, bool, bool]:
    """Where this changes, the outflow has a kink or a jump."""
    age, rated = state.time - state.start, -1
    if dam.spillway < dam.tailwater:
        level = level_of(dam, points, state.volume)
        if level > points[dam.spillway].x:
            rated = segment(points, dam.spillway, dam.tailwater, level)
    return (
        segment(points, 0, dam.inflow, state.volume * 1e-6) if dam.law == TABLE else 0,
        rated,
        dam.growth == TRIANGLE_FIRST and age >= 0 and opening(dam, age)[1] < 1,
        state.has_roof and keeps_roof(dam, points, age, state.volume),
    )


def advance(
    dam: Any, points: Any, state: State, h: float, stop: float, flow_scale: float
) -> tuple[State, float]:
    """The state after one accepted step that ends by `stop`, and the step to try next."""
    while True:
        span = min(h, stop - state.time)
        volume, flow, error = dormand_prince(dam, points, state, span)
        # Error per second, as a share of the flow. The floor lets a step cross a jump in the flow.
        allowed = dam.tolerance * flow_scale * max(span, 1e-4 * dam.formation)
        factor = min(max(0.85 * math.sqrt(math.sqrt(allowed / (error + 1e-300))), 0.2), 4.0)
        if error > allowed and span >= 1e-9:
            h = span * factor
            continue
        time = stop if h >= stop - state.time else state.time + span
        inflow = state.inflow + span * state.inflow_slope
        after = State(time, volume, flow, inflow, state.inflow_slope, state.start, state.has_roof)
        # A kink is crossed in a short step only: the error estimate and the search for the peak both miss it.
        is_brief = span < 2e-4 * dam.formation or math.isinf(state.start)
        if is_brief or regime(dam, points, after) == regime(dam, points, state):
            return after, max(span * factor, h if factor > 1 else 0.0)
        h = span / 3


def volume_between(before: State, after: State, time: float) -> float:
    """Cubic Hermite interpolation within a step."""
    span = after.time - before.time
    s, change = (time - before.time) / span, after.volume - before.volume
    first, last = span * (before.inflow - before.outflow), span * (after.inflow - after.outflow)
    return before.volume + s * (first + s * (3 * change - 2 * first - last + s * (first + last - 2 * change)))


def fullest_between(before: State, after: State) -> tuple[float, float]:
    """The largest volume in a step, and its time."""
    first, last = before.inflow - before.outflow, after.inflow - after.outflow
    if not first > 0 > last:
        return (after.volume, after.time) if after.volume > before.volume else (before.volume, before.time)
    # The slope of the cubic is first + b s + a s², and has one root in the step.
    span = after.time - before.time
    a = 3 * (first + last) - 6 * (after.volume - before.volume) / span
    b = last - first - a
    time = before.time + span * 2 * first / (math.sqrt(max(b * b - 4 * a * first, 0.0)) - b)
    return volume_between(before, after, time), time


def crossing(before: State, after: State, volume: float, latest: float) -> float:
    lower, upper = before.time, latest
    for _ in range(40):
        middle = (lower + upper) / 2
        lower, upper = (middle, upper) if volume_between(before, after, middle) < volume else (lower, middle)
    return upper


def nudged(dam: Any, points: Any, state: State, span: float) -> float:
    return outflow_after(dam, points, state, span, span * (state.inflow - state.outflow))


def peak_between(dam: Any, points: Any, before: State, after: State, record: float) -> tuple[float, float]:
    """The largest outflow in a step and its time, searched for only where it could beat the `record`."""
    has_risen, span = after.outflow >= before.outflow, after.time - before.time
    peak, time = (after.outflow, after.time) if has_risen else (before.outflow, before.time)
    if peak < 0.6 * record:
        return peak, time
    fall = nudged(dam, points, after, -1e-4 * span) - after.outflow
    if has_risen and after.outflow + 1e4 * fall <= max(record, peak) * (1 + 1e-7):
        return peak, time
    if nudged(dam, points, before, 1e-4 * span) < before.outflow:
        return peak, time
    # Golden section. `far` is the end of the bracket that lies further from the best point.
    near, far, best = 0.0, span, (1 - _GOLDEN) * span
    at_best = dormand_prince(dam, points, before, best)[1]
    for _ in range(15):
        trial = far + _GOLDEN * (best - far)
        at_trial = dormand_prince(dam, points, before, trial)[1]
        if at_trial > at_best:
            near, best, at_best = best, trial, at_trial
        else:
            near, far = trial, near
    return (at_best, before.time + best) if at_best > peak else (peak, time)
