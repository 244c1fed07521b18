"""A sample of extremes, and a law's likelihood on it, in standardised form."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray
from scipy.special import xlogy

from relia_cli.errors import ComputationError
from relia_cli.model import FloatArray
from relia_cli.probability.distributions import Law
from relia_cli.probability.extremes import newton
from relia_cli.probability.extremes.censoring import Observations, YearBounds
from relia_cli.probability.extremes.families import FAMILIES, Family, l_moments, moments

Estimator = Literal["mle", "lmoments", "moments"]
LOCATION, LOG_SCALE, SHAPE, TREND, LOG_RATE = range(5)
"""The columns of a row of standardised parameters. LOG_RATE is against the observed rate of peaks.

The slopes of the covariates follow, first those of the location.
"""

TREND_YEARS = 100


@dataclass(frozen=True)
class Sample:
    values: FloatArray
    sign: int = 1
    """-1 for minima."""
    threshold: float | None = None
    rate_per_year: float = 1.0
    """Of the peaks over the threshold."""
    years_from_reference: FloatArray | None = None
    """For a trend in the location."""
    censor_below: float | None = None
    bounds: YearBounds | None = None
    """Of every year that counts, unless these are just the `values`."""
    location_covariates: Mapping[str, FloatArray] = field(default_factory=dict)
    scale_covariates: Mapping[str, FloatArray] = field(default_factory=dict)
    """For each year, less the value at which the levels hold."""

    @property
    def uncut_years(self) -> YearBounds:
        return YearBounds.measured(self.values) if self.bounds is None else self.bounds

    @cached_property
    def years(self) -> YearBounds:
        return self.uncut_years if self.censor_below is None else self.uncut_years.cut(self.censor_below)

    @property
    def covariates(self) -> list[FloatArray]:
        return [*self.location_covariates.values(), *self.scale_covariates.values()]

    @property
    def is_stationary(self) -> bool:
        return self.years_from_reference is None and not self.covariates


@dataclass(frozen=True)
class Problem:
    """A law, a sample and an estimator.

    Its methods take many rows of parameters, or many samples, at once.
    """

    law: str
    sample: Sample
    estimator: Estimator = "mle"

    @property
    def family(self) -> Family:
        return FAMILIES[self.law]

    @cached_property
    def free(self) -> list[int]:
        is_free = [
            not self.family.is_of_excesses,
            True,
            self.family.shape_range,
            self.sample.years_from_reference is not None,
        ]
        return [column for column, flag in enumerate(is_free) if flag] + list(range(5, self.width))

    @property
    def width(self) -> int:
        """Of a row of parameters."""
        return 5 + len(self.sample.covariates)

    @property
    def shown_sign(self) -> int:
        """From the fitted location and shape to those shown. Only the extreme-value laws stay mirrored."""
        return 1 if self.family.names[0] == "location" else self.sample.sign

    def require_logarithms(self) -> None:
        if self.family.log_base and self.sample.years.upper.min() <= 0:
            is_dry = self.sample.sign > 0 and self.sample.values.min() == 0
            remedy = "; for dry years set low_outliers: mgbt" if is_dry else ""
            raise ComputationError(f"it takes logarithms, and a value is 0 or negative{remedy}")

    def _transformed(self, values: Any) -> Any:
        if (base := self.family.log_base) is None:
            return self.sample.sign * values
        with np.errstate(divide="ignore"):
            return self.sample.sign * np.log(np.maximum(values, 0)) / math.log(base)

    @property
    def _values(self) -> FloatArray:
        """The cut stands in for dry years, which have no logarithm."""
        values, cut = self.sample.values, self.sample.censor_below
        return np.where(values > 0, values, cut) if self.family.log_base and cut else values

    @cached_property
    def frame(self) -> tuple[float, float]:
        """The centre and the unit of the standardised data."""
        own = self._transformed(self._values)
        centre = own.mean() if self.sample.threshold is None else self._transformed(self.sample.threshold)
        return float(centre), float(own.std())

    def standardised(self, values: Any) -> Any:
        return (self._transformed(values) - self.frame[0]) / self.frame[1]

    def restored(self, standardised: Any) -> Any:
        own = self.sample.sign * (self.frame[0] + self.frame[1] * standardised)
        with np.errstate(over="ignore"):
            return own if self.family.log_base is None else self.family.log_base**own

    @cached_property
    def data(self) -> FloatArray:
        return np.asarray(self.standardised(self._values))

    @cached_property
    def years(self) -> YearBounds:
        """Standardised."""
        years, sign = self.sample.years, self.sample.sign
        lower, upper = (self.standardised(end) for end in (years.lower, years.upper)[::sign])
        return YearBounds(lower, upper, self.standardised(years.threshold) if sign > 0 else years.threshold)

    @cached_property
    def observed(self) -> Observations:
        return Observations.of(self.years, keeps_years=not self.sample.is_stationary)

    def _seen(self, data: FloatArray | Observations) -> Observations:
        if isinstance(data, Observations):
            return data
        return Observations.seen(data, self.years.threshold, keeps_years=not self.sample.is_stationary)

    def locations(self, parameters: FloatArray) -> FloatArray:
        """A column for each year, or one for all."""
        years = self.sample.years_from_reference
        trend = 0 if years is None else parameters[:, [TREND]] * years / TREND_YEARS
        covariates = _effect(parameters[:, 5:], self.sample.location_covariates)
        return np.asarray(parameters[:, [LOCATION]] + trend + covariates)

    def log_scales(self, parameters: FloatArray) -> FloatArray:
        slopes = parameters[:, 5 + len(self.sample.location_covariates) :]
        return np.asarray(parameters[:, [LOG_SCALE]] + _effect(slopes, self.sample.scale_covariates))

    def log_likelihood(self, parameters: FloatArray, data: FloatArray | Observations) -> FloatArray:
        """Of standardised data, a row of it for each row of parameters or one for all."""
        seen, shapes = self._seen(data), parameters[:, [SHAPE]]
        by_year = self.locations(parameters), self.log_scales(parameters)
        locations, log_scales = (_of_years(own, seen.exact_years) for own in by_year)
        with np.errstate(all="ignore"):
            terms = self.family.log_density((seen.exact - locations) * np.exp(-log_scales), shapes)
            if len(seen.lower):
                totals = np.where(np.isnan(seen.exact), 0, terms - log_scales).sum(axis=1)
                locations, log_scales = (_of_years(own, seen.bounded_years) for own in by_year)
                lower, upper = ((end - locations) * np.exp(-log_scales) for end in (seen.lower, seen.upper))
                chances = _chance_between(self.family.standard(shapes), lower, upper, np.isinf(seen.lower))
                totals += xlogy(seen.counts, chances).sum(axis=1)
            else:
                totals = terms.sum(axis=1) - terms.shape[1] / log_scales.shape[1] * log_scales.sum(axis=1)
        return np.where(np.isfinite(totals), totals, -np.inf)

    def is_regular(self, parameters: FloatArray) -> NDArray[np.bool_]:
        lowest, highest = self.family.shape_range or (-1, 1)
        return (lowest < parameters[:, SHAPE]) & (parameters[:, SHAPE] < highest)

    def objective(self, data: FloatArray | Observations) -> newton.Objective:
        seen = self._seen(data)

        def of_free(free: FloatArray, rows: NDArray[np.intp]) -> FloatArray:
            parameters = self.widened(free)
            values = self.log_likelihood(parameters, seen if len(seen) in (1, len(rows)) else seen[rows])
            return np.where(self.is_regular(parameters), values, -np.inf)

        return of_free

    def widened(self, free: FloatArray) -> FloatArray:
        parameters = np.zeros((len(free), self.width))
        parameters[:, self.free] = free
        return parameters

    def estimate(self, data: FloatArray | Observations, start: FloatArray | None = None) -> FloatArray:
        """A row of parameters for each row of data; NaN where there is none."""
        values = self.data[None, :] if isinstance(data, Observations) else data
        if self.estimator != "mle":
            return self._by_moments(values, self.estimator)
        starts = self._starts(values) if start is None else np.tile(start, (len(data), 1))
        return self._maximised(data, starts)

    def likeliest(self) -> FloatArray:
        """The maximum of the sample's own likelihood; NaN where there is no proper one."""
        # L-moments of a censored or trending sample can be a poor start, so plain ones are tried too.
        plain = np.zeros((2, self.width))
        plain[:, :3] = [-0.45, -0.25, -0.2], [-0.45, -0.25, 0.2]
        starts = np.concatenate([self._starts(self.data[None, :]), self.widened(plain[:, self.free])])
        found = self._maximised(self.observed, starts)
        return np.asarray(found[np.argmax(self.log_likelihood(found, self.observed))])

    def _starts(self, values: FloatArray) -> FloatArray:
        return np.nan_to_num(self._by_moments(values, "lmoments"))

    def _maximised(self, data: FloatArray | Observations, starts: FloatArray) -> FloatArray:
        objective, rows = self.objective(data), np.arange(len(starts))
        for _ in range(30):
            # A start may leave a value outside the law; at a shape of 0 none is.
            if not len(rows := rows[np.isinf(objective(starts[rows][:, self.free], rows))]):
                break
            starts[rows, SHAPE] *= 0.6
        return self.widened(newton.maximise(objective, starts[:, self.free]))

    def _by_moments(self, data: FloatArray, estimator: Estimator) -> FloatArray:
        with np.errstate(all="ignore"):
            location, scale, shape = (
                self.family.from_moments(*moments(data))
                if estimator == "moments"
                else self.family.from_l_moments(*l_moments(data))
            )
            return np.column_stack([location, np.log(scale), shape, np.zeros((len(data), self.width - 3))])

    def levels(self, parameters: FloatArray, periods: FloatArray) -> FloatArray:
        """Standardised return levels; NaN for a period shorter than the time between peaks."""
        chances = 1 / (periods * self.sample.rate_per_year * np.exp(parameters[:, [LOG_RATE]]))
        with np.errstate(all="ignore"):
            quantiles = self.family.standard(parameters[:, [SHAPE]]).upper_quantile(np.minimum(chances, 1))
            return np.where(
                periods * self.sample.rate_per_year >= 1,
                parameters[:, [LOCATION]] + np.exp(parameters[:, [LOG_SCALE]]) * quantiles,
                np.nan,
            )


def _effect(slopes: FloatArray, covariates: Mapping[str, FloatArray]) -> Any:
    """A slope is per standard deviation of its covariate."""
    return sum(slopes[:, [index]] * own / own.std() for index, own in enumerate(covariates.values()))


def _of_years(columns: FloatArray, years: NDArray[np.intp]) -> FloatArray:
    return columns if columns.shape[1] == 1 else columns[:, years]


def _chance_between(law: Law, lower: FloatArray, upper: FloatArray, is_open_below: Any) -> FloatArray:
    """Each column is taken in the tail where its small chances lie."""
    chances, is_closed = np.empty(lower.shape), ~is_open_below
    chances[:, is_open_below] = law.cdf(upper[:, is_open_below])
    if is_closed.any():
        chances[:, is_closed] = law.survival(lower[:, is_closed]) - law.survival(upper[:, is_closed])
    return chances
