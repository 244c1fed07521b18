"""First-order second-moment reliability (Cornell 1969): g linearised at the means and taken to be normal.

It is exact only for a linear g of normal variables, and its answer changes with how g is written.
"""

import math

import numpy as np
from scipy.special import ndtr, ndtri

from relia_cli.probability.reliability import audit
from relia_cli.probability.reliability.design_point import tangent_at
from relia_cli.probability.reliability.problem import (
    Estimate,
    Goal,
    LimitState,
    NoAnswerError,
    OutOfCallsError,
)

_BETA_TOLERANCE = 0.04
_FARTHEST = 30.0


def fosm(limit: LimitState, goal: Goal, rng: np.random.Generator) -> list[Estimate]:
    """`limit` must map u to the variables linearly: their means, plus a factor of their
    covariance times u.
    """
    origin = np.zeros(limit.dimension)
    mean = limit.at(origin)
    tangent = tangent_at(limit, 0.0, origin, mean, 0.01, central=True)
    if tangent is None or not math.isfinite(tangent.slope):
        raise NoAnswerError("g is flat or undefined at the means of the variables; choose auto")
    sd, alpha = tangent.slope, tangent.alpha
    pairs = [(threshold, float(ndtr((threshold - mean) / sd))) for threshold in goal.thresholds]
    pairs += [(mean + sd * float(ndtri(probability)), probability) for probability in goal.probabilities]
    return [
        Estimate(threshold, pf, alpha=alpha, details={"beta": (mean - threshold) / sd})
        for threshold, pf in pairs
    ]


def checked(estimate: Estimate, limit: LimitState, rng: np.random.Generator) -> Estimate:
    """Held against `limit`, the limit state under the variables' true laws."""
    if estimate.alpha is None:
        return estimate
    beta = float(np.clip(estimate.details["beta"], -_FARTHEST, _FARTHEST))
    try:
        before, after = limit(np.outer([beta - _BETA_TOLERANCE, beta + _BETA_TOLERANCE], estimate.alpha))
    except OutOfCallsError:
        return audit.unchecked(estimate)
    if before < estimate.threshold if beta == _FARTHEST else not after <= estimate.threshold <= before:
        return estimate.doubting(
            "poor_approximation",
            "the boundary lies elsewhere: the margin is not linear, or a law is not normal; choose auto",
        )
    plane = audit.Planes(limit, beta * estimate.alpha[None, :], beta < 0, 1.0, estimate.pf)
    estimate = audit.with_shape_checked(estimate, [plane], rng) if beta < _FARTHEST else estimate
    return estimate if estimate.doubts else audit.with_missed_regions(limit, [estimate], rng)[0]
