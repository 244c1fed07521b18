"""FORM and SORM: the boundary replaced by a plane or a paraboloid at its design point.

They are exact for such boundaries only and have no interval, so each answer is tested against a small
sample. With discrete variables there is a design point for each of their combinations.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np
from scipy.special import ndtr, ndtri

from relia_cli.model import FloatArray
from relia_cli.probability.reliability import audit
from relia_cli.probability.reliability.design_point import Tangent, search
from relia_cli.probability.reliability.problem import (
    UNDEFINED,
    Estimate,
    Goal,
    LimitState,
    NoAnswerError,
    OutOfCallsError,
    Stratum,
)

_MOST_RESTARTS = 8
_RELEVANT_SHARE = 0.01
_OUT_OF_REACH = 9.0
_BETA_TOLERANCE = 5e-3
_BETA_JUMP = 0.05
_BEND = 0.5
"""A boundary may bend so far towards the origin and still be that of the same region."""

Approximation = Callable[[LimitState, float, Tangent], dict[str, float]]
"""The probability at a design point, under "pf", and any variants of it."""


@dataclass
class _Branch:
    """One stratum, which remembers its design points from threshold to threshold."""

    stratum: Stratum
    limit: LimitState
    rng: np.random.Generator
    tangents: list[Tangent] = field(default_factory=list)
    difference: float = 0.0
    """The one that g's ripples have needed so far."""
    is_beyond_reach: bool = False
    """No design point was found, but neither was any point on the other side of the threshold."""
    has_stray_region: bool = False
    """The scan crossed the boundary in a direction far from every design point."""
    is_scanned: bool = True
    latest: Tangent | None = None
    """Where the search has got to."""

    def __post_init__(self) -> None:
        self.at_origin = self.limit.at(np.zeros(self.limit.dimension))

    def locate(self, threshold: float, thorough: bool) -> None:
        """Follow the known design points; where `thorough`, also scan for others."""
        starts = [tangent.point for tangent in self.tangents] or [np.zeros(self.limit.dimension)]
        self.tangents, self.latest, self.is_beyond_reach = [], None, not self.limit.dimension
        if self.limit.dimension:
            for start in starts:
                self._try(threshold, start)
            try:
                if thorough or not self.tangents:
                    self._scan(threshold)
            except OutOfCallsError:
                if not self.tangents:
                    raise
                self.is_scanned = False

    def _try(self, threshold: float, start: FloatArray) -> None:
        found = search(self.limit, threshold, start, least_difference=self.difference, on_step=self._stepped)
        # A boundary point that faces away from the origin is the far side of a region.
        if (
            found
            and found.converged
            and (found.beta * (self.at_origin - threshold) >= 0 or abs(found.beta) < 1e-3)
        ):
            self.difference = self.difference if self.tangents else found.difference
            if all(
                np.linalg.norm(found.point - known.point) > 0.2 + 2 * found.difference
                for known in self.tangents
            ):
                self.tangents = sorted([*self.tangents, found], key=lambda tangent: abs(tangent.beta))

    def _scan(self, threshold: float) -> None:
        dimension, side = self.limit.dimension, 1 if self.at_origin > threshold else -1
        axes = np.concatenate([np.eye(dimension), *([tangent.alpha] for tangent in self.tangents)])
        spread = self.rng.standard_normal((min(4 * dimension - 4, 16), dimension))
        directions = np.concatenate([axes, spread / np.linalg.norm(spread, axis=1, keepdims=True)])
        directions = np.concatenate([directions, -directions])
        radii = [abs(self.tangents[0].beta) + 1.5] if self.tangents else [1.5, 3.0, 5.0, _OUT_OF_REACH]
        points = np.concatenate([radius * directions for radius in radii])
        margins = side * (self.limit(points) - threshold)
        crossed = points[(margins <= 0) & np.isfinite(margins)]
        self.is_beyond_reach = not self.tangents and not len(crossed) and bool(np.isfinite(margins).all())
        for start in () if self.tangents or len(crossed) else points[np.argsort(margins)[:2]]:
            self._try(threshold, start)
        restarts = 0
        for start in crossed:
            if restarts < _MOST_RESTARTS and all(
                side * (known.alpha @ start - known.beta) < 0 for known in self.tangents
            ):
                restarts += 1
                self._try(threshold, start)
        self.has_stray_region = any(
            all(
                side * known.alpha @ start < min(0.5 * np.linalg.norm(start), abs(known.beta) - _BEND)
                for known in self.tangents
            )
            for start in crossed
        )

    def _stepped(self, tangent: Tangent) -> None:
        self.latest = tangent


def _first_order(limit: LimitState, threshold: float, tangent: Tangent) -> dict[str, float]:
    return {"pf": float(ndtr(-tangent.beta))}


def form(
    limit: LimitState, goal: Goal, rng: np.random.Generator, approximate: Approximation = _first_order
) -> list[Estimate]:
    """pf is that of the nearest design point; the others are listed and warned of."""
    branches = [_Branch(stratum, part, rng) for stratum, part in limit.conditioned()]
    found = []
    for index, target in enumerate((*goal.thresholds, *goal.probabilities)):
        is_threshold = index < len(goal.thresholds)
        for branch in branches:
            branch.latest = None
        try:
            found.append((_at if is_threshold else _for_probability)(branches, approximate, target))
        except OutOfCallsError as error:
            so_far = _so_far(branches, target) if is_threshold else Estimate()
            found.append(replace(so_far, failure=str(error)))
        except NoAnswerError as error:
            found.append(Estimate(failure=str(error)))
    return found


def _so_far(branches: list[_Branch], threshold: float) -> Estimate:
    """The planes that the searches had reached, if all had begun."""
    planes = [branch.tangents[0] if branch.tangents else branch.latest for branch in branches]
    chances = [ndtr(-plane.beta) if plane else math.nan for plane in planes]
    return Estimate(threshold, float(np.dot([branch.stratum.probability for branch in branches], chances)))


def _at(
    branches: list[_Branch], approximate: Approximation, threshold: float, thorough: bool = True
) -> Estimate:
    variants = []
    for branch in branches:
        branch.locate(threshold, thorough)
        if branch.at_origin == UNDEFINED or not (branch.tangents or branch.is_beyond_reach):
            raise NoAnswerError(
                "its search for a design point did not converge: g may have a corner, "
                "a jump or a gap there; choose auto"
            )
        variants.append(
            approximate(branch.limit, threshold, branch.tangents[0])
            if branch.tangents
            else {"pf": float(branch.at_origin <= threshold)}
        )
    if branches[0].limit.dimension and not any(branch.tangents for branch in branches):
        raise NoAnswerError("it found no failure boundary, so there is no design point; choose auto")
    chances = np.array([branch.stratum.probability for branch in branches])
    totals = {
        name: float(chances @ [item.get(name, item["pf"]) for item in variants])
        for item in variants
        for name in item
    }
    shares = chances * [item["pf"] for item in variants]
    estimate = Estimate(threshold, totals.pop("pf"), details=totals)
    ranked = [
        (branches[index], shares[index])
        for index in np.argsort(-shares, kind="stable")
        if branches[index].tangents
    ]
    if not ranked:
        return estimate
    estimate = _with_geometry(estimate, ranked)
    return _checked(estimate, ranked) if thorough else estimate


def _with_geometry(estimate: Estimate, ranked: list[tuple[_Branch, float]]) -> Estimate:
    def embedded(branch: _Branch, point: FloatArray) -> FloatArray:
        return np.asarray(branch.stratum.embed(point[None, :])[0])

    leading = ranked[0][0]
    nearest, alpha = leading.tangents[0], leading.tangents[0].alpha
    others = [
        item
        for item in leading.tangents[1:]
        if ndtr(-abs(item.beta)) > _RELEVANT_SHARE * ndtr(-abs(nearest.beta))
    ]
    points = tuple(embedded(leading, tangent.point) for tangent in (nearest, *others))
    if len(ranked) > 1 or len(points[0]) > len(alpha) or leading.stratum.probability < 1:
        # A discrete variable has no slope, so its influence is how far failure shifts its mean normal score.
        mean = sum(share * embedded(branch, _failing_mean(branch.tangents[0])) for branch, share in ranked)
        alpha = (
            mean / np.linalg.norm(mean)
            if np.any(mean)
            else embedded(leading, alpha) - embedded(leading, 0 * alpha)
        )
    estimate = replace(estimate, design_points=points, alpha=alpha)
    if others:
        betas = ", ".join(f"{tangent.beta:.3g}" for tangent in others)
        return estimate.doubting(
            "missed_region",
            f"there are further design points (beta {betas}), which it leaves out; choose auto",
        )
    if leading.has_stray_region and len(leading.tangents) == 1:
        return estimate.doubting(
            "missed_region",
            "the boundary also passes in another direction, where no design point was found; choose auto",
        )
    return estimate


def _failing_mean(tangent: Tangent) -> FloatArray:
    beta = min(tangent.beta, 30.0)
    return np.asarray(tangent.alpha * math.exp(-(beta**2) / 2) / math.sqrt(2 * math.pi) / ndtr(-beta))


def _checked(estimate: Estimate, ranked: list[tuple[_Branch, float]]) -> Estimate:
    if not all(branch.is_scanned for branch, _ in ranked):
        return audit.unchecked(estimate)
    planes = [
        audit.Planes(
            branch.limit,
            np.array([tangent.point for tangent in branch.tangents]),
            branch.tangents[0].beta < 0,
            branch.stratum.probability,
            share,
        )
        for branch, share in ranked
        if share > _RELEVANT_SHARE * estimate.pf
    ]
    return audit.with_shape_checked(estimate, planes, ranked[0][0].rng)


def _for_probability(branches: list[_Branch], approximate: Approximation, probability: float) -> Estimate:
    """Follow the design points to the threshold, scan for others there, and go on if that
    changes the answer.
    """
    wanted, likeliest = (
        -float(ndtri(probability)),
        max(branches, key=lambda branch: branch.stratum.probability),
    )
    threshold = likeliest.limit.at(likeliest.tangents[0].point) if likeliest.tangents else likeliest.at_origin
    for _ in range(3):
        threshold = _follow(branches, approximate, threshold, wanted)
        estimate = _at(branches, approximate, threshold)
        if abs(estimate.beta - wanted) < _BETA_JUMP:
            return replace(estimate, pf=probability)
    raise NoAnswerError("its probability jumps past the one asked for; choose auto")


def _follow(branches: list[_Branch], approximate: Approximation, threshold: float, wanted: float) -> float:
    """Newton's method on beta, whose slope is one over that of g, inside a bracket."""
    lower, upper = -math.inf, math.inf
    for _ in range(25):
        excess = _at(branches, approximate, threshold, thorough=False).beta - wanted
        located = [branch for branch in branches if branch.tangents]
        if not located:
            break
        slope = (
            max(located, key=lambda branch: branch.stratum.probability * ndtr(-branch.tangents[0].beta))
            .tangents[0]
            .slope
        )
        lower, upper = (threshold, upper) if excess > 0 else (lower, threshold)
        threshold += float(np.clip(excess, -1.5, 1.5)) * slope
        if not lower <= threshold <= upper:
            threshold = (lower + upper) / 2
        if min(abs(excess), (upper - lower) / slope) < _BETA_TOLERANCE:
            return threshold
    raise NoAnswerError("it found no level with this probability; choose auto")
