"""The sampling error of expected moments (Cohn et al. 2001). Moments are rows of mean, variance and skew."""

import itertools
from dataclasses import dataclass
from typing import Any

import numpy as np

from relia_cli.model import FloatArray
from relia_cli.probability.extremes.families import FAMILIES

MOST_SKEW = 1.41
_LONGEST_RECORD = 150
"""The Bulletin's formula for the error of a skew holds up to here."""
_PEARSON = FAMILIES["pearson3"]
_SIGNS = np.array(list(itertools.product((-1.0, 1.0), repeat=3)))
_VARIANCE_FIRST = [1, 0, 2]
_TRIANGLE = np.tril_indices(3)
_SHIFT = 1e-3
_MOST_STEPS = 60
_THINNEST = 1e-4


@dataclass(frozen=True)
class RegionalSkew:
    value: float
    mse: float


@dataclass(frozen=True)
class MomentErrors:
    thresholds: FloatArray
    years: Any
    """The number of years with each threshold."""
    regional: RegionalSkew | None
    has_low_outliers: bool

    def station_mse(self, moments: FloatArray) -> FloatArray:
        """The mean square error of the record's own skew."""
        total, skew = int(self.years.sum()), moments[:, 2]
        if self.has_low_outliers:
            return _skew_mse(total, skew)
        plain_years = min(total, _LONGEST_RECORD)
        plain = _station_covariance(moments, np.array([-np.inf]), np.array([plain_years]))
        own = _station_covariance(moments, self.thresholds, self.years)
        return _skew_mse(plain_years, skew) * own[:, 2, 2] / plain[:, 2, 2]

    def covariance(self, moments: FloatArray) -> FloatArray:
        """Of moments that are estimated from such years, if these are the true ones; NaN if there is none."""
        found = _station_covariance(moments, self.thresholds, self.years)
        if self.regional:
            weight = self.regional.mse / (self.regional.mse + self.station_mse(moments))
            found[:, 2, :] *= weight[:, None]
            found[:, :, 2] *= weight[:, None]
            found[:, 2, 2] += (1 - weight) ** 2 * self.regional.mse
        return found


def partial_moments(lower: Any, upper: Any, skew: Any, order: int) -> FloatArray:
    """The integrals of z^j f(z) between the bounds, for j up to `order`; f is standard Pearson III."""
    # Taken in the nearer tail, where a small chance keeps its digits.
    sign = np.where(lower > 0, -1.0, 1.0)
    law = _PEARSON.standard(sign * skew)
    found = [sign * (law.cdf(sign * upper) - law.cdf(sign * lower))]
    ends = [np.where(np.isinf(end), 0.0, end) for end in (lower, upper)]
    with np.errstate(all="ignore"):
        heights = [(1 + skew * end / 2) * np.exp(_PEARSON.log_density(end, skew)) for end in (lower, upper)]
    low, high = (np.where(np.isfinite(height), height, 0.0) for height in heights)
    for power in range(order):
        inner = power * (found[power - 1] + skew * found[power] / 2)
        found.append(inner - (ends[1] ** power * high - ends[0] ** power * low))
    return np.array(found)


def eight_points(centres: FloatArray, covariances: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Points and weights with these means and covariances, whose variance stays positive."""
    return _points(centres, _cholesky(covariances[..., _VARIANCE_FIRST, :][..., _VARIANCE_FIRST]))


def _points(centres: FloatArray, factors: FloatArray) -> tuple[FloatArray, FloatArray]:
    """`factors` have the variance first."""
    lean = factors[..., :1, 0] / centres[..., 1:2]
    first = lean + _SIGNS[:, 0] * np.sqrt(1 + lean**2)
    scores = np.stack(np.broadcast_arrays(first, _SIGNS[:, 1], _SIGNS[:, 2]), axis=-1)
    offsets = scores @ np.swapaxes(factors, -1, -2)
    return centres[..., None, :] + offsets[..., _VARIANCE_FIRST], 1 / (4 * (1 + first**2))


def _cholesky(matrices: FloatArray) -> FloatArray:
    """NaN for one that is not positive definite."""
    is_finite = np.isfinite(matrices).all(axis=(-1, -2), keepdims=True)
    is_sound = is_finite & (np.linalg.eigvalsh(np.where(is_finite, matrices, 0))[..., :1, None] > 0)
    return np.where(is_sound, np.linalg.cholesky(np.where(is_sound, matrices, np.eye(3))), np.nan)


def _skew_mse(years: int, skew: FloatArray) -> FloatArray:
    size = np.abs(skew)
    at_ten_years = np.where(size <= 0.9, -0.33 + 0.08 * size, -0.52 + 0.3 * size)
    return np.asarray(10 ** (at_ten_years - np.maximum(0.94 - 0.26 * size, 0.55) * np.log10(years / 10)))


def _raw(moments: FloatArray) -> FloatArray:
    mean, variance, skew = np.moveaxis(moments, -1, 0)
    return np.stack([mean, variance + mean**2, skew * variance**1.5 + 3 * mean * variance + mean**3], axis=-1)


def _station_covariance(moments: FloatArray, thresholds: FloatArray, years: Any) -> FloatArray:
    if not np.isfinite(moments).all():
        return np.full((len(moments), 3, 3), np.nan)
    sd, skew = np.sqrt(moments[:, 1]), np.clip(moments[:, 2], -MOST_SKEW, MOST_SKEW)
    standard = np.column_stack([0 * sd, 1 + 0 * sd, skew])
    # Moments per raw moment, at the standard law.
    slopes = np.tile(np.eye(3), (len(sd), 1, 1))
    slopes[:, 2, 0], slopes[:, 2, 1] = -3, -1.5 * skew
    raw = _raw_covariance(standard, (thresholds - moments[:, :1]) / sd[:, None], years, slopes)
    factors = _matching_factors(standard, raw, slopes)[:, _VARIANCE_FIRST]
    factors *= np.column_stack([sd, sd**2, 1 + 0 * sd])[:, :, None]
    return factors @ np.swapaxes(factors, 1, 2)


def _raw_under(moments: FloatArray, thresholds: FloatArray) -> FloatArray:
    """The first three raw moments, given a value under each threshold; 0 where that has no chance."""
    mean, sd, skew = moments[..., :1], np.sqrt(moments[..., 1:2]), moments[..., 2:]
    z = (thresholds - mean) / sd
    partial = partial_moments(np.full(z.shape, -np.inf), z, skew, 3)
    first, second, third = partial[1:] / np.maximum(partial[0], 1e-200)
    first, second, third = sd * first, sd**2 * second, sd**3 * third
    return np.stack(
        [
            mean + first,
            mean**2 + 2 * mean * first + second,
            mean**3 + 3 * mean**2 * first + 3 * mean * second + third,
        ],
        axis=-1,
    )


def _raw_covariance(
    standard: FloatArray, thresholds: FloatArray, years: Any, slopes: FloatArray
) -> FloatArray:
    """Of the first three raw moments, to first order."""
    above = partial_moments(thresholds, np.full(thresholds.shape, np.inf), standard[:, 2:], 6)
    under, whole = (1 - above[0]) * years, _raw(standard)
    filled = _raw_under(standard, thresholds)
    shifted = (standard[:, None, :] + sign * _SHIFT * np.eye(3) for sign in (1, -1))
    up, down = (_raw_under(moments, thresholds[:, None, :]) for moments in shifted)
    feedback = np.einsum("ct,cjti->cij", under, up - down) / (2 * _SHIFT) @ slopes
    powers = np.add.outer(np.arange(1, 4), np.arange(1, 4))
    spread = (
        np.moveaxis(above[powers] @ years, -1, 0)
        + np.einsum("ct,cti,ctj->cij", under, filled, filled)
        - years.sum() * whole[:, :, None] * whole[:, None, :]
    )
    inverse = np.linalg.inv(years.sum() * np.eye(3) - feedback)
    return np.asarray(inverse @ spread @ np.swapaxes(inverse, 1, 2))


def _matching_factors(standard: FloatArray, raw: FloatArray, slopes: FloatArray) -> FloatArray:
    """The Cholesky factors whose eight points give their raw moments the covariance `raw`.

    A short record that is much censored has none, and gets the nearest by least squares. The search is
    Levenberg's, from the first-order answer.
    """
    wanted = slopes @ raw @ np.swapaxes(slopes, 1, 2)
    sds = np.sqrt(np.abs(np.diagonal(wanted, axis1=1, axis2=2)))

    def factors_of(entries: FloatArray) -> FloatArray:
        factors = np.zeros((*entries.shape[:-1], 3, 3))
        factors[..., *_TRIANGLE] = entries
        return factors

    def misfits(entries: FloatArray) -> tuple[FloatArray, FloatArray]:
        """In correlations, and their slopes."""
        points, weights = _points(
            standard[:, None, :], factors_of(entries[:, None] + 1e-7 * np.eye(7, 6, -1))
        )
        moments = _raw(points) @ np.swapaxes(slopes, 1, 2)[:, None]
        centred = moments - (weights[..., None] * moments).sum(axis=-2, keepdims=True)
        gaps = np.swapaxes(centred * weights[..., None], -1, -2) @ centred - wanted[:, None]
        gaps = np.nan_to_num(gaps / (sds[:, :, None] * sds[:, None, :])[:, None])[..., *_TRIANGLE]
        return gaps[:, 0], (gaps[:, 1:] - gaps[:, :1]) / 1e-7

    entries = _cholesky(wanted[:, _VARIANCE_FIRST][:, :, _VARIANCE_FIRST])[:, *_TRIANGLE]
    (gaps, jacobian), damping = misfits(entries), np.full(len(entries), 1e-3)
    for _ in range(_MOST_STEPS):
        if np.abs(gaps).max() < 1e-9:
            break
        normal = jacobian @ np.swapaxes(jacobian, 1, 2) + damping[:, None, None] * np.eye(6)
        tried = entries - np.linalg.solve(normal, jacobian @ gaps[:, :, None])[:, :, 0]
        new_gaps, new_jacobian = misfits(tried)
        gains = np.square(new_gaps).sum(axis=1) < np.square(gaps).sum(axis=1)
        entries[gains], gaps[gains], jacobian[gains] = tried[gains], new_gaps[gains], new_jacobian[gains]
        damping = np.clip(damping * np.where(gains, 0.2, 6), 1e-9, 1e6)
    entries[:, -1] = np.maximum(np.abs(entries[:, -1]), _THINNEST)
    return factors_of(entries)
