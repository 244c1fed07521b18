"""What the runs so far say of one mode's margin: a value everywhere, with a band of doubt."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from relia_cli.model import FloatArray
from relia_cli.probability.reliability.problem import HUGE, NoAnswerError
from relia_cli.probability.surrogates.gaussian_process import Process
from relia_cli.probability.surrogates.likelihood import fit, likeliest
from relia_cli.probability.surrogates.warp import warps_to_try

_REFIT_GROWTH, _EARLY_REFIT_GROWTH = 1.25, 1.08
_SURPRISE = 4.0
"""A run this many sds from what was foretold brings the next refit forward."""
_REMEMBERED_MISSES = 12
_RUNS_TO_COMPARE_WARPS = 130
_OVERRULED = (0.1, 0.5, 0.7)
"""The least, likeliest and most of the way to the nearest other run for which an odd run's value holds."""
_FLAT = 3
"""This many equal values make a flat stretch."""


@dataclass
class _Growing:
    """A process that takes in runs, and chooses its kernel anew as they grow by a quarter."""

    process: Process = field(init=False)
    fitted_at: int = 0
    misses: list[float] = field(default_factory=list)
    """In sds, how far each run lay from what was foretold for it."""

    def through(self, points: FloatArray, values: FloatArray, centre: float) -> Process:
        if self.fitted_at and np.ptp(self.process.values):
            known, grown = len(self.process.points), self.process.through(points, values)
            mean, sd = self.process.predict(points[known:])
            misses = np.abs(grown.warped[known:] - mean) / np.maximum(sd, 1e-9 * np.ptp(grown.warped))
            self.misses += misses.tolist()
            self.process = grown
            growth = _EARLY_REFIT_GROWTH if (misses > _SURPRISE).any() else _REFIT_GROWTH
            if len(points) < growth * self.fitted_at:
                return grown
        if self.fitted_at > _RUNS_TO_COMPARE_WARPS and np.ptp(self.process.values):
            self.process = fit(self.process).process
        else:
            self.process = likeliest(points, values, warps_to_try(points, values, centre))
        self.fitted_at = len(points)
        return self.process

    @property
    def inflation(self) -> float:
        """A process that has lately been more wrong than it said gets a wider band."""
        recent = np.minimum(self.misses[-_REMEMBERED_MISSES:], _SURPRISE)
        return max(math.sqrt(np.mean(recent**2)), 1.0) if len(recent) else 1.0


@dataclass
class Belief:
    """A Gaussian process through the runs that gave a number.

    The others (crashed, undefined, infinite) would bend it. Where the process puts such a run on the wrong
    side of a threshold, its value holds around it, and the points between it and the others are in doubt.

    A margin that is flat at one end, as a damage is at 0, is taken to go on beyond that end, and is cut off
    afterwards. So the process need not follow the kink.
    """

    factor: float
    """The sds on each side of the band."""
    coordinates: Callable[[FloatArray], FloatArray]
    process: Process = field(init=False)
    _whole: _Growing = field(default_factory=_Growing)
    _sloping: _Growing = field(default_factory=_Growing)
    _flats: tuple[float, float] = (-math.inf, math.inf)
    _points: FloatArray = field(init=False)
    _values: FloatArray = field(init=False)
    _overrules: NDArray[np.bool_] = field(init=False)

    def learn(
        self, points: FloatArray, values: FloatArray, is_stand_in: NDArray[np.bool_], thresholds: FloatArray
    ) -> None:
        points, centre = self.coordinates(points), float(np.median(thresholds))
        is_real = ~is_stand_in & (np.abs(values) < HUGE)
        if is_real.sum() < points.shape[1] + 3:
            raise NoAnswerError("too few of its first runs gave a finite number to learn from")
        continued = self._continued(points[is_real], values[is_real], centre)
        self.process = self._whole.through(points[is_real], continued, centre)
        self._points, self._values, self._overrules = points, values, ~is_real
        if self._overrules.any():
            learnt = np.clip(self.process(points), *self._flats)
            self._overrules &= ((learnt[:, None] <= thresholds) != (values[:, None] <= thresholds)).any(
                axis=1
            )

    def band(self, points: FloatArray) -> FloatArray:
        """Rows of the lowest, the likeliest and the highest margin."""
        points = self.coordinates(points)
        mean, sd = self.process.predict(points)
        reach = self.factor * self._whole.inflation * sd
        band = self.process.unwarped(np.array([mean - reach, mean, mean + reach]), points)
        band = np.clip(band, *self._flats)
        if self._overrules.any():
            value, way, _ = self._between(points)
            options = np.array([np.where(way < share, value, band) for share in _OVERRULED])
            band[:] = options[:, 0].min(axis=0), options[1, 1], options[:, 2].max(axis=0)
        return np.asarray(band)

    def correlations(self, points: FloatArray) -> FloatArray:
        return self.process.correlations(self.coordinates(points))

    def bisecting(self, points: FloatArray) -> FloatArray:
        """Those between an odd run and the others moved to halfway, where a run halves the doubt."""
        if not self._overrules.any():
            return points
        _, way, step = self._between(self.coordinates(points))
        is_between = (way > _OVERRULED[1]) & (way < _OVERRULED[2])
        return np.asarray(points + (is_between * (_OVERRULED[1] - way))[:, None] * step)

    def _between(self, points: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
        """The nearest odd run's value, the share of the way from it to the nearest other, and that way."""
        odd, usual = self._points[self._overrules], self._points[~self._overrules]
        nearest = nearest_of(odd, points)
        step = usual[nearest_of(usual, points)] - odd[nearest]
        way = np.sum((points - odd[nearest]) * step, axis=1) / (np.sum(step**2, axis=1) + 1e-300)
        return np.clip(self._values[self._overrules][nearest], -HUGE, HUGE), way, step

    def _continued(self, points: FloatArray, values: FloatArray, centre: float) -> FloatArray:
        """The values, with those on a flat end moved beyond it: as far as the slope of the others leads."""
        levels, counts = np.unique(values, return_counts=True)
        lowest, highest = self._flats = (
            levels[0] if counts[0] >= _FLAT else -math.inf,
            levels[-1] if counts[-1] >= _FLAT else math.inf,
        )
        slopes = (values > lowest) & (values < highest)
        if slopes.all() or len(levels) == 1:
            return values
        beyond = values
        if slopes.sum() >= points.shape[1] + 3:
            beyond = self._sloping.through(points[slopes], values[slopes], centre)(points)
            beyond = np.clip(beyond, levels[0] - 3 * np.ptp(levels), levels[-1] + 3 * np.ptp(levels))
        below, above = (
            np.minimum(beyond, 2 * lowest - levels[1]),
            np.maximum(beyond, 2 * highest - levels[-2]),
        )
        return np.where(slopes, values, np.where(values == lowest, below, above))


def nearest_of(known: FloatArray, points: FloatArray) -> NDArray[np.intp]:
    """For each of `points`, the nearest row of `known`."""
    halves = np.square(known).sum(axis=1) / 2
    chunks = np.array_split(points, 1 + len(points) // 4096)
    return np.concatenate([np.argmax(chunk @ known.T - halves, axis=1) for chunk in chunks])
