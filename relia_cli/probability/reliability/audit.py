"""Cheap checks on a method that can be wrong without knowing it. They raise doubts, and change no answer."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import logsumexp, ndtr

from relia_cli.model import FloatArray
from relia_cli.probability.reliability.probes import edges, far_ends
from relia_cli.probability.reliability.problem import UNDEFINED, Estimate, LimitState, OutOfCallsError

_SAMPLES = 200
_FEWEST_SAMPLES = 40
_STANDARD_ERRORS = 2.5
_TOLERATED_RATIO = 1.1


@dataclass(frozen=True)
class Planes:
    """What an approximation takes the boundary of one stratum to be."""

    limit: LimitState
    points: FloatArray
    origin_fails: bool
    probability: float
    """That of the stratum."""
    share: float
    """The part of pf that the approximation gives it."""


def with_shape_checked(estimate: Estimate, strata: Sequence[Planes], rng: np.random.Generator) -> Estimate:
    sampled, variance, undefined = estimate.pf, 0.0, 0.0
    for planes in strata:
        count = max(round(_SAMPLES * planes.share / estimate.pf), _FEWEST_SAMPLES)
        try:
            found = _sampled(planes.limit, estimate.threshold, planes.points, count, rng, planes.origin_fails)
        except OutOfCallsError:
            return unchecked(estimate)
        pf, error, lacking = np.multiply(planes.probability, found)
        sampled, variance, undefined = sampled - planes.share + pf, variance + error**2, undefined + lacking
    estimate, margin = replace(estimate, undefined=undefined), _STANDARD_ERRORS * math.sqrt(variance)
    if (sampled - margin) / _TOLERATED_RATIO <= estimate.pf <= (sampled + margin) * _TOLERATED_RATIO:
        return estimate
    return estimate.doubting(
        "poor_approximation",
        f"its {estimate.pf:.3g} disagrees with a small sample around the design point, "
        f"which gives about {max(sampled, 0):.2g}: the boundary does not have the shape that it assumes; "
        "choose auto",
    )


def unchecked(estimate: Estimate) -> Estimate:
    return estimate.doubting(
        "unchecked_approximation",
        "its answer was not checked for a curved boundary or for other regions of failure; "
        f"raise max_calls by some {_SAMPLES + 100}",
    )


def with_missed_regions(
    limit: LimitState, estimates: list[Estimate], rng: np.random.Generator
) -> list[Estimate]:
    """Doubts an answer where the far end of a single variable shows more failure than it allows for."""
    rare = [item for item in estimates if not item.failure and 0 < item.pf < 0.01]
    if not rare:
        return estimates
    origin = np.zeros(limit.dimension)
    try:
        points = far_ends(limit, origin, min(item.pf for item in rare))
        values = limit(points)
        estimates = [
            _with_missed_region(limit, item, points[values <= item.threshold], rng)
            if any(item is own for own in rare)
            else item
            for item in estimates
        ]
    except OutOfCallsError:
        return estimates
    return with_missed_slabs(limit, estimates)


def with_missed_slabs(limit: LimitState, estimates: list[Estimate]) -> list[Estimate]:
    """A slab that fails with all else at its median does so about half the time, or more."""
    slabs = limit.slabs[: limit.calls_left]
    values = limit(np.reshape([slab.centre * slab.axis for slab in slabs], (-1, limit.dimension)))

    def judged(item: Estimate) -> Estimate:
        least = float(np.dot([slab.probability / 2 for slab in slabs], values <= item.threshold))
        if item.failure or not least > item.pf * (_TOLERATED_RATIO + 3 * (item.cov or 0)):
            return item
        return item.doubting(
            "missed_region",
            f"it gives a chance of {item.pf:.2g}, but a rare value of a discrete variable leads to "
            f"at least some {least:.2g}; choose auto, with max_calls of 10,000 or more",
        )

    return list(map(judged, estimates))


def _with_missed_region(
    limit: LimitState, estimate: Estimate, failing: FloatArray, rng: np.random.Generator
) -> Estimate:
    centres = edges(limit, estimate.threshold, np.zeros(limit.dimension), failing)
    chances = ndtr(-np.linalg.norm(centres, axis=1))
    if chances.sum() < 0.1 * estimate.pf:
        return estimate
    # Some draws are enough to weigh those regions; they may or may not be part of the estimate.
    centres = centres[chances > 0.01 * chances.sum()]
    pf, error, _ = _sampled(limit, estimate.threshold, centres, 4 * _SAMPLES // max(len(centres), 1), rng)
    if pf - estimate.pf < 3 * math.hypot(error, (estimate.cov or 0) * estimate.pf):
        return estimate
    return estimate.doubting(
        "missed_region",
        f"it gives a chance of {estimate.pf:.2g}, but the far ends of single variables lead to "
        f"at least some {pf:.2g}; choose auto",
    )


def _sampled(
    limit: LimitState,
    threshold: float,
    centres: FloatArray,
    count: int,
    rng: np.random.Generator,
    origin_fails: bool = False,
) -> tuple[float, float, float]:
    """The probability by `count` draws around each centre, its standard error, and its undefined part."""
    if origin_fails:
        # The safe side may then lie all around the origin, far from any design point.
        centres = np.vstack([centres, np.zeros(limit.dimension)])
    points = np.tile(centres, (count, 1)) + rng.standard_normal((count * len(centres), limit.dimension))
    log_ratios = logsumexp(points @ centres.T - np.square(centres).sum(axis=1) / 2, axis=1)
    weights, values = len(centres) * np.exp(-log_ratios), limit(points)
    beyond = weights * ((values <= threshold) != origin_fails)
    return (
        float(abs(origin_fails - beyond.mean())),
        float(beyond.std() / math.sqrt(len(beyond))),
        float(np.mean(weights * (values == UNDEFINED))),
    )
