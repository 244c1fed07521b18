"""Systems of failure modes: fault trees, bounds, and the probabilities of linear modes together."""

import functools
import itertools
import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import special

from relia_cli.errors import InputError
from relia_cli.model import FloatArray
from relia_cli.probability.designs import sobol
from relia_cli.probability.estimates import Interval
from relia_cli.probability.formula import NAME, Formula

Arrangement = Literal["series", "parallel"]


@dataclass(frozen=True)
class FaultTree:
    """Names of failure modes joined by `and`, `or` and brackets."""

    formula: Formula

    def __post_init__(self) -> None:
        is_plain = not re.sub(r"[()\s]", "", NAME.sub("", self.formula.text))
        if not is_plain or self._words - {"and", "or"} != set(self.formula.names):
            raise InputError(
                "a fault tree holds names, and, or and brackets only", "Write it as a or (b and c)."
            )

    @property
    def _words(self) -> set[str]:
        return set(NAME.findall(self.formula.text))

    @property
    def arrangement(self) -> Arrangement | None:
        """For a plain system; None for a mixed tree."""
        return "series" if "and" not in self._words else "parallel" if "or" not in self._words else None

    def margin(self, margins: Mapping[str, FloatArray]) -> FloatArray:
        """At most 0 where the system fails."""
        return np.asarray(self.formula.with_gates_as_extremes(margins))


def joint_failure(first: float, second: float, correlation: float) -> float:
    """P(both fail) for two linear modes with these betas, at full relative precision also
    far in the tails.
    """
    if abs(correlation) > 1 - 1e-12 or math.isinf(first) or math.isinf(second):
        p, q = float(special.ndtr(-first)), float(special.ndtr(-second))
        return min(p, q) if correlation > 0 else max(p + q - 1, 0.0)
    # Plackett's formula, integrated from where the probability is known so that no large terms cancel.
    start, known = (0.0, special.ndtr(-first) * special.ndtr(-second))
    if correlation < 0:
        start, known = -math.pi / 2, max(special.ndtr(-first) - special.ndtr(second), 0.0)
    nodes, weights = _legendre()
    half = (math.asin(correlation) - start) / 2
    angles = start + half * (nodes + 1)
    density = np.exp(
        -(first**2 + second**2 - 2 * first * second * np.sin(angles)) / (2 * np.cos(angles) ** 2)
    )
    return float(known + half * (weights @ density) / (2 * math.pi))


@functools.cache
def _legendre() -> tuple[FloatArray, FloatArray]:
    nodes, weights = special.roots_legendre(400)
    return nodes, weights


def wide_bounds(
    probabilities: Sequence[float], arrangement: Arrangement, is_positively_correlated: bool
) -> Interval:
    """Cornell's (1967) bounds; without positive correlation, those that hold for any dependence."""
    if arrangement == "series":
        with np.errstate(divide="ignore"):
            independent = -float(np.expm1(np.log1p(np.negative(probabilities)).sum()))
        return max(probabilities), independent if is_positively_correlated else min(sum(probabilities), 1.0)
    any_dependence = max(sum(probabilities) - len(probabilities) + 1, 0.0)
    return math.prod(probabilities) if is_positively_correlated else any_dependence, min(probabilities)


def narrow_bounds(betas: FloatArray, correlation: FloatArray, arrangement: Arrangement) -> Interval:
    """Ditlevsen's (1979) bounds. A parallel system survives when any mode does, which is a series system."""
    if arrangement == "parallel":
        pairs = [
            joint_failure(betas[i], betas[j], correlation[i, j])
            for i, j in itertools.combinations(range(len(betas)), 2)
        ]
        if len(pairs) == 1:
            return pairs[0], pairs[0]
        lower, upper = narrow_bounds(-betas, correlation, "series")
        return max(1 - upper, 0.0), max(1 - lower, 0.0)
    order = np.argsort(betas, kind="stable")
    lower = upper = 0.0
    for rank, mode in enumerate(order):
        alone = float(special.ndtr(-betas[mode]))
        shared = [
            joint_failure(betas[mode], betas[other], correlation[mode, other]) for other in order[:rank]
        ]
        lower, upper = lower + max(alone - sum(shared), 0.0), upper + alone - max(shared, default=0.0)
    return lower, min(upper, 1.0)


def all_fail(betas: FloatArray, correlation: FloatArray) -> float:
    """The multivariate normal probability that every linear mode fails."""
    if len(betas) == 1:
        return float(special.ndtr(-betas[0]))
    if len(betas) == 2:
        return joint_failure(betas[0], betas[1], correlation[0, 1])
    return _genz(betas, correlation)


def any_fails(betas: FloatArray, correlation: FloatArray) -> float:
    """As a sum over which mode is the first to fail, which keeps small probabilities exact."""
    total = 0.0
    for count in range(1, len(betas) + 1):
        signs = np.append(-np.ones(count - 1), 1.0)
        total += all_fail(signs * betas[:count], correlation[:count, :count] * np.outer(signs, signs))
    return total


def _genz(betas: FloatArray, correlation: FloatArray) -> float:
    """Genz's (1992) separation of variables on a fixed Sobol sequence, the rarest mode first."""
    order = np.argsort(-betas, kind="stable")
    factor = np.linalg.cholesky(correlation[np.ix_(order, order)] + 1e-10 * np.eye(len(betas)))
    uniforms = special.ndtr(next(sobol([2**15], len(betas), np.random.default_rng(0))))
    scores, weights = np.zeros_like(uniforms), np.ones(len(uniforms))
    for index, beta in enumerate(betas[order]):
        tail = special.ndtr((scores[:, :index] @ factor[index, :index] - beta) / factor[index, index])
        scores[:, index] = -special.ndtri(np.maximum(uniforms[:, index] * tail, 1e-300))
        weights *= tail
    return float(weights.mean())
