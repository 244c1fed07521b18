"""The three ways to take extremes from a series. Each gives the record, and the rows that it kept."""

from collections.abc import Iterable

import numpy as np

from relia_cli.display import number, percent
from relia_cli.doubts import Doubt
from relia_cli.kinds.extremes.build.record import ExcludedYear, Record
from relia_cli.kinds.extremes.build.series import Series
from relia_cli.kinds.extremes.spec import AnalysisSpec
from relia_cli.probability.extremes import sampling
from relia_cli.probability.extremes.fitting import Sample
from relia_cli.study.context import Context

_MOST_LEFT_OUT = 1 / 3


def extract(series: Series, spec: AnalysisSpec, context: Context) -> tuple[Record, Series]:
    method = spec.sampling.method or (
        "peaks_over_threshold" if spec.is_over_threshold else "given" if series.is_yearly else "annual_maxima"
    )
    if method == "given":
        return _given(series, spec, context)
    if series.times is None or (series.is_yearly and method == "peaks_over_threshold"):
        raise series.table.fault(
            None,
            f"{method} needs a dated series",
            "Name its column with the key time, or use sampling.method: given.",
        )
    return (_peaks if spec.is_over_threshold else _annual)(series, series.times, spec, context)


def listed(years: Iterable[object], shown: int = 12) -> str:
    texts = [str(year) for year in years]
    return ", ".join(texts[:shown]) + (", ..." if texts[shown:] else "")


def _given(series: Series, spec: AnalysisSpec, context: Context) -> tuple[Record, Series]:
    count, years = len(series.values), None
    if series.times is not None:
        years = sampling.year_of(series.times, spec.sampling.year_start_month)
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
    sample = Sample(series.values, spec.sign, censor_below=spec.censor_below)
    return Record(series.name, series.label, series.unit, "given", sample, count, series.times, years), series


def _annual(
    series: Series, times: sampling.Times, spec: AnalysisSpec, context: Context
) -> tuple[Record, Series]:
    found = sampling.annual_maxima(times, spec.sign * series.values, spec.sampling.year_start_month)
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
        f"{len(left_out)} year(s) have a coverage under {percent(spec.sampling.min_coverage)}, "
        f"and are left out: {listed((row.year for row in left_out), 30)}."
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


def _peaks(
    series: Series, times: sampling.Times, spec: AnalysisSpec, context: Context
) -> tuple[Record, Series]:
    threshold = spec.sampling.threshold or 0.0
    rows = sampling.peaks_over_threshold(
        times, spec.sign * series.values, spec.sign * threshold, spec.sampling.separation_d
    )
    measured, spanned = sampling.covered_days(times).sum(), (times[-1] - times[0]) / np.timedelta64(1, "D")
    if measured < spec.sampling.min_coverage * spanned:
        context.warnings.append(
            f"Gaps leave only {percent(measured / spanned)} of the record measured. "
            "The rate of peaks counts that time alone."
        )
    kept, years = series[rows], max(measured, 1) / sampling.YEAR_D
    sample = Sample(kept.values, spec.sign, threshold, len(rows) / years)
    described = (series.name, series.label, series.unit)
    return Record(
        *described, "peaks_over_threshold", sample, years, kept.times, sampling.year_of(times[rows])
    ), kept
