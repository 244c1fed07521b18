"""What every law can do, and truncation of any of them."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

import numpy as np
from scipy.special import ndtr

from relia_cli.model import FloatArray

Values = Any
"""A number or an array. A conditional law has an array of parameters, one for each sample."""


@dataclass(frozen=True)
class Moments:
    mean: float
    sd: float
    skew: float


@cache
def normal_grid() -> tuple[FloatArray, FloatArray]:
    """Nodes and weights for expectations over a standard normal, fine enough for laws with kinks."""
    nodes = np.linspace(-14, 14, 28_001)
    weights = np.exp(-0.5 * nodes**2)
    return nodes, weights / weights.sum()


def normal_tails(u: Values) -> tuple[Values, Values]:
    """The probabilities below and above a standard normal u, the smaller one at full precision."""
    tail = ndtr(-np.abs(u))
    is_upper = np.greater(u, 0)
    return np.abs(is_upper - tail), np.abs(~is_upper - tail)


def weighted_moments(values: FloatArray, weights: FloatArray) -> Moments:
    mean = float(weights @ values)
    centred = values - mean
    sd = math.sqrt(weights @ centred**2)
    return Moments(mean, sd, float(weights @ (centred / sd) ** 3) if sd else 0.0)


class Law(ABC):
    """A distribution. Each tail has its own pair of functions, because 1 - p loses a small p."""

    @abstractmethod
    def cdf(self, x: Values) -> Values:
        """P(X <= x)."""

    @abstractmethod
    def survival(self, x: Values) -> Values:
        """P(X > x)."""

    @abstractmethod
    def quantile(self, p: Values) -> Values:
        """The value with probability p below it."""

    @abstractmethod
    def upper_quantile(self, q: Values) -> Values:
        """The value with probability q above it."""

    def below(self, x: Values) -> Values:
        """P(X < x), which differs from the cdf where a value has mass of its own."""
        return self.cdf(x)

    def from_normal(self, u: Values) -> Values:
        """The value that has the probability of the standard normal u."""
        return self.from_tails(*normal_tails(u))

    def from_tails(self, p: Values, q: Values) -> Values:
        """The value with probability p below it and q = 1 - p above, taken from the smaller of the two."""
        with np.errstate(all="ignore"):
            return np.where(p <= q, self.quantile(p), self.upper_quantile(q))

    @property
    def tail_index(self) -> float:
        """Moments exist below this order."""
        return math.inf

    def support(self) -> tuple[float, float]:
        with np.errstate(all="ignore"):
            return float(self.quantile(0.0)), float(self.upper_quantile(0.0))

    def moments(self) -> Moments:
        """Mean, sd and skew by quadrature; NaN for those that a heavy tail leaves undefined."""
        nodes, weights = normal_grid()
        with np.errstate(all="ignore"):
            found = weighted_moments(self.from_normal(nodes), weights)
        by_order = enumerate((found.mean, found.sd, found.skew), start=1)
        return Moments(*(value if order < self.tail_index else math.nan for order, value in by_order))


@dataclass(frozen=True)
class Truncated(Law):
    """`law`, given that it lies from `lower` to `upper`."""

    law: Law
    lower: Values = -math.inf
    upper: Values = math.inf

    @cached_property
    def _cut_below(self) -> Values:
        return self.law.below(self.lower)

    @cached_property
    def _cut_above(self) -> Values:
        return self.law.survival(self.upper)

    def _mass_up_to(self, x: Values) -> Values:
        atom = self.law.cdf(self.lower) - self._cut_below
        from_above = self.law.survival(self.lower) + atom - self.law.survival(x)
        return np.where(self._cut_below < 0.5, self.law.cdf(x) - self._cut_below, from_above)

    @cached_property
    def mass(self) -> Values:
        return self._mass_up_to(self.upper)

    def cdf(self, x: Values) -> Values:
        return np.clip(self._mass_up_to(x) / self.mass, 0, 1)

    def below(self, x: Values) -> Values:
        return np.clip(self.cdf(x) - (self.law.cdf(x) - self.law.below(x)) / self.mass, 0, 1)

    def survival(self, x: Values) -> Values:
        from_above = self.law.survival(x) - self._cut_above
        kept = np.where(self._cut_above < 0.5, from_above, self.law.cdf(self.upper) - self.law.cdf(x))
        return np.clip(kept / self.mass, 0, 1)

    def quantile(self, p: Values) -> Values:
        return self.from_tails(p, 1 - p)

    def upper_quantile(self, q: Values) -> Values:
        return self.from_tails(1 - q, q)

    def from_tails(self, p: Values, q: Values) -> Values:
        mass = np.where(self.mass > 0, self.mass, np.nan)
        value = self.law.from_tails(self._cut_below + p * mass, self._cut_above + q * mass)
        return np.clip(value, self.lower, self.upper)

    @property
    def tail_index(self) -> float:
        return self.law.tail_index if np.isinf(self.support()).any() else math.inf
