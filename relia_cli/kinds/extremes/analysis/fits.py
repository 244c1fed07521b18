"""One law on a record: its levels with their intervals, and its tests against simpler fits."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy.special import chdtrc

from relia_cli.errors import ComputationError
from relia_cli.kinds.extremes.analysis.results import LawFit, Level, LevelPeriod, ReturnLevel, Significance
from relia_cli.kinds.extremes.build import Record
from relia_cli.kinds.extremes.spec import AnalysisSpec
from relia_cli.probability.extremes import intervals
from relia_cli.probability.extremes.bayes import Posterior, ShapePrior, sample_posterior
from relia_cli.probability.extremes.ema import MomentFit, expected_moments
from relia_cli.probability.extremes.fitting import SHAPE, Fit, Sample, fit
from relia_cli.probability.extremes.moment_errors import RegionalSkew
from relia_cli.probability.goodness import anderson_darling


@dataclass(frozen=True)
class _Estimate:
    fit: Fit
    moments: MomentFit | None = None
    posterior: Posterior | None = None


def fit_law(
    law: str,
    spec: AnalysisSpec,
    record: Record,
    curve_periods: Sequence[float],
    confidence: float,
    rng: np.random.Generator,
) -> LawFit:
    sample, asked = record.sample, len(spec.return_periods)
    estimator = partial(_estimate, law, spec, rng, bool(record.low_outliers and record.low_outliers.count))
    try:
        estimate = estimator(sample)
    except ComputationError as error:
        rows = [ReturnLevel(period, None, None) for period in spec.return_periods]
        unknown = [LevelPeriod(level, None, None) for level in spec.levels]
        return LawFit(None, None, None, None, False, rows, levels=unknown or None, failure=str(error))
    fitted, moments, posterior = estimate.fit, estimate.moments, estimate.posterior
    likeliest, bands = posterior.maximum if posterior else fitted, _bands(estimate, spec, confidence, rng)
    periods = np.array([*spec.return_periods, *curve_periods])
    band = bands(periods)
    rows = [
        ReturnLevel(period, level, (finite(lower), finite(upper)))
        for period, level, (lower, upper) in zip(
            periods, fitted.return_levels(periods), band.bounds, strict=True
        )
    ]
    uncensored, plain = (
        replace(sample, censor_below=None),
        replace(sample, location_covariates={}, scale_covariates={}),
    )
    return LawFit(
        fitted.parameters,
        finite(likeliest.log_likelihood),
        finite(likeliest.aic),
        _misfit(likeliest),
        True,
        _with_predictions(rows[:asked], posterior) if posterior else rows[:asked],
        levels=_periods(fitted, bands, spec.levels) if spec.levels else None,
        station_skew=moments.station_skew if moments else None,
        station_skew_mse=moments.station_skew_mse if moments else None,
        effective_samples=posterior.effective_samples if posterior else None,
        uncensored_return_levels=None
        if spec.censor_below is None
        else levels_of(lambda: estimator(uncensored).fit, spec.return_periods),
        reference_year=record.reference_year,
        trend_test=_ratio_test(fitted, replace(sample, years_from_reference=None)) if spec.trend else None,
        covariate_test=_ratio_test(fitted, plain) if spec.covariates else None,
        fit=fitted,
        posterior=posterior,
        failed_refits=band.failed_share,
        curve=tuple(rows[asked:]),
    )


def finite(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None


def censored_levels(
    law: str, spec: AnalysisSpec, sample: Sample, cut: float | None, periods: Sequence[float]
) -> list[Level]:
    """With another cut, by the nearest estimator that is quick and can censor."""
    sample = replace(sample, censor_below=cut)
    if law == "log_pearson3" and spec.estimator in ("ema", "moments"):
        return levels_of(lambda: expected_moments(sample, _regional_skew(spec)).fit, periods)
    return levels_of(partial(fit, law, sample), periods)


def levels_of(fitter: Callable[[], Fit], periods: Sequence[float]) -> list[Level]:
    try:
        levels = fitter().return_levels(np.array(periods))
    except ComputationError:
        return [Level(period, None) for period in periods]
    return [Level(period, level) for period, level in zip(periods, levels, strict=True)]


def _regional_skew(spec: AnalysisSpec) -> RegionalSkew | None:
    return RegionalSkew(spec.regional_skew.value, spec.regional_skew.mse) if spec.regional_skew else None


def _estimate(
    law: str, spec: AnalysisSpec, rng: np.random.Generator, has_low_outliers: bool, sample: Sample
) -> _Estimate:
    if spec.estimator == "ema":
        moments = expected_moments(sample, _regional_skew(spec), has_low_outliers=has_low_outliers)
        return _Estimate(moments.fit, moments=moments)
    if spec.estimator == "bayes":
        prior = ShapePrior(spec.shape_prior.mean, spec.shape_prior.sd) if spec.shape_prior else None
        if spec.regional_skew and law == "log_pearson3":
            prior = ShapePrior(spec.regional_skew.value, math.sqrt(spec.regional_skew.mse))
        posterior = sample_posterior(law, sample, prior, spec.posterior_samples, rng)
        return _Estimate(posterior.fit, posterior=posterior)
    return _Estimate(fit(law, sample, spec.estimator))


def _bands(
    estimate: _Estimate, spec: AnalysisSpec, confidence: float, rng: np.random.Generator
) -> intervals.Bands:
    if own := estimate.moments or estimate.posterior:
        return partial(own.band, confidence=confidence)
    if spec.intervals == "bootstrap":
        return intervals.bootstrap_bands(estimate.fit, confidence, spec.bootstrap_samples, rng)
    method = intervals.profile if spec.intervals == "profile" else intervals.delta
    return partial(method, estimate.fit, confidence=confidence)


def _with_predictions(rows: list[ReturnLevel], posterior: Posterior) -> list[ReturnLevel]:
    chances = posterior.expected_chances(np.array([row.level for row in rows]))
    levels = posterior.predictive_levels(np.array([1 / row.return_period for row in rows]))
    return [
        replace(row, expected_probability=chance, predictive_level=level)
        for row, chance, level in zip(rows, chances, levels, strict=True)
    ]


def _periods(fitted: Fit, bands: intervals.Bands, asked: list[float]) -> list[LevelPeriod]:
    levels = np.array(asked)
    periods, bounds = fitted.return_periods(levels), intervals.period_bounds(fitted, bands, levels)
    # A period too long or short for the search must still lie within its own interval.
    bounds = np.column_stack([np.minimum(bounds[:, 0], periods), np.maximum(bounds[:, 1], periods)])
    return [
        LevelPeriod(level, finite(period), (finite(lower), finite(upper)))
        for level, period, (lower, upper) in zip(asked, periods, bounds, strict=True)
    ]


def _misfit(fitted: Fit) -> float | None:
    sample = fitted.problem.sample
    if sample.censor_below is not None or sample.bounds is not None or math.isinf(fitted.log_likelihood):
        return None
    return anderson_darling(fitted.residuals, fitted.problem.family.standard(fitted.standardised[SHAPE]))


def _ratio_test(fitted: Fit, simpler_sample: Sample) -> Significance:
    try:
        simpler = fit(fitted.problem.law, simpler_sample)
    except ComputationError:
        return Significance(None, None)
    deviance = max(2 * (fitted.log_likelihood - simpler.log_likelihood), 0)
    return Significance(deviance, chdtrc(len(fitted.problem.free) - len(simpler.problem.free), deviance))
