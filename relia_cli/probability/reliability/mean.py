"""The mean of a loss that is never negative, however rare. The limit state is g = -loss.

Which losses make the mean is not known beforehand: frequent small ones, or a rare catastrophe. So the
exploration lays a mixture over the whole frequency curve, and the draws are weighted back.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from relia_cli.model import FloatArray
from relia_cli.probability.estimates import Interval
from relia_cli.probability.reliability.curve import WeightedSample, grouped_cov, more_samples, stretched
from relia_cli.probability.reliability.exploration import Exploration, explore, first_population
from relia_cli.probability.reliability.importance import adapt, from_mixture, proposal_of
from relia_cli.probability.reliability.mixture import Mixture
from relia_cli.probability.reliability.problem import (
    HUGE,
    UNDEFINED,
    Estimate,
    Goal,
    LimitState,
    NoAnswerError,
    just_under,
)

_ANY_LOSS = just_under(0.0)
_LADDER = (1e-2, 3e-4, 1e-5, 3e-7, 1e-8)
_FEWEST_SAMPLES = 2_000
_FRUITLESS_SAMPLES = 100_000
_CHUNK = 50_000
_LARGEST_SHARE = 0.03
_FAR_TAIL = 1e-6
_FAR_SHARE = 0.02
_CAPPED_DRAWS = 30
_ROUNDING = 1e-9
_LOOSE_COV = 0.1
_CURVE_SAMPLES = 10_000


@dataclass(frozen=True)
class Mean:
    value: float
    interval: Interval | None
    cov: float | None
    any_loss: Estimate
    """The probability of any loss at all. It also holds why there is no answer, and the doubts."""
    explored: Exploration | None = None


def rare_mean(limit: LimitState, goal: Goal, rng: np.random.Generator, *, explores: bool = True) -> Mean:
    """To the goal's `target_cov`, by importance sampling, or by plain sampling unless it `explores`."""
    try:
        explored = _explored(limit, goal, rng) if explores else None
        proposal = proposal_of(explored) if explored else None
        is_fruitless = explores and limit.lowest > _ANY_LOSS
        with limit.at_most(_FRUITLESS_SAMPLES if is_fruitless else math.inf):
            return replace(_judged(_losses(limit, goal, proposal, rng), limit, goal), explored=explored)
    except NoAnswerError as error:
        return Mean(math.nan, None, None, Estimate(failure=str(error)))


def rough_curve(mean: Mean, limit: LimitState, goal: Goal, rng: np.random.Generator) -> list[Estimate] | None:
    """The curve from the mean's own mixture, which spares a second exploration; None unless that suffices.

    That mixture is spread thin, so it serves only a loose `target_cov`, and only as far as its ladder.
    """
    is_on_ladder = min(goal.probabilities, default=1.0) >= _LADDER[-1]
    if not (mean.explored and goal.target_cov >= _LOOSE_COV and is_on_ladder and limit.calls_left):
        return None
    with limit.at_most(min(_CURVE_SAMPLES, limit.calls_left / 2 + 1)):
        found = from_mixture(limit, goal, rng, replace(mean.explored, has_common_targets=True), [])
    if any(item.failure or item.pf < _LADDER[-1] for item in found):
        return None
    return found


def _explored(limit: LimitState, goal: Goal, rng: np.random.Generator) -> Exploration | None:
    ladder = replace(goal, thresholds=(_ANY_LOSS,), probabilities=_LADDER)
    explored = explore(limit, ladder, first_population(limit, rng), rng)
    return adapt(limit, explored, rng)[0] if explored.rungs else None


def _losses(
    limit: LimitState, goal: Goal, proposal: Mixture | None, rng: np.random.Generator
) -> WeightedSample:
    """The draws that have a loss, once there are enough."""
    values, weights = list[FloatArray](), list[FloatArray]()
    done, count = 0, max(min(_FEWEST_SAMPLES, limit.calls_left), 1)
    while count:
        for size in np.diff([*range(0, count, _CHUNK), count]):
            points = proposal.draw(size, rng) if proposal else rng.standard_normal((size, limit.dimension))
            found = limit(points)
            if found.max() > _ROUNDING:
                raise NoAnswerError(f"the output reaches {-found.max():.4g}, and must never be negative")
            if (found == -HUGE).any():
                raise NoAnswerError("the output is infinite in some runs")
            points = points[found < 0]
            values.append(found[found < 0])
            weights.append(np.exp(-proposal.log_ratio(points)) if proposal else np.ones(len(points)))
        done += count
        sample = WeightedSample.of(np.concatenate(values), np.concatenate(weights) / done, done)
        shortfall = _shortfall(_parts(sample), done, goal)
        count = more_samples(done, shortfall, limit.calls_left) if shortfall > 1 else 0
    return sample


def _parts(sample: WeightedSample) -> FloatArray:
    """What each draw adds to the mean. An undefined run is not safe, so it counts as an average loss."""
    is_defined = sample.values > UNDEFINED
    if not is_defined.any():
        return np.zeros(len(is_defined))
    average = np.average(sample.values[is_defined], weights=sample.weights[is_defined])
    return np.asarray(-np.where(is_defined, sample.values, average) * sample.weights)


def _shortfall(parts: FloatArray, count: int, goal: Goal) -> float:
    """A cov cannot be trusted while one draw makes much of the mean."""
    if not parts.any():
        return math.inf
    dominance = float(parts.max() / parts.sum()) / max(_LARGEST_SHARE, goal.target_cov / 2)
    return max((grouped_cov(parts, None, count) / goal.target_cov) ** 2, dominance)


def _judged(sample: WeightedSample, limit: LimitState, goal: Goal) -> Mean:
    parts = _parts(sample)
    any_loss = Estimate(
        _ANY_LOSS, min(sample.probability(_ANY_LOSS), 1.0), undefined=sample.probability(UNDEFINED)
    )
    if not parts.any() and limit.lowest <= _ANY_LOSS:
        failure = "it saw a loss, but too seldom within max_calls to tell its mean"
        return Mean(math.nan, None, None, replace(any_loss, failure=failure))
    if not parts.any():
        text = f"none of {limit.calls:,} runs had a loss, so a rare one may have been missed"
        return Mean(0.0, (0.0, math.inf), None, any_loss.doubting("rare_event_unseen", text))
    value, cov = float(parts.sum()), grouped_cov(parts, None, sample.count)
    if _shortfall(parts, sample.count, goal) > 1:
        failure = f"it had not settled at max_calls, with a cov of {cov:.2g}; raise max_calls or target_cov"
        any_loss = replace(any_loss, failure=failure)
    rarest = (sample.values > UNDEFINED) & (np.cumsum(sample.weights) < _FAR_TAIL * any_loss.pf)
    excess = sample.threshold_for(_FAR_TAIL * any_loss.pf) - sample.values[rarest]
    # A catastrophe of bounded size may make the whole mean, however rare it is.
    is_capped = np.count_nonzero(sample.values <= limit.lowest / 2) >= _CAPPED_DRAWS
    if (far := float(excess @ sample.weights[rarest]) / value) > _FAR_SHARE and not is_capped:
        any_loss = any_loss.doubting(
            "unstable_mean",
            f"the rarest millionth of the losses makes {far:.0%} of it, so it rests on the far tails of "
            "the laws, and may be infinite; set max on them",
        )
    return Mean(value, stretched(value, cov, goal.confidence, math.inf), cov, any_loss)
