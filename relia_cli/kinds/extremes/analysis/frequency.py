"""Fits the laws to a record, and tests what they assume."""

import math
from collections.abc import Iterable, Sequence
from contextlib import suppress

import numpy as np

from relia_cli.engine.experiment import random_stream
from relia_cli.errors import ComputationError
from relia_cli.kinds.extremes.analysis.fits import censored_levels, fit_law
from relia_cli.kinds.extremes.analysis.results import (
    Analysis,
    Diagnostics,
    Headline,
    HeadlineLevel,
    LawFit,
    LowFloods,
    ReturnLevel,
    SampleSummary,
    Significance,
)
from relia_cli.kinds.extremes.build import Record
from relia_cli.kinds.extremes.spec import AnalysisSpec
from relia_cli.probability.extremes import diagnostics
from relia_cli.probability.extremes.families import FAMILIES
from relia_cli.probability.extremes.fitting import Fit, fit
from relia_cli.probability.extremes.low_outliers import multiple_grubbs_beck
from relia_cli.typed import Interval

_CURVE_POINTS = 16
# A law with one more parameter is never worse by more than 2, but for rounding.
_AIC_MARGIN = 2 + 1e-6


def fit_record(
    spec: AnalysisSpec, record: Record, seed: int, confidence: float, longest_period: float | None
) -> Analysis:
    """`longest_period` is how far the curves go; None for no curves."""
    rate, longest = record.sample.rate_per_year, max(longest_period or 0, 2 * record.length_years)
    # Even in the logarithm of the odds, so that the bend at short periods is drawn well.
    odds = np.geomspace(0.05, longest * rate - 1, _CURVE_POINTS if longest_period else 0)
    curve = ((1 + odds) / rate).tolist()
    fits = {
        law: fit_law(law, spec, record, curve, confidence, random_stream(seed, "bootstrap", law))
        for law in spec.laws
    }
    aics = {law: math.inf if entry.aic is None else entry.aic for law, entry in fits.items() if entry.fit}
    best = min(aics, key=aics.__getitem__, default=None)
    contenders = _contenders(spec, record, aics)
    return Analysis(
        _summary(spec, record),
        _headline(spec, fits, best, contenders),
        fits,
        best,
        _diagnostics(spec, record, fits[best].fit if best else None),
        low_outliers=record.low_outliers,
        covariates_at=record.covariates_at or None,
        spec=spec,
        record=record,
        low_floods=_low_floods(spec, record, list(aics)),
    )


def result_names(spec: AnalysisSpec) -> dict[str, list[str]]:
    """For `Context.names`."""
    own = [FAMILIES[law].names for law in spec.laws]
    names = [name for each in own for name in each] + [f"{each[0]}_per_year" for each in own if spec.trend]
    if spec.covariates:
        names += [f"location_per_{name}" for name in spec.covariates.location]
        names += [f"log_scale_per_{name}" for name in spec.covariates.scale]
    return {
        "law": spec.laws,
        "law_parameter": names,
        "covariate": spec.covariates.columns if spec.covariates else [],
    }


def _summary(spec: AnalysisSpec, record: Record) -> SampleSummary:
    sample, is_yearly = record.sample, not spec.is_over_threshold
    return SampleSummary(
        len(sample.values),
        sample.values.min(),
        sample.values.max(),
        record.method,
        record.length_years,
        censored_years=int(np.count_nonzero(~sample.years.is_exact)) if is_yearly else None,
        rate_per_year=None if is_yearly else sample.rate_per_year,
        excluded_years=record.left_out if is_yearly else None,
    )


def _contenders(spec: AnalysisSpec, record: Record, aics: dict[str, float]) -> list[str]:
    """Moments do not reach the likelihood's maximum, so a law also stays in by its AIC there."""
    at_maximum = {}
    for law in aics if spec.estimator in ("lmoments", "moments") and len(aics) > 1 else ():
        with suppress(ComputationError):
            at_maximum[law] = fit(law, record.sample).aic
    return [
        law
        for law in aics
        if any(law in own and own[law] <= min(own.values()) + _AIC_MARGIN for own in (aics, at_maximum))
    ]


def _headline(spec: AnalysisSpec, fits: dict[str, LawFit], best: str | None, laws: list[str]) -> Headline:
    if best is None:
        return Headline([HeadlineLevel(period, None, None) for period in spec.return_periods], laws)

    def spanned(own: Sequence[ReturnLevel], others: Iterable[Sequence[ReturnLevel]]) -> list[HeadlineLevel]:
        return [
            HeadlineLevel(row.return_period, row.level, _span([other.interval for other in beside]))
            for row, *beside in zip(own, *others, strict=True)
        ]

    return Headline(
        spanned(fits[best].return_levels, (fits[law].return_levels for law in laws)),
        laws,
        curve=tuple(spanned(fits[best].curve, (fits[law].curve for law in laws))),
    )


def _span(intervals: list[Interval | None]) -> Interval:
    """An end that one law leaves open stays open."""
    lowers, uppers = np.array([interval or (None, None) for interval in intervals], dtype=float).T
    lower, upper = (None if math.isnan(end) else float(end) for end in (lowers.min(), uppers.max()))
    return lower, upper


def _diagnostics(spec: AnalysisSpec, record: Record, best: Fit | None) -> Diagnostics:
    values = steady = record.sample.values
    if spec.covariates and best:
        values = steady = spec.sign * best.residuals
    elif spec.trend and record.years is not None:
        steady = values - np.polyval(np.polyfit(record.years, values, 1), record.years)
    tests = diagnostics.mann_kendall(values), diagnostics.serial_dependence(steady)
    return Diagnostics(*(Significance(test.statistic, test.p_value) for test in tests))


def _low_floods(spec: AnalysisSpec, record: Record, laws: list[str]) -> LowFloods | None:
    """The low outliers of a study that has not decided about them, and what censoring them would do."""
    sample, periods = record.sample, spec.return_periods
    is_decided = spec.low_outliers or spec.tests_low_outliers or spec.censor_below is not None
    if is_decided or spec.is_over_threshold or spec.sign < 0 or sample.values.min() < 0:
        return None
    found = multiple_grubbs_beck(record.testable_values)
    if found.threshold is None:
        return None
    effects = [LowFloods(found, spec.laws[0], periods[0], 0.0)]
    for law in laws:
        kept, cut = (censored_levels(law, spec, sample, own, periods) for own in (None, found.threshold))
        effects += [
            LowFloods(found, law, before.return_period, after.level / before.level - 1)
            for before, after in zip(kept, cut, strict=True)
            if before.level and after.level and before.level > found.threshold
        ]
    return max(effects, key=lambda effect: abs(effect.change))
