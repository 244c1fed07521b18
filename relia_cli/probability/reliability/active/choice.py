"""Where to run the model next."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr, ndtri

from relia_cli.model import FloatArray
from relia_cli.probability import designs
from relia_cli.probability.estimates import share_interval
from relia_cli.probability.reliability.active.belief import Belief
from relia_cli.probability.reliability.active.proposal import resample
from relia_cli.probability.reliability.active.survey import FARTHEST, Survey

_WIDENING = 2.5
_CANDIDATES = 250
_OVERLOOKED = 0.05
"""A region with this share of the probability may go unseen."""
_SAME_WAY = 0.9
"""The cosine within which a run answers for a direction."""


def first_points(dimension: int, rng: np.random.Generator) -> FloatArray:
    count = _first_count(dimension)
    points = np.array(next(designs.sobol([count], dimension, rng)))
    points[count // 3 :] *= _WIDENING
    return np.clip(points, -FARTHEST, FARTHEST)


def most_telling(
    survey: Survey, beliefs: Sequence[Belief], urgency: FloatArray, count: int, rng: np.random.Generator
) -> FloatArray:
    """Points that clear the most probability in doubt, each given that the earlier ones will be run."""
    doubt = np.zeros(survey.modes[:, 0].shape)
    for threshold, weight in zip(survey.thresholds[urgency > 0], urgency[urgency > 0], strict=True):
        chances = survey.failure_chances(threshold, beliefs[0].factor)
        own = survey.weights * np.minimum(chances, 1 - chances) ** 0.5
        own = own * (survey.band[0] <= threshold) * (survey.band[2] > threshold)
        own = own * ((survey.modes[:, 0] <= threshold) & (survey.modes[:, 2] > threshold))
        doubt += weight * own / (own.sum() or 1)
    doubt *= np.abs(survey.points).max(axis=1) < FARTHEST + 1
    if not doubt.any():
        return survey.points[:0]
    rows, repeats = np.unique(resample(doubt.sum(axis=0), _CANDIDATES, rng), return_counts=True)
    points, stakes = survey.points[rows], repeats * doubt[:, rows] / doubt[:, rows].sum(axis=0)
    open_modes = [
        (stake, belief.correlations(points))
        for stake, belief in zip(stakes, beliefs, strict=True)
        if stake.any()
    ]
    chosen: list[int] = []
    for _ in range(min(count, len(points))):
        gains = sum(stake @ left**2 / np.maximum(left.diagonal(), 1e-6) for stake, left in open_modes)
        chosen.append(int(np.argmax(np.where(np.isin(np.arange(len(points)), chosen), -1, gains))))
        for _, left in open_modes:
            column = left[chosen[-1]].copy()
            left -= np.outer(column, column / max(column[chosen[-1]], 1e-6))
    points = points[chosen]
    for belief in beliefs:
        points = belief.bisecting(points)
    return np.asarray(points)


def unscouted(
    radius: float, known: FloatArray, fails: Callable[[FloatArray], NDArray[np.bool_]]
) -> FloatArray:
    """Far points in the safe directions that no run has taken, the loneliest first.

    A process that fits its runs well is sure of itself everywhere, also where another mode lies that no slope
    leads to. Only a run can show that one. The axes find a mode of one variable. Slanting directions, at
    right angles to each other, find one of many; they go farther, since none points straight at it.
    """
    dimension = known.shape[1]
    reach = min(-float(ndtri(_OVERLOOKED * ndtr(-radius))), FARTHEST)
    slanting = np.cos(np.pi / dimension * np.outer(np.arange(dimension), np.arange(dimension) + 0.5))
    directions = np.vstack([np.eye(dimension), slanting[: dimension * (dimension > 1)]])
    directions = np.vstack([directions, -directions])
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    largest = np.abs(directions).max(axis=1, keepdims=True)
    lengths = np.minimum(np.where(largest == 1, reach, reach * dimension**0.3), FARTHEST / largest)
    along = directions @ known.T
    cosines = (along / np.linalg.norm(known, axis=1) * (along > 0.9 * lengths)).max(axis=1)
    is_open = (cosines < _SAME_WAY) & ~fails(reach * directions)
    return np.asarray((lengths * directions)[is_open][np.argsort(cosines[is_open], kind="stable")])


def far_points(count: int, dimension: int, rng: np.random.Generator) -> FloatArray:
    points = rng.uniform(1.5, 4, (count, 1)) * rng.standard_normal((count, dimension))
    return np.asarray(np.clip(points, -FARTHEST, FARTHEST))


def unseen(dimension: int, confidence: float) -> float:
    """The chance that the plain runs among the first cannot exclude for what none of them met."""
    return share_interval(0, _first_count(dimension) // 3, confidence)[1]


def _first_count(dimension: int) -> int:
    return max(16, 2 * dimension + 4)
