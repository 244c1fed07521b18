"""Fits a law to extremes, on standardised data, so that a change of unit changes nothing else."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from relia_cli.errors import ComputationError
from relia_cli.model import FloatArray
from relia_cli.probability.extremes import newton
from relia_cli.probability.extremes.families import FAMILIES, Family, l_moments, moments

Estimator = Literal["mle", "lmoments", "moments"]
LOCATION, LOG_SCALE, SHAPE, TREND, LOG_RATE = range(5)
"""The columns of a row of standardised parameters. LOG_RATE is against the observed rate of peaks."""

_TREND_YEARS = 100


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

    @property
    def free(self) -> list[int]:
        is_free = [
            not self.family.is_of_excesses,
            True,
            self.family.shape_range,
            self.sample.years_from_reference is not None,
        ]
        return [column for column, flag in enumerate(is_free) if flag]

    def _transformed(self, values: Any) -> Any:
        base = self.family.log_base
        return self.sample.sign * (values if base is None else np.log(values) / math.log(base))

    @cached_property
    def frame(self) -> tuple[float, float]:
        """The centre and the unit of the standardised data."""
        own = self._transformed(self.sample.values)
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
        return np.asarray(self.standardised(self.sample.values))

    def locations(self, parameters: FloatArray) -> FloatArray:
        years = self.sample.years_from_reference
        return parameters[:, [LOCATION]] + (
            0 if years is None else parameters[:, [TREND]] * years / _TREND_YEARS
        )

    def log_likelihood(self, parameters: FloatArray, data: FloatArray) -> FloatArray:
        """Of standardised data, a row of it for each row of parameters or one for all."""
        locations, shapes, log_scales = (
            self.locations(parameters),
            parameters[:, [SHAPE]],
            parameters[:, LOG_SCALE],
        )
        with np.errstate(all="ignore"):
            narrowness = np.exp(-log_scales)[:, None]
            terms = self.family.log_density((data - locations) * narrowness, shapes)
            if self.sample.censor_below is None:
                totals = terms.sum(axis=1) - data.shape[1] * log_scales
            else:
                limit = self.standardised(self.sample.censor_below)
                below = np.log(self.family.standard(shapes).cdf((limit - locations) * narrowness))
                totals = np.where(data < limit, below, terms - log_scales[:, None]).sum(axis=1)
        return np.where(np.isfinite(totals), totals, -np.inf)

    def is_regular(self, parameters: FloatArray) -> NDArray[np.bool_]:
        lowest, highest = self.family.shape_range or (-1, 1)
        return (lowest < parameters[:, SHAPE]) & (parameters[:, SHAPE] < highest)

    def objective(self, data: FloatArray) -> newton.Objective:
        def of_free(free: FloatArray, rows: NDArray[np.intp]) -> FloatArray:
            parameters = self.widened(free)
            values = self.log_likelihood(parameters, data if len(rows) == len(data) else data[rows])
            return np.where(self.is_regular(parameters), values, -np.inf)

        return of_free

    def widened(self, free: FloatArray) -> FloatArray:
        parameters = np.zeros((len(free), 5))
        parameters[:, self.free] = free
        return parameters

    def estimate(self, data: FloatArray, start: FloatArray | None = None) -> FloatArray:
        """A row of parameters for each row of data; NaN where there is none."""
        if self.estimator != "mle":
            return self._by_moments(data, self.estimator)
        starts = (
            np.nan_to_num(self._by_moments(data, "lmoments"))
            if start is None
            else np.tile(start, (len(data), 1))
        )
        objective, rows = self.objective(data), np.arange(len(data))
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
            return np.column_stack([location, np.log(scale), shape, np.zeros((len(data), 2))])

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


@dataclass(frozen=True)
class Fit:
    problem: Problem
    standardised: FloatArray

    def return_levels(self, periods: FloatArray) -> FloatArray:
        return np.asarray(self.problem.restored(self.problem.levels(self.standardised[None, :], periods)[0]))

    @property
    def residuals(self) -> FloatArray:
        """The data as values of the standard law."""
        return np.asarray(
            (self.problem.data - self.problem.locations(self.standardised[None, :])[0])
            / math.exp(self.standardised[LOG_SCALE])
        )

    @property
    def log_likelihood(self) -> float:
        """Of the data in their own unit; -inf where the law leaves one of them out."""
        problem, base = self.problem, self.problem.family.log_base
        values = problem.sample.values[
            problem.sample.values
            >= (-np.inf if problem.sample.censor_below is None else problem.sample.censor_below)
        ]
        stretch = len(values) * math.log(problem.frame[1]) + (
            0 if base is None else np.log(values * math.log(base)).sum()
        )
        return float(problem.log_likelihood(self.standardised[None, :], problem.data[None, :])[0] - stretch)

    @property
    def aic(self) -> float:
        return 2 * len(self.problem.free) - 2 * self.log_likelihood

    @property
    def parameters(self) -> dict[str, float]:
        """As a study writes them. For minima, the extreme-value laws are those of the negated values."""
        problem, names = self.problem, self.problem.family.names
        sign = 1 if names[0] == "location" else problem.sample.sign
        (centre, unit), (location, log_scale, shape, trend, _) = problem.frame, self.standardised
        scale = unit * math.exp(log_scale)
        named = dict(
            zip(
                names,
                (sign * (centre + unit * location), 1 / scale if "rate" in names else scale, sign * shape),
                strict=False,
            )
        )
        return named | (
            {f"{names[0]}_per_year": sign * unit * trend / _TREND_YEARS} if TREND in problem.free else {}
        )


def fit(law: str, sample: Sample, estimator: Estimator = "mle") -> Fit:
    """Raises `ComputationError`, with the reason as a clause, where there is no fit to trust."""
    problem = Problem(law, sample, estimator)
    if (
        problem.family.log_base
        and min(sample.values.min(), np.inf if sample.censor_below is None else sample.censor_below) <= 0
    ):
        raise ComputationError("it takes logarithms, and a value is 0 or negative")
    data = problem.data[None, :]
    found = problem.estimate(data)
    if estimator == "mle":
        # L-moments of a censored or trending sample can be a poor start, so plain ones are tried too.
        starts = ([-0.45, -0.25, shape if problem.family.shape_range else 0, 0, 0] for shape in (-0.2, 0.2))
        found = np.concatenate(
            [
                found,
                *(
                    problem.estimate(data, np.isin(range(5), problem.free) * np.array(start))
                    for start in starts
                ),
            ]
        )
        found = found[[np.argmax(problem.log_likelihood(found, data))]]
    if not np.isfinite(found).all():
        raise ComputationError(
            "its likelihood has no proper maximum on this sample; try estimator: lmoments"
            if estimator == "mle"
            else "the sample is too skewed for it"
        )
    return Fit(problem, found[0])
