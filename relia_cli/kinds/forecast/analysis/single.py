"""Each error alone against its threshold."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr, ndtri

from relia_cli.engine.experiment import random_stream
from relia_cli.hydrology import scores
from relia_cli.kinds.forecast.build import Error
from relia_cli.kinds.forecast.spec import ForecastStudy
from relia_cli.model import FloatArray
from relia_cli.probability import goodness
from relia_cli.probability.estimates import share_interval
from relia_cli.typed import Interval, inline, internal

_FRACTIONS = [share / 100 for share in range(5, 36, 5)]
_PLOTTED_POINTS = 500


@dataclass(frozen=True)
class Chances:
    threshold: float
    """The largest acceptable error."""
    beta: float
    """Reliability index: (threshold - mean) / sd."""
    pf: float
    """Chance that the forecast is too high by more than the threshold."""
    pf_two_sided: float
    """Chance that it is too high or too low by more than that."""


@dataclass(frozen=True)
class SweepRow:
    threshold_fraction: float
    """The threshold over the sd of the observed values."""
    chances: Chances = inline()


@dataclass(frozen=True)
class Association:
    correlation: float
    """The coefficient of correlation."""
    p_value: float
    """Chance of one as large between independent values."""


@dataclass(frozen=True)
class Normality:
    statistic: float
    """Largest distance between the errors' distribution and the normal law."""
    p_value: float
    """Chance of a distance as large in normal errors."""


@dataclass(frozen=True)
class Observed:
    count: int
    """Whole pairs of observed and forecast values."""
    pf_interval: Interval
    """Of pf, for the mean and the sd being estimated from that many pairs."""
    observed_share: float
    """Share of the forecasts that were too high by more than the threshold."""
    observed_share_interval: Interval
    """Its interval."""
    observed_share_two_sided: float
    """Share that were too high or too low by more than that."""
    observed_share_two_sided_interval: Interval
    """Its interval."""
    qualified_rate: float
    """Share within `qualified_fraction` of the observed value."""
    qualified_rate_interval: Interval
    """Its interval."""
    error_on_forecast: Association
    """Whether the error depends on the forecast."""
    size_on_forecast: Association
    """Whether the size of the error does."""
    nse: float
    """Nash-Sutcliffe efficiency."""
    rmse: float
    """Root mean square error."""
    lilliefors: Normality
    """Lilliefors' test of normality."""
    normal_scores: FloatArray = internal()
    standardised_errors: FloatArray = internal()


@dataclass(frozen=True)
class Assessment:
    mean: float
    """Of the error, which is forecast minus observed."""
    sd: float
    """Its standard deviation."""
    sweep: list[SweepRow]
    """The chances for other thresholds."""
    chances: Chances = inline()
    observed: Observed | None = inline()
    unit: str = internal()


def assess_error(study: ForecastStudy, name: str, error: Error) -> Assessment:
    return Assessment(
        error.mean,
        error.sd,
        [SweepRow(fraction, _against(error, fraction * error.observed_sd)) for fraction in _FRACTIONS],
        _against(error, error.threshold),
        None if error.pairs is None else _observed(study, name, error, error.pairs),
        unit=error.unit,
    )


def _against(error: Error, threshold: float) -> Chances:
    beta = (threshold - error.mean) / error.sd
    return Chances(threshold, beta, ndtr(-beta), ndtr(-beta) + ndtr((-threshold - error.mean) / error.sd))


def _pf_interval(beta: float, count: int, confidence: float) -> Interval:
    """From the large-sample variance of a standardised distance, 1/n + beta^2 / (2 (n - 1))."""
    reach = ndtri((1 + confidence) / 2) * np.sqrt(1 / count + beta**2 / (2 * (count - 1)))
    return ndtr(-beta - reach), ndtr(-beta + reach)


def _observed(study: ForecastStudy, name: str, error: Error, pairs: FloatArray) -> Observed:
    observed, forecast = pairs[:, ~np.isnan(pairs).any(axis=0)]
    errors = forecast - observed

    def share(holds: NDArray[np.bool_]) -> tuple[float, Interval]:
        return float(holds.mean()), share_interval(int(holds.sum()), len(holds), study.confidence)

    def with_forecast(values: FloatArray) -> Association:
        test = goodness.pearson(forecast, values)
        return Association(test.statistic, test.p_value)

    normality = goodness.lilliefors(errors, random_stream(study.seed, "lilliefors", name))
    ranks = np.unique(np.linspace(0, len(errors) - 1, _PLOTTED_POINTS).round().astype(int))
    return Observed(
        len(errors),
        _pf_interval(error.beta, len(errors), study.confidence),
        *share(errors > error.threshold),
        *share(np.abs(errors) > error.threshold),
        # The nudge keeps an error of exactly that share inside, despite rounding.
        *share(np.abs(errors) <= study.qualified_fraction * np.abs(observed) * (1 + 1e-12)),
        with_forecast(errors),
        with_forecast(np.abs(errors - error.mean)),
        float(scores.nse(observed, forecast)),
        float(scores.rmse(observed, forecast)),
        Normality(normality.statistic, normality.p_value),
        # Blom's positions.
        normal_scores=ndtri((ranks + 0.625) / (len(errors) + 0.25)),
        standardised_errors=(np.sort(errors)[ranks] - error.mean) / error.sd,
    )
