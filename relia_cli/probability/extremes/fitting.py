"""Fits a law to extremes, on standardised data, so that a change of unit changes nothing else."""

import math
from dataclasses import dataclass

import numpy as np

from relia_cli.errors import ComputationError
from relia_cli.model import FloatArray
from relia_cli.probability.extremes.problem import (
    LOCATION,
    LOG_RATE,
    LOG_SCALE,
    SHAPE,
    TREND,
    TREND_YEARS,
    Estimator,
    Problem,
    Sample,
)

__all__ = [
    "LOCATION",
    "LOG_RATE",
    "LOG_SCALE",
    "SHAPE",
    "TREND",
    "Estimator",
    "Fit",
    "Problem",
    "Sample",
    "fit",
]


@dataclass(frozen=True)
class Fit:
    problem: Problem
    standardised: FloatArray

    def return_levels(self, periods: FloatArray) -> FloatArray:
        return np.asarray(self.problem.restored(self.problem.levels(self.standardised[None, :], periods)[0]))

    def return_periods(self, levels: FloatArray) -> FloatArray:
        """Infinite beyond the law's bound."""
        problem, (location, log_scale, shape) = self.problem, self.standardised[:3]
        chances = problem.family.standard(shape).survival(
            (problem.standardised(levels) - location) / math.exp(log_scale)
        )
        with np.errstate(divide="ignore", over="ignore"):
            return np.asarray(1 / (chances * problem.sample.rate_per_year))

    @property
    def residuals(self) -> FloatArray:
        """The data as values of the standard law."""
        problem, parameters, count = self.problem, self.standardised[None, :], len(self.problem.data)
        locations, log_scales = problem.locations(parameters)[0], problem.log_scales(parameters)[0]
        return np.asarray((problem.data - locations[:count]) / np.exp(log_scales[:count]))

    @property
    def log_likelihood(self) -> float:
        """Of the data in their own unit; -inf where the law leaves one of them out."""
        problem, base, years = self.problem, self.problem.family.log_base, self.problem.sample.years
        values = years.lower[years.is_exact]
        stretch = len(values) * math.log(problem.frame[1]) + (
            0 if base is None else np.log(values * math.log(base)).sum()
        )
        return float(problem.log_likelihood(self.standardised[None, :], problem.observed)[0] - stretch)

    @property
    def aic(self) -> float:
        return 2 * len(self.problem.free) - 2 * self.log_likelihood

    @property
    def parameters(self) -> dict[str, float]:
        """As a study writes them. For minima, the extreme-value laws are those of the negated values."""
        problem, sample, names = self.problem, self.problem.sample, self.problem.family.names
        (centre, unit), (location, log_scale, shape, trend, _, *slopes) = problem.frame, self.standardised
        sign, scale = problem.shown_sign, unit * math.exp(log_scale)
        own = sign * (centre + unit * location), 1 / scale if "rate" in names else scale, sign * shape
        named = dict(zip(names, own, strict=False))
        if TREND in problem.free:
            named[f"{names[0]}_per_year"] = sign * unit * trend / TREND_YEARS
        for name, values in sample.location_covariates.items():
            named[f"location_per_{name}"] = sign * unit * slopes.pop(0) / values.std()
        for name, values in sample.scale_covariates.items():
            named[f"log_scale_per_{name}"] = slopes.pop(0) / values.std()
        return named


def fit(law: str, sample: Sample, estimator: Estimator = "mle") -> Fit:
    """Raises `ComputationError`, with the reason as a clause, where there is no fit to trust.

    Only maximum likelihood reads the sample's bounds, cut, trend and covariates.
    """
    problem = Problem(law, sample, estimator)
    problem.require_logarithms()
    found = problem.likeliest() if estimator == "mle" else problem.estimate(problem.observed)[0]
    if not np.isfinite(found).all():
        other = "lmoments" if sample.years.is_exact.all() else "bayes"
        raise ComputationError(
            f"its likelihood has no proper maximum on this sample; try estimator: {other}"
            if estimator == "mle"
            else "the sample is too skewed for it"
        )
    return Fit(problem, found)
