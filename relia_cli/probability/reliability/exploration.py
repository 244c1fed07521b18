"""A cheap search for all the failure regions, by routes that fail in different ways.

A small subset simulation follows g downhill, which works in any dimension and for narrow regions. A wide
random scan and the far ends of each variable ignore the slope, and so find regions that g does not point to.
"""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from relia_cli.model import FloatArray
from relia_cli.probability.reliability import subset
from relia_cli.probability.reliability.curve import WeightedSample
from relia_cli.probability.reliability.mixture import Gaussian, Mixture, effective_size
from relia_cli.probability.reliability.problem import (
    HUGE,
    UNDEFINED,
    Estimate,
    Goal,
    LimitState,
    OutOfCallsError,
    just_under,
)
from relia_cli.probability.reliability.regions import anchors
from relia_cli.probability.reliability.scan import narrowed, scan

POPULATION = 500
COMMON = 0.15
"""Plain sampling serves a probability above this as well as anything."""
_RUNG_RATIO = 5
_CHAIN_SAMPLES_PER_DRAW = 4
_MOST_PLATEAUS = 8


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
    rough: WeightedSample | None = None
    """The descent, which gives every probability to within a factor of two or so."""

    def rough_estimates(self, goal: Goal) -> list[Estimate]:
        return self.rough.estimates(goal) if self.rough else [Estimate(pf=0.0)] * goal.size


def first_population(limit: LimitState, rng: np.random.Generator) -> subset.Population:
    size = min(POPULATION, max(limit.calls_left // 10, 30), limit.calls_left)
    return subset.first_population(limit, max(size, 1), rng)


def explore(limit: LimitState, goal: Goal, first: subset.Population, rng: np.random.Generator) -> Exploration:
    with limit.at_most(0.6 * limit.calls_left):
        shells = _descend(limit, goal, first, rng)
    rough = subset.as_sample([(len(first.values), shells)])
    # A quantile may lie where the model is undefined, and a search needs a finite threshold.
    thresholds = sorted(max(threshold, -HUGE) for threshold in rough.watched(goal))
    chances = {threshold: rough.probability(threshold) for threshold in thresholds}
    # What lies beyond all the runs is looked for once, and not for each threshold.
    unreached = [threshold for threshold, chance in chances.items() if not chance]
    chances = {threshold: own for threshold, own in chances.items() if own or threshold == unreached[-1]}
    wide = scan(limit, *next(iter(chances.items())), rng)
    broad = Gaussian.around(np.zeros(limit.dimension), wide.width**2)
    points = np.concatenate([shell.points for shell in shells])
    values = np.concatenate([shell.values for shell in shells])
    weights = np.concatenate([np.full(len(shell.values), shell.weight) for shell in shells])
    at_origin, rungs, served = limit.at(np.zeros(limit.dimension)), [], 0.0
    for threshold, chance in chances.items():
        if chance > COMMON or 0 < chance < served:
            continue
        served, fails = _RUNG_RATIO * chance, values <= threshold
        centres = (
            anchors(limit, threshold, chance, points[fails], wide, rng)
            if at_origin > threshold
            else Mixture(())
        )
        cloud = [(0.5, _fitted_to(points[fails], weights[fails]))] if fails.any() else []
        if limit.lowest <= threshold:
            fitted = Mixture.blend([(0.5, centres), *cloud, (0.01, Mixture(((1.0, broad),)))])
            rungs.append(Rung(threshold, centres, fitted))
    return Exploration(rungs, broad, max(chances.values()) > COMMON, rough)


def _descend(
    limit: LimitState, goal: Goal, first: subset.Population, rng: np.random.Generator
) -> list[subset.Population]:
    """Downhill to the goal. On a plateau, where no way is down, a scan finds the lower ground."""
    shells = subset.descend(limit, goal, first, rng)
    for _ in range(_MOST_PLATEAUS):
        last = shells[-1]
        floor = float(last.values.min())
        is_on_floor = last.values == floor
        is_deep_enough = floor <= min(goal.thresholds, default=floor) and (
            last.weight * is_on_floor.sum() <= min(goal.probabilities, default=np.inf)
        )
        if is_deep_enough or floor == UNDEFINED or is_on_floor.mean() < 0.9:
            break
        if not (lower := _population_under(limit, just_under(floor), len(first.values), rng)):
            break
        shells += subset.descend(limit, goal, lower, rng)
    return shells


def _population_under(
    limit: LimitState, threshold: float, size: int, rng: np.random.Generator
) -> subset.Population | None:
    with suppress(OutOfCallsError):
        wide = scan(limit, threshold, 0.0, rng)
        if (wide.values <= threshold).any():
            return subset.spread(limit, narrowed(limit, threshold, wide, rng), threshold, size, 0.5, rng)[0]
    return None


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
