"""The failures, doubts and notes of a frequency analysis."""

import re
from collections.abc import Iterator

import numpy as np

from relia_cli.display import law_label, number, percent
from relia_cli.doubts import Doubt
from relia_cli.kinds.extremes.analysis import Analysis, LawFit
from relia_cli.probability.extremes.fitting import SHAPE, Fit
from relia_cli.result import Findings

# One sound record in twenty fails a test at 5%, which earns only a note.
_NOTED_P, _DOUBTED_P = 0.05, 0.01
_SHORT_RECORD = 25
_FAR_BEYOND = 4
# The 5% point of A squared lies under 1 for these laws with fitted parameters; the exponential's is 1.32.
_POOR_FIT = 1.35
_MOST_FAILED_REFITS = 0.05
_FEWEST_EFFECTIVE = 1000
_LOW_FLOODS_MATTER = 0.1
_SKEWS_DIFFER = 0.5
_LEVEL_NAME = re.compile(r"level|stage|elevation|gage_ht|wse|niveau|peil|pegel", re.IGNORECASE)

_Remark = tuple[Doubt, bool]
"""What may be wrong, and whether it bears on the answer. If not, it is told as a note."""


def remarks(analysis: Analysis) -> Findings:
    found = Findings()
    told = [*_of_sequence(analysis), *_of_length(analysis), *_of_low_floods(analysis)]
    for law, entry in analysis.fits.items():
        if entry.fit is None:
            found.failures.append(f"The {law_label(law)} law cannot be fitted: {entry.failure}.")
            continue
        told += [
            (doubt, law == analysis.best_law or doubt.code == "negative_level")
            for doubt in _of_levels(analysis, entry, entry.fit)
        ]
        told += [(doubt, law in analysis.headline.laws) for doubt in _of_intervals(entry, entry.fit)]
        found.warnings += _notes(analysis, entry, entry.fit)
    found.doubts = [doubt for doubt, bears in told if bears]
    found.warnings += [doubt.text for doubt, bears in told if not bears]
    return found


def _of_levels(analysis: Analysis, entry: LawFit, fitted: Fit) -> Iterator[Doubt]:
    record, law = analysis.record, f"The {law_label(fitted.problem.law)} law"
    if entry.log_likelihood is None and _misses_the_extreme(fitted):
        yield Doubt(
            "poor_fit",
            f"{law} has a bound that leaves out the most extreme observation. So it has no likelihood, "
            "and its levels may be too mild.",
        )
    if negative := [row for row in entry.return_levels if (row.level or 0) < 0 <= analysis.sample.min]:
        yield Doubt(
            "negative_level",
            f"{law} gives a negative {negative[0].return_period:,g}-year level, though no value is negative. "
            "If none can be, use a law of logarithms, such as log_pearson3.",
        )
    cut = record.sample.censor_below
    if under := [row for row in entry.return_levels if cut is not None and (row.level or 0) < cut]:
        yield Doubt(
            "under_the_cut",
            f"{law} has its {under[0].return_period:,g}-year level under {number(cut, record.unit, 6)}, "
            "where the values are censored and the law is not meant to fit them.",
        )
    if (entry.anderson_darling or 0) > _POOR_FIT:
        yield Doubt(
            "poor_fit",
            f"{law} fits the record poorly (Anderson-Darling {entry.anderson_darling:.2f}). "
            "Try other distributions.",
        )
    if fitted.problem.family.log_base and (
        record.unit in ("m", "cm", "ft") or _LEVEL_NAME.search(record.name)
    ):
        yield Doubt(
            "depends_on_datum",
            f"{law} takes logarithms, so on water levels its answer depends on their datum. "
            "Use gev or pearson3, unless 0 is the lowest value possible.",
        )


def _of_intervals(entry: LawFit, fitted: Fit) -> Iterator[Doubt]:
    law, shape = f"The {law_label(fitted.problem.law)} law", fitted.standardised[SHAPE]
    if "shape" in fitted.problem.family.names and abs(shape) > 0.5:
        yield Doubt(
            "unstable_fit",
            f"{law} has a shape of {shape:.2f}, which is implausible for floods, "
            "and its intervals are unreliable there.",
        )
    if entry.failed_refits > _MOST_FAILED_REFITS:
        yield Doubt(
            "unstable_fit",
            f"{law} could not be refitted to {percent(entry.failed_refits)} of the bootstrap's records, "
            "so its intervals are doubtful. Try estimator: lmoments.",
        )
    if entry.effective_samples is not None and entry.effective_samples < _FEWEST_EFFECTIVE:
        yield Doubt(
            "unstable_fit",
            f"{law} rests on only {entry.effective_samples:,.0f} effective draws of its posterior. "
            "Raise posterior_samples, or give a shape_prior.",
        )
    if any(None in (row.interval or ()) for row in entry.return_levels):
        yield Doubt(
            "unstable_fit", f"{law} has levels that this record does not bound; those bounds are null."
        )


def _misses_the_extreme(fitted: Fit) -> bool:
    problem = fitted.problem
    known = problem.restored(problem.years.lower.max(keepdims=True))
    return bool(np.isinf(fitted.return_periods(known)[0]))


def _notes(analysis: Analysis, entry: LawFit, fitted: Fit) -> Iterator[str]:
    law, regional = f"The {law_label(fitted.problem.law)} law", analysis.spec.regional_skew
    if entry.log_likelihood is None and not _misses_the_extreme(fitted):
        yield f"{law} has a bound that leaves out the mildest observations, so it has no likelihood or AIC."
    is_null = {
        "the censoring": any(row.level is None for row in entry.uncensored_return_levels or ()),
        "the trend": entry.trend_test and entry.trend_test.p_value is None,
        "the covariates": entry.covariate_test and entry.covariate_test.p_value is None,
    }
    for part in filter(is_null.get, is_null):
        yield f"{law} cannot be fitted without {part}, so that comparison is null."
    if any(row.return_period is None or None in (row.interval or ()) for row in entry.levels or ()):
        yield f"{law} may never reach some of the levels, so those periods or their bounds are null."
    if (
        regional
        and entry.station_skew is not None
        and abs(entry.station_skew - regional.value) > _SKEWS_DIFFER
    ):
        yield (
            f"The record's own skew, {entry.station_skew:.2f}, differs from the regional one by over "
            f"{_SKEWS_DIFFER}. Bulletin 17C then asks whether the basin is like its region."
        )


def _of_low_floods(analysis: Analysis) -> Iterator[_Remark]:
    if not (low := analysis.low_floods):
        return
    found, effect = low.found, ""
    if abs(low.change) > _LOW_FLOODS_MATTER:
        effect = (
            f" Censoring them {'raises' if low.change > 0 else 'lowers'} the {law_label(low.law)} law's "
            f"{low.return_period:,g}-year level by {percent(round(abs(low.change), 2))}."
        )
    if found.zeros or effect:
        zeros = f", {found.zeros} of them zeros" * bool(found.zeros)
        estimator = "" if analysis.spec.reads_bounds else ", with estimator: mle, ema or bayes"
        text = (
            f"The record has {found.count} low outlier{'s' * (found.count > 1)} under "
            f"{number(found.threshold, analysis.record.unit, 6)}{zeros}, which can bend the fit of the high "
            f"floods.{effect} Set low_outliers: mgbt{estimator}."
        )
        yield Doubt("low_outliers", text), True


def _of_sequence(analysis: Analysis) -> Iterator[_Remark]:
    trend, serial = analysis.diagnostics.trend, analysis.diagnostics.serial_dependence
    tau, correlation = trend.statistic or 0, serial.statistic or 0
    # Without times, the rows may have been sorted by size, which is no trend.
    if analysis.record.years is None and abs(tau) > 0.9:
        text = "The values are sorted and undated, so trend and serial dependence cannot be tested."
        yield Doubt("trend", text), False
        return
    if trend.p_value is not None and trend.p_value < _NOTED_P and not analysis.spec.trend:
        text = (
            f"The extremes show a {'rising' if tau > 0 else 'falling'} trend "
            f"(Mann-Kendall p = {number(trend.p_value, digits=2)}), which the fit ignores."
        )
        remedy = "" if analysis.spec.is_over_threshold else " Under mle, trend: location fits it."
        yield Doubt("trend", text + remedy), trend.p_value < _DOUBTED_P
    if serial.p_value is not None and serial.p_value < _NOTED_P and correlation > 0:
        text = (
            f"The extremes show serial dependence (lag-1 autocorrelation {correlation:.2f}). "
            "They hold less information than their count suggests, so the intervals are too narrow."
        )
        remedy = " Raise sampling.separation_d." if analysis.spec.is_over_threshold else ""
        yield Doubt("serial_dependence", text + remedy), serial.p_value < _DOUBTED_P


def _of_length(analysis: Analysis) -> Iterator[_Remark]:
    years, longest = analysis.sample.years, max(analysis.spec.return_periods)
    is_far = longest > _FAR_BEYOND * years
    beyond = (
        f"The {longest:,g}-year level is an extrapolation far past {number(years, digits=3)} years of "
        "record. Its interval assumes that the law is right."
    )
    if years < _SHORT_RECORD:
        text = f"A record of {number(years, digits=3)} years is too short to test a law."
        yield Doubt("short_record", f"{text} {beyond}" if is_far else text), is_far
    elif is_far:
        yield Doubt("short_record", beyond), False
