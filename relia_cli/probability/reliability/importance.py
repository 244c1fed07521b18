"""Adaptive importance sampling from a mixture over the failure regions.

The mixture is adapted first and then frozen. Only what is drawn afterwards enters the estimate, which is
therefore unbiased, with an honest interval, for all the regions that the mixture reaches.
"""

import math
from dataclasses import replace

import numpy as np
from scipy.special import logsumexp

from relia_cli.model import FloatArray
from relia_cli.probability.reliability.curve import WeightedSample, more_samples
from relia_cli.probability.reliability.exploration import Exploration, Rung, explore, first_population
from relia_cli.probability.reliability.mixture import Gaussian, Mixture, effective_size
from relia_cli.probability.reliability.problem import UNDEFINED, Estimate, Goal, LimitState

_ADAPTATION_SIZE = 700
_MOST_ADAPTATIONS = 6
_SETTLED_SIZE = 150
_FEWEST_SAMPLES = 2_000
_PATIENCE = 10_000
"""The samples spent on looking for values that no run has had."""
_MOST_RESTARTS = 2
_FURTHER_RATIO = 8
_LARGEST_SHARE = 0.03
_CHUNK = 50_000

_Batch = tuple[Mixture, FloatArray, FloatArray]


def importance(
    limit: LimitState, goal: Goal, rng: np.random.Generator, explored: Exploration | None = None
) -> list[Estimate]:
    explored = explored or explore(limit, goal, first_population(limit, rng), rng)
    explored, batches = adapt(limit, explored, rng)
    while batches and (rung := _further_rung(explored.rungs[0], batches[-1], goal)):
        explored, batches = adapt(limit, replace(explored, rungs=[rung, *explored.rungs]), rng)
    return from_mixture(limit, goal, rng, explored, batches)


def from_mixture(
    limit: LimitState, goal: Goal, rng: np.random.Generator, explored: Exploration, batches: list[_Batch]
) -> list[Estimate]:
    """Samples a mixture that has been adapted to these `batches`."""
    for restart in range(_MOST_RESTARTS + 1):
        may_give_up = restart < _MOST_RESTARTS and bool(explored.rungs)
        sample, batch = _sample(limit, goal, proposal_of(explored), rng, may_give_up)
        if batch is None:
            break
        batches.append(batch)
        explored, _ = _adapted(explored, batches)
    regions = max(len(explored.rungs[0].anchors.parts), 1) if explored.rungs else 0
    found = [
        _judged(estimate, rough, sample, limit, goal)
        for estimate, rough in zip(sample.estimates(goal), explored.rough_estimates(goal), strict=True)
    ]
    return [replace(estimate, details={"centres": regions}) for estimate in found]


def _further_rung(rarest: Rung, batch: _Batch, goal: Goal) -> Rung | None:
    """A region that the descent missed makes its thresholds too common, so the quantiles lie further on."""
    proposal, points, values = batch
    if not (goal.probabilities and len(values)):
        return None
    sample = WeightedSample.of(values, np.exp(-proposal.log_ratio(points)) / len(values), len(values))
    chance, wanted = sample.probability(rarest.threshold), min(goal.probabilities)
    threshold = sample.threshold_for(max(wanted, chance / _FURTHER_RATIO))
    is_further = chance > _FURTHER_RATIO * wanted and sample.probability(threshold) < chance / 2
    return replace(rarest, threshold=threshold) if is_further and threshold > UNDEFINED else None


def _judged(
    estimate: Estimate, rough: Estimate, sample: WeightedSample, limit: LimitState, goal: Goal
) -> Estimate:
    if not estimate.pf and rough.pf:
        return replace(rough, failure=estimate.failure)
    threshold = estimate.threshold
    if not (estimate.threshold_interval and _is_last(sample, threshold, limit) and limit.calls_left):
        return estimate
    # The samples cannot exclude a still rarer value, but the exploration has looked for one far and wide.
    cov = sample.cov(threshold)
    if cov > goal.target_cov or not estimate.failure:
        return estimate
    estimate = replace(estimate, cov=cov, failure="", threshold_interval=(threshold, threshold))
    if sample.probability(threshold) < 0.5:
        return estimate
    return estimate.doubting(
        "rare_event_unseen", f"none of {limit.calls:,} runs went beyond this level, and a rare one may"
    )


def _is_last(sample: WeightedSample, threshold: float, limit: LimitState) -> bool:
    """Whether g ends in a plateau here, as a loss does at its largest."""
    return bool(np.count_nonzero(sample.values == threshold) > 1 and limit.lowest >= threshold)


def adapt(
    limit: LimitState, explored: Exploration, rng: np.random.Generator
) -> tuple[Exploration, list[_Batch]]:
    batches: list[_Batch] = []
    for adaptation in range(_MOST_ADAPTATIONS if explored.rungs else 0):
        size = min(
            _ADAPTATION_SIZE + 5 * limit.dimension + 100 * len(explored.rungs[1:]), limit.calls_left // 6
        )
        proposal = proposal_of(explored)
        points = proposal.draw(size, rng)
        batches.append((proposal, points, limit(points)))
        explored, effective = _adapted(explored, batches)
        if (adaptation and effective > _SETTLED_SIZE) or effective > 2 * _SETTLED_SIZE:
            break
    return explored, batches


def proposal_of(explored: Exploration) -> Mixture:
    """Beside the fitted parts stand wider ones, so that no failing point can get a huge weight."""
    plain = Mixture(((1.0, Gaussian.around(explored.scan.mean)),))
    rungs = [
        Mixture.blend([(0.6, rung.fitted), (0.25, rung.fitted.widened()), (0.15, rung.anchors)])
        for rung in explored.rungs
    ]
    plain_share = 0.7 if explored.has_common_targets or not rungs else 0.02
    scan = Mixture(((1.0, explored.scan),))
    return Mixture.blend([*((1.0, rung) for rung in rungs), (plain_share, plain), (0.1, scan)])


def _adapted(explored: Exploration, batches: list[_Batch]) -> tuple[Exploration, float]:
    """Each rung refitted to all the batches (Cornuet et al. 2012), and their least effective sample size."""
    points, values = (np.concatenate([batch[item] for batch in batches]) for item in (1, 2))
    is_used = values <= explored.rungs[-1].threshold
    points, values = points[is_used], values[is_used]
    log_ratios = [math.log(max(len(drawn), 1)) + proposal.log_ratio(points) for proposal, drawn, _ in batches]
    log_weights = -np.asarray(logsumexp(log_ratios, axis=0))
    refitted = [
        _refitted(rung, points[values <= rung.threshold], log_weights[values <= rung.threshold])
        for rung in explored.rungs
    ]
    return replace(explored, rungs=[rung for rung, _ in refitted]), min(
        effective for _, effective in refitted
    )


def _refitted(rung: Rung, points: FloatArray, log_weights: FloatArray) -> tuple[Rung, float]:
    if len(points) < 5:
        return rung, 0.0
    weights = np.exp(log_weights - log_weights.max())
    # Capped (Ionides 2008), so that one heavy point draws the mixture towards it without swallowing it.
    capped = np.minimum(weights, weights.mean() * math.sqrt(len(weights)))
    fitted = rung.fitted.refitted(points, capped).refitted(points, capped)
    heaviest = int(np.argmax(weights))
    if weights[heaviest] > 0.15 * weights.sum() and len(points) > 50 and points.shape[1] <= 10:
        fitted = Mixture.blend(
            [(0.85, fitted), (0.15, Mixture(((1.0, Gaussian.around(points[heaviest], 0.5)),)))]
        )
    return replace(rung, fitted=fitted), effective_size(weights)


def _sample(
    limit: LimitState, goal: Goal, proposal: Mixture, rng: np.random.Generator, may_give_up: bool
) -> tuple[WeightedSample, _Batch | None]:
    """Draw until the goal is met.

    Where a heavy weight shows a poor mixture, give back a batch to adapt it with.
    """
    values, weights = np.empty(0), np.empty(0)
    first: _Batch | None = None
    count = max(min(_FEWEST_SAMPLES, limit.calls_left), 1)
    while True:
        for size in np.diff([*range(0, count, _CHUNK), count]):
            points = proposal.draw(int(size), rng)
            found = limit(points)
            first = first or (proposal, points, found)
            values, weights = (
                np.concatenate([values, found]),
                np.concatenate([weights, np.exp(-proposal.log_ratio(points))]),
            )
        sample = WeightedSample.of(values, weights / len(values), len(values))
        reached = _reached(sample, goal, limit)
        shortfall = max(sample.shortfall(reached), _dominance(sample, reached)) if reached.size else 0.0
        if (
            may_give_up
            and len(values) == _FEWEST_SAMPLES < limit.calls_left / 2
            and shortfall * (goal.target_cov / 0.05) ** 2 > 4
        ):
            return sample, first
        if len(values) < _PATIENCE:
            shortfall = max(shortfall, min(sample.shortfall(goal), _PATIENCE / len(values)))
        count = more_samples(len(values), shortfall, limit.calls_left)
        if shortfall <= 1 or not count or (math.isinf(shortfall) and len(values) > _PATIENCE):
            return sample, None


def _reached(sample: WeightedSample, goal: Goal, limit: LimitState) -> Goal:
    """The goal, less what lies beyond all the runs. The plateau at the end must still be known."""
    quantiles = {chance: sample.threshold_for(chance) for chance in goal.probabilities}
    beyond = {chance: own for chance, own in quantiles.items() if _is_last(sample, own, limit)}
    return replace(
        goal,
        thresholds=(*(own for own in goal.thresholds if own >= limit.lowest), *set(beyond.values())),
        probabilities=tuple(chance for chance in quantiles if chance not in beyond),
    )


def _dominance(sample: WeightedSample, goal: Goal) -> float:
    """Above 1 where a single weight is so large a part of an estimate that its cov cannot be trusted yet."""
    reached = [
        sample.weights[: np.searchsorted(sample.values, own, "right")] for own in sample.thresholds(goal)
    ]
    largest = max((float(own.max() / own.sum()) for own in reached if own.any()), default=0.0)
    return largest / max(_LARGEST_SHARE, goal.target_cov / 2)
