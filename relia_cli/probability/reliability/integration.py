"""Numerical integration: a grid of parallel lines in u-space, each refined at the failure boundary.

The grid is made finer until the answer settles, and the last change gives the interval. The cost grows
with the power of the dimension, and a failure region that slips between the lines is missed.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy import special

from relia_cli.model import FloatArray
from relia_cli.probability.reliability.lines import LineCurve, Segments
from relia_cli.probability.reliability.problem import Estimate, Goal, LimitState, NoAnswerError

MAX_DIMENSION = 6
_FIRST_SPACING = {0: 1.0, 1: 0.1, 2: 0.3, 3: 0.6, 4: 1.2, 5: 1.5, 6: 1.8}
_OUTER_MASS = 1e-15
_NEGLECTED_SHARE = 3e-4
_LEAST_ERROR = 1e-3
_MOST_GRIDS = 12


@dataclass(frozen=True)
class _SettledCurve(LineCurve):
    """Its error is how far it moved from the coarser grids."""

    earlier: tuple[LineCurve, ...] = ()

    def cov(self, threshold: float) -> float:
        probability = self.probability(threshold)
        if not probability > 0 or not self.earlier:
            return math.inf
        return max(
            _LEAST_ERROR, *(abs(curve.probability(threshold) / probability - 1) for curve in self.earlier)
        )


def _normal_mass(start: FloatArray, stop: FloatArray) -> FloatArray:
    # Mirrored into the lower tail, where small probabilities keep their digits.
    side = np.where(start > 0, -1.0, 1.0)
    return np.asarray(side * (special.ndtr(side * stop) - special.ndtr(side * start)))


def _axes(limit: LimitState, rng: np.random.Generator) -> FloatArray:
    """Orthonormal rows, the first pointing roughly at failure but along no symmetry of g."""
    dimension = limit.dimension
    points = 2 * rng.standard_normal((50 * dimension, dimension))
    towards = points[np.argsort(limit(points), kind="stable")[: 8 * dimension]].mean(axis=0)
    return np.linalg.qr(np.column_stack([towards, rng.standard_normal((dimension, dimension - 1))]))[
        0
    ].T.astype(float)


def _offsets(
    dimension: int, spacing: float, radius: float, budget: int, rng: np.random.Generator
) -> FloatArray:
    """The points of a shifted grid that lie within `radius`."""
    points = np.zeros((1, 0))
    steps = np.arange(-math.ceil(radius / spacing), math.ceil(radius / spacing) + 1)
    for _ in range(dimension):
        if len(points) * len(steps) > budget:
            raise NoAnswerError("its grid needs more than max_calls")
        along = spacing * (steps + rng.uniform(-0.5, 0.5))
        points = np.column_stack([np.repeat(points, len(along), axis=0), np.tile(along, len(points))])
        points = points[np.square(points).sum(axis=1) < radius**2]
    return points


@dataclass(frozen=True)
class _Grid:
    limit: LimitState
    axes: FloatArray
    offsets: FloatArray
    weights: FloatArray

    def probe(self, line: NDArray[np.intp], places: FloatArray) -> FloatArray:
        return self.limit(np.column_stack([places, self.offsets[line]])[:, : len(self.axes)] @ self.axes)

    def scan(self, spacing: float, radius: float) -> Segments:
        reach = np.sqrt(radius**2 - np.square(self.offsets).sum(axis=1))
        counts = (
            np.ceil(2 * reach / min(max(spacing, 0.25 if len(self.axes) > 1 else 0.02), 0.75)).astype(int) + 1
            if len(self.axes)
            else np.ones(1, dtype=int)
        )
        line = np.repeat(np.arange(len(counts)), counts)
        node = np.arange(len(line)) - np.repeat(np.cumsum(counts) - counts, counts)
        return Segments.scan(
            self.probe, line, reach[line] * (2 * node / np.maximum(counts[line] - 1, 1) - 1), -math.inf
        )


def _joined(grids: list[_Grid], parts: list[Segments]) -> _SettledCurve:
    firsts = np.cumsum([0, *(len(grid.weights) for grid in grids)])
    segments = Segments.join(
        [replace(part, line=part.line + first) for part, first in zip(parts, firsts, strict=False)]
    )
    return _SettledCurve(segments, _normal_mass, np.concatenate([grid.weights for grid in grids]))


def integration(limit: LimitState, goal: Goal, rng: np.random.Generator) -> list[Estimate]:
    """Settles to a fifth of `target_cov`. Discrete variables are summed over exactly."""
    strata = limit.conditioned()
    dimension = strata[0][0].dimension
    if dimension > MAX_DIMENSION:
        raise NoAnswerError(
            f"it takes up to {MAX_DIMENSION} continuous variables, not {dimension}; choose auto"
        )
    goal = replace(goal, target_cov=max(goal.target_cov / 5, _LEAST_ERROR))
    axes = [_axes(part, rng) if dimension else np.empty((0, 0)) for _, part in strata]
    # In few dimensions grids are cheap, so two must agree with the last, lest one agree by chance.
    witnesses, spacing, outer_mass = 2 if dimension <= 3 else 1, _FIRST_SPACING[dimension], _OUTER_MASS
    curves: list[_SettledCurve] = []
    for _ in range(_MOST_GRIDS):
        radius = math.sqrt(special.chdtri(max(dimension, 1), outer_mass))
        try:
            offsets = _offsets(dimension - 1, spacing, radius, limit.calls_left // (4 * len(strata)), rng)
            density = np.exp(-0.5 * np.square(offsets).sum(axis=1))
            grids = [
                _Grid(part, own, offsets, stratum.probability * density / density.sum())
                for (stratum, part), own in zip(strata, axes, strict=True)
            ]
            parts = [grid.scan(spacing, radius) for grid in grids]
            thresholds = _joined(grids, parts).watched(goal)
            curve = _joined(
                grids, [part.refined(grid.probe, thresholds) for grid, part in zip(grids, parts, strict=True)]
            )
        except NoAnswerError:
            if curves:
                break
            # A grid too coarse to be checked still gives a best estimate.
            spacing *= 1.5
            continue
        curves = [
            *curves[-witnesses:],
            replace(curve, earlier=tuple(replace(item, earlier=()) for item in curves[-witnesses:])),
        ]
        rarest = min(map(curve.probability, curve.thresholds(goal)))
        if len(curves) > witnesses and (curves[-1].shortfall(goal) <= 1 or not rarest):
            break
        spacing, outer_mass = (
            spacing * (0.55 if dimension <= 2 else 0.72),
            max(_NEGLECTED_SHARE * rarest, _OUTER_MASS),
        )
    if not curves:
        raise NoAnswerError("its grid needs more runs than max_calls")
    is_checked = len(curves) > witnesses and spacing <= _FIRST_SPACING[dimension]
    return [_judged(estimate, is_checked) for estimate in curves[-1].estimates(goal)]


def _judged(estimate: Estimate, is_checked: bool) -> Estimate:
    if not estimate.pf > 100 * _OUTER_MASS:
        return replace(estimate, failure="no failure lies within its grid")
    if estimate.failure or not is_checked:
        return replace(
            estimate,
            failure="its answer had not settled when the grid reached max_calls; raise that or target_cov",
        )
    return estimate
