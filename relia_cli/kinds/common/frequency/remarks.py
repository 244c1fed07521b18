"""The failures, doubts and notes of a frequency analysis."""

import re
from collections.abc import Iterator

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
_LEVEL_NAME = re.compile(r"level|stage|elevation|gage_ht|wse|niveau|peil|pegel", re.IGNORECASE)

_Remark = tuple[Doubt, bool]
"""What may be wrong, and whether it bears on the answer. If not, it is told as a note."""


def remarks(analysis: Analysis) -> Findings:
    found = Findings()
    told = [*_of_sequence(analysis), *_of_length(analysis)]
    for law, entry in analysis.fits.items():
        if entry.fit is None:
            found.failures.append(f"The {law_label(law)} law cannot be fitted: {entry.failure}.")
            continue
        told += [(doubt, law == analysis.best_law) for doubt in _of_levels(analysis, entry, entry.fit)]
        told += [(doubt, law in analysis.contenders) for doubt in _of_intervals(entry, entry.fit)]
        found.warnings += _null_comparisons(law, entry)
    found.doubts = [doubt for doubt, bears in told if bears]
    found.warnings += [doubt.text for doubt, bears in told if not bears]
    return found


def _of_levels(analysis: Analysis, entry: LawFit, fitted: Fit) -> Iterator[Doubt]:
    record, law = analysis.record, f"The {law_label(fitted.problem.law)} law"
    if entry.log_likelihood is None:
        yield Doubt(
            "poor_fit",
            f"{law} has a bound that leaves out an observed value. So it has no likelihood, "
            "and its levels may be too mild.",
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
    if any(None in (row.interval or ()) for row in entry.return_levels):
        yield Doubt(
            "unstable_fit", f"{law} has levels that this record does not bound; those bounds are null."
        )


def _null_comparisons(law: str, entry: LawFit) -> list[str]:
    is_null = {
        "the censoring": any(row.level is None for row in entry.uncensored_return_levels or ()),
        "the trend": entry.trend_test and entry.trend_test.p_value is None,
    }
    return [
        f"The {law_label(law)} law cannot be fitted without {part}, so that comparison is null."
        for part in is_null
        if is_null[part]
    ]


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
        remedy = "" if analysis.spec.is_over_threshold else " Fit it with trend: location."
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
        text = f"A record of {number(years, digits=3)} years is short: it is too few to test a law."
        yield Doubt("short_record", f"{text} {beyond}" if is_far else text), is_far
    elif is_far:
        yield Doubt("short_record", beyond), False
