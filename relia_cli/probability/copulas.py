"""Copulas of two variables, each as a map that draws the second's normal score given the first's.

Both tails keep their full precision, since no probability near 1 is ever formed (Nelsen 2006 has the forms).
"""

import math
from dataclasses import dataclass
from functools import cache
from typing import Literal

import numpy as np
from scipy import special

from relia_cli.model import FloatArray

Family = Literal["gaussian", "student", "gumbel", "clayton", "frank"]

_FARTHEST = 30.0
_NEWTON_STEPS = 60


@dataclass(frozen=True)
class Copula:
    first: str
    second: str
    family: Family
    tau: float
    """Kendall's rank correlation. Gumbel's and Clayton's families take no negative one."""
    degrees_of_freedom: float = math.inf

    def second_scores(self, first: FloatArray, own: FloatArray) -> FloatArray:
        """From the first's normal scores, and standard normals that are independent of them."""
        first, own = np.clip(first, -_FARTHEST, _FARTHEST), np.clip(own, -_FARTHEST, _FARTHEST)
        correlation = math.sin(math.pi * self.tau / 2)
        if self.family == "student":
            return _student(first, own, correlation, self.degrees_of_freedom)
        if self.family == "gaussian" or abs(self.tau) < 1e-9:
            return correlation * first + math.sqrt(1 - correlation**2) * own
        if self.family == "gumbel":
            return _gumbel(first, own, 1 / (1 - self.tau))
        if self.family == "clayton":
            return _clayton(first, own, 2 * self.tau / (1 - self.tau))
        return _frank(math.copysign(1, self.tau) * first, own, _frank_parameter(abs(self.tau)))


def _student(first: FloatArray, own: FloatArray, correlation: float, freedom: float) -> FloatArray:
    given, spread = (
        np.copysign(special.stdtrit(degrees, special.ndtr(-np.abs(scores))), scores)
        for scores, degrees in ((first, freedom), (own, freedom + 1))
    )
    scale = np.hypot(math.sqrt(freedom), given) * math.sqrt((1 - correlation**2) / (freedom + 1))
    second = correlation * given + scale * spread
    return np.asarray(np.copysign(special.ndtri(special.stdtr(freedom, -np.abs(second))), second))


def _gumbel(first: FloatArray, own: FloatArray, theta: float) -> FloatArray:
    """Solves x (exp(d) - 1) + (theta - 1) d = -log p, which is convex in d, by Newton's method from above."""
    x, target = -special.log_ndtr(first), -special.log_ndtr(own)
    d = np.minimum(target / (theta - 1 + x), np.log1p(target / x))
    for _ in range(_NEWTON_STEPS):
        grown = x * np.expm1(d)
        step = (grown + (theta - 1) * d - target) / (grown + x + theta - 1)
        d = d - step
        if not (np.abs(step) > 1e-10 * d).any():
            break
    return np.asarray(special.ndtri_exp(-x * np.exp(d) * (-np.expm1(-theta * d)) ** (1 / theta)))


def _clayton(first: FloatArray, own: FloatArray, theta: float) -> FloatArray:
    excess = np.log(np.expm1(-theta / (1 + theta) * special.log_ndtr(own))) - theta * special.log_ndtr(first)
    return np.asarray(special.ndtri_exp(-np.logaddexp(0, excess) / theta))


def _frank(first: FloatArray, own: FloatArray, theta: float) -> FloatArray:
    """The family is symmetric about its centre, so the upper tail is the lower tail of the negated scores."""

    def below(sign: int) -> FloatArray:
        u, p, q = special.ndtr(sign * first), special.ndtr(sign * own), special.ndtr(-sign * own)
        rest = np.maximum(p * math.exp(-theta) + q * np.exp(-theta * u), 1e-300)
        return np.asarray(np.log1p(-p * math.expm1(-theta) / rest) / theta)

    lower, upper = below(1), below(-1)
    return np.asarray(np.copysign(special.ndtri(np.minimum(lower, upper)), lower - upper))


@cache
def _frank_parameter(tau: float) -> float:
    """By bisection on Debye's integral, whose closed form cancels for a small tau."""
    if tau < 1e-3:
        return 9 * tau
    lower, upper = 8 * tau, 5 / (1 - tau)
    for _ in range(60):
        theta = (lower + upper) / 2
        rest = -math.expm1(-theta)
        integral = math.pi**2 / 6 + theta * math.log(rest) - special.spence(rest)
        lower, upper = (theta, upper) if 1 - 4 / theta * (1 - integral / theta) < tau else (lower, theta)
    return theta
