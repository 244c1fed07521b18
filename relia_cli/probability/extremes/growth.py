"""Growth curves: laws with a mean of 1 and given L-moment ratios (Hosking and Wallis 1997).

Each is location + scale x Z(shape), where a positive shape is a heavy tail. Hosking's has the other sign.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from relia_cli.errors import ComputationError
from relia_cli.model import FloatArray
from relia_cli.probability.distributions.continuous import Pearson3

# Normal scores, out to where even a shape of 0.95 has no mean left.
_SCORES = np.linspace(-30, 30, 1201)
_LEGENDRE = special.eval_sh_legendre(np.arange(4)[:, None], special.ndtr(_SCORES))
_WEIGHTS = _LEGENDRE * special.softmax(-(_SCORES**2) / 2)
_HEAVIEST, _MOST_H = 0.97, 5.0


@dataclass(frozen=True)
class GrowthLaw:
    quantile: Callable[[FloatArray, float], FloatArray]
    """Of Z, from a normal score and the shape."""
    shape_range: tuple[float, float]
    names: tuple[str, ...] = ("location", "scale", "shape")

    def l_moments(self, shape: float) -> FloatArray:
        """The mean, the L-scale, the L-skew and the L-kurtosis of Z."""
        mean, l_scale, third, fourth = _WEIGHTS @ self.quantile(_SCORES, shape)
        return np.array([mean, l_scale, third / l_scale, fourth / l_scale])

    def fit(self, l_cv: float, l_skew: float) -> "GrowthCurve":
        shape = _root(lambda own: self.l_moments(own)[2] - l_skew, *self.shape_range)
        mean, l_scale, _, l_kurtosis = self.l_moments(shape)
        return GrowthCurve(self, 1 - mean * l_cv / l_scale, l_cv / l_scale, shape, l_kurtosis)


@dataclass(frozen=True)
class GrowthCurve:
    law: GrowthLaw
    location: float
    scale: float
    shape: float
    l_kurtosis: float

    @property
    def parameters(self) -> dict[str, float]:
        return dict(zip(self.law.names, (self.location, self.scale, self.shape), strict=True))

    def factors(self, periods: FloatArray) -> FloatArray:
        return self.location + self.scale * self.law.quantile(-special.ndtri(1 / periods), self.shape)


@dataclass(frozen=True)
class Kappa:
    location: float
    """Of the kappa law, m + s/k (((1 - F^h)/h)^-k - 1), with a mean of 1."""
    scale: float
    """Its s."""
    shape: float
    """Its k, positive for a heavy tail."""
    h: float
    """Its second shape: -1 is the generalized logistic law, 0 the GEV and 1 the generalized Pareto."""

    def draw(self, size: tuple[int, ...], rng: np.random.Generator) -> FloatArray:
        return self.location + self.scale * _kappa(-rng.standard_exponential(size), self.shape, self.h)


def _kappa(log_chance: FloatArray, shape: float, h: float) -> FloatArray:
    rate = -np.expm1(h * log_chance) / h if h else -log_chance
    return np.asarray(np.expm1(-shape * np.log(rate)) / shape if shape else -np.log(rate))


def _kappa_law(h: float) -> GrowthLaw:
    # Beyond these shapes a tail has no mean.
    lightest = max(_HEAVIEST / h, -12) if h < 0 else -12
    return GrowthLaw(lambda scores, shape: _kappa(special.log_ndtr(scores), shape, h), (lightest, _HEAVIEST))


def _root(function: Callable[[float], float], lower: float, upper: float) -> float:
    from scipy.optimize import brentq

    if not function(lower) * function(upper) <= 0:
        raise ComputationError("it cannot have the region's L-skew and L-kurtosis")
    return float(brentq(function, lower, upper, xtol=1e-10))


GROWTH_LAWS = {
    "generalized_logistic": _kappa_law(-1),
    "gev": _kappa_law(0),
    "generalized_normal": GrowthLaw(lambda scores, shape: scores * special.exprel(shape * scores), (-5, 5)),
    "pearson3": GrowthLaw(
        lambda scores, skew: Pearson3(0.0, 1.0, skew).from_normal(scores), (-15, 15), ("mean", "sd", "skew")
    ),
    "gpd": _kappa_law(1),
}


def fit_kappa(l_cv: float, l_skew: float, l_kurtosis: float) -> Kappa:
    """With h of at least -1, since a false root lies below. Above the logistic law's L-kurtosis, h is -1."""

    def excess(h: float) -> float:
        return _kappa_law(h).fit(l_cv, l_skew).l_kurtosis - l_kurtosis

    h = -1.0
    if excess(h) > 0:
        # A large h may not reach this L-skew at all, so the search goes up only as far as it must.
        upper = next((own for own in np.arange(0, _MOST_H, 0.5) if excess(own) <= 0), _MOST_H)
        h = _root(excess, -1, upper)
    curve = _kappa_law(h).fit(l_cv, l_skew)
    return Kappa(curve.location, curve.scale, curve.shape, h)
