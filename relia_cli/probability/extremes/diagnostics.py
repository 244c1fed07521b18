"""Whether extremes look independent and stationary, as a fit assumes."""

import math

import numpy as np
from scipy.special import gammaln, ndtr, softmax

from relia_cli.model import FloatArray
from relia_cli.probability.goodness import Verdict


def mann_kendall(values: FloatArray) -> Verdict:
    """Kendall's tau of values against their order in time, with ties allowed for."""
    count = len(values)
    score = sum(int(np.sign(values[index + 1 :] - value).sum()) for index, value in enumerate(values))
    sizes = np.append(count, np.unique(values, return_counts=True)[1]).astype(float)
    terms = sizes * (sizes - 1) * (2 * sizes + 5) / 18
    return Verdict(
        2 * score / (count * (count - 1)),
        float(2 * ndtr(-max(abs(score) - 1, 0) / math.sqrt(terms[0] - terms[1:].sum()))),
    )


def serial_dependence(values: FloatArray) -> Verdict:
    """The lag-1 autocorrelation, and Anderson's (1942) two-sided test of it."""
    count, centred = len(values), values - values.mean()
    correlation = float(centred[1:] @ centred[:-1] / (centred @ centred))
    return Verdict(correlation, float(2 * ndtr(-abs(correlation * (count - 1) + 1) / math.sqrt(count - 2))))


def unequal_shares(hits: int, trials: int, other_hits: int, other_trials: int) -> float:
    """Fisher's exact test that two groups of years have one chance of a flood: its two-sided p-value."""
    total = hits + other_hits
    own = np.arange(max(0, total - other_trials), min(total, trials) + 1)
    cells = np.array([own, trials - own, total - own, other_trials - total + own])
    chances = softmax(-gammaln(cells + 1).sum(axis=0))
    return min(2 * float(min(chances[own <= hits].sum(), chances[own >= hits].sum())), 1.0)


def plotting_positions(count: int) -> FloatArray:
    """Gringorten's (1963) exceedance probabilities, for values from the largest down."""
    return (np.arange(1, count + 1) - 0.44) / (count + 0.12)


def mean_excess(values: FloatArray, thresholds: FloatArray) -> FloatArray:
    """Rows of count, mean excess and its standard error. The mean is straight where a GPD holds."""
    excesses = (values[values > threshold] - threshold for threshold in thresholds)
    return np.array(
        [(len(own), own.mean(), own.std(ddof=1) / math.sqrt(len(own))) for own in excesses]
    ).reshape(-1, 3)
