"""One law on a record: its levels with their intervals, and its tests against simpler fits."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.special import chdtrc

from relia_cli.errors import ComputationError
from relia_cli.kinds.extremes.analysis.results import LawFit, Level, ReturnLevel, Significance
from relia_cli.kinds.extremes.build import Record
from relia_cli.kinds.extremes.spec import AnalysisSpec
from relia_cli.model import FloatArray
from relia_cli.probability.extremes import intervals
from relia_cli.probability.extremes.fitting import SHAPE, Fit, Sample, fit
from relia_cli.probability.goodness import anderson_darling


def fit_law(
    law: str,
    spec: AnalysisSpec,
    record: Record,
    curve_periods: Sequence[float],
    confidence: float,
    rng: np.random.Generator,
) -> LawFit:
    sample, asked = record.sample, len(spec.return_periods)
    try:
        fitted = fit(law, sample, spec.estimator)
    except ComputationError as error:
        rows = [ReturnLevel(period, None, None) for period in spec.return_periods]
        return LawFit(None, None, None, None, False, rows, failure=str(error))
    periods = np.array([*spec.return_periods, *curve_periods])
    band = _band(fitted, periods, spec, confidence, rng)
    rows = [
        ReturnLevel(period, level, (finite(lower), finite(upper)))
        for period, level, (lower, upper) in zip(
            periods, fitted.return_levels(periods), band.bounds, strict=True
        )
    ]
    return LawFit(
        fitted.parameters,
        finite(fitted.log_likelihood),
        finite(fitted.aic),
        _misfit(fitted),
        True,
        rows[:asked],
        uncensored_return_levels=None
        if spec.censor_below is None
        else plain_levels(law, replace(sample, censor_below=None), spec.return_periods),
        reference_year=record.reference_year,
        trend_test=_ratio_test(fitted, replace(sample, years_from_reference=None)) if spec.trend else None,
        fit=fitted,
        failed_refits=band.failed_share,
        curve=tuple(rows[asked:]),
    )


def finite(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None


def plain_levels(law: str, sample: Sample, periods: Sequence[float]) -> list[Level]:
    """By maximum likelihood, and without intervals."""
    try:
        levels = fit(law, sample).return_levels(np.array(periods))
    except ComputationError:
        return [Level(period, None) for period in periods]
    return [Level(period, level) for period, level in zip(periods, levels, strict=True)]


def _band(
    fitted: Fit, periods: FloatArray, spec: AnalysisSpec, confidence: float, rng: np.random.Generator
) -> intervals.Band:
    if spec.interval_method == "bootstrap":
        return intervals.bootstrap(fitted, periods, confidence, spec.bootstrap_samples, rng)
    method = intervals.profile if spec.interval_method == "profile" else intervals.delta
    return method(fitted, periods, confidence)


def _misfit(fitted: Fit) -> float | None:
    if fitted.problem.sample.censor_below is not None or math.isinf(fitted.log_likelihood):
        return None
    return anderson_darling(fitted.residuals, fitted.problem.family.standard(fitted.standardised[SHAPE]))


def _ratio_test(fitted: Fit, simpler_sample: Sample) -> Significance:
    try:
        simpler = fit(fitted.problem.law, simpler_sample)
    except ComputationError:
        return Significance(None, None)
    deviance = max(2 * (fitted.log_likelihood - simpler.log_likelihood), 0)
    return Significance(deviance, chdtrc(len(fitted.problem.free) - len(simpler.problem.free), deviance))
