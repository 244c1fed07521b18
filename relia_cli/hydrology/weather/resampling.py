"""Synthetic years from a daily record, by nearest neighbours, in the manner of the Dutch GRADE."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from relia_cli.hydrology.weather.days import SYNTHETIC_YEAR_D, YEAR_D, Days, synthetic_day_of_year
from relia_cli.model import FloatArray
from relia_cli.probability.extremes.families import l_moments

Indices = NDArray[np.int64]
# Without temperature many days are alike. This much noise in its place picks among them at random.
_TIE_BREAK = 1e-4


@dataclass(frozen=True)
class Season:
    """A temperature as a mean with two harmonics, and what is left."""

    normal_c: FloatArray
    """For each day of the year, from 0 to 366."""
    anomaly_c: FloatArray
    """For each recorded day."""

    @classmethod
    def of(cls, times: Days, temperature_c: FloatArray) -> "Season":
        def harmonics(days: FloatArray) -> FloatArray:
            angles = 2 * np.pi / YEAR_D * days[:, None] * [1, 2]
            return np.column_stack([np.ones(len(days)), np.cos(angles), np.sin(angles)])

        terms = harmonics((times - times[0].astype("datetime64[Y]")) / np.timedelta64(1, "D"))
        weights = np.linalg.solve(terms.T @ terms, terms.T @ temperature_c)
        return cls(harmonics(np.arange(-1.0, 366)) @ weights, temperature_c - terms @ weights)


@dataclass(frozen=True)
class Tail:
    """A generalised Pareto law of the wettest days' excess over the next wettest."""

    threshold: float
    shape: float
    scale: float
    ranks: Indices
    """Of each recorded day among the wettest, 0 for the least of them; negative for the others."""

    @classmethod
    def of(cls, amounts: FloatArray, count: int) -> "Tail":
        order = np.argsort(amounts, kind="stable")
        threshold = amounts[order[-count - 1]]
        mean, l_scale, _ = (float(value[0]) for value in l_moments(amounts[None, order[-count:]] - threshold))
        shape = 2 - mean / l_scale
        return cls(float(threshold), shape, mean * (1 - shape), np.argsort(order) - (len(amounts) - count))

    def factors(self, amounts: FloatArray, days: Indices, rng: np.random.Generator) -> FloatArray:
        """On the amounts: each of the wettest days takes a quantile within its rank's share of the law."""
        ranks, count, shape = self.ranks[days], self.ranks.max() + 1, self.shape or 1e-12
        wettest = np.flatnonzero(ranks >= 0)
        beyond = (count - ranks[wettest] - rng.random(len(wettest))) / count
        drawn, factors = (
            self.threshold + self.scale * np.expm1(-shape * np.log(beyond)) / shape,
            np.ones(len(days)),
        )
        factors[wettest] = drawn / amounts[days[wettest]]
        return factors


@dataclass(frozen=True)
class Resampler:
    recorded: FloatArray
    """Rows of the amount and the anomaly, each over its standard deviation."""
    wetness: FloatArray
    """The sum of the first row over the days before."""
    dates: Indices
    memory_d: int
    neighbours: int
    window_d: int
    weights: FloatArray
    """What the square of each day's distance is multiplied by."""

    @classmethod
    def of(
        cls,
        times: Days,
        amounts: FloatArray,
        anomaly: FloatArray | None,
        memory_d: int = 9,
        neighbours: int = 10,
        window_d: int = 30,
    ) -> "Resampler":
        if anomaly is not None and anomaly.std() > 1e-6:
            warmth = anomaly / anomaly.std()
        else:
            warmth = _TIE_BREAK * np.random.default_rng(0).random(len(amounts))
        scaled = amounts / amounts.std()
        before = np.convolve(scaled, np.append(0, np.ones(memory_d)))[: len(scaled)]
        dates, weights = synthetic_day_of_year(times), np.ones(len(amounts))
        return cls(np.array([scaled, warmth]), before, dates, memory_d, neighbours, window_d, weights)

    @property
    def fewest_candidates(self) -> int:
        return int(np.diff(self._calendar(1)[1]).min())

    def days(self, years: int, first_date: int, rng: np.random.Generator) -> Indices:
        """The recorded day that each synthetic day repeats. `first_date` is a day of the year."""
        from relia_cli.hydrology.weather.kernels import COLUMNS, walk

        (own, windows), memory, count = self._calendar(first_date), self.memory_d, years * SYNTHETIC_YEAR_D
        per_memory = 1 / (self.wetness[memory:].std() or 1)
        candidates = np.zeros((4, len(own) + COLUMNS), np.float32)
        candidates[:, : len(own)] = *self.recorded[:, own], self.wetness[own] * per_memory, self.weights[own]
        odds = np.cumsum(1 / np.arange(1, self.neighbours + 1))
        ranks = np.searchsorted(odds, odds[-1] * rng.random(count)) + 1
        days: Indices = own[rng.integers(*windows[0])] + np.arange(-memory, count)
        distances = np.empty(np.diff(windows).max() + COLUMNS, np.float32)
        keys, least = distances.view(np.int32), np.empty(COLUMNS, np.int32)
        walk(
            self.recorded,
            candidates,
            own + 1,
            windows,
            ranks,
            days,
            memory,
            per_memory,
            distances,
            keys,
            least,
        )
        return days[memory:]

    def _calendar(self, first_date: int) -> tuple[Indices, Indices]:
        """The days with a past and a morrow, by date and round the year; and the window of each date."""
        usable = np.arange(self.memory_d, len(self.dates) - 1)
        dates = np.concatenate([self.dates[usable] + turn * SYNTHETIC_YEAR_D for turn in (-1, 0, 1)])
        order = np.flatnonzero((dates > -self.window_d) & (dates <= SYNTHETIC_YEAR_D + self.window_d))
        order = order[np.argsort(dates[order], kind="stable")]
        today = np.roll(np.arange(1, SYNTHETIC_YEAR_D + 1), 1 - first_date)
        ends = np.column_stack([today - self.window_d, today + self.window_d + 1])
        return np.tile(usable, 3)[order], np.searchsorted(dates[order], ends)
