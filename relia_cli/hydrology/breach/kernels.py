"""The breach equations and their two schemes, compiled.

They share one file because numba's cache notices a change only in the file of the function that is called.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from relia_cli.hydrology.compiled import kernel
from relia_cli.model import FloatArray

POWER, LOGARITHMIC, POLYNOMIAL, TABLE = range(4)
PROPORTIONAL, TRIANGLE_FIRST, FIXED_WIDTH = range(3)
GRAVITY = 9.81
_ORIFICE_COEFFICIENT = 0.6
_MAX_STEPS = 3_000_000
_GOLDEN = (math.sqrt(5) - 1) / 2

# These never allocate. Without reference counts, threads do not fight over the tables that they share.
_inner = kernel(_nrt=False)

DAM = np.dtype(
    [
        (name, float)
        for name in (
            *("a", "b", "c", "crest", "height", "volume", "width", "side_slope", "formation"),
            *("bottom_coefficient", "side_coefficient", "pipe_level", "trigger", "trigger_volume"),
            *("inflow_scale", "spillway_level", "spillway_capacity"),
        )
    ]
)
OUTCOME = np.dtype(
    [
        (name, float)
        for name in (
            "peak",
            "peak_time",
            "released",
            "start",
            "roof_time",
            "fullest",
            "emptiest",
            "unbreached",
        )
    ]
)


class Shared(NamedTuple):
    """What all the variants of a dam have in common."""

    law: int
    growth: int
    is_sine: bool
    duration: float
    step: float
    tolerance: float
    curve_x: FloatArray
    curve_y: FloatArray
    inflow_times: FloatArray
    inflows: FloatArray
    inflows_ahead: FloatArray
    spillway_levels: FloatArray
    spillway_flows: FloatArray
    tailwater_flows: FloatArray
    tailwater_levels: FloatArray


class _State(NamedTuple):
    time: float
    volume: float
    outflow: float
    inflow: float
    inflow_slope: float
    start: float
    """When the breach starts; infinite for a dam that stands."""
    has_roof: bool


@_inner
def _higher(first: tuple[float, float], second: tuple[float, float]) -> tuple[float, float]:
    """Of two values, each with its time."""
    return second if second[0] > first[0] else first


@_inner
def _segment(x: float, knots: FloatArray) -> int:
    lower, upper = 0, len(knots) - 1
    while upper - lower > 1:
        middle = (lower + upper) // 2
        if knots[middle] <= x:
            lower = middle
        else:
            upper = middle
    return lower


@_inner
def _line(x: float, knots: FloatArray, values: FloatArray) -> tuple[float, float]:
    """The value and the slope of a table. Whether it was left is judged afterwards."""
    i = _segment(x, knots)
    slope = (values[i + 1] - values[i]) / (knots[i + 1] - knots[i])
    return values[i] + slope * (x - knots[i]), slope


@_inner
def _level(dam: Any, shared: Shared, volume: float) -> float:
    volume_hm3 = max(volume * 1e-6, 0.0)
    level: float = 0.0
    if shared.law == POWER:
        level = dam.a * volume_hm3**dam.b + dam.c
    elif shared.law == LOGARITHMIC:
        level = dam.a * math.log(max(volume_hm3, 1e-300)) + dam.c
    elif shared.law == TABLE:
        level = _line(volume_hm3, shared.curve_x, shared.curve_y)[0]
    else:
        for power in range(len(shared.curve_y) - 1, -1, -1):
            level = level * volume_hm3 + shared.curve_y[power]
    return level


@_inner
def _opening(dam: Any, shared: Shared, age: float) -> tuple[float, float]:
    """The bottom width, and the share of the final depth."""
    share = min(age / dam.formation, 1.0)
    if shared.is_sine:
        share = (1 - math.cos(math.pi * share)) / 2
    if shared.growth == FIXED_WIDTH:
        return dam.width, share
    if shared.growth == PROPORTIONAL:
        return dam.width * share, share
    sides = 2 * dam.side_slope * dam.height
    top = share * (dam.width + sides)
    return (top - sides, 1.0) if top >= sides else (0.0, top / sides)


@_inner
def _roof(dam: Any, depth_share: float) -> float:
    return float(dam.pipe_level + depth_share * (dam.crest - dam.pipe_level))


@_inner
def _submergence(ratio: float) -> tuple[float, float]:
    """The share of the free weir flow, and its slope."""
    excess = max(ratio - 0.67, 0.0)
    return (1 - 27.8 * excess**3, -83.4 * excess**2) if ratio < 1 else (0.0, 0.0)


@_inner
def _drowned(
    shared: Shared, free: float, spilled: float, level: float, base: float, is_orifice: bool
) -> float:
    """The flow at which the tailwater that it raises lets just that flow through: Newton inside a bracket."""
    lower, upper, flow = 0.0, free, free
    for _ in range(60):
        tailwater, rise = _line(flow + spilled, shared.tailwater_flows, shared.tailwater_levels)
        ratio = (tailwater - base) / (level - base)
        if is_orifice:
            share = math.sqrt(min(max(1 - ratio, 0.0), 1.0))
            slope = -0.5 / share if 0 < share < 1 else 0.0
        else:
            share, slope = _submergence(ratio)
        excess = flow - free * share
        lower, upper = (lower, flow) if excess > 0 else (flow, upper)
        following = flow - excess / (1 - free * slope * rise / (level - base))
        if abs(following - flow) <= 1e-7 * flow:
            return float(following)
        flow = following if lower < following < upper or following == lower == 0 else (lower + upper) / 2
    return flow


@_inner
def _outflow(dam: Any, shared: Shared, age: float, volume: float, has_roof: bool) -> float:
    """Through the spillway and through a breach of `age` seconds."""
    level = _level(dam, shared, volume)
    head = max(level - dam.spillway_level, 0.0)
    spilled: float = dam.spillway_capacity * head * math.sqrt(head)
    if len(shared.spillway_levels) and level > shared.spillway_levels[0]:
        spilled += _line(level, shared.spillway_levels, shared.spillway_flows)[0]
    if age < 0:
        return spilled
    width, share = _opening(dam, shared, age)
    depth = share * dam.height
    top = dam.crest if math.isnan(dam.pipe_level) else _roof(dam, share)
    is_orifice = has_roof and level > top
    base = top - depth / 2 if is_orifice else top - depth
    head = max(level - base, 0.0)
    free: float
    if is_orifice:
        free = _ORIFICE_COEFFICIENT * (width + dam.side_slope * depth) * depth * math.sqrt(2 * GRAVITY * head)
    else:
        free = (
            (dam.bottom_coefficient * width + dam.side_coefficient * dam.side_slope * head)
            * head
            * math.sqrt(head)
        )
    if len(shared.tailwater_flows) and free > 0:
        return float(spilled + _drowned(shared, free, spilled, level, base, is_orifice))
    return float(spilled + free)


@_inner
def _keeps_roof(dam: Any, shared: Shared, age: float, volume: float) -> bool:
    """A pipe's roof falls once the water no longer covers it, or the breach is fully formed."""
    return age <= 0 or (
        age < dam.formation and _level(dam, shared, volume) > _roof(dam, _opening(dam, shared, age)[1])
    )


@_inner
def _inflow(dam: Any, shared: Shared, time: float) -> tuple[float, float, float, float]:
    """The inflow, its slope, when that slope ends, and the largest inflow still to come."""
    if time >= shared.inflow_times[-1]:
        return dam.inflow_scale * shared.inflows[-1], 0.0, math.inf, dam.inflow_scale * shared.inflows[-1]
    following = _segment(time, shared.inflow_times) + 1
    value, slope = _line(time, shared.inflow_times, shared.inflows)
    ahead = max(value, shared.inflows_ahead[following])
    return (
        dam.inflow_scale * value,
        dam.inflow_scale * slope,
        shared.inflow_times[following],
        dam.inflow_scale * ahead,
    )


@_inner
def _outflow_after(dam: Any, shared: Shared, state: _State, span: float, volume: float) -> float:
    outflow = _outflow(dam, shared, state.time + span - state.start, volume, state.has_roof)
    return outflow if volume > 0 else min(outflow, state.inflow + span * state.inflow_slope)


@_inner
def _rate(dam: Any, shared: Shared, state: _State, span: float, change: float) -> float:
    outflow = _outflow_after(dam, shared, state, span, state.volume + change)
    return state.inflow + span * state.inflow_slope - outflow


@_inner
def _dormand_prince(dam: Any, shared: Shared, state: _State, h: float) -> tuple[float, float, float]:
    """The volume and the outflow after a step of the 5(4) pair, and the error of that volume."""
    k1 = state.inflow - state.outflow
    k2 = _rate(dam, shared, state, h / 5, h * k1 / 5)
    k3 = _rate(dam, shared, state, h * 0.3, h * (3 / 40 * k1 + 9 / 40 * k2))
    k4 = _rate(dam, shared, state, h * 0.8, h * (44 / 45 * k1 - 56 / 15 * k2 + 32 / 9 * k3))
    k5 = _rate(
        dam,
        shared,
        state,
        h * 8 / 9,
        h * (19372 / 6561 * k1 - 25360 / 2187 * k2 + 64448 / 6561 * k3 - 212 / 729 * k4),
    )
    k6 = _rate(
        dam,
        shared,
        state,
        h,
        h * (9017 / 3168 * k1 - 355 / 33 * k2 + 46732 / 5247 * k3 + 49 / 176 * k4 - 5103 / 18656 * k5),
    )
    volume = state.volume + h * (
        35 / 384 * k1 + 500 / 1113 * k3 + 125 / 192 * k4 - 2187 / 6784 * k5 + 11 / 84 * k6
    )
    outflow = _outflow_after(dam, shared, state, h, volume)
    k7 = state.inflow + h * state.inflow_slope - outflow
    error = 71 / 57600 * k1 - 71 / 16695 * k3 + 71 / 1920 * k4 - 17253 / 339200 * k5 + 22 / 525 * k6 - k7 / 40
    return max(volume, 0.0), outflow, max(abs(h * error), -volume)


@_inner
def _advance(
    dam: Any, shared: Shared, state: _State, h: float, stop: float, flow_scale: float
) -> tuple[_State, float]:
    """The state after one accepted step that ends by `stop`, and the step to try next."""
    while True:
        span = min(h, stop - state.time)
        volume, outflow, error = _dormand_prince(dam, shared, state, span)
        # Error per second, as a share of the flow. The floor lets a step cross a jump in the flow.
        allowed = shared.tolerance * flow_scale * max(span, 1e-4 * dam.formation)
        factor = min(max(0.85 * math.sqrt(math.sqrt(allowed / (error + 1e-300))), 0.2), 4.0)
        if not error > allowed or span < 1e-9:
            time = stop if h >= stop - state.time else state.time + span
            inflow = state.inflow + span * state.inflow_slope
            following = _State(time, volume, outflow, inflow, state.inflow_slope, state.start, state.has_roof)
            return following, max(span * factor, h if factor > 1 else 0.0)
        h = span * factor


@_inner
def _volume_between(before: _State, after: _State, time: float) -> float:
    """Cubic Hermite interpolation within a step."""
    span = after.time - before.time
    s, change = (time - before.time) / span, after.volume - before.volume
    first, last = span * (before.inflow - before.outflow), span * (after.inflow - after.outflow)
    return before.volume + s * (first + s * (3 * change - 2 * first - last + s * (first + last - 2 * change)))


@_inner
def _fullest_between(before: _State, after: _State) -> tuple[float, float]:
    """The largest volume in a step, and its time."""
    if not before.inflow - before.outflow > 0 > after.inflow - after.outflow:
        return _higher((before.volume, before.time), (after.volume, after.time))
    lower, upper = before.time, after.time
    for _ in range(25):
        left, right = upper - _GOLDEN * (upper - lower), lower + _GOLDEN * (upper - lower)
        is_left = _volume_between(before, after, left) > _volume_between(before, after, right)
        lower, upper = (lower, right) if is_left else (left, upper)
    return _volume_between(before, after, lower), lower


@_inner
def _peak_between(
    dam: Any, shared: Shared, before: _State, after: _State, record: float
) -> tuple[float, float]:
    """The largest outflow in a step and its time, searched for only where it could beat the `record`."""
    at_end = _higher((before.outflow, before.time), (after.outflow, after.time))
    if at_end[0] < 0.6 * record:
        return at_end
    span = after.time - before.time
    nudge = 1e-4 * span
    fall = (
        _outflow_after(dam, shared, after, -nudge, after.volume - nudge * (after.inflow - after.outflow))
        - after.outflow
    )
    is_higher = after.outflow >= before.outflow
    if is_higher and after.outflow + 1e4 * fall <= max(record, at_end[0]) * (1 + 1e-7):
        return at_end
    if (
        _outflow_after(dam, shared, before, nudge, before.volume + nudge * (before.inflow - before.outflow))
        < before.outflow
    ):
        return at_end
    lower, upper = 0.0, span
    left, right = (1 - _GOLDEN) * span, _GOLDEN * span
    at_left, at_right = (
        _dormand_prince(dam, shared, before, left)[1],
        _dormand_prince(dam, shared, before, right)[1],
    )
    for _ in range(14):
        if at_left > at_right:
            upper, right, at_right = right, left, at_left
            left = upper - _GOLDEN * (upper - lower)
            at_left = _dormand_prince(dam, shared, before, left)[1]
        else:
            lower, left, at_left = left, right, at_right
            right = lower + _GOLDEN * (upper - lower)
            at_right = _dormand_prince(dam, shared, before, right)[1]
    return _higher(at_end, _higher((at_left, before.time + left), (at_right, before.time + right)))


@_inner
def _trace(shared: Shared, before: _State, after: _State, volumes: FloatArray) -> None:
    for index in range(
        math.ceil(before.time / shared.step), min(int(after.time / shared.step + 1e-9) + 1, len(volumes))
    ):
        volumes[index] = max(_volume_between(before, after, index * shared.step), 0.0)


@_inner
def _state_at(dam: Any, shared: Shared, time: float, volume: float, start: float, has_roof: bool) -> _State:
    inflow, slope, _, _ = _inflow(dam, shared, time)
    state = _State(time, volume, 0.0, inflow, slope, start, has_roof)
    return _State(
        time, volume, _outflow_after(dam, shared, state, 0.0, volume), inflow, slope, start, has_roof
    )


@_inner
def _on_next_slope(dam: Any, shared: Shared, state: _State) -> tuple[_State, float, float]:
    """The state with the inflow's slope from here on, when that slope ends, and the
    largest inflow to come.
    """
    inflow, slope, knot, ahead = _inflow(dam, shared, state.time)
    return (
        _State(state.time, state.volume, state.outflow, inflow, slope, state.start, state.has_roof),
        knot,
        ahead,
    )


@_inner
def _crossing(before: _State, after: _State, volume: float, latest: float) -> float:
    lower, upper = before.time, latest
    for _ in range(40):
        middle = (lower + upper) / 2
        lower, upper = (middle, upper) if _volume_between(before, after, middle) < volume else (lower, middle)
    return upper


@_inner
def _fill(dam: Any, shared: Shared, outcome: Any, volumes: FloatArray) -> bool:
    """Route the flood past a dam that stands, to find its highest level and when it reaches the trigger."""
    state = _state_at(dam, shared, 0.0, dam.volume, math.inf, False)
    flow_scale = 0.1 * max(dam.inflow_scale * shared.inflows_ahead[0], state.outflow, 1e-9)
    h, fullest_time = shared.duration / 24, 0.0
    for _ in range(_MAX_STEPS):
        before, knot, ahead = _on_next_slope(dam, shared, state)
        if state.time >= shared.duration or (not len(volumes) and state.outflow >= ahead):
            if outcome.start > 0:
                outcome.fullest = min(outcome.unbreached, max(dam.trigger_volume, dam.volume))
                outcome.peak = _outflow(dam, shared, -1.0, outcome.fullest, False)
                outcome.peak_time = min(fullest_time, outcome.start)
            return True
        state, h = _advance(dam, shared, before, h, min(knot, shared.duration), flow_scale)
        _trace(shared, before, state, volumes)
        volume, time = _fullest_between(before, state)
        if volume > outcome.unbreached:
            outcome.unbreached, fullest_time = volume, time
        if math.isinf(outcome.start):
            outcome.emptiest = min(outcome.emptiest, state.volume)
            if volume >= dam.trigger_volume:
                outcome.start = _crossing(before, state, dam.trigger_volume, time)
    return False


@_inner
def _regime(dam: Any, shared: Shared, state: _State) -> tuple[int, int, bool, bool]:
    """Where this changes, the outflow has a kink or a jump."""
    age, rated = state.time - state.start, len(shared.spillway_levels) > 0
    level = _level(dam, shared, state.volume) if rated else 0.0
    return (
        _segment(state.volume * 1e-6, shared.curve_x) if shared.law == TABLE else 0,
        _segment(level, shared.spillway_levels) if rated and level > shared.spillway_levels[0] else -1,
        shared.growth == TRIANGLE_FIRST and _opening(dam, shared, age)[1] < 1,
        state.has_roof and _keeps_roof(dam, shared, age, state.volume),
    )


@_inner
def _advance_smoothly(
    dam: Any, shared: Shared, state: _State, h: float, stop: float, flow_scale: float
) -> tuple[_State, float]:
    """Cross a kink in a short step only: the error estimate and the search for the peak both miss it."""
    while True:
        following, next_h = _advance(dam, shared, state, h, stop, flow_scale)
        span = following.time - state.time
        if span < 2e-4 * dam.formation or _regime(dam, shared, following) == _regime(dam, shared, state):
            return following, next_h
        h = span / 3


@_inner
def _breach(dam: Any, shared: Shared, outcome: Any, volumes: FloatArray) -> bool:
    start, formed = outcome.start, outcome.start + dam.formation
    volume = dam.volume if start == 0 else dam.trigger_volume
    state = _state_at(dam, shared, start, volume, start, not math.isnan(dam.pipe_level))
    # A floor for the error control, while the flow is still tiny.
    least_peak = 0.2 * min(_outflow(dam, shared, dam.formation, volume, False), volume / dam.formation)
    h = dam.formation / 8
    for _ in range(_MAX_STEPS):
        before, knot, ahead = _on_next_slope(dam, shared, state)
        is_formed = state.time >= formed
        # Once the breach is formed, the outflow can only rise towards the inflow.
        if is_formed and (
            state.time >= shared.duration or (not len(volumes) and outcome.peak >= ahead * (1 - 1e-6))
        ):
            return True
        stop = min(knot, shared.duration if is_formed else formed)
        flow_scale = max(outcome.peak, least_peak, 0.1 * before.inflow, 1e-9)
        state, h = _advance_smoothly(
            dam, shared, before, h if is_formed else min(h, dam.formation / 5), stop, flow_scale
        )
        _trace(shared, before, state, volumes)
        peak, time = _peak_between(dam, shared, before, state, outcome.peak)
        if peak > outcome.peak:
            outcome.peak, outcome.peak_time = peak, time
        outcome.fullest = max(outcome.fullest, _fullest_between(before, state)[0])
        outcome.emptiest = min(outcome.emptiest, state.volume)
        if not is_formed:
            outcome.released += (
                before.volume - state.volume + (before.inflow + state.inflow) / 2 * (state.time - before.time)
            )
        if state.has_roof and not _keeps_roof(
            dam, shared, state.time - start if state.time < formed else dam.formation, state.volume
        ):
            outcome.roof_time = state.time
            state = _state_at(dam, shared, state.time, state.volume, start, False)
    return False


@_inner
def _begin(dam: Any, outcome: Any) -> None:
    outcome.start = 0.0 if dam.volume >= dam.trigger_volume else math.inf
    outcome.roof_time = 0.0 if math.isnan(dam.pipe_level) else math.inf
    outcome.fullest = outcome.emptiest = outcome.unbreached = dam.volume


@_inner
def accurate(dams: Any, shared: Shared, outcomes: Any, volumes: FloatArray) -> None:
    """Adaptive steps. `volumes` gets the volume at every printed instant, where it has columns for them."""
    for row in range(len(dams)):
        dam, outcome = dams[row], outcomes[row]
        _begin(dam, outcome)
        is_solved = math.isinf(dam.trigger) or _fill(dam, shared, outcome, volumes[row])
        if not (is_solved and (math.isinf(outcome.start) or _breach(dam, shared, outcome, volumes[row]))):
            outcome.peak = math.nan


@_inner
def explicit(dams: Any, shared: Shared, outcomes: Any, volumes: FloatArray) -> None:
    """The thesis's scheme: the geometry of each instant, and the level of the step before."""
    for row in range(len(dams)):
        dam, outcome = dams[row], outcomes[row]
        _begin(dam, outcome)
        volume, has_roof = dam.volume, not math.isnan(dam.pipe_level)
        volumes[row, :1] = volume
        for index in range(1, _MAX_STEPS):
            time = index * shared.step
            age = time - outcome.start
            inflow, _, _, ahead = _inflow(dam, shared, time)
            has_roof = has_roof and _keeps_roof(dam, shared, age, volume)
            outflow = min(_outflow(dam, shared, age, volume, has_roof), volume / shared.step + inflow)
            volume = max(volume + (inflow - outflow) * shared.step, 0.0)
            volumes[row, index : index + 1] = volume
            if outflow > outcome.peak:
                outcome.peak, outcome.peak_time = outflow, time
            outcome.released += outflow * max(min(dam.formation - age + shared.step, shared.step, age), 0.0)
            outcome.fullest, outcome.emptiest = max(outcome.fullest, volume), min(outcome.emptiest, volume)
            is_formed = age >= dam.formation
            if (time >= shared.duration and not 0 <= age < dam.formation) or (
                is_formed and not volumes.shape[1] and outcome.peak >= ahead
            ):
                break
        else:
            outcome.peak = math.nan


@_inner
def outflows(dams: Any, shared: Shared, outcomes: Any, volumes: FloatArray, flows: FloatArray) -> None:
    """The outflow at each printed instant, from the volume there."""
    for row in range(len(dams)):
        for index in range(volumes.shape[1]):
            time, outcome = index * shared.step, outcomes[row]
            flows[row, index] = _state_at(
                dams[row], shared, time, volumes[row, index], outcome.start, time < outcome.roof_time
            ).outflow
