"""A wide random scan, and the way back from it to a sample of the true law. Neither needs a slope."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from relia_cli.model import FloatArray
from relia_cli.probability.reliability.mixture import effective_size
from relia_cli.probability.reliability.problem import Function, LimitState
from relia_cli.probability.reliability.subset import Population, spread

_SIZE = 700
_ENOUGH_FAILURES = 20
_CHAINS = 30
_CHAIN_LENGTH = 6
_KEPT_SHARE = 0.3


@dataclass(frozen=True)
class Scan:
    points: FloatArray
    values: FloatArray
    width: float
    """The sd of its normals."""


def scan(limit: LimitState, threshold: float, chance: float, rng: np.random.Generator) -> Scan:
    """So wide that a half-space as likely as the failure found so far is hit by one point in fifteen."""
    beta = min(-float(ndtri(min(chance, 0.5))), 12.0)
    for width in [max(beta / 1.5, 1.3)] if chance else [2.0, 3.0, 4.0]:
        reach, size = max(8.0, 2 * width), min(_SIZE, limit.calls_left // 8)
        points = np.clip(width * rng.standard_normal((size, limit.dimension)), -reach, reach)
        values = limit(points)
        if np.count_nonzero(values <= threshold) >= _ENOUGH_FAILURES:
            break
    return Scan(points, values, width)


def narrowed(function: Function, threshold: float, wide: Scan, rng: np.random.Generator) -> Population:
    """A population of the region where `function` is at most `threshold`, which the scan must have hit.

    The normals shrink to unit width in steps. At each, the points are reweighted and moved by Markov chains
    (Dau and Chopin 2022), so they lose what is chance in them and keep what makes them fail.
    """
    hits = np.flatnonzero(wide.values <= threshold)
    width, step = wide.width, 0.6
    # In units of the width, in which each step's law is the standard normal.
    found = Population(wide.points[hits] / width, wide.values[hits], hits, 1 / len(wide.values))
    while width > 1:
        ratio, weights = _narrower(found.points, width)
        width /= ratio
        seeds = found.take(rng.choice(len(weights), _CHAINS, p=weights / weights.sum()))
        seeds = Population(
            seeds.points * ratio, seeds.values, seeds.ancestors, found.weight * weights.sum() / _CHAINS
        )
        found, step = spread(_widened(function, width), seeds, threshold, _CHAINS * _CHAIN_LENGTH, step, rng)
    return found


def _widened(function: Function, width: float) -> Function:
    return lambda points: function(width * points)


def _narrower(points: FloatArray, width: float) -> tuple[float, FloatArray]:
    """The most that the width may shrink by while enough points count, and their weights then."""
    squares = np.square(points).sum(axis=1)
    for ratio in np.geomspace(width, min(1.02, width), 30):
        log_weights = points.shape[1] * math.log(ratio) - squares * (ratio**2 - 1) / 2
        is_gentle = ratio < 1.3 or len(points) >= _CHAINS
        if is_gentle and effective_size(np.exp(log_weights - log_weights.max())) > _KEPT_SHARE * len(points):
            break
    return float(ratio), np.exp(np.maximum(log_weights, -600))
