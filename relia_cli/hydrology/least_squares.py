"""Least squares in the unit cube, for models whose runs are cheap beside a general solver's own work."""

from collections.abc import Callable
from typing import Any

import numpy as np

from relia_cli.model import FloatArray

Residuals = Callable[[FloatArray], FloatArray]
"""From rows of points to a row of residuals for each."""
_MOST_ROUNDS = 60
_DAMPINGS = 10.0 ** np.arange(-6, 3)


def stretched(shares: Any, lowest: Any, highest: Any, is_logarithmic: Any) -> FloatArray:
    """From the unit cube to ranges."""
    ratio = np.where(is_logarithmic, highest, 1) / np.where(is_logarithmic, lowest, 1)
    return np.asarray(np.where(is_logarithmic, lowest * ratio**shares, lowest + (highest - lowest) * shares))


def squares_of(residuals: FloatArray) -> FloatArray:
    """The sum for each row; infinite where the model is undefined."""
    squares: FloatArray = np.einsum("ij,ij->i", residuals, residuals)
    return np.nan_to_num(squares, nan=np.inf, posinf=np.inf)


def descend(residuals: Residuals, start: FloatArray, step: Any, tolerance: float) -> tuple[FloatArray, float]:
    """Levenberg and Marquardt's descent, until a round gains less than this share.

    The slopes are taken over `step`, which may be long to see past small jumps in a model.
    """
    point, at_point = start, residuals(start[None])
    value, first = float(squares_of(at_point)[0]), 3
    for _ in range(_MOST_ROUNDS):
        steps = np.where(point < 0.5, step, -step)
        slopes = np.nan_to_num(residuals(point + np.diag(steps)) - at_point) / steps[:, None]
        downhill, curvature = (
            -np.einsum("ij,j->i", slopes, at_point[0]),
            np.einsum("ij,kj->ik", slopes, slopes),
        )
        free = np.flatnonzero(np.where(downhill > 0, point < 1, point > 0) & (np.diag(curvature) > 0))
        curvature, before = curvature[np.ix_(free, free)], value
        for index in range(first, len(_DAMPINGS) if len(free) else 0):
            # Part of the damping is the same on all axes, or one that hardly matters would leap to a bound.
            damping = _DAMPINGS[index] * np.diag(np.diag(curvature) + 0.1 * np.diag(curvature).mean())
            tried = point.copy()
            tried[free] = np.clip(point[free] + np.linalg.solve(curvature + damping, downhill[free]), 0, 1)
            if (reached := float(squares_of(at_tried := residuals(tried[None]))[0])) < value:
                point, at_point, value, first = tried, at_tried, reached, max(index - 1, 0)
                break
        if not before - value > tolerance * value:
            break
    return point, value
