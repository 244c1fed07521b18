"""The Nataf transformation: which correlation of the normal scores gives the variables theirs."""

import math
from typing import Literal

import numpy as np

from relia_cli.errors import InputError
from relia_cli.model import FloatArray
from relia_cli.probability.distributions import Discrete, Law
from relia_cli.probability.distributions.law import normal_grid

Measure = Literal["pearson", "spearman", "normal"]

_HERMITE_TERMS = 200


def normal_correlation(first: Law, second: Law, wanted: float, measure: Measure) -> float:
    """The correlation of normal scores at which the two laws have the correlation `wanted`."""
    if measure == "normal" or wanted == 0:
        return wanted
    if measure == "spearman" and not any(isinstance(law, Discrete) for law in (first, second)):
        return 2 * math.sin(math.pi * wanted / 6)
    scores = _scores(first, measure), _scores(second, measure)
    weights = normal_grid()[1]
    lowest, highest = weights @ (scores[0] * scores[1][::-1]), weights @ (scores[0] * scores[1])
    if not lowest < wanted < highest:
        limit = lowest if wanted < 0 else highest
        raise InputError(
            f"these two laws cannot reach a correlation of {wanted:g}: their limit is {limit:.4g}",
            "Choose a value within the limit, or give rank correlations with correlation_measure: spearman.",
        )
    series = _series(*scores)
    lower, upper = -1.0, 1.0
    for _ in range(50):
        middle = (lower + upper) / 2
        lower, upper = (middle, upper) if _sum_series(series, middle) < wanted else (lower, middle)
    return middle


def linear_correlation(first: Law, second: Law, normal: float) -> float:
    """Pearson's correlation of two laws whose normal scores have the correlation `normal`."""
    return _sum_series(_series(_scores(first, "pearson"), _scores(second, "pearson")), normal)


def cholesky_factor(matrix: FloatArray) -> FloatArray:
    """The lower factor of a correlation matrix, or the reason why it has none."""
    smallest = float(np.linalg.eigvalsh(matrix)[0])
    if smallest <= 1e-10:
        limit = math.floor(1000 / (1 - smallest) - 1e-3) / 1000
        raise InputError(
            "these correlations contradict each other: their matrix is not positive definite",
            "Pairs that are not listed count as 0. Correct them; "
            f"their limit is about {limit:g} times these values.",
        )
    return np.linalg.cholesky(matrix).astype(float)


def _scores(law: Law, measure: Measure) -> FloatArray:
    """The standardised values, or ranks, of a law on the normal grid."""
    if measure == "pearson" and law.tail_index <= 2:
        raise InputError(
            "a law with so heavy a tail has no variance, and so no linear correlation",
            "Give rank correlations with correlation_measure: spearman.",
        )
    nodes, weights = normal_grid()
    values: FloatArray = law.from_normal(nodes)
    if measure == "spearman":
        values = (law.cdf(values) + law.below(values)) / 2
    if values[0] == values[-1]:
        raise InputError("a variable with a single value cannot be correlated", "Remove this pair.")
    centred: FloatArray = values - weights @ values
    return centred / math.sqrt(weights @ centred**2)


def _series(first: FloatArray, second: FloatArray) -> FloatArray:
    """Mehler's formula: the correlation is a power series in that of the normal scores."""
    nodes, weights = normal_grid()
    terms = np.empty(_HERMITE_TERMS)
    previous, hermite = np.zeros_like(nodes), weights
    for order in range(_HERMITE_TERMS):
        terms[order] = np.sum(first * hermite) * np.sum(second * hermite)
        previous, hermite = hermite, (nodes * hermite - math.sqrt(order) * previous) / math.sqrt(order + 1)
    return terms


def _sum_series(terms: FloatArray, normal: float) -> float:
    return float(terms @ normal ** np.arange(len(terms)))
