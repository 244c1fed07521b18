"""Subset simulation (Au and Beck 2001), with adaptive conditional sampling (Papaioannou et al. 2015).

The cov comes from the family tree of the chains (Chan and Lai 2013): all that descends from one first
sample counts as one draw, which allows for correlation within chains and between levels.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from relia_cli.model import FloatArray
from relia_cli.probability.reliability.audit import with_missed_regions
from relia_cli.probability.reliability.curve import WeightedSample, more_samples
from relia_cli.probability.reliability.problem import Estimate, Function, Goal, LimitState, OutOfCallsError

SMALLEST_PROBABILITY = 1e-30
_LEVEL_SHARE = 0.1
_ACCEPTANCE = 0.44
_FIRST_POPULATION = 2_000
_LARGEST_POPULATION_VALUES = 5_000_000


@dataclass(frozen=True)
class Population:
    """Samples of u given that g is under some level, each standing for the probability `weight`."""

    points: FloatArray
    values: FloatArray
    ancestors: NDArray[np.intp]
    weight: float

    def take(self, rows: NDArray[np.bool_] | NDArray[np.intp]) -> "Population":
        return Population(self.points[rows], self.values[rows], self.ancestors[rows], self.weight)


def first_population(limit: LimitState, size: int, rng: np.random.Generator) -> Population:
    points = rng.standard_normal((size, limit.dimension))
    return Population(points, limit(points), np.arange(size), 1 / size)


def descend(
    limit: LimitState, goal: Goal, population: Population, rng: np.random.Generator
) -> list[Population]:
    """Shells of ever lower g that share out all the probability; the last one is a whole population.

    It ends short of the goal on a plateau, or where the calls run out.
    """
    size, shells, step = len(population.values), list[Population](), 0.6
    lowest, rarest = min(goal.thresholds, default=math.inf), min(goal.probabilities, default=1.0)
    while True:
        level = _next_level(population.values)
        is_seed = population.values <= level
        reached = population.weight * np.count_nonzero(is_seed)
        if (
            (level <= lowest and reached <= rarest * 1.001)
            or not is_seed.any()
            or level == -math.inf
            or reached < SMALLEST_PROBABILITY
        ):
            return [*shells, population]
        try:
            deeper, step = spread(limit, population.take(is_seed), level, size, step, rng)
        except OutOfCallsError:
            return [*shells, population]
        shells.append(population.take(~is_seed))
        population = deeper


def _next_level(values: FloatArray) -> float:
    """The lowest tenth. On a plateau it is what lies below the plateau, and NaN where nothing does."""
    ordered = np.sort(values)
    level = ordered[max(int(_LEVEL_SHARE * len(values)) - 1, 0)]
    if np.count_nonzero(ordered <= level) > 0.9 * len(values):
        below = ordered[ordered < level]
        return float(below[-1]) if len(below) else math.nan
    return float(level)


def spread(
    limit: Function, seeds: Population, level: float, size: int, step: float, rng: np.random.Generator
) -> tuple[Population, float]:
    """Markov chains from the seeds that stay under `level`, and the step size that they arrived at."""
    points, values = [seeds.points], [seeds.values]
    length = max(round(size / len(seeds.values)), 2)
    for move in range(1, length):
        proposed = math.sqrt(1 - step**2) * points[-1] + step * rng.standard_normal(seeds.points.shape)
        reached = limit(proposed)
        is_accepted = reached <= level
        points.append(np.where(is_accepted[:, None], proposed, points[-1]))
        values.append(np.where(is_accepted, reached, values[-1]))
        step = min(step * math.exp((is_accepted.mean() - _ACCEPTANCE) / math.sqrt(move)), 1.0)
    return Population(
        np.concatenate(points),
        np.concatenate(values),
        np.tile(seeds.ancestors, length),
        seeds.weight / length,
    ), step


def as_sample(runs: list[tuple[int, list[Population]]]) -> WeightedSample:
    """Independent descents, each with the size of its first population, as one sample."""
    count = sum(size for size, _ in runs)
    offsets = np.cumsum([0, *(size for size, _ in runs)])
    shells = [
        (shell, size / count, offset)
        for (size, run), offset in zip(runs, offsets, strict=False)
        for shell in run
    ]
    return WeightedSample.of(
        np.concatenate([shell.values for shell, _, _ in shells]),
        np.concatenate([np.full(len(shell.values), shell.weight * share) for shell, share, _ in shells]),
        count,
        np.concatenate([shell.ancestors + offset for shell, _, offset in shells]),
    )


def subset(limit: LimitState, goal: Goal, rng: np.random.Generator) -> list[Estimate]:
    runs: list[tuple[int, list[Population]]] = []
    size, calls_before = max(min(_FIRST_POPULATION, limit.calls_left // 10), 100), limit.calls
    while size >= 100:
        shells = descend(limit, goal, first_population(limit, max(min(size, limit.calls_left), 1), rng), rng)
        runs.append(
            (
                min(size, limit.calls - calls_before),
                [Population(np.empty(0), shell.values, shell.ancestors, shell.weight) for shell in shells],
            )
        )
        sample = as_sample(runs)
        shortfall = sample.shortfall(goal)
        if shortfall <= 1 or (math.isinf(shortfall) and len(runs) > 2):
            break
        affordable = 0.85 * limit.calls_left * sample.count / (limit.calls - calls_before)
        size = int(
            min(
                max(more_samples(sample.count, shortfall, math.inf), _FIRST_POPULATION),
                affordable,
                _LARGEST_POPULATION_VALUES / limit.dimension,
            )
        )
    return with_missed_regions(limit, [_bounded(item, sample) for item in sample.estimates(goal)], rng)


def _bounded(estimate: Estimate, sample: WeightedSample) -> Estimate:
    """Failure that a descent did not reach is less likely than its deepest draws."""
    if estimate.pf:
        return estimate
    deepest = float(sample.values[len(sample.values) // 100])
    return replace(estimate, interval=(0.0, min(sample.unseen(deepest), 1.0)))
