"""Tests of fit and of dependence."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from relia_cli.model import FloatArray
from relia_cli.probability.distributions import Law


@dataclass(frozen=True)
class Verdict:
    statistic: float
    p_value: float


def chi_square(values: FloatArray, law: Law, fitted: int) -> tuple[Verdict, int]:
    """Pearson's test on Sturges' equal classes, the outer two open, and its degrees of freedom."""
    classes = max(round(1 + math.log2(len(values))), fitted + 2)
    counts, edges = np.histogram(values, classes)
    expected = len(values) * -np.diff(np.concatenate([[1], law.survival(edges[1:-1]), [0]]))
    statistic, freedom = float(np.sum((counts - expected) ** 2 / expected)), classes - 1 - fitted
    return Verdict(statistic, float(special.chdtrc(freedom, statistic))), freedom


def pearson(first: FloatArray, second: FloatArray) -> Verdict:
    """The linear correlation and its two-sided p-value; NaN where either side is constant."""
    if len(first) < 3 or not np.ptp(first) or not np.ptp(second):
        return Verdict(math.nan, math.nan)
    correlation = float(np.corrcoef(first, second)[0, 1])
    return Verdict(correlation, float(special.betainc((len(first) - 2) / 2, 0.5, max(1 - correlation**2, 0))))


def anderson_darling(values: FloatArray, law: Law) -> float:
    """A squared, which weighs the tails; infinite where a value lies outside the law."""
    ordered = np.sort(values)
    with np.errstate(divide="ignore"):
        logs = np.log(law.cdf(ordered)) + np.log(law.survival(ordered))[::-1]
    return float(-len(values) - np.mean((2 * np.arange(len(values)) + 1) * logs))


def lilliefors(values: FloatArray, rng: np.random.Generator, replicates: int = 20_000) -> Verdict:
    """Lilliefors' (1967) test of normality, its p-value by simulation."""
    statistic = float(_normal_distance(values[None, :])[0])
    # Beyond a few hundred values the statistic, scaled as by Stephens (1974), has its limiting law.
    size = min(len(values), 400)
    rescaled = statistic * _stephens(len(values)) / _stephens(size)
    batches = (rng.standard_normal((replicates // 10, size)) for _ in range(10))
    as_large = sum(int(np.count_nonzero(_normal_distance(batch) >= rescaled)) for batch in batches)
    return Verdict(statistic, (as_large + 1) / (replicates + 1))


def _stephens(size: int) -> float:
    return math.sqrt(size) - 0.01 + 0.85 / math.sqrt(size)


def _normal_distance(samples: FloatArray) -> FloatArray:
    size = samples.shape[1]
    scores = (samples - samples.mean(axis=1, keepdims=True)) / samples.std(axis=1, ddof=1, keepdims=True)
    gaps = special.ndtr(np.sort(scores)) - (np.arange(size) + 0.5) / size
    return np.asarray(np.abs(gaps).max(axis=1) + 0.5 / size)
