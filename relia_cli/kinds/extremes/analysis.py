"""Fits the laws to a record, and tests what they assume."""

import math
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np
from scipy.special import chdtrc

from relia_cli.display import percent
from relia_cli.engine.experiment import random_stream
from relia_cli.errors import ComputationError
from relia_cli.kinds.extremes.record import Record
from relia_cli.kinds.extremes.spec import AnalysisSpec
from relia_cli.model import FloatArray
from relia_cli.probability.extremes import diagnostics, intervals
from relia_cli.probability.extremes.fitting import SHAPE, Fit, Sample, fit
from relia_cli.probability.goodness import anderson_darling
from relia_cli.result import Findings

_SIGNIFICANCE = 0.05
_SHORT_RECORD = 25
_FAR_BEYOND = 4
# The 5% point of A squared lies under 1 for these laws with fitted parameters; the exponential's is 1.32.
_POOR_FIT = 1.35
_CURVE_POINTS = 16
_UNFITTED: dict[str, Any] = dict.fromkeys(("parameters", "log_likelihood", "aic", "anderson_darling"))


@dataclass(frozen=True)
class Analysis:
    spec: AnalysisSpec
    record: Record
    fits: dict[str, Fit]
    curves: list[dict[str, Any]]
    """Levels and intervals at many periods, for a figure."""
    findings: Findings

    @property
    def best(self) -> str | None:
        """The law with the lowest AIC."""
        return min(self.fits, key=lambda law: self.fits[law].aic, default=None)


def analyse(
    spec: AnalysisSpec, record: Record, seed: int, confidence: float, longest_period: float | None
) -> Analysis:
    """`longest_period` is how far the curves go; None for no curves."""
    values = record.sample.values
    analysis = Analysis(spec, record, {}, [], Findings())
    found, asked = analysis.findings, len(spec.return_periods)
    found.results["sample"] = {
        "count": len(values),
        "min": values.min(),
        "max": values.max(),
        "method": record.method,
        "years": record.length_years,
    }
    found.results["sample"] |= (
        {"rate_per_year": record.sample.rate_per_year}
        if spec.is_over_threshold
        else {"excluded_years": record.left_out}
    )
    curve: Any = (
        np.geomspace(
            1.05 / record.sample.rate_per_year, max(longest_period, 2 * record.length_years), _CURVE_POINTS
        )
        if longest_period
        else []
    )
    periods, entries = np.concatenate([spec.return_periods, curve]), {}
    for law in spec.laws:
        try:
            analysis.fits[law] = fitted = fit(law, record.sample, spec.estimator)
        except ComputationError as error:
            found.failures.append(f"{law} cannot be fitted: {error}.")
            rows = [
                {"return_period": period, "level": None, "interval": None} for period in spec.return_periods
            ]
            entries[law] = _UNFITTED | {"converged": False, "return_levels": rows}
            continue
        rows = _levels(fitted, periods, spec, confidence, random_stream(seed, "bootstrap", law), found)
        entries[law] = (
            _entry(fitted, found)
            | {"return_levels": rows[:asked]}
            | _against_simpler(fitted, spec, record, found)
        )
        analysis.curves.extend({"law": law} | row for row in rows[asked:])
    found.results |= {
        "fits": entries,
        "best_law": analysis.best,
        "diagnostics": _diagnostics(spec, record, found),
    }
    return analysis


def _levels(
    fitted: Fit,
    periods: FloatArray,
    spec: AnalysisSpec,
    confidence: float,
    rng: np.random.Generator,
    found: Findings,
) -> list[dict[str, Any]]:
    law = fitted.problem.law
    if spec.interval_method == "bootstrap":
        band = intervals.bootstrap(fitted, periods, confidence, spec.bootstrap_samples, rng)
    else:
        band = (intervals.profile if spec.interval_method == "profile" else intervals.delta)(
            fitted, periods, confidence
        )
    if band.failed_share > 0.05:
        found.warnings.append(
            f"{law}: {percent(band.failed_share)} of the bootstrap's refits failed, "
            "so its intervals are doubtful. Try estimator: lmoments."
        )
    if not np.isfinite(band.bounds[: len(spec.return_periods)]).all():
        found.warnings.append(
            f"{law}: this record does not bound some of its levels, so those bounds are null."
        )
    return [
        {
            "return_period": period,
            "level": level,
            "interval": [end if math.isfinite(end) else None for end in bounds],
        }
        for period, level, bounds in zip(periods, fitted.return_levels(periods), band.bounds, strict=True)
    ]


def _entry(fitted: Fit, found: Findings) -> dict[str, Any]:
    law, shape = fitted.problem.law, fitted.standardised[SHAPE]
    entry: dict[str, Any] = _UNFITTED | {"parameters": fitted.parameters, "converged": True}
    if law in ("gev", "gpd") and abs(shape) > 0.5:
        found.warnings.append(
            f"{law}: a shape of {shape:.2f} is implausible for floods, "
            "and its intervals are unreliable there."
        )
    if math.isinf(fitted.log_likelihood):
        found.warnings.append(
            f"{law}: its bound leaves out an observed value, so it has no likelihood, "
            "and its levels may be too mild."
        )
        return entry
    entry |= {"log_likelihood": fitted.log_likelihood, "aic": fitted.aic}
    if fitted.problem.sample.censor_below is not None:
        del entry["anderson_darling"]
        return entry
    entry["anderson_darling"] = statistic = anderson_darling(
        fitted.residuals, fitted.problem.family.standard(shape)
    )
    if statistic > _POOR_FIT:
        found.warnings.append(f"{law} fits the record poorly (Anderson-Darling {statistic:.2f}).")
    return entry


def levels_without_intervals(law: str, sample: Sample, periods: list[float]) -> list[dict[str, Any]] | None:
    try:
        levels = fit(law, sample).return_levels(np.array(periods))
    except ComputationError:
        return None
    return [{"return_period": period, "level": level} for period, level in zip(periods, levels, strict=True)]


def _against_simpler(fitted: Fit, spec: AnalysisSpec, record: Record, found: Findings) -> dict[str, Any]:
    """The same law without the censoring, and a likelihood-ratio test against no trend."""
    law, compared = fitted.problem.law, dict[str, Any]()
    if spec.censor_below is not None:
        compared["uncensored_return_levels"] = levels_without_intervals(
            law, replace(record.sample, censor_below=None), spec.return_periods
        )
    if spec.trend:
        compared["reference_year"], compared["trend_test"] = record.reference_year, None
        with suppress(ComputationError):
            deviance = max(
                2
                * (
                    fitted.log_likelihood
                    - fit(law, replace(record.sample, years_from_reference=None)).log_likelihood
                ),
                0,
            )
            compared["trend_test"] = {"statistic": deviance, "p_value": chdtrc(1, deviance)}
    found.warnings += [
        f"{law}: {name} is null, because the simpler law cannot be fitted."
        for name, value in compared.items()
        if value is None
    ]
    return compared


def _diagnostics(spec: AnalysisSpec, record: Record, found: Findings) -> dict[str, Any]:
    values = record.sample.values
    trend = diagnostics.mann_kendall(values)
    serial = diagnostics.serial_dependence(
        values - np.polyval(np.polyfit(record.years, values, 1), record.years) if spec.trend else values
    )
    # Without times, the rows may have been sorted by size, which is no trend.
    if record.years is None and abs(trend.statistic) > 0.9:
        found.warnings.append(
            "The values are sorted and undated, so trend and serial dependence cannot be tested."
        )
    else:
        if trend.p_value < _SIGNIFICANCE and not spec.trend:
            found.warnings.append(
                f"The extremes show a {'rising' if trend.statistic > 0 else 'falling'} trend (Mann-Kendall "
                f"p = {trend.p_value:.2g}), which the fit ignores."
            )
        if serial.p_value < _SIGNIFICANCE and serial.statistic > 0:
            found.warnings.append(
                f"The extremes show serial dependence (lag-1 autocorrelation {serial.statistic:.2f}). "
                "They hold less information than their count suggests, so the intervals are too narrow."
            )
    if record.length_years < _SHORT_RECORD:
        found.warnings.append(
            f"A record of {record.length_years:.3g} years is short for a frequency analysis."
        )
    if max(spec.return_periods) > _FAR_BEYOND * record.length_years:
        found.warnings.append(
            f"The {max(spec.return_periods):,g}-year level is an extrapolation far past "
            f"{record.length_years:.4g} years of record. Its interval assumes that the law is right."
        )
    return {"trend": asdict(trend), "serial_dependence": asdict(serial)}
