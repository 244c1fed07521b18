"""Morris' (1991) screening by elementary effects, with the mean size of Campolongo et al. (2007)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from relia_cli.model import FloatArray
from relia_cli.probability.estimates import Interval, student_factor

_STEP = 0.5


@dataclass(frozen=True)
class Trajectories:
    normals: FloatArray
    """The points of one trajectory after another."""
    order: NDArray[np.intp]
    """For each trajectory and group, the move in which that group changes."""
    steps: FloatArray
    """The signed step in probability of each group's first input."""


@dataclass(frozen=True)
class Effects:
    mu: float
    """The mean elementary effect, over the input's whole probability range."""
    mu_interval: Interval
    """The interval of that mean."""
    mu_star: float
    """The mean size of the elementary effect."""
    mu_star_interval: Interval
    """The interval of that mean size."""
    sigma: float
    """The sd of the elementary effect, which shows curvature or interaction."""


def trajectories(count: int, groups: Sequence[Sequence[int]], rng: np.random.Generator) -> Trajectories:
    """From random points, each input moves by half its probability range, so unbounded
    laws need no bounds.
    """
    dimension = sum(map(len, groups))
    starts = rng.uniform(1e-9, 1 - 1e-9, (count, dimension))
    steps = np.where(starts < _STEP, _STEP, -_STEP)
    order = rng.permuted(np.tile(np.arange(len(groups)), (count, 1)), axis=1)
    group_of = np.empty(dimension, dtype=int)
    for group, columns in enumerate(groups):
        group_of[columns] = group
    has_moved = order[:, None, group_of] < np.arange(len(groups) + 1)[None, :, None]
    points = starts[:, None, :] + has_moved * steps[:, None, :]
    return Trajectories(
        ndtri(points).reshape(-1, dimension), order, steps[:, [columns[0] for columns in groups]]
    )


def elementary_effects(design: Trajectories, outputs: FloatArray, confidence: float) -> list[Effects]:
    """For each group, in output units over the whole probability range of the input."""
    count = len(design.order)
    effects = np.take_along_axis(np.diff(outputs.reshape(count, -1)), design.order, axis=1) / design.steps
    factor = student_factor(confidence, count - 1) / math.sqrt(count)

    def mean(values: FloatArray) -> tuple[float, Interval]:
        centre, margin = float(values.mean()), factor * float(values.std(ddof=1))
        return centre, (centre - margin, centre + margin)

    return [Effects(*mean(own), *mean(np.abs(own)), float(own.std(ddof=1))) for own in effects.T]
