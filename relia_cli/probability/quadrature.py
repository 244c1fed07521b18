"""The mean of a function of one standard normal, for many rows at once, where it may jump in a far tail."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr

from relia_cli.model import FloatArray

FIRST_SCORES = np.array([-5.2, -2.0, 0.0, 1.3, 2.3, 3.1, 3.7, 4.4, 5.2])
"""Above the median, about one for each power of ten of the return period, up to ten million."""
TOLERANCE = 0.01
_MOST_SPLITS = 80

Integrand = Callable[[NDArray[np.intp], FloatArray], FloatArray]
"""From rows and a score for each, to a row of values for each."""


@dataclass(frozen=True)
class Means:
    """A row for each row, and a column for each value."""

    values: FloatArray
    scales: FloatArray
    """The mean distance from the value at the median, to which the tolerance is relative."""
    is_settled: NDArray[np.bool_]
    """False where the splits ran out, or where the ends of the range still count."""


def _shares(lower: FloatArray, upper: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The weights of a stretch's two ends, exact for a function that is linear between them."""
    chance = ndtr(-lower) - ndtr(-upper)
    moment = (np.exp(-(lower**2) / 2) - np.exp(-(upper**2) / 2)) / math.sqrt(2 * math.pi)
    with np.errstate(divide="ignore", invalid="ignore"):
        # In a very short stretch the exact weights lose their digits, and are equal anyway.
        of_upper = np.where(upper - lower > 1e-4, (moment - lower * chance) / (upper - lower), chance / 2)
    return (chance - of_upper)[..., None], of_upper[..., None]


def _integrals(scores: FloatArray, values: FloatArray) -> FloatArray:
    of_lower, of_upper = _shares(scores[:, :-1], scores[:, 1:])
    return of_lower * values[:, :-1] + of_upper * values[:, 1:]


def _bounds(scores: FloatArray, values: FloatArray) -> FloatArray:
    """How wrong each stretch can be, if the function is monotonic in it."""
    return np.maximum(*_shares(scores[:, :-1], scores[:, 1:])) * np.abs(np.diff(values, axis=1))


@np.errstate(invalid="ignore")
def mean_over_score(integrand: Integrand, size: int, first: FloatArray = FIRST_SCORES) -> Means:
    """Each row halves its worst stretch until its error is under 1%, so a row depends on itself alone.

    A stretch whose ends agree in every value is taken to be flat: a narrow peak inside it is missed.
    """
    rows = np.arange(size)
    scores = np.tile(first, (size, 1))
    values = integrand(np.repeat(rows, len(first)), scores.ravel()).reshape(size, len(first), -1)
    centres = values[:, np.argmin(np.abs(first))]
    # A value that is infinite throughout, as a ratio to no cost, has that mean.
    values = _from(centres[:, None], values)
    errors = _bounds(scores, values)
    means = Means(np.empty_like(centres), np.empty_like(centres), np.empty(size, dtype=bool))
    for split in range(_MOST_SPLITS + 1):
        scales = np.maximum(_integrals(scores, np.abs(values)).sum(axis=1), 1e-12 * np.abs(centres[rows]))
        relative = np.nan_to_num(errors / np.where(scales > 0, scales, 1)[:, None], nan=0.0)
        is_open = relative.sum(axis=1).max(axis=1) > TOLERANCE
        beyond = ndtr(first[0]) * values[:, 0] + ndtr(-first[-1]) * values[:, -1]
        means.values[rows] = centres[rows] + _integrals(scores, values).sum(axis=1) + beyond
        means.scales[rows] = scales
        means.is_settled[rows] = ~is_open & (np.abs(beyond) <= TOLERANCE * scales).all(axis=1)
        if split == _MOST_SPLITS or not is_open.any():
            break
        rows, scores, values, errors = (item[is_open] for item in (rows, scores, values, errors))
        worst, each = relative[is_open].max(axis=2).argmax(axis=1), np.arange(len(rows))
        middles = (scores[each, worst] + scores[each, worst + 1]) / 2
        before = _integrals(scores, values)[each, worst]
        scores = _inserted(scores, worst + 1, middles)
        values = _inserted(values, worst + 1, _from(centres[rows], integrand(rows, middles)))
        errors = _inserted(errors, worst + 1, before)
        parts, bounds = _integrals(scores, values), _bounds(scores, values)
        change = np.abs(parts[each, worst] + parts[each, worst + 1] - before)
        for half in (worst, worst + 1):
            errors[each, half] = np.minimum(bounds[each, half], change)
    return means


def _from(centres: FloatArray, values: FloatArray) -> FloatArray:
    return np.where(values == centres, 0.0, values - centres)


def _inserted(table: FloatArray, places: NDArray[np.intp], items: FloatArray) -> FloatArray:
    """Each row with its item put in at its own place."""
    size, length, *rest = table.shape
    flat = np.insert(table.reshape(size * length, *rest), np.arange(size) * length + places, items, axis=0)
    return flat.reshape(size, length + 1, *rest)
