"""The continuous laws. Among those of extreme values, a positive shape is a heavy tail."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from relia_cli.probability.distributions.law import Law, Values

# Below this skew, Pearson III is computed from its expansion around the normal law.
_SMALL_SKEW = 1e-4


def _normal_score(p: Values, q: Values) -> Values:
    return np.copysign(special.ndtri(np.minimum(p, q)), p - q)


@dataclass(frozen=True)
class Normal(Law):
    mean: Values
    sd: Values

    def cdf(self, x: Values) -> Values:
        return special.ndtr((x - self.mean) / self.sd)

    def survival(self, x: Values) -> Values:
        return special.ndtr((self.mean - x) / self.sd)

    def quantile(self, p: Values) -> Values:
        return self.from_normal(special.ndtri(p))

    def upper_quantile(self, q: Values) -> Values:
        return self.from_normal(-special.ndtri(q))

    def from_normal(self, u: Values) -> Values:
        return self.mean + self.sd * u

    def from_tails(self, p: Values, q: Values) -> Values:
        return self.from_normal(_normal_score(p, q))


@dataclass(frozen=True)
class Exponentiated(Law):
    """exp(X): the lognormal from a normal law, log-Pearson III from Pearson III."""

    log_law: Law

    def cdf(self, x: Values) -> Values:
        return self.log_law.cdf(_log(x))

    def survival(self, x: Values) -> Values:
        return self.log_law.survival(_log(x))

    def quantile(self, p: Values) -> Values:
        return np.exp(self.log_law.quantile(p))

    def upper_quantile(self, q: Values) -> Values:
        return np.exp(self.log_law.upper_quantile(q))

    def from_normal(self, u: Values) -> Values:
        return np.exp(self.log_law.from_normal(u))

    def from_tails(self, p: Values, q: Values) -> Values:
        return np.exp(self.log_law.from_tails(p, q))

    @property
    def tail_index(self) -> float:
        law = self.log_law
        return 2 / (law.sd * law.skew) if isinstance(law, Pearson3) and law.skew > 0 else math.inf


def _log(x: Values) -> Values:
    with np.errstate(divide="ignore"):
        return np.log(np.maximum(x, 0))


@dataclass(frozen=True)
class Triangular(Law):
    lower: Values
    mode: Values
    upper: Values

    def cdf(self, x: Values) -> Values:
        return _triangle_share(x - self.lower, self.mode - self.lower, self.upper - self.lower)

    def survival(self, x: Values) -> Values:
        return _triangle_share(self.upper - x, self.upper - self.mode, self.upper - self.lower)

    def quantile(self, p: Values) -> Values:
        return self.lower + _triangle_reach(p, self.mode - self.lower, self.upper - self.lower)

    def upper_quantile(self, q: Values) -> Values:
        return self.upper - _triangle_reach(q, self.upper - self.mode, self.upper - self.lower)


def _triangle_share(reach: Values, peak: Values, width: Values) -> Values:
    reach = np.clip(reach, 0, width)
    with np.errstate(all="ignore"):
        rising, falling = reach**2 / (width * peak), 1 - (width - reach) ** 2 / (width * (width - peak))
    return np.where(reach == width, 1.0, np.where(reach < peak, rising, falling))


def _triangle_reach(share: Values, peak: Values, width: Values) -> Values:
    falling = width - np.sqrt((1 - share) * width * (width - peak))
    return np.where(share * width <= peak, np.sqrt(share * width * peak), falling)


@dataclass(frozen=True)
class Uniform(Law):
    lower: Values
    upper: Values

    def cdf(self, x: Values) -> Values:
        return np.clip((x - self.lower) / (self.upper - self.lower), 0, 1)

    def survival(self, x: Values) -> Values:
        return np.clip((self.upper - x) / (self.upper - self.lower), 0, 1)

    def quantile(self, p: Values) -> Values:
        return self.lower + p * (self.upper - self.lower)

    def upper_quantile(self, q: Values) -> Values:
        return self.upper - q * (self.upper - self.lower)


@dataclass(frozen=True)
class Beta(Law):
    alpha: Values
    beta: Values
    range: Uniform

    def cdf(self, x: Values) -> Values:
        return special.betainc(self.alpha, self.beta, self.range.cdf(x))

    def survival(self, x: Values) -> Values:
        return special.betainc(self.beta, self.alpha, self.range.survival(x))

    def quantile(self, p: Values) -> Values:
        return self.range.quantile(special.betaincinv(self.alpha, self.beta, p))

    def upper_quantile(self, q: Values) -> Values:
        return self.range.upper_quantile(special.betaincinv(self.beta, self.alpha, q))


@dataclass(frozen=True)
class Gamma(Law):
    shape: Values
    scale: Values
    location: Values = 0.0

    def cdf(self, x: Values) -> Values:
        return special.gammainc(self.shape, np.maximum(x - self.location, 0) / self.scale)

    def survival(self, x: Values) -> Values:
        return special.gammaincc(self.shape, np.maximum(x - self.location, 0) / self.scale)

    def quantile(self, p: Values) -> Values:
        return self.location + self.scale * special.gammaincinv(self.shape, p)

    def upper_quantile(self, q: Values) -> Values:
        return self.location + self.scale * special.gammainccinv(self.shape, q)


@dataclass(frozen=True)
class Weibull(Law):
    shape: Values
    scale: Values
    location: Values = 0.0

    def _hazard(self, x: Values) -> Values:
        return (np.maximum(x - self.location, 0) / self.scale) ** self.shape

    def cdf(self, x: Values) -> Values:
        return -np.expm1(-self._hazard(x))

    def survival(self, x: Values) -> Values:
        return np.exp(-self._hazard(x))

    def quantile(self, p: Values) -> Values:
        return self.location + self.scale * (-np.log1p(-p)) ** (1 / self.shape)

    def upper_quantile(self, q: Values) -> Values:
        return self.location + self.scale * np.abs(np.log(q)) ** (1 / self.shape)


@dataclass(frozen=True)
class _ExtremeValue(Law):
    """These laws all rest on the rate (1 + shape z)^(-1 / shape), a Box-Cox transformation."""

    location: Values
    scale: Values
    shape: Values = 0.0

    def _rate(self, x: Values) -> Values:
        with np.errstate(all="ignore"):
            z = np.divide(x - self.location, self.scale)
            bent = np.log1p(np.maximum(self.shape * z, -1)) / self.shape
            return np.exp(-np.where(self.shape == 0, z, bent))

    def _level(self, rate: Values) -> Values:
        return self.location - self.scale * special.boxcox(rate, -self.shape)

    @property
    def tail_index(self) -> float:
        return 1 / self.shape if self.shape > 0 else math.inf


class Gev(_ExtremeValue):
    def cdf(self, x: Values) -> Values:
        return np.exp(-self._rate(x))

    def survival(self, x: Values) -> Values:
        return -np.expm1(-self._rate(x))

    def quantile(self, p: Values) -> Values:
        return self._level(-np.log(p))

    def upper_quantile(self, q: Values) -> Values:
        return self._level(-np.log1p(-q))


class Gpd(_ExtremeValue):
    def cdf(self, x: Values) -> Values:
        return 1 - self.survival(x)

    def survival(self, x: Values) -> Values:
        return np.minimum(self._rate(x), 1)

    def quantile(self, p: Values) -> Values:
        return self.location - self.scale * special.boxcox1p(-p, -self.shape)

    def upper_quantile(self, q: Values) -> Values:
        return self._level(q)


class GeneralizedLogistic(_ExtremeValue):
    """The rate is the odds of exceeding. Hosking's shape has the other sign."""

    def cdf(self, x: Values) -> Values:
        return 1 / (1 + self._rate(x))

    def survival(self, x: Values) -> Values:
        with np.errstate(divide="ignore", over="ignore"):
            return 1 / (1 + 1 / self._rate(x))

    def quantile(self, p: Values) -> Values:
        return self._level(np.divide(1 - p, p))

    def upper_quantile(self, q: Values) -> Values:
        return self._level(np.divide(q, 1 - q))

    @property
    def tail_index(self) -> float:
        return 1 / abs(self.shape) if self.shape else math.inf


@dataclass(frozen=True)
class Pearson3(Law):
    mean: Values
    sd: Values
    skew: Values

    def cdf(self, x: Values) -> Values:
        return _standard_pearson_cdf((x - self.mean) / self.sd, self.skew)

    def survival(self, x: Values) -> Values:
        return _standard_pearson_cdf((self.mean - x) / self.sd, -self.skew)

    def quantile(self, p: Values) -> Values:
        return self.mean + self.sd * _standard_pearson_quantile(p, self.skew)

    def upper_quantile(self, q: Values) -> Values:
        return self.mean - self.sd * _standard_pearson_quantile(q, -self.skew)


def _by_side(of_positive: np.ufunc, of_negative: np.ufunc, root: Values, x: Values) -> Values:
    """A gamma function for each sign of the skew. They are dear, so each runs only where it is needed."""
    if np.ndim(root) == 0:
        return (of_positive if root > 0 else of_negative)(root**2, x)
    root, x = np.broadcast_arrays(root, x)
    found = np.empty(root.shape)
    for function, side in ((of_positive, root > 0), (of_negative, ~(root > 0))):
        found[side] = function(root[side] ** 2, x[side])
    return found


def _standard_pearson_cdf(z: Values, skew: Values) -> Values:
    is_small = np.abs(skew) < _SMALL_SKEW
    root = 2 / np.where(is_small, 1.0, skew)
    reduced = np.maximum(root * (z + root), 0)
    skewed = _by_side(special.gammainc, special.gammaincc, root, reduced)
    return np.where(is_small, special.ndtr(z - skew * (np.clip(z, -40, 40) ** 2 - 1) / 6), skewed)


def _standard_pearson_quantile(p: Values, skew: Values) -> Values:
    is_small = np.abs(skew) < _SMALL_SKEW
    root = 2 / np.where(is_small, 1.0, skew)
    reduced = _by_side(special.gammaincinv, special.gammainccinv, root, p)
    u = special.ndtri(p)
    return np.where(is_small, u + skew * (np.clip(u, -40, 40) ** 2 - 1) / 6, reduced / root - root)


@dataclass(frozen=True)
class StudentT(Law):
    location: Values
    scale: Values
    degrees_of_freedom: Values

    def cdf(self, x: Values) -> Values:
        return special.stdtr(self.degrees_of_freedom, (x - self.location) / self.scale)

    def survival(self, x: Values) -> Values:
        return special.stdtr(self.degrees_of_freedom, (self.location - x) / self.scale)

    def quantile(self, p: Values) -> Values:
        return self.location + self._offset(p)

    def upper_quantile(self, q: Values) -> Values:
        return self.location - self._offset(q)

    def _offset(self, p: Values) -> Values:
        return self.scale * np.where(p == 0, -np.inf, special.stdtrit(self.degrees_of_freedom, p))

    @property
    def tail_index(self) -> float:
        return float(self.degrees_of_freedom)
