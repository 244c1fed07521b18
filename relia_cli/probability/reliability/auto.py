"""The default method: explore, then sample without bias by the cheapest method that suits what was found."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from relia_cli.probability.reliability import subset
from relia_cli.probability.reliability.exploration import POPULATION, explore, first_population
from relia_cli.probability.reliability.importance import importance
from relia_cli.probability.reliability.monte_carlo import Tally, monte_carlo, or_none_seen
from relia_cli.probability.reliability.problem import Estimate, Goal, LimitState, NoAnswerError

_CHEAP_SAMPLES = 6_000
_FEWEST_TO_EXPLORE = 100
_FRUITLESS_SAMPLES = 100_000
_IMPORTANCE_PATIENCE = 1_000
"""Importance sampling may take this many calls over target_cov squared."""


def auto(limit: LimitState, goal: Goal, rng: np.random.Generator) -> list[Estimate]:
    first, tally = first_population(limit, rng), Tally(goal)
    tally.add(first.values)
    rarest = min([*map(tally.probability, goal.thresholds), *goal.probabilities])
    if rarest > 0.3 or (rarest and (1 - rarest) / rarest / goal.target_cov**2 < _CHEAP_SAMPLES):
        reason = "failure is common enough for plain sampling to be cheapest"
        return _chosen(monte_carlo(limit, goal, rng, tally), "monte_carlo", reason)
    if limit.calls_left < _FEWEST_TO_EXPLORE:
        return _chosen(
            monte_carlo(limit, goal, rng, tally), "monte_carlo", "there are too few runs to explore"
        )
    explored = explore(limit, goal, first, rng)
    if not explored.rungs and not rarest:
        with limit.at_most(_FRUITLESS_SAMPLES):
            found = monte_carlo(limit, goal, rng, tally)
        if any(estimate.failure for estimate in found):
            found = monte_carlo(limit, goal, rng, tally)
        reason = "the exploration found no failure region, so plain sampling bounds the probability"
        return _chosen(found, "monte_carlo", reason)
    with limit.at_most(_IMPORTANCE_PATIENCE / goal.target_cov**2):
        found = importance(limit, goal, rng, explored)
    if unsettled := [estimate.pf for estimate in found if estimate.failure and estimate.pf]:
        reason = "no mixture of normals fitted the failure region"
        if 2 / min(unsettled) / goal.target_cov**2 < limit.calls_left:
            return _chosen(monte_carlo(limit, goal, rng, tally), "monte_carlo", reason)
        if limit.calls_left > 20 * POPULATION:
            with suppress(NoAnswerError):
                return _chosen(list(map(_beside, subset.subset(limit, goal, rng), found)), "subset", reason)
    centres = found[0].details["centres"]
    reason = (
        f"failure is rare, and the exploration found {centres} "
        f"centre{'s' * (centres != 1)} of failure to sample around"
    )
    return _chosen([_or_bounded(estimate, found, tally, limit) for estimate in found], "importance", reason)


def _beside(descended: Estimate, mixed: Estimate) -> Estimate:
    """Chains follow the slope, and may leave out a region that the unsettled mixture did sample."""
    if descended.interval and mixed.interval:
        is_short = descended.interval[1] < mixed.interval[0]
    else:
        own, other = descended.threshold_interval, mixed.threshold_interval
        is_short = bool(own and other and own[0] > other[1])
    text = "its exploration saw more failure than its chains have reached; raise max_calls for Monte Carlo"
    return descended.doubting("missed_region", text) if is_short and not descended.doubts else descended


def _or_bounded(estimate: Estimate, curve: list[Estimate], tally: Tally, limit: LimitState) -> Estimate:
    """A level beyond the end of a curve is no likelier than any level on it."""
    bounded = or_none_seen(estimate, tally, limit)
    if estimate.pf or bounded.failure or not (bounded.interval and limit.calls_left):
        return bounded
    uppers = [own.interval[1] for own in curve if own.pf and own.interval and not own.failure]
    # The exploration has found where the curve ends, so nothing here is in doubt.
    return replace(bounded, interval=(0.0, min([bounded.interval[1], *uppers])), doubts=())


def _chosen(estimates: list[Estimate], method: str, reason: str) -> list[Estimate]:
    return [replace(estimate, details={"method": method, "reason": reason}) for estimate in estimates]
