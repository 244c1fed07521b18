"""The default method: explore, then sample without bias by the cheapest method that suits what was found."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from relia_cli.probability.reliability import subset
from relia_cli.probability.reliability.exploration import POPULATION, explore
from relia_cli.probability.reliability.importance import importance
from relia_cli.probability.reliability.monte_carlo import Tally, monte_carlo
from relia_cli.probability.reliability.problem import Estimate, Goal, LimitState, NoAnswerError

_CHEAP_SAMPLES = 6_000
_FRUITLESS_SAMPLES = 100_000
_IMPORTANCE_PATIENCE = 1_000
"""Importance sampling may take this many calls over target_cov squared."""


def auto(limit: LimitState, goal: Goal, rng: np.random.Generator) -> list[Estimate]:
    first = subset.first_population(limit, min(POPULATION, limit.calls_left), rng)
    tally = Tally(goal)
    tally.add(first.values)
    rarest = min([*map(tally.probability, goal.thresholds), *goal.probabilities])
    if rarest > 0.3 or (rarest and (1 - rarest) / rarest / goal.target_cov**2 < _CHEAP_SAMPLES):
        return _chosen(
            monte_carlo(limit, goal, rng, tally),
            "monte_carlo",
            "failure is common enough for plain sampling to be cheapest",
        )
    explored = explore(limit, goal, first, rng)
    if not explored.rungs and not rarest:
        found = _within(limit, _FRUITLESS_SAMPLES, lambda: monte_carlo(limit, goal, rng, tally))
        if any(estimate.failure for estimate in found):
            found = monte_carlo(limit, goal, rng, tally)
        return _chosen(
            found,
            "monte_carlo",
            "the exploration found no failure region, so plain sampling bounds the probability",
        )
    found = _within(
        limit, _IMPORTANCE_PATIENCE / goal.target_cov**2, lambda: importance(limit, goal, rng, explored)
    )
    if unsettled := [estimate.pf for estimate in found if estimate.failure and estimate.pf]:
        reason = "no mixture of normals fitted the failure region"
        if 2 / min(unsettled) / goal.target_cov**2 < limit.calls_left:
            return _chosen(monte_carlo(limit, goal, rng, tally), "monte_carlo", reason)
        if limit.calls_left > 20 * POPULATION:
            with suppress(NoAnswerError):
                return _chosen(subset.subset(limit, goal, rng), "subset", reason)
    centres = found[0].details["centres"]
    reason = (
        f"failure is rare, and the exploration found {centres} "
        f"centre{'s' * (centres != 1)} of failure to sample around"
    )
    return _chosen([_or_bounded(estimate, tally, goal) for estimate in found], "importance", reason)


def _within(limit: LimitState, calls: float, method: Callable[[], list[Estimate]]) -> list[Estimate]:
    max_calls, limit.max_calls = limit.max_calls, min(limit.max_calls, limit.calls + calls)
    try:
        return method()
    finally:
        limit.max_calls = max_calls


def _or_bounded(estimate: Estimate, tally: Tally, goal: Goal) -> Estimate:
    """A level of a curve that nothing reached still has the upper bound of the first, plain samples."""
    if estimate.pf:
        return estimate
    warning = "no run reached this level, so only an upper bound of its probability is known"
    return replace(
        estimate,
        failure="",
        interval=tally.interval(estimate.threshold, goal.confidence),
        warnings=(warning,),
    )


def _chosen(estimates: list[Estimate], method: str, reason: str) -> list[Estimate]:
    return [replace(estimate, details={"method": method, "reason": reason}) for estimate in estimates]
