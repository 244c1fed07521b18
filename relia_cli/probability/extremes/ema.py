"""The expected moments algorithm of Bulletin 17C (England et al. 2019), for log-Pearson III."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.special import stdtrit

from relia_cli.errors import ComputationError
from relia_cli.model import FloatArray
from relia_cli.probability.extremes.censoring import Observations
from relia_cli.probability.extremes.fitting import Fit, Problem, Sample
from relia_cli.probability.extremes.intervals import Band
from relia_cli.probability.extremes.moment_errors import (
    MOST_SKEW,
    MomentErrors,
    RegionalSkew,
    eight_points,
    partial_moments,
)

_TOLERANCE = 1e-9
_PLAIN_ROUNDS, _MOST_ROUNDS = 300, 10_000
_FEWEST_DEGREES, _LEAST_DIVISOR = 5, 0.5


@dataclass(frozen=True)
class MomentFit:
    fit: Fit
    station_skew: float
    station_skew_mse: float
    errors: MomentErrors
    moments: FloatArray
    """The mean, the variance and the skew, of the standardised logarithms."""

    def band(self, periods: FloatArray, confidence: float) -> Band:
        """Cohn et al. (2001): Student's interval, bent by how a level's error grows with the level."""
        points, weights = eight_points(self.moments, self.errors.covariance(self.moments[None, :])[0])
        inner_points, inner_weights = eight_points(points, self.errors.covariance(points))
        levels, inner = self._levels(points, periods), self._levels(inner_points, periods)
        errors = np.sqrt(_covariance(inner, inner, inner_weights))
        variance, together = _covariance(levels, levels, weights), _covariance(levels, errors, weights)
        slope = together / variance
        rest = np.maximum(_covariance(errors, errors, weights) - slope * together, 1e-12)
        degrees = np.maximum(variance / (2 * rest), _FEWEST_DEGREES)
        t = np.array([[-1], [1]]) * stdtrit(degrees, (1 + confidence) / 2)
        margins = np.sqrt(variance) * t / np.maximum(1 - slope * t, _LEAST_DIVISOR)
        return Band(self.fit.problem.restored(self._levels(self.moments, periods) + margins).T)

    def _levels(self, moments: FloatArray, periods: FloatArray) -> FloatArray:
        levels = self.fit.problem.levels(_parameters(moments.reshape(-1, 3)), periods)
        return levels.reshape(*moments.shape[:-1], len(periods))


def expected_moments(
    sample: Sample, regional: RegionalSkew | None = None, *, has_low_outliers: bool = False
) -> MomentFit:
    """`has_low_outliers` says that the test chose the sample's cut. Raises `ComputationError` as `fit` does.

    The skew is weighted as the Bulletin has it, and as PeakFQ 7 does.
    """
    problem = Problem("log_pearson3", sample, "moments")
    problem.require_logarithms()
    errors = MomentErrors(*np.unique(problem.years.threshold, return_counts=True), regional, has_low_outliers)
    moments = station = _iterate(problem.observed, 1.0, 0.0)
    mse = float(errors.station_mse(station[None, :])[0])
    if regional:
        if math.isnan(mse):
            raise ComputationError("the record is too censored to weigh its skew against the regional one")
        moments = _iterate(problem.observed, regional.mse / (regional.mse + mse), regional.value)
    return MomentFit(Fit(problem, _parameters(moments[None, :])[0]), float(station[2]), mse, errors, moments)


def _parameters(moments: FloatArray) -> FloatArray:
    mean, variance, skew = moments.T
    return np.column_stack([mean, np.log(variance) / 2, skew, np.zeros((len(moments), 2))])


def _covariance(first: FloatArray, second: FloatArray, weights: FloatArray) -> FloatArray:
    """Over the eight points, for each period."""
    weights = weights[..., None]
    centred = first - (weights * first).sum(axis=-2, keepdims=True)
    return np.asarray((weights * centred * second).sum(axis=-2))


def _iterate(observed: Observations, station_weight: float, regional_skew: float) -> FloatArray:
    exact = observed.exact[0]
    if len(exact) < 3 or not np.ptp(exact):
        raise ComputationError("fewer than three different floods are known exactly")
    step_from = partial(_step, observed, station_weight, regional_skew)
    moments = np.array([exact.mean(), math.log(exact.std()), 0.0])
    for rounds in range(1, _MOST_ROUNDS):
        if np.abs(step := step_from(moments)).max() < _TOLERANCE:
            return np.array([moments[0], math.exp(2 * moments[1]), moments[2]])
        moments = moments + step if rounds % _PLAIN_ROUNDS else _short_cut(step_from, moments)
    raise ComputationError(
        f"its expected moments do not converge in {_MOST_ROUNDS:,} rounds, with {len(exact)} of "
        f"{len(exact) + observed.counts.sum():,.0f} years known exactly; check the thresholds, or try "
        "estimator: bayes"
    )


def _step(
    observed: Observations, station_weight: float, regional_skew: float, moments: FloatArray
) -> FloatArray:
    """One round's change in the mean, the logarithm of the sd, and the skew."""
    exact, counts, mean, sd = observed.exact[0], observed.counts[0], moments[0], np.exp(moments[1])
    size, bounded, years = len(exact), counts.sum(), len(exact) + counts.sum()
    first, second, third = _expected_powers(observed, mean, sd, moments[2]) @ counts * sd ** np.arange(1, 4)
    shift = ((exact - mean).sum() + first) / years
    centred = exact - mean - shift
    squares = size / (size - 1) * (centred**2).sum() + second - 2 * shift * first + bounded * shift**2
    cubes = size**2 / ((size - 1) * (size - 2)) * (centred**3).sum()
    cubes += third - 3 * shift * second + 3 * shift**2 * first - bounded * shift**3
    sd = np.sqrt(squares / years)
    skew = max(station_weight * cubes / (years * sd**3) + (1 - station_weight) * regional_skew, -MOST_SKEW)
    return np.asarray(np.array([mean + shift, np.log(sd), skew]) - moments)


def _short_cut(step_from: Callable[[FloatArray], FloatArray], moments: FloatArray) -> FloatArray:
    """Under centuries of history the rounds creep, and a root finder gets near their end sooner."""
    from scipy.optimize import root

    with np.errstate(all="ignore"):
        found = root(step_from, moments, options={"eps": 1e-12, "xtol": 1e-10, "factor": 0.1})
    is_near = np.abs(found.fun).max() < _TOLERANCE and np.abs(found.x - moments).max() < 1
    return np.asarray(found.x) if is_near else moments


def _expected_powers(observed: Observations, mean: float, sd: float, skew: float) -> FloatArray:
    """The first three moments of the standard law, within each pair of bounds."""
    lower, upper = (observed.lower - mean) / sd, (observed.upper - mean) / sd
    within = partial_moments(lower, upper, skew, 3)
    nearest = np.clip(0, lower, upper) ** np.arange(1, 4)[:, None]
    return np.asarray(np.divide(within[1:], within[0], out=nearest, where=within[0] > 1e-100))
