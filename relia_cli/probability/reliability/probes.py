"""Runs that look for failure where no slope points to it."""

import numpy as np
from scipy.special import ndtri

from relia_cli.model import FloatArray
from relia_cli.probability.reliability.problem import LimitState

_FARTHEST = 8.5
_BEYOND = 2.0
"""So much further out than the known failure, a region has under a hundredth of its probability."""
_HALVINGS = 6
_MOST_GATES = 8


def far_ends(limit: LimitState, base: FloatArray, chance: float) -> FloatArray:
    """Each variable at its two ends, the others as in `base`: far enough to matter beside `chance`."""
    axes = np.eye(limit.dimension) if limit.axes is None else limit.axes
    axes = np.concatenate([axes, -axes])
    reach = min(_BEYOND - float(ndtri(min(chance, 0.5))), _FARTHEST)
    return np.asarray(base + (reach - axes @ base)[:, None] * axes)


def edges(limit: LimitState, threshold: float, base: FloatArray, failing: FloatArray) -> FloatArray:
    """Where failure starts, on the way from the safe `base` to each failing point."""
    shares = np.ones((len(failing), 1))
    for halving in range(1, _HALVINGS + 1):
        trial = shares - 0.5**halving
        shares = np.where(limit(base + trial * (failing - base))[:, None] <= threshold, trial, shares)
    return np.asarray(base + shares * (failing - base))


def corner(limit: LimitState, threshold: float, point: FloatArray) -> FloatArray:
    """A failing point drawn in, a variable at a time: the way into a region that a few switches open."""
    without_each = point * (1 - np.eye(limit.dimension))
    gates = np.flatnonzero(limit(without_each) > threshold)
    if len(gates) > _MOST_GATES:
        return point
    is_gate = np.isin(np.arange(limit.dimension), gates)
    for is_moved in [*np.eye(limit.dimension, dtype=bool)[gates], ~is_gate]:
        base = np.where(is_moved, 0.0, point)
        point = edges(limit, threshold, base, point[None, :])[0] if is_moved.any() else point
    return point
