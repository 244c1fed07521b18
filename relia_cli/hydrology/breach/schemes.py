"""A dam from the start of the run until its outflow has peaked, in adaptive steps or in fixed ones.

Where `knots` has rows, a scheme runs on to the dam's horizon and notes the state after each step there.
"""

import math
from typing import Any

import numpy as np

from relia_cli.hydrology.breach.equations import inflow_at, keeps_roof, outflow
from relia_cli.hydrology.breach.stepping import (
    State,
    advance,
    crossing,
    fullest_between,
    on_next_slope,
    peak_between,
    state_at,
)
from relia_cli.model import FloatArray

RESULTS = ("peak", "peak_time", "released", "start", "fullest", "emptiest", "unbreached")
OUTCOME = np.dtype([(name, float) for name in RESULTS] + [("knots", np.int64)])
"""`knots` counts those of this dam and of all before it, also where there was no room for them."""
TIME, VOLUME, OUTFLOW, INFLOW = range(4)
_DREGS = 1e-3


def note(outcome: Any, knots: FloatArray, time: float, volume: float, flow: float, inflow: float) -> None:
    row = outcome.knots
    if row < len(knots):
        knots[row, TIME], knots[row, VOLUME], knots[row, OUTFLOW], knots[row, INFLOW] = (
            time,
            volume,
            flow,
            inflow,
        )
    outcome.knots = row + 1


def note_state(outcome: Any, knots: FloatArray, state: State) -> None:
    note(outcome, knots, state.time, state.volume, state.outflow, state.inflow)


def begin(dam: Any, outcome: Any, knots_so_far: int) -> None:
    outcome.start = 0.0 if dam.volume >= dam.trigger_volume else math.inf
    outcome.fullest = outcome.emptiest = outcome.unbreached = dam.volume
    outcome.knots = knots_so_far


def fill(dam: Any, points: Any, outcome: Any, knots: FloatArray) -> bool:
    """Route the flood past a dam that stands, to find its highest level and when it reaches the trigger."""
    state = state_at(dam, points, 0.0, dam.volume, math.inf, False)
    note_state(outcome, knots, state)
    if math.isinf(dam.trigger):
        return True
    flow_scale = 0.1 * max(dam.inflow_scale * points[dam.inflow].highest_ahead, state.outflow, 1e-9)
    h, fullest_time = dam.duration / 24, 0.0
    for _ in range(dam.most_steps):
        before, knot, ahead = on_next_slope(dam, points, state)
        stands = math.isinf(outcome.start)
        if state.time >= dam.duration or (state.outflow >= ahead and not (stands and len(knots))):
            if outcome.start > 0:
                outcome.fullest = min(outcome.unbreached, max(dam.trigger_volume, dam.volume))
                outcome.peak = outflow(dam, points, -1.0, outcome.fullest, False)
                outcome.peak_time = min(fullest_time, outcome.start)
            return True
        state, h = advance(dam, points, before, h, min(knot, dam.duration), flow_scale)
        volume, time = fullest_between(before, state)
        if volume > outcome.unbreached:
            outcome.unbreached, fullest_time = volume, time
        if stands:
            outcome.emptiest = min(outcome.emptiest, state.volume)
            if volume < dam.trigger_volume:
                note_state(outcome, knots, state)
            else:
                outcome.start = crossing(before, state, dam.trigger_volume, time)
                note_state(
                    outcome, knots, state_at(dam, points, outcome.start, dam.trigger_volume, math.inf, False)
                )
    return False


def breach(dam: Any, points: Any, outcome: Any, knots: FloatArray) -> bool:
    start, formed = outcome.start, outcome.start + dam.formation
    volume = dam.volume if start == 0 else dam.trigger_volume
    state = state_at(dam, points, start, volume, start, not math.isnan(dam.pipe_level))
    note_state(outcome, knots, state)
    # A floor for the error control, while the flow is still tiny.
    least_peak = 0.2 * min(outflow(dam, points, dam.formation, volume, False), volume / dam.formation)
    # The flow between knots is interpolated, and needs more of them than the volume does.
    h = longest = dam.formation / (12 if len(knots) else 4)
    for _ in range(dam.most_steps):
        before, knot, ahead = on_next_slope(dam, points, state)
        is_formed = state.time >= formed
        # Once the breach is formed, the outflow can only rise towards the inflow.
        if is_formed and (
            state.time >= dam.horizon or (not len(knots) and outcome.peak >= ahead * (1 - 1e-6))
        ):
            return True
        stop = min(knot, dam.horizon if is_formed else formed)
        if is_formed and dam.skips_dregs and passes_all(dam, points, before, stop, _DREGS * outcome.fullest):
            note(outcome, knots, state.time, state.volume, state.inflow, state.inflow)
            state = state_at(dam, points, stop, state.volume, start, False)
            note(outcome, knots, state.time, state.volume, state.inflow, state.inflow)
            continue
        flow_scale = max(outcome.peak, least_peak, 0.1 * before.inflow, 1e-9)
        state, h = advance(dam, points, before, h if is_formed else min(h, longest), stop, flow_scale)
        note_state(outcome, knots, state)
        peak, time = peak_between(dam, points, before, state, outcome.peak)
        if peak > outcome.peak:
            outcome.peak, outcome.peak_time = peak, time
        outcome.fullest = max(outcome.fullest, fullest_between(before, state)[0])
        outcome.emptiest = min(outcome.emptiest, state.volume)
        if not is_formed:
            gained = (before.inflow + state.inflow) / 2 * (state.time - before.time)
            outcome.released += before.volume - state.volume + gained
        age = state.time - start if state.time < formed else dam.formation
        if state.has_roof and not keeps_roof(dam, points, age, state.volume):
            state = state_at(dam, points, state.time, state.volume, start, False)
            note_state(outcome, knots, state)
    return False


def passes_all(dam: Any, points: Any, state: State, stop: float, dregs: float) -> bool:
    """Whether the reservoir stays all but empty until `stop`. It would take very short steps in vain."""
    inflow = max(state.inflow, state.inflow + state.inflow_slope * (stop - state.time))
    return state.volume < dregs and outflow(dam, points, dam.formation, dregs, False) >= inflow


def accurate(dams: Any, points: Any, outcomes: Any, knots: FloatArray) -> None:
    for row in range(len(dams)):
        dam, outcome = dams[row], outcomes[row]
        begin(dam, outcome, outcomes[row - 1].knots if row else 0)
        is_filled = fill(dam, points, outcome, knots)
        if not (is_filled and (math.isinf(outcome.start) or breach(dam, points, outcome, knots))):
            outcome.peak = math.nan


def explicit(dams: Any, points: Any, outcomes: Any, knots: FloatArray) -> None:
    """The thesis's scheme: the geometry of each instant, and the level of the step before."""
    for row in range(len(dams)):
        dam, outcome = dams[row], outcomes[row]
        begin(dam, outcome, outcomes[row - 1].knots if row else 0)
        volume, has_roof = dam.volume, not math.isnan(dam.pipe_level)
        note_state(outcome, knots, state_at(dam, points, 0.0, volume, outcome.start, has_roof))
        for index in range(1, dam.most_steps):
            time = index * dam.step
            age = time - outcome.start
            inflow, _, _, ahead = inflow_at(dam, points, time)
            has_roof = has_roof and keeps_roof(dam, points, age, volume)
            flow = min(outflow(dam, points, age, volume, has_roof), volume / dam.step + inflow)
            volume = max(volume + (inflow - flow) * dam.step, 0.0)
            note(outcome, knots, time, volume, flow, inflow)
            if flow > outcome.peak:
                outcome.peak, outcome.peak_time = flow, time
            outcome.released += flow * max(min(dam.formation - age + dam.step, dam.step, age), 0.0)
            outcome.fullest, outcome.emptiest = max(outcome.fullest, volume), min(outcome.emptiest, volume)
            has_peaked = age >= dam.formation and not len(knots) and outcome.peak >= ahead
            if has_peaked or (time >= dam.horizon and not 0 <= age < dam.formation):
                break
        else:
            outcome.peak = math.nan
