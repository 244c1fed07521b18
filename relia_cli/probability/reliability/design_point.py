"""The point of the failure boundary nearest the origin (Hasofer and Lind 1974).

The search is the HL-RF iteration with a line search, whose steps learn the boundary's curvature by BFGS.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from relia_cli.model import FloatArray
from relia_cli.probability.reliability.problem import LimitState

FARTHEST = 30.0
# Differences with the looseness of their tolerances. The first is wide enough for the rounding of an external
# program; the wider ones step over ripples in g, where the narrow one stalls.
_LADDER = ((0.01, 1), (0.15, 30), (0.5, 120))
_LONGEST_STEP = 3.0
_DISTANCE_TOLERANCE = 1e-5
_ANGLE_TOLERANCE = 1e-3


@dataclass(frozen=True)
class Tangent:
    """The boundary's tangent plane at a point: failure is alpha . u >= beta."""

    point: FloatArray
    gradient: FloatArray
    margin: float
    """g less the threshold at the point."""
    difference: float
    converged: bool = False

    @property
    def slope(self) -> float:
        return float(np.linalg.norm(self.gradient))

    @property
    def alpha(self) -> FloatArray:
        return -self.gradient / self.slope

    @property
    def beta(self) -> float:
        return float(self.alpha @ self.point + self.margin / self.slope)

    def is_design_point(self, looseness: float) -> bool:
        sideways = np.linalg.norm(self.point - (self.alpha @ self.point) * self.alpha)
        is_on_boundary = abs(self.margin) / self.slope < _DISTANCE_TOLERANCE * looseness
        return bool(is_on_boundary and sideways < _ANGLE_TOLERANCE * looseness * max(abs(self.beta), 1))


def tangent_at(
    limit: LimitState, threshold: float, point: FloatArray, margin: float, difference: float, central: bool
) -> Tangent | None:
    """None where g is flat or undefined."""
    shifts = difference * np.eye(limit.dimension)[slice(None) if limit.is_smooth is None else limit.is_smooth]
    values = (
        limit(np.concatenate([point + shifts, point - shifts] if central else [point + shifts])) - threshold
    )
    if not (np.isfinite(values).all() and math.isfinite(margin)):
        return None
    rises = (values[: len(shifts)] - values[len(shifts) :]) / 2 if central else values - margin
    is_flat = np.abs(rises).max(initial=0) <= 1e-13 * max(abs(margin), abs(threshold), 1e-290)
    return None if is_flat else Tangent(point, rises @ shifts / difference**2, margin, difference)


def search(
    limit: LimitState,
    threshold: float,
    start: FloatArray,
    *,
    rough: bool = False,
    least_difference: float = 0,
    on_step: Callable[[Tangent], None] = lambda tangent: None,
) -> Tangent | None:
    """The last tangent reached from `start`.

    A `rough` search spends few calls, for a sampler to centre on.
    """
    tangent: Tangent | None = None
    for difference, looseness in (
        [(0.01, 100)] if rough else (rung for rung in _LADDER if rung[0] >= least_difference)
    ):
        point = start if tangent is None else tangent.point
        margin = limit.at(point) - threshold if tangent is None else tangent.margin
        tangent = _iterate(limit, threshold, point, margin, difference, looseness, rough, on_step) or tangent
        if tangent is None or tangent.converged:
            break
    return tangent


def _iterate(
    limit: LimitState,
    threshold: float,
    point: FloatArray,
    margin: float,
    difference: float,
    looseness: float,
    rough: bool,
    on_step: Callable[[Tangent], None],
) -> Tangent | None:
    tangent = tangent_at(limit, threshold, point, margin, difference, not rough)
    hessian = np.eye(limit.dimension)
    for _ in range(7 if rough else 40):
        if tangent is None or tangent.is_design_point(looseness):
            return tangent and replace(tangent, converged=True)
        on_step(tangent)
        towards_origin, along_gradient = np.linalg.solve(
            hessian, np.column_stack([tangent.point, tangent.gradient])
        ).T
        multiplier = (tangent.margin - tangent.gradient @ towards_origin) / (
            tangent.gradient @ along_gradient
        )
        moved = _line_search(
            limit, threshold, tangent, -towards_origin - multiplier * along_gradient, abs(multiplier)
        )
        following = moved and tangent_at(limit, threshold, *moved, difference, not rough)
        if not following:
            break
        change = following.point - tangent.point
        hessian = _updated(hessian, change, change + multiplier * (following.gradient - tangent.gradient))
        tangent = following
    return tangent


def _line_search(
    limit: LimitState, threshold: float, tangent: Tangent, step: FloatArray, multiplier: float
) -> tuple[FloatArray, float] | None:
    """A point that lowers the merit |u|^2 / 2 + penalty |g| (Zhang and Der Kiureghian
    1995), and its margin.
    """
    penalty = 2 * max(multiplier, (np.linalg.norm(tangent.point) + 1) / tangent.slope)

    def merit(point: FloatArray, margin: float) -> float:
        return float(point @ point / 2 + penalty * abs(margin))

    length, to_beat = float(np.linalg.norm(step)), merit(tangent.point, tangent.margin)
    share = (
        _LONGEST_STEP / max(length, _LONGEST_STEP)
        if np.linalg.norm(tangent.point + step) > np.linalg.norm(tangent.point)
        else 1.0
    )
    for attempt in range(10):
        point = tangent.point + share * step
        if np.linalg.norm(point) < FARTHEST:
            margin = limit.at(point) - threshold
            if attempt == 0 and merit(point, margin) >= to_beat and abs(margin) < length * tangent.slope:
                # A good step along a curved boundary leaves it a little, and only has to be brought back.
                point = point + margin / tangent.slope * tangent.alpha
                margin = limit.at(point) - threshold
            if merit(point, margin) < to_beat:
                return point, margin
        share *= 0.4
    return None


def _updated(hessian: FloatArray, change: FloatArray, response: FloatArray) -> FloatArray:
    """Powell's damped BFGS update, which stays positive definite."""
    expected = hessian @ change
    curvature, found = float(change @ expected), float(change @ response)
    if found < 0.2 * curvature:
        damping = 0.8 * curvature / (curvature - found)
        response, found = damping * response + (1 - damping) * expected, 0.2 * curvature
    if not curvature > 1e-20:
        return hessian
    updated: FloatArray = (
        hessian - np.outer(expected, expected) / curvature + np.outer(response, response) / found
    )
    return updated if 1e-3 < np.trace(updated) / len(change) < 1e6 else np.eye(len(change))
