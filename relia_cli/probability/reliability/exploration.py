"""A cheap search for all the failure regions, by two routes that fail in different ways.

A small subset simulation follows g downhill, which works in any dimension and for narrow regions. A wide
random scan ignores the slope, and so finds regions that g does not point to.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from relia_cli.model import FloatArray
from relia_cli.probability.reliability import subset
from relia_cli.probability.reliability.design_point import search
from relia_cli.probability.reliability.mixture import Gaussian, Mixture, effective_size
from relia_cli.probability.reliability.problem import Goal, LimitState

POPULATION = 500
COMMON = 0.15
"""Plain sampling serves a probability above this as well as anything."""
_SCAN_SIZE = 700
_RUNG_RATIO = 5
_CHAIN_SAMPLES_PER_DRAW = 4
_RELEVANT_DISTANCE = 1.5


@dataclass(frozen=True)
class Rung:
    """Where to sample for one threshold."""

    threshold: float
    anchors: Mixture
    """Unit normals at the design points, which adaptation never moves."""
    fitted: Mixture


@dataclass(frozen=True)
class Exploration:
    rungs: list[Rung]
    """The rarest first."""
    scan: Gaussian
    has_common_targets: bool


def explore(limit: LimitState, goal: Goal, first: subset.Population, rng: np.random.Generator) -> Exploration:
    shells = subset.descend(limit, goal, first, rng)
    rough = subset.as_sample([(len(first.values), shells)])
    chances = {threshold: rough.probability(threshold) for threshold in sorted(rough.thresholds(goal))}
    scan, scanned, scan_values = _scan(limit, *next(iter(chances.items())), rng)
    points, values = (
        np.concatenate([shell.points for shell in shells]),
        np.concatenate([shell.values for shell in shells]),
    )
    weights = np.concatenate([np.full(len(shell.values), shell.weight) for shell in shells])
    at_origin, rungs, served = limit.at(np.zeros(limit.dimension)), [], 0.0
    for threshold, chance in chances.items():
        if chance > COMMON or 0 < chance < served:
            continue
        served, fails = _RUNG_RATIO * chance, values <= threshold
        failing = np.concatenate([points[fails], scanned[scan_values <= threshold]])
        anchors = _anchors(limit, threshold, failing) if at_origin > threshold else Mixture(())
        cloud = [(0.5, _fitted_to(points[fails], weights[fails]))] if fails.any() else []
        if len(failing):
            rungs.append(
                Rung(
                    threshold,
                    anchors,
                    Mixture.blend([(0.5, anchors), *cloud, (0.01, Mixture(((1.0, scan),)))]),
                )
            )
    return Exploration(rungs, scan, max(chances.values()) > COMMON)


def _scan(
    limit: LimitState, threshold: float, chance: float, rng: np.random.Generator
) -> tuple[Gaussian, FloatArray, FloatArray]:
    """So wide that a half-space as likely as the failure found so far is hit by one point in fifteen."""
    beta = min(-float(ndtri(min(chance, 0.5))), 12.0)
    for width in [max(beta / 1.5, 1.3)] if chance else [2.0, 3.0, 4.0]:
        scan = Gaussian.around(np.zeros(limit.dimension), width**2)
        reach = max(8.0, 2 * width)
        points = np.clip(scan.draw(min(_SCAN_SIZE, limit.calls_left // 8), rng), -reach, reach)
        values = limit(points)
        if np.count_nonzero(values <= threshold) >= 20:
            break
    return scan, points, values


def _fitted_to(points: FloatArray, weights: FloatArray) -> Mixture:
    effective = max(effective_size(weights) / _CHAIN_SAMPLES_PER_DRAW, 2)
    fitted = Gaussian.around(np.zeros(points.shape[1])).refitted(points, weights, effective)
    # Refitted until it forgets the unit normal, for a region that is a thin sliver.
    tight = (
        fitted.refitted(points, weights, effective)
        .refitted(points, weights, effective)
        .refitted(points, weights, effective)
    )
    return Mixture(((0.3, fitted), (0.3, tight), (0.4, fitted.widened())))


def _anchors(limit: LimitState, threshold: float, failing: FloatArray) -> Mixture:
    """Take the nearest failing point that no tangent plane accounts for, find its design
    point, and repeat.
    """
    unexplained = failing[np.argsort(np.square(failing).sum(axis=1))]
    centres: list[FloatArray] = []
    last_call = limit.calls + min(
        800 + 20 * limit.dimension + 4 * limit.dimension**2, 20_000, limit.calls_left // 6
    )
    while len(unexplained) and limit.calls < last_call and len(centres) < 20 + 2 * limit.dimension:
        start, unexplained = unexplained[0], unexplained[1:]
        edge = _edge_towards(limit, threshold, start)
        tangent = search(limit, threshold, edge, rough=True)
        is_better = (
            tangent is not None
            and abs(tangent.margin) < 0.2 * tangent.slope
            and tangent.point @ tangent.point < edge @ edge
        )
        centre = tangent.point if tangent and is_better else edge
        # Where the design point leaves the start unexplained, the boundary curves round, and the start's own
        # edge matters too.
        for point in [centre] if centre @ start >= 0.97 * (centre @ centre) else [centre, edge]:
            unexplained = unexplained[unexplained @ point < 0.97 * (point @ point)]
            if all(np.linalg.norm(point - known) > 0.5 for known in centres):
                centres.append(point)
    distances = [float(np.linalg.norm(centre)) for centre in centres]
    nearest = min(distances, default=0.0)
    # The square root gives the smaller regions more than their due, which costs little and is safer.
    return Mixture(
        tuple(
            (math.sqrt(ndtr(-min(distance, 35)) / ndtr(-min(nearest, 35))), Gaussian.around(centre))
            for centre, distance in zip(centres, distances, strict=True)
            if distance < nearest + max(_RELEVANT_DISTANCE, 3.5 - nearest)
        )
    )


def _edge_towards(limit: LimitState, threshold: float, point: FloatArray) -> FloatArray:
    """Where failure starts on the way from the origin to a failing point."""
    safe, failing = 0.0, 1.0
    for _ in range(6):
        middle = (safe + failing) / 2
        safe, failing = (safe, middle) if limit.at(middle * point) <= threshold else (middle, failing)
    return failing * point
