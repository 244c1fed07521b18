"""The three ways to take extremes from a series. Each gives the record, and the rows that it kept."""

import calendar

import numpy as np

from relia_cli.display import number, percent
from relia_cli.doubts import Doubt
from relia_cli.kinds.extremes.build.record import ExcludedYear, Record, listed
from relia_cli.kinds.extremes.build.series import Series
from relia_cli.kinds.extremes.spec import AnalysisSpec
from relia_cli.probability.extremes import sampling
from relia_cli.probability.extremes.fitting import Sample
from relia_cli.study.context import Context

_MOST_UNDATED = 300
_MOST_LEFT_OUT = 1 / 3
_UNLIKELY_GAP = 7


def extract(series: Series, spec: AnalysisSpec, context: Context) -> tuple[Record, Series]:
    if not len(series.values):
        raise series.table.fault(
            None, f"{series.name} holds no measured values", "Name another column with the key value."
        )
    method = spec.sampling.method or (
        "peaks_over_threshold" if spec.is_over_threshold else "given" if series.is_yearly else "annual_maxima"
    )
    if method == "given":
        return _given(series, spec, context)
    if method == "peaks_over_threshold":
        return _peaks(series, spec, context)
    if series.times is None:
        raise series.table.fault(
            None,
            "annual_maxima needs a dated series",
            "Name its column with the key time, or use sampling.method: given.",
        )
    return _annual(series, series.times, spec, context)


def _given(series: Series, spec: AnalysisSpec, context: Context) -> tuple[Record, Series]:
    count, years = len(series.values), None
    if series.times is not None:
        years = sampling.year_of(series.times, series.start_month(spec))
        distinct, counts = np.unique(years, return_counts=True)
        if not series.is_yearly and count > 1.5 * len(distinct):
            raise series.table.fault(
                None,
                f"{count:,} rows in {np.ptp(years) + 1} years are not yearly maxima",
                "Use sampling.method: annual_maxima.",
            )
        if not sampling.start_months(series.times):
            text = (
                f"Each row counts as a year, but these years have several: {listed(distinct[counts > 1])}. "
                "Keep one row a year, or use sampling.threshold for a list of peaks."
            )
            context.doubts.append(Doubt("not_yearly", text))
    elif count > _MOST_UNDATED and spec.sampling.method is None:
        text = (
            f"The {count:,} rows are undated, and each counts as a year. If they are a series, add its "
            "dates. If they are yearly maxima, say so with sampling.method: given."
        )
        context.doubts.append(Doubt("not_yearly", text))
    sample = Sample(series.values, spec.sign, censor_below=spec.censor_below)
    return Record(series.name, series.label, series.unit, "given", sample, count, series.times, years), series


def _annual(
    series: Series, times: sampling.Times, spec: AnalysisSpec, context: Context
) -> tuple[Record, Series]:
    if sampling.is_irregular(times) and not series.is_yearly and spec.sampling.min_coverage:
        text = (
            "The dates are as irregular as those of a list of peaks, so years may be left out for gaps that "
            "are none. For such a list give sampling.threshold, or else sampling.min_coverage: 0."
        )
        context.doubts.append(Doubt("peak_list", text))
    found = sampling.annual_maxima(times, spec.sign * series.values, series.start_month(spec))
    is_kept = (found.coverage >= spec.sampling.min_coverage) & (found.rows >= 0)
    kept = series[found.rows[is_kept]]
    left_out = [
        ExcludedYear(year, coverage, extreme=series.values[row] if row >= 0 else None)
        for year, coverage, row in zip(
            found.years[~is_kept], found.coverage[~is_kept], found.rows[~is_kept], strict=True
        )
    ]
    if left_out and is_kept.any():
        _tell_left_out(left_out, kept, spec, context)
    sample = Sample(kept.values, spec.sign, censor_below=spec.censor_below)
    described = (series.name, series.label, series.unit)
    count, years = len(kept.values), found.years[is_kept]
    return Record(*described, "annual_maxima", sample, count, kept.times, years, left_out), kept


def _tell_left_out(left_out: list[ExcludedYear], kept: Series, spec: AnalysisSpec, context: Context) -> None:
    text = (
        f"Years with a coverage under {percent(spec.sampling.min_coverage)} are left out, "
        f"{len(left_out)} in all: {listed((row.year for row in left_out), 30)}."
    )
    extremes = {row.year: row.extreme for row in left_out if row.extreme is not None}
    if len(extremes) > _MOST_LEFT_OUT * (len(extremes) + len(kept.values)):
        remedy = "That is much of the record. If the gaps hold no floods, lower sampling.min_coverage."
        context.doubts.append(Doubt("unused_input", f"{text} {remedy}"))
    else:
        context.warnings.append(text)
    context.doubts += [
        Doubt(
            "extreme_left_out",
            f"The year {year} is left out, but holds a value more extreme than any that is kept: "
            f"{number(extreme, kept.unit, 6)}. Lower sampling.min_coverage to keep it.",
        )
        for year, extreme in extremes.items()
        if spec.sign * extreme > (spec.sign * kept.values).max()
    ]


def _peaks(series: Series, spec: AnalysisSpec, context: Context) -> tuple[Record, Series]:
    threshold, times = spec.sampling.threshold or 0.0, series.times
    excesses = spec.sign * (series.values - threshold)
    years = spec.sampling.years or _years_of_peaks(series, excesses.min() >= 0, spec, context)
    kept = series[
        excesses > 0
        if times is None
        else sampling.peaks_over_threshold(times, excesses, 0, spec.sampling.separation_d)
    ]
    # Among n exponential excesses, the least is about 1/n of their mean.
    if len(excesses) * excesses.min() > _UNLIKELY_GAP * excesses.mean() > 0:
        nearest = number(series.values[np.argmin(excesses)], series.unit, 6)
        text = (
            f"The peaks start only at {nearest}, well past the threshold, so the list may lack those "
            "between. Set sampling.threshold to the list's own."
        )
        context.doubts.append(Doubt("peak_list", text))
    sample = Sample(kept.values, spec.sign, threshold, len(kept.values) / years)
    dated = None if kept.times is None else sampling.year_of(kept.times)
    described = (series.name, series.label, series.unit)
    return Record(*described, "peaks_over_threshold", sample, years, kept.times, dated), kept


def _years_of_peaks(series: Series, all_pass: bool, spec: AnalysisSpec, context: Context) -> float:
    """The span of a list of peaks, or the measured time of a series."""
    times = series.times
    spanned = 0 if times is None else (times[-1] - times[0]) / np.timedelta64(1, "D") / sampling.YEAR_D
    if times is None or (series.is_yearly and sampling.start_months(times) and len(times) > 0.8 * spanned):
        raise series.table.fault(
            None,
            "peaks_over_threshold needs a dated series, or a list of peaks with its length",
            "Name the dates with the key time, or give sampling.years. Yearly maxima take censor_below.",
        )
    if all_pass or series.is_yearly or sampling.is_irregular(times):
        context.warnings.append(
            f"The rows are taken as a list of all peaks in {number(spanned, 'years', 3)}, from the first to "
            "the last. If the gauge ran for longer, or had gaps, give sampling.years."
        )
        return float(max(spanned, 1 / sampling.YEAR_D))
    measured = max(sampling.covered_days(times).sum(), 1) / sampling.YEAR_D
    if months := sampling.unmeasured_months(times):
        text = (
            "The same months are missing every year: "
            f"{listed(calendar.month_name[month] for month in months)}. The rate of peaks treats them as "
            "like the measured ones, so it may be too high. If they hold no floods, give the number of "
            "seasons as sampling.years."
        )
        context.doubts.append(Doubt("seasonal_gap", text))
    elif measured < spec.sampling.min_coverage * spanned:
        context.warnings.append(
            f"Gaps leave only {percent(measured / spanned)} of the record measured. "
            "The rate of peaks counts that time alone."
        )
    return float(measured)
