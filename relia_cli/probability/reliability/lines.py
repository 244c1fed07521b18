"""The probability along lines through u-space, exact between the roots of g: for directions and for grids."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from relia_cli.model import FloatArray
from relia_cli.probability.reliability.curve import Curve, grouped_cov
from relia_cli.probability.reliability.problem import HUGE, UNDEFINED

_ROOT_TOLERANCE = 0.001
_MOST_SPLITS = 40
_PIVOT_SAMPLES = 100
_PROBABILITY_TOLERANCE = 1e-4

Measure = Callable[[FloatArray, FloatArray], FloatArray]
"""The probability between two places on a line."""
Probe = Callable[[NDArray[np.intp], FloatArray], FloatArray]
"""g on given lines, at given places."""


@dataclass(frozen=True)
class Segments:
    """Pieces of lines, along each of which g is taken to be straight."""

    line: NDArray[Any]
    start: FloatArray
    stop: FloatArray
    at_start: FloatArray
    at_stop: FloatArray

    @classmethod
    def scan(
        cls, probe: Probe, line: NDArray[np.intp], places: FloatArray, lowest_place: float
    ) -> "Segments":
        """From nodes sorted by line and place. Beyond its outer nodes a line keeps their values."""
        values = probe(line, places)
        line, places, values = _with_dips(probe, line, places, values)
        is_first = np.concatenate([[True], line[1:] != line[:-1]])
        is_last = np.roll(is_first, -1)
        following = np.where(is_last, values, np.roll(values, -1))
        onward = cls(line, places, np.where(is_last, np.inf, np.roll(places, -1)), values, following)
        return cls.join(
            [
                cls(
                    line[is_first],
                    np.full(is_first.sum(), lowest_place),
                    places[is_first],
                    values[is_first],
                    values[is_first],
                ),
                onward,
            ]
        )

    @classmethod
    def join(cls, parts: Sequence["Segments"]) -> "Segments":
        return cls(*(np.concatenate([getattr(part, item.name) for part in parts]) for item in fields(cls)))

    def take(self, rows: NDArray[Any]) -> "Segments":
        rows = np.flatnonzero(rows) if rows.dtype == bool else rows
        return Segments(*(getattr(self, item.name).take(rows) for item in fields(self)))

    def reaching(self, threshold: float) -> "Segments":
        return self.take(np.minimum(self.at_start, self.at_stop) <= threshold)

    def roots(self, threshold: float | FloatArray) -> FloatArray:
        """Where each segment meets the threshold; its middle where an end is undefined."""
        with np.errstate(all="ignore"):
            share = (threshold - self.at_start) / (self.at_stop - self.at_start)
        is_straight = np.isfinite(self.at_start + self.at_stop)
        return np.asarray(self.start + np.where(is_straight, share, 0.5) * (self.stop - self.start))

    def refined(self, probe: Probe, thresholds: Sequence[float]) -> "Segments":
        """Split until every crossing of a threshold is bracketed narrowly."""
        ordered, done, rest = np.array([*sorted(thresholds), math.inf]), [], self
        for split in range(_MOST_SPLITS):
            crossed = ordered[np.searchsorted(ordered, np.minimum(rest.at_start, rest.at_stop))]
            is_open = (crossed < np.maximum(rest.at_start, rest.at_stop)) & (
                rest.stop - rest.start > _ROOT_TOLERANCE
            )
            done.append(rest.take(~is_open))
            rest = rest.take(is_open)
            if not is_open.any():
                break
            middle, root = (rest.start + rest.stop) / 2, rest.roots(crossed[is_open])
            # Just past the root, so that the bracket closes from both sides; at times the middle, in case g
            # jumps.
            place = (
                middle
                if split % 4 == 3
                else root + np.clip(middle - root, -0.45 * _ROOT_TOLERANCE, 0.45 * _ROOT_TOLERANCE)
            )
            values = probe(rest.line, place)
            rest = Segments.join(
                [replace(rest, stop=place, at_stop=values), replace(rest, start=place, at_start=values)]
            )
        return Segments.join([*done, rest])


def _with_dips(
    probe: Probe, line: NDArray[np.intp], places: FloatArray, values: FloatArray
) -> tuple[Any, FloatArray, FloatArray]:
    """Add a node at the tip of each turn of g, where a thin region can hide between two nodes."""
    with np.errstate(all="ignore"):
        before, after = values[1:-1] - values[:-2], values[2:] - values[1:-1]
        turns = 1 + np.flatnonzero(
            (line[:-2] == line[2:]) & (before * after < 0) & np.isfinite(before + after)
        )
    before, after = before[turns - 1], after[turns - 1]
    tips = places[turns] + (places[turns + 1] - places[turns]) * (before + after) / (2 * (before - after))
    line, places = np.concatenate([line, line[turns]]), np.concatenate([places, tips])
    values = np.concatenate([values, probe(line[len(values) :], tips)])
    order = np.lexsort((places, line))
    return line[order], places[order], values[order]


@dataclass(frozen=True)
class LineCurve(Curve):
    segments: Segments
    measure: Measure
    line_weights: FloatArray

    @cached_property
    def whole(self) -> FloatArray:
        masses = self.measure(self.segments.start, self.segments.stop)
        return np.asarray(masses * self.line_weights[self.segments.line])

    @cached_property
    def extent(self) -> tuple[FloatArray, FloatArray]:
        ends = self.segments.at_start, self.segments.at_stop
        return np.minimum(*ends), np.maximum(*ends)

    def cut_masses(self, threshold: float, rows: NDArray[np.intp]) -> FloatArray:
        """The probability under the threshold, of segments that cross it."""
        cut = self.segments.take(rows)
        root, starts_under = cut.roots(threshold), cut.at_start <= threshold
        masses = self.measure(np.where(starts_under, cut.start, root), np.where(starts_under, root, cut.stop))
        return np.asarray(masses * self.line_weights[cut.line])

    @cached_property
    def _chances(self) -> dict[float, tuple[float, float]]:
        """The probability and the cov at each threshold so far. A goal asks for the same ones many times."""
        return {}

    @cached_property
    def _thresholds(self) -> dict[float, float]:
        return {}

    def probability(self, threshold: float) -> float:
        return self._weighed(threshold)[0]

    def cov(self, threshold: float) -> float:
        return self._weighed(threshold)[1]

    def threshold_for(self, probability: float) -> float:
        if probability not in self._thresholds:
            self._thresholds[probability] = self._search(probability)
        return self._thresholds[probability]

    def _weighed(self, threshold: float) -> tuple[float, float]:
        if threshold not in self._chances:
            low, high = self.extent
            rows = np.flatnonzero(low <= threshold)
            masses, is_cut = self.whole[rows], high[rows] > threshold
            masses[is_cut] = self.cut_masses(threshold, rows[is_cut])
            cov = grouped_cov(masses, self.segments.line[rows], len(self.line_weights))
            self._chances[threshold] = float(masses.sum()), cov
        return self._chances[threshold]

    def _search(self, probability: float) -> float:
        if self.probability(UNDEFINED) >= probability:
            return UNDEFINED
        bracket = _Bracket(self, probability)
        # The ranks of the values are halved, since the values may span many orders of magnitude, or lie on
        # plateaus. Where the curve is smooth, the guesses in between get there first.
        while (middle := bracket.middle()) is not None:
            if bracket.split_at(middle):
                return middle
            for _ in range(2):
                if (guess := bracket.guess()) is not None and bracket.split_at(guess):
                    return guess
        if math.isinf(bracket.lower) or math.isinf(bracket.upper):
            return bracket.lower if math.isinf(bracket.upper) else bracket.upper
        for _ in range(12):
            bracket.split_at((bracket.lower + bracket.upper) / 2)
        return bracket.upper


class _Bracket:
    """Holds the threshold of a probability. Segments that lie wholly outside it are not looked at again."""

    def __init__(self, curve: LineCurve, probability: float) -> None:
        self.lower, self.upper = -math.inf, math.inf
        self._curve, self._wanted, self._chances = curve, probability, [0.0, math.inf]
        self._rows, self._settled = np.arange(len(curve.segments.line)), 0.0
        self._low, self._high = curve.extent

    def middle(self) -> float | None:
        """About the median of the values inside; None where there are none."""
        for stride in (len(self._rows) // _PIVOT_SAMPLES + 1, 1):
            ends = np.concatenate([self._low[::stride], self._high[::stride]])
            ends = ends[(max(self.lower, -HUGE) < ends) & (ends < min(self.upper, HUGE))]
            if len(ends):
                return float(np.partition(ends, len(ends) // 2)[len(ends) // 2])
        return None

    def guess(self) -> float | None:
        """Where the logarithm of the probability would get there, if it were straight."""
        least, most = self._chances
        if not (least > 0 and math.isfinite(most)):
            return None
        return self.lower + (self.upper - self.lower) * math.log(self._wanted / least) / math.log(
            most / least
        )

    def split_at(self, threshold: float) -> bool:
        """Keeps the side that holds the probability, and tells whether `threshold` is close enough to it."""
        curve, rows = self._curve, self._rows
        is_under, is_reached = self._high <= threshold, self._low <= threshold
        under = self._settled + float(curve.whole[rows.compress(is_under)].sum())
        chance = under + float(curve.cut_masses(threshold, rows.compress(is_reached & ~is_under)).sum())
        if chance < self._wanted:
            self.lower, self._chances[0], self._settled, kept = threshold, chance, under, ~is_under
        else:
            self.upper, self._chances[1], kept = threshold, chance, is_reached
        places = np.flatnonzero(kept)
        self._rows, self._low, self._high = rows.take(places), self._low.take(places), self._high.take(places)
        return abs(chance / self._wanted - 1) < _PROBABILITY_TOLERANCE
