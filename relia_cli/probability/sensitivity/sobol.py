"""Sobol's variance shares, by the estimators of Saltelli et al. (2010) and Jansen (1999)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from relia_cli.model import FloatArray
from relia_cli.probability.estimates import Interval, normal_factor


@dataclass(frozen=True)
class Indices:
    first: float
    first_interval: Interval
    total: float
    total_interval: Interval


@dataclass(frozen=True)
class Shares:
    indices: list[Indices]
    interactions: float
    """What the first-order shares leave of the variance."""
    interactions_interval: Interval


def widened(interval: Interval, error: float) -> Interval:
    """The interval of a surrogate's share, for the model from which it errs by `error` sds.

    A share is the squared sine of an angle in the space of functions, which that error turns by at most
    asin(error).
    """
    turn = math.asin(min(error, 1.0))
    lower, upper = (math.asin(math.sqrt(min(max(end, 0.0), 1.0))) for end in interval)
    lower, upper = math.sin(max(lower - turn, 0.0)) ** 2, math.sin(min(upper + turn, math.pi / 2)) ** 2
    return (min(lower, interval[0]), max(upper, interval[1])) if error else interval


def matrices(normals: FloatArray, groups: Sequence[Sequence[int]]) -> list[FloatArray]:
    """A, B, and for each group A with that group's columns from B. `normals` holds A and B side by side."""
    first, second = np.hsplit(normals, 2)
    crossed = [first.copy(order="F") for _ in groups]
    for matrix, columns in zip(crossed, groups, strict=True):
        matrix[:, columns] = second[:, columns]
    return [first, second, *crossed]


def sobol_indices(outputs: FloatArray, confidence: float) -> Shares | None:
    """From a row of outputs for each of `matrices`; None for a constant output.

    The intervals are by the delta method for independent samples. A scrambled Sobol sequence usually
    does better than that, so they err on the wide side.
    """
    if np.ptp(outputs[:2]) <= 1e-14 * np.abs(outputs[:2]).max():
        return None
    mean = outputs[:2].mean()
    at_a, at_b = outputs[0] - mean, outputs[1] - mean
    squares = (at_a**2 + at_b**2) / 2
    variance, factor = float(squares.mean()), normal_factor(confidence) / math.sqrt(len(squares))

    def share(terms: FloatArray) -> tuple[float, Interval]:
        estimate = float(terms.mean()) / variance
        margin = factor * float((terms - estimate * squares).std()) / variance
        return estimate, (estimate - margin, estimate + margin)

    indices, unexplained = [], squares.copy()
    for crossed in outputs[2:]:
        change = crossed - outputs[0]
        unexplained -= (first := at_b * change)
        indices.append(Indices(*share(first), *share(change**2 / 2)))
    return Shares(indices, *share(unexplained))
