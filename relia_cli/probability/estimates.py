"""Estimates from independent samples, each with its confidence interval."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from relia_cli.model import FloatArray, block_slices

Interval = tuple[float, float]


def normal_factor(confidence: float) -> float:
    """The standard errors on each side of a normal estimate: 1.96 for 0.95."""
    return float(special.ndtri((1 + confidence) / 2))


def student_factor(confidence: float, degrees_of_freedom: float) -> float:
    return float(special.stdtrit(degrees_of_freedom, (1 + confidence) / 2))


def share_interval(hits: int, count: int, confidence: float) -> Interval:
    """The exact interval of a binomial share (Clopper and Pearson 1934)."""
    tail = (1 - confidence) / 2
    lower = special.betaincinv(hits, count - hits + 1, tail) if hits else 0.0
    upper = special.betaincinv(hits + 1, count - hits, 1 - tail) if hits < count else 1.0
    return float(lower), float(upper)


@dataclass(frozen=True)
class Spread:
    mean: float
    mean_interval: Interval
    sd: float
    sd_interval: Interval


def spread(values: FloatArray, confidence: float) -> Spread:
    """The mean and the sd of two values or more. The sd's interval allows for the sample's kurtosis."""
    count = len(values)
    # Around the first value, so that a constant gives its own value and an sd of exactly 0.
    blocks = [values[part] for part in block_slices(count)]
    mean = float(values[0] + sum(np.sum(block - values[0]) for block in blocks) / count)
    second = fourth = 0.0
    for block in blocks:
        squares = np.square(block - mean)
        second, fourth = second + np.sum(squares), fourth + np.sum(np.square(squares))
    sd = math.sqrt(second / (count - 1))
    factor = student_factor(confidence, count - 1)
    margin = factor * sd / math.sqrt(count)
    kurtosis = count * fourth / second**2 if second**2 else 1.0
    stretch = math.exp(factor * math.sqrt(max(kurtosis - (count - 3) / (count - 1), 0) / count) / 2)
    return Spread(mean, (mean - margin, mean + margin), sd, (sd / stretch, sd * stretch))


def sorted_quantile(ordered: FloatArray, probability: float) -> float:
    """The quantile of sorted values, linear between neighbours."""
    index, fraction = divmod(probability * (len(ordered) - 1), 1)
    below, above = float(ordered[int(index)]), float(ordered[math.ceil(index + fraction)])
    return below if below == above else below + fraction * (above - below)


def quantile_interval(ordered: FloatArray, probability: float, confidence: float) -> Interval:
    """Two order statistics that hold the quantile, whatever the law; infinite where the
    sample is too small.
    """
    count, tail = len(ordered), (1 - confidence) / 2

    def rank(share: float) -> int:
        """The highest rank k for which fewer than k values lie below the quantile with a
        chance under `tail`.
        """
        if (1 - share) ** count > tail:
            return 0
        return int(special.bdtrik(tail, count, share)) + 1

    from_bottom, from_top = rank(probability), rank(1 - probability)
    return (
        float(ordered[from_bottom - 1]) if from_bottom else -math.inf,
        float(ordered[-from_top]) if from_top else math.inf,
    )
