"""Closes in on the first value at which the result meets its target."""

import itertools
import math
from collections.abc import Callable
from dataclasses import replace

from relia_cli.runner.search.analysis.optimum import descend, settle, signed
from relia_cli.runner.search.analysis.trials import MOST_STEPS, Search, Trial, Trials, crossing, half_width
from relia_cli.typed import Interval


def find_root(trials: Trials, target: float, scale: Callable[[float], float]) -> Search:
    def miss(trial: Trial) -> float:
        return math.nan if trial.result is None else scale(trial.result) - scale(target)

    def is_met(trial: Trial) -> bool:
        return distance(trial) <= half_width(trial) / 3

    def distance(trial: Trial) -> float:
        return math.inf if trial.result is None else abs(trial.result - target)

    def bracketed() -> list[tuple[Trial, Trial]]:
        known = [trial for trial in trials.in_order() if trial.result is not None]
        hits = [next(own) for gap, own in itertools.groupby(known, distance) if not gap]
        pairs = [(one, other) for one, other in itertools.pairwise(known) if miss(one) * miss(other) < 0]
        return sorted([*zip(hits, hits, strict=True), *pairs], key=lambda ends: ends[0].value)

    if not bracketed():
        # The target may be reached between two trials, or just short of where the result turns null.
        nearest = min(trials.in_order(), key=distance)
        descend(trials, nearest, signed(math.copysign(1, miss(nearest))))
    if not (brackets := bracketed()):
        return trials.failed("no root")
    (left, right), rivals = brackets[0], tuple((one.value + other.value) / 2 for one, other in brackets[1:])
    if left == right:
        best, flat = settle(trials, left, distance)
        found = trials.found(best, _root_interval(best, trials.in_order(), target, scale))
        return replace(found, rivals=rivals, flat=flat)
    # From a result of 0, whose logarithm has no end, a miss is judged as a share of the target.
    span = abs(miss(left) - miss(right)) if math.isfinite(miss(left) - miss(right)) else 1.0
    for step in range(MOST_STEPS):
        resolution = min(map(trials.resolution, (left.value, right.value))) / (trials.spec.whole or 100)
        if right.value - left.value <= 1.5 * resolution or is_met(left) or is_met(right):
            break
        # Every third step halves the bracket, which bounds the work on a kink or a jump.
        share = (1.0, -1.0) if step % 3 == 2 else (miss(left), miss(right))
        probe = crossing(left.value, share[0], right.value, share[1])
        trial = trials.at(min(max(probe, left.value + resolution), right.value - resolution))
        if trial.result is None:
            return trials.failed("null inside")
        left, right = (trial, right) if miss(trial) * miss(left) > 0 else (left, trial)
    best = min(left, right, key=lambda trial: abs(miss(trial)))
    is_near = abs(miss(best)) <= 1e-3 * span or distance(best) <= half_width(best)
    return replace(
        trials.found(best, _root_interval(best, trials.in_order(), target, scale)),
        rivals=rivals,
        jumps=not (is_near or trials.spec.whole),
    )


def _root_interval(
    best: Trial, trials: list[Trial], target: float, scale: Callable[[float], float]
) -> Interval | None:
    """The result's interval, carried to the key along the slope between two trials that differ clearly."""
    if not best.result_interval:
        return None
    lower, upper = (scale(end) - scale(target) for end in best.result_interval)
    known = {trial.value: scale(trial.result) for trial in trials if trial.result is not None}
    clear = [
        value
        for value, result in known.items()
        if 2 * (upper - lower) < abs(result - known[best.value]) < math.inf
    ]
    sides = [
        max((value for value in clear if value < best.value), default=best.value),
        min((value for value in clear if value > best.value), default=best.value),
    ]
    if known[sides[0]] == known[sides[1]]:
        return None, None
    slope = (known[sides[1]] - known[sides[0]]) / (sides[1] - sides[0])
    ends = [best.value, *(best.value - end / slope for end in (lower, upper))]
    return min(ends), max(ends)
