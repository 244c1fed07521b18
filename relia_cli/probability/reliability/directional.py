"""Directional sampling (Bjerager 1988): random directions, with the chi-square mass
between all the roots on each.
"""

import math
from dataclasses import replace
from functools import cache, partial

import numpy as np
from numpy.typing import NDArray
from scipy import special

from relia_cli.model import FloatArray
from relia_cli.probability.reliability.audit import with_missed_regions
from relia_cli.probability.reliability.curve import more_samples
from relia_cli.probability.reliability.lines import LineCurve, Segments
from relia_cli.probability.reliability.problem import Estimate, Goal, LimitState, NoAnswerError

_FIRST_DIRECTIONS = 200
_FEWEST_DIRECTIONS = 100
_MOST_FRUITLESS_DIRECTIONS = 20_000
_LARGEST_BATCH = 20_000
_CALLS_PER_ROOT = 6
_NODE_SPACING = 0.5
_OUTER_MASS = 1e-17
_NEGLECTED_SHARE = 1e-4
_TABLE_MASS = 1e-30
_TABLE_SPACING = 0.002


@cache
def _log_tail(dimension: int) -> FloatArray:
    """The logarithm of the chance beyond evenly spaced radii. It is far quicker to read than to compute."""
    radii = np.arange(0, math.sqrt(special.chdtri(dimension, _TABLE_MASS)), _TABLE_SPACING)
    return np.asarray(np.log(special.chdtrc(dimension, radii**2)))


def _beyond(dimension: int, radii: FloatArray) -> FloatArray:
    table = _log_tail(dimension)
    places = np.minimum(radii / _TABLE_SPACING, len(table) - 2)
    rows = places.astype(np.intp)
    return np.asarray(np.exp(table[rows] + (places - rows) * (table[rows + 1] - table[rows])))


def _chi_mass(dimension: int, start: FloatArray, stop: FloatArray) -> FloatArray:
    return _beyond(dimension, start) - _beyond(dimension, stop)


def _radii(dimension: int, outer_mass: float) -> FloatArray:
    """Nodes over the shell that holds all but `outer_mass`, which moves outwards with the dimension."""
    inner = math.sqrt(2 * special.gammaincinv(dimension / 2, outer_mass))
    outer = math.sqrt(special.chdtri(dimension, outer_mass))
    return np.linspace(inner, outer, math.ceil((outer - inner) / _NODE_SPACING) + 1)


def _probe(
    limit: LimitState, directions: FloatArray, line: NDArray[np.intp], radii: FloatArray
) -> FloatArray:
    return limit(directions[line] * radii[:, None])


def directional(limit: LimitState, goal: Goal, rng: np.random.Generator) -> list[Estimate]:
    measure = partial(_chi_mass, limit.dimension)
    curve: LineCurve | None = None
    done, outer_mass, calls_before = 0, _OUTER_MASS, limit.calls
    calls_each = len(_radii(limit.dimension, outer_mass)) + _CALLS_PER_ROOT * goal.size
    count = max(min(_FIRST_DIRECTIONS, limit.calls_left // calls_each), 2)
    while count:
        directions = rng.standard_normal((count, limit.dimension))
        directions /= np.linalg.norm(directions, axis=1, keepdims=True)
        probe, radii = partial(_probe, limit, directions), _radii(limit.dimension, outer_mass)
        try:
            batch = Segments.scan(probe, np.repeat(np.arange(count), len(radii)), np.tile(radii, count), 0.0)
            guide = curve or LineCurve(batch, measure, np.full(count, 1 / count))
            batch = batch.refined(probe, guide.watched(goal))
        except NoAnswerError:
            if curve is None:
                raise
            break
        # Only what a threshold can reach is kept, with room for the quantiles to move.
        wider = replace(
            goal, probabilities=tuple(min(10 * probability, 1.0) for probability in goal.probabilities)
        )
        batch = replace(batch, line=batch.line + done).reaching(max(guide.thresholds(wider)))
        done += count
        curve = LineCurve(
            Segments.join([curve.segments, batch]) if curve else batch, measure, np.full(done, 1 / done)
        )
        shortfall, rarest = curve.shortfall(goal), min(map(curve.probability, curve.thresholds(goal)))
        if shortfall <= 1 or (math.isinf(shortfall) and done > _MOST_FRUITLESS_DIRECTIONS):
            break
        outer_mass = max(_NEGLECTED_SHARE * rarest, _OUTER_MASS)
        affordable = 0.8 * limit.calls_left * done / (limit.calls - calls_before)
        count = min(more_samples(done, shortfall, affordable), _LARGEST_BATCH)
    found = [_judged(estimate, done) for estimate in curve.estimates(goal)] if curve else []
    return with_missed_regions(limit, found, rng)


def _judged(estimate: Estimate, directions: int) -> Estimate:
    if directions < _FEWEST_DIRECTIONS:
        return replace(estimate, failure=f"max_calls allows only {directions} directions, too few to trust")
    if estimate.failure or estimate.pf > 100 * _OUTER_MASS:
        return estimate
    return replace(estimate, failure="failure lies beyond its search radius")
