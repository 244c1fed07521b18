"""Adaptive importance sampling from a mixture over the failure regions.

The mixture is adapted first and then frozen. Only what is drawn afterwards enters the estimate, which is
therefore unbiased, with an honest interval, for all the regions that the mixture reaches.
"""

import math
from dataclasses import replace

import numpy as np
from scipy.special import logsumexp

from relia_cli.model import FloatArray
from relia_cli.probability.reliability import subset
from relia_cli.probability.reliability.curve import WeightedSample, more_samples
from relia_cli.probability.reliability.exploration import POPULATION, Exploration, Rung, explore
from relia_cli.probability.reliability.mixture import Gaussian, Mixture, effective_size
from relia_cli.probability.reliability.problem import Estimate, Goal, LimitState

_ADAPTATION_SIZE = 700
_MOST_ADAPTATIONS = 6
_SETTLED_SIZE = 150
_FEWEST_SAMPLES = 2_000
_MOST_RESTARTS = 2
_LARGEST_SHARE = 0.03
_CHUNK = 50_000

_Batch = tuple[Mixture, FloatArray, FloatArray]


def importance(
    limit: LimitState, goal: Goal, rng: np.random.Generator, explored: Exploration | None = None
) -> list[Estimate]:
    explored = explored or explore(
        limit, goal, subset.first_population(limit, min(POPULATION, limit.calls_left), rng), rng
    )
    batches: list[_Batch] = []
    for adaptation in range(_MOST_ADAPTATIONS if explored.rungs else 0):
        size = min(
            _ADAPTATION_SIZE + 5 * limit.dimension + 100 * len(explored.rungs[1:]), limit.calls_left // 6
        )
        proposal = _proposal(explored)
        points = proposal.draw(size, rng)
        batches.append((proposal, points, limit(points)))
        explored, effective = _adapted(explored, batches)
        if (adaptation and effective > _SETTLED_SIZE) or effective > 2 * _SETTLED_SIZE:
            break
    for restart in range(_MOST_RESTARTS + 1):
        sample, batch = _sample(
            limit,
            goal,
            _proposal(explored),
            rng,
            may_give_up=restart < _MOST_RESTARTS and bool(explored.rungs),
        )
        if batch is None:
            break
        batches.append(batch)
        explored, _ = _adapted(explored, batches)
    regions = max(len(explored.rungs[0].anchors.parts), 1) if explored.rungs else 0
    return [replace(estimate, details={"centres": regions}) for estimate in sample.estimates(goal)]


def _proposal(explored: Exploration) -> Mixture:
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
    """Each rung refitted to all the batches (Cornuet et al.

    2012), and the least effective sample size among them.
    """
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
    count = min(_FEWEST_SAMPLES, limit.calls_left)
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
        shortfall = max(sample.shortfall(goal), _dominance(sample, goal))
        if (
            may_give_up
            and len(values) == _FEWEST_SAMPLES < limit.calls_left / 2
            and shortfall * (goal.target_cov / 0.05) ** 2 > 4
        ):
            return sample, first
        count = more_samples(len(values), shortfall, limit.calls_left)
        if shortfall <= 1 or not count or (math.isinf(shortfall) and len(values) > 10 * _FEWEST_SAMPLES):
            return sample, None


def _dominance(sample: WeightedSample, goal: Goal) -> float:
    """Above 1 where a single weight is so large a part of an estimate that its cov cannot be trusted yet."""
    reached = [sample.weights[sample.values <= threshold] for threshold in sample.thresholds(goal)]
    return max((float(own.max() / own.sum()) for own in reached if own.any()), default=0.0) / max(
        _LARGEST_SHARE, goal.target_cov / 2
    )
