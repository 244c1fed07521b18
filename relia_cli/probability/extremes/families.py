"""The laws that are fitted, each as location + scale x Z(shape), on the values or on their logarithms."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from relia_cli.model import FloatArray
from relia_cli.probability.distributions import Law, continuous

_LOG_ROOT_TWO_PI = math.log(2 * math.pi) / 2

Estimates = tuple[Any, Any, Any]
"""Location, scale and shape."""


@dataclass(frozen=True)
class Family:
    standard: Callable[[Any], Law]
    log_density: Callable[[FloatArray, Any], FloatArray]
    """Of Z; NaN outside its support."""
    from_l_moments: Callable[[Any, Any, Any], Estimates]
    """From the mean, the L-scale and the L-skew."""
    from_moments: Callable[[Any, Any, Any], Estimates]
    """From the mean, the sd and the skew."""
    names: tuple[str, ...]
    """Those of the location, the scale and any shape in a study."""
    shape_range: tuple[float, float] | None = None
    """Where the likelihood has a proper maximum; None for a law without a shape."""
    log_base: float | None = None
    is_of_excesses: bool = False
    """Its location is the threshold, 0, and is not fitted."""


def _nonzero(shape: Any) -> Any:
    return np.where(np.abs(shape) < 1e-7, 1e-7, shape)


def _gev_log_density(z: FloatArray, shape: Any) -> FloatArray:
    reduced = np.log1p(_nonzero(shape) * z) * (-1 / _nonzero(shape))
    return np.asarray((1 + shape) * reduced - np.exp(reduced))


def _gpd_log_density(z: FloatArray, shape: Any) -> FloatArray:
    return np.asarray(-(1 + 1 / _nonzero(shape)) * np.log1p(_nonzero(shape) * z))


def _logistic_log_density(z: FloatArray, shape: Any) -> FloatArray:
    reduced = np.log1p(_nonzero(shape) * z) / _nonzero(shape)
    return np.asarray(-(1 + shape) * reduced - 2 * np.log1p(np.exp(-reduced)))


def _pearson_log_density(z: FloatArray, skew: Any) -> FloatArray:
    """Written around the normal law, so that nothing cancels at a small skew."""
    alpha, t = 4 / _nonzero(skew) ** 2, z * _nonzero(skew) / 2
    exact = special.gammaln(alpha) - (alpha - 0.5) * np.log(alpha) + alpha - _LOG_ROOT_TWO_PI
    stirling_error = np.where(alpha > 100, 1 / (12 * alpha) - 1 / (360 * alpha**3), exact)
    log = np.log1p(t)
    return np.asarray(alpha * (log - t) - log - _LOG_ROOT_TWO_PI - stirling_error)


def _solve(rising: Callable[[Any], Any], wanted: Any, lower: float, upper: float) -> Any:
    """Bisection, for arrays; NaN where the value lies outside the range."""
    low, high = np.full(np.shape(wanted), lower), np.full(np.shape(wanted), upper)
    is_inside = (rising(low) < wanted) & (wanted < rising(high))
    for _ in range(45):
        middle = (low + high) / 2
        is_under = rising(middle) < wanted
        low, high = np.where(is_under, middle, low), np.where(is_under, high, middle)
    return np.where(is_inside, low, np.nan)


def _gev_from_l_moments(mean: Any, l_scale: Any, l_skew: Any) -> Estimates:
    shape = _nonzero(
        _solve(lambda xi: 2 * special.boxcox(3, xi) / special.boxcox(2, xi) - 3, l_skew, -5, 0.99)
    )
    scale = l_scale / (special.boxcox(2, shape) * special.gamma(1 - shape))
    return mean - scale * (special.gamma(1 - shape) - 1) / shape, scale, shape


def _from_moments(mean_of_power: Callable[[Any], Any], least_shape: float) -> Callable[..., Estimates]:
    """For a law Z = (Y^shape - 1) / shape, given the mean of each power of Y."""

    def standard_moments(shape: Any) -> Estimates:
        shape = np.where(np.abs(shape) < 2e-4, 2e-4, shape)
        first, second, third = (mean_of_power(order * shape) for order in (1, 2, 3))
        variance = second - first**2
        return (
            (first - 1) / shape,
            np.sqrt(variance) / np.abs(shape),
            np.sign(shape) * (third - 3 * first * second + 2 * first**3) / variance**1.5,
        )

    def from_moments(mean: Any, sd: Any, skew: Any) -> Estimates:
        shape = _solve(lambda xi: standard_moments(xi)[2], skew, least_shape, 0.333)
        offset, spread, _ = standard_moments(shape)
        return mean - offset * sd / spread, sd / spread, shape

    return from_moments


def _logistic_from_l_moments(mean: Any, l_scale: Any, l_skew: Any) -> Estimates:
    shape = _nonzero(l_skew)
    return mean - l_scale * (1 - np.sinc(shape)) / shape, l_scale * np.sinc(shape), shape


def _pearson_from_l_moments(mean: Any, l_scale: Any, l_skew: Any) -> Estimates:
    size = _solve(
        lambda skew: 6 * special.betainc(4 / skew**2, 8 / skew**2, 1 / 3) - 3,
        np.maximum(np.abs(l_skew), 2e-4),
        1e-3,
        30,
    )
    alpha = 4 / size**2
    return mean, l_scale * np.sqrt(math.pi * alpha) / special.poch(alpha, 0.5), np.sign(l_skew) * size


def _gumbel_from(mean: Any, scale: Any) -> Estimates:
    return mean - np.euler_gamma * scale, scale, 0 * mean


def _gpd_from(mean: Any, shape: Any) -> Estimates:
    return 0 * mean, mean * (1 - shape), shape


def _pearson(names: tuple[str, ...], log_base: float | None) -> Family:
    return Family(
        lambda skew: continuous.Pearson3(0.0, 1.0, skew),
        _pearson_log_density,
        _pearson_from_l_moments,
        lambda *moments: moments,
        names,
        (-2, 2),
        log_base,
    )


FAMILIES = {
    "gumbel": Family(
        lambda _: continuous.Gev(0.0, 1.0),
        lambda z, _: -z - np.exp(-z),
        lambda mean, l_scale, _: _gumbel_from(mean, l_scale / math.log(2)),
        lambda mean, sd, _: _gumbel_from(mean, sd * math.sqrt(6) / math.pi),
        ("location", "scale"),
    ),
    "gev": Family(
        lambda shape: continuous.Gev(0.0, 1.0, shape),
        _gev_log_density,
        _gev_from_l_moments,
        _from_moments(lambda power: special.gamma(1 - power), -5),
        ("location", "scale", "shape"),
        (-1, 3),
    ),
    "generalized_logistic": Family(
        lambda shape: continuous.GeneralizedLogistic(0.0, 1.0, shape),
        _logistic_log_density,
        _logistic_from_l_moments,
        _from_moments(lambda power: 1 / np.sinc(power), -0.333),
        ("location", "scale", "shape"),
        (-1, 3),
    ),
    "lognormal": Family(
        lambda _: continuous.Normal(0.0, 1.0),
        lambda z, _: -(z**2) / 2 - _LOG_ROOT_TWO_PI,
        lambda mean, l_scale, _: (mean, l_scale * math.sqrt(math.pi), 0 * mean),
        lambda mean, sd, _: (mean, sd, 0 * mean),
        ("log_mean", "log_sd"),
        log_base=math.e,
    ),
    "pearson3": _pearson(("mean", "sd", "skew"), None),
    "log_pearson3": _pearson(("log10_mean", "log10_sd", "skew"), 10.0),
    "gpd": Family(
        lambda shape: continuous.Gpd(0.0, 1.0, shape),
        _gpd_log_density,
        lambda mean, l_scale, _: _gpd_from(mean, 2 - mean / l_scale),
        lambda mean, sd, _: _gpd_from(mean, (1 - (mean / sd) ** 2) / 2),
        ("location", "scale", "shape"),
        (-1, 3),
        is_of_excesses=True,
    ),
    "exponential": Family(
        lambda _: continuous.Gpd(0.0, 1.0),
        lambda z, _: -z,
        lambda mean, *_: _gpd_from(mean, 0 * mean),
        lambda mean, *_: _gpd_from(mean, 0 * mean),
        ("location", "rate"),
        is_of_excesses=True,
    ),
}


def l_moments(samples: FloatArray) -> Estimates:
    """The mean, the L-scale and the L-skew of each row, unbiased (Hosking 1990)."""
    ordered, count = np.sort(samples), samples.shape[1]
    ranks = np.arange(count)
    first, second = ranks / (count - 1), ranks * (ranks - 1) / ((count - 1) * (count - 2))
    l_scale = (ordered * (2 * first - 1)).mean(axis=1)
    return ordered.mean(axis=1), l_scale, (ordered * (6 * second - 6 * first + 1)).mean(axis=1) / l_scale


def moments(samples: FloatArray) -> Estimates:
    """The mean, the sd and the skew of each row, with the usual corrections for sample size."""
    count, mean, sd = samples.shape[1], samples.mean(axis=1), samples.std(axis=1, ddof=1)
    return (
        mean,
        sd,
        count * ((samples - mean[:, None]) ** 3).sum(axis=1) / ((count - 1) * (count - 2) * sd**3),
    )
