"""Newton's method on many small maximisations at once, which makes a bootstrap a few array operations."""

import itertools
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from relia_cli.model import FloatArray

Objective = Callable[[FloatArray, NDArray[np.intp]], FloatArray]
"""The value at a row of parameters for each of the given problems; -inf where they are impossible."""

_DIFFERENCE = 3e-5
_TOLERANCE = 1e-7
_MOST_STEPS = 60


def derivatives(
    objective: Objective, points: FloatArray, rows: NDArray[np.intp], values: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Gradients and Hessians by differences."""
    shifts = _DIFFERENCE * np.eye(points.shape[1])
    up, down = (
        np.column_stack([objective(points + sign * shift, rows) for shift in shifts]) for sign in (1, -1)
    )
    with np.errstate(invalid="ignore"):
        hessians = (up + down - 2 * values[:, None])[:, :, None] * np.eye(len(shifts))
        for i, j in itertools.combinations(range(len(shifts)), 2):
            hessians[:, i, j] = hessians[:, j, i] = (
                objective(points + shifts[i] + shifts[j], rows) - up[:, i] - up[:, j] + values
            )
        return (up - down) / (2 * _DIFFERENCE), hessians / _DIFFERENCE**2


def maximise(objective: Objective, starts: FloatArray) -> FloatArray:
    """The maximum from each row of `starts`; NaN where no proper one was reached."""
    found, rows, points = np.full(starts.shape, np.nan), np.arange(len(starts)), starts
    values = objective(points, rows)
    for _ in range(_MOST_STEPS):
        gradients, hessians = derivatives(objective, points, rows, values)
        is_sound = np.isfinite(hessians).all(axis=(1, 2))
        rows, points, values, gradients = (
            rows[is_sound],
            points[is_sound],
            values[is_sound],
            gradients[is_sound],
        )
        curvatures, axes = np.linalg.eigh(-hessians[is_sound])
        # With the sizes of the curvatures, the step goes uphill also where the surface is not concave.
        steps = np.einsum(
            "nij,nj->ni",
            axes,
            np.einsum("nij,ni->nj", axes, gradients) / np.maximum(np.abs(curvatures), 1e-3),
        )
        is_done = ((gradients * steps).sum(axis=1) < _TOLERANCE) & (curvatures[:, 0] > 0)
        found[rows[is_done]] = (points + steps)[is_done]
        steps /= np.maximum(2 * np.abs(steps).max(axis=1, keepdims=True), 1)
        rows, points, values = _uphill(
            objective, rows[~is_done], points[~is_done], values[~is_done], steps[~is_done]
        )
        if not len(rows):
            break
    return found


def _uphill(
    objective: Objective, rows: NDArray[np.intp], points: FloatArray, values: FloatArray, steps: FloatArray
) -> tuple[NDArray[np.intp], FloatArray, FloatArray]:
    """Halve each step until it gains. Problems that cannot gain are dropped."""
    waiting = np.arange(len(rows))
    for halvings in range(20):
        if not len(waiting):
            break
        tried = points[waiting] + steps[waiting] / 2**halvings
        reached = objective(tried, rows[waiting])
        gains = reached > values[waiting]
        points[waiting[gains]], values[waiting[gains]] = tried[gains], reached[gains]
        waiting = waiting[~gains]
    return np.delete(rows, waiting), np.delete(points, waiting, axis=0), np.delete(values, waiting)
