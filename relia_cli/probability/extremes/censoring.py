"""Years whose maximum is known only between bounds: historical, low or off the gauge's scale."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from relia_cli.model import FloatArray
from relia_cli.probability.extremes.diagnostics import plotting_positions


@dataclass(frozen=True)
class YearBounds:
    """What is known of each year's maximum. An open end is infinite, and a measured year has equal ends."""

    lower: FloatArray
    upper: FloatArray
    threshold: FloatArray
    """A flood above it would have been noticed."""

    @classmethod
    def measured(cls, values: FloatArray) -> "YearBounds":
        return cls(values, values, np.full(len(values), -np.inf))

    def __len__(self) -> int:
        return len(self.lower)

    @property
    def is_exact(self) -> NDArray[np.bool_]:
        return np.asarray(self.lower == self.upper)

    def cut(self, level: float) -> "YearBounds":
        """With all that lies under `level` known only as being under it."""
        is_under = self.upper < level
        return YearBounds(
            np.where(is_under, -np.inf, self.lower),
            np.maximum(self.upper, level),
            np.maximum(self.threshold, level),
        )

    @property
    def middles(self) -> FloatArray:
        """Where each flood is drawn: NaN for a year with only an upper bound."""
        closed = np.where(np.isinf(self.upper), self.lower, self.upper)
        return np.where(np.isinf(self.lower), np.nan, (self.lower + closed) / 2)

    def plotting_chances(self, further_thresholds: Iterable[float] = ()) -> FloatArray:
        """The yearly chance of each flood, by Hirsch and Stedinger (1987); NaN for a year without one."""
        middles, chances = self.middles, np.full(len(self), np.nan)
        tops = np.where(np.isnan(middles), self.upper, np.nextafter(middles, np.inf))
        thresholds = {*self.threshold, *self.upper[np.isnan(middles)], *further_thresholds, -np.inf}
        descending = np.lexsort((-self.upper, -middles))
        reached, previous = 0.0, np.inf
        for threshold in sorted(thresholds, reverse=True):
            floods = descending[(middles[descending] >= threshold) & (middles[descending] < previous)]
            if len(floods):
                share = (1 - reached) * len(floods) / (len(floods) + np.count_nonzero(tops <= threshold))
                chances[floods] = reached + share * plotting_positions(len(floods))
                reached += share
            previous = threshold
        return chances


@dataclass(frozen=True)
class Observations:
    """Samples as a likelihood needs them, a row for each. Years with the same bounds are counted together."""

    exact: FloatArray
    """NaN fills a row that has fewer values than another."""
    lower: FloatArray
    upper: FloatArray
    counts: FloatArray
    """The number of years within each pair of bounds."""
    exact_years: NDArray[np.intp]
    bounded_years: NDArray[np.intp]
    """The year behind each column, for a law that changes from year to year."""

    @classmethod
    def of(cls, years: YearBounds, *, keeps_years: bool) -> "Observations":
        exact, bounded = np.flatnonzero(years.is_exact), np.flatnonzero(~years.is_exact)
        lower, upper, counts = years.lower[bounded], years.upper[bounded], np.ones((1, len(bounded)))
        found = cls(years.lower[None, exact], lower, upper, counts, exact, bounded)
        return found if keeps_years else found._pooled()

    @classmethod
    def seen(cls, values: FloatArray, thresholds: FloatArray, *, keeps_years: bool) -> "Observations":
        """Rows of yearly maxima, each censored at its year's threshold."""
        bounded, is_under = np.flatnonzero(np.isfinite(thresholds)), values < thresholds
        bounds = np.full(len(bounded), -np.inf), thresholds[bounded]
        exact, counts = np.where(is_under, np.nan, values), is_under[:, bounded].astype(float)
        found = cls(exact, *bounds, counts, np.arange(len(thresholds)), bounded)
        return found if keeps_years else found._pooled()

    def __len__(self) -> int:
        return len(self.exact)

    def __getitem__(self, rows: NDArray[np.intp]) -> "Observations":
        return replace(self, exact=self.exact[rows], counts=self.counts[rows])

    def _pooled(self) -> "Observations":
        if not len(self.lower):
            return self
        order = np.lexsort((self.lower, self.upper))
        lower, upper = self.lower[order], self.upper[order]
        starts = np.flatnonzero(np.append(True, (lower[1:] != lower[:-1]) | (upper[1:] != upper[:-1])))
        exact = np.sort(self.exact)[:, : np.count_nonzero(~np.isnan(self.exact), axis=1).max()]
        counts = np.add.reduceat(self.counts[:, order], starts, axis=1)
        return replace(self, exact=exact, lower=lower[starts], upper=upper[starts], counts=counts)
