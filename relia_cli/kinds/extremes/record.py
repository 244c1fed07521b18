"""From a table to the sample of extremes that is fitted."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from relia_cli.display import percent, unit_of
from relia_cli.errors import InputError
from relia_cli.kinds.extremes.spec import AnalysisSpec, RecordSpec
from relia_cli.model import FloatArray
from relia_cli.probability.extremes import sampling
from relia_cli.probability.extremes.fitting import Sample
from relia_cli.study.context import Context
from relia_cli.tables.series import time_column, timeline, value_column
from relia_cli.tables.table import DataTable

FEWEST_EXTREMES = 10
MAX_EXTREMES = 50_000
_FEWEST_DISTINCT = 4
_YEARLY_STEP_D = 200
_OUTLIER_SPREADS = 30


@dataclass(frozen=True)
class Record:
    name: str
    method: str
    sample: Sample
    times: sampling.Times | None
    years: Any
    """The year of each extreme, where the record has times."""
    length_years: float
    left_out: list[dict[str, Any]] = field(default_factory=list)
    reference_year: float | None = None

    @property
    def unit(self) -> str:
        return unit_of(self.name)


def read_record(table: DataTable, data: RecordSpec, spec: AnalysisSpec, context: Context) -> Record:
    time = time_column(table, data.time)
    name = value_column(table, data.value, time)
    values, times, rows = table.numbers(name), None, np.arange(table.size)
    if time is not None:
        ordered = timeline(table, time, allow_repeats=spec.sampling.method == "given")
        times, rows = ordered.times, np.asarray(ordered.rows, dtype=np.intp)
    is_yearly = times is None or sampling.typical_step_d(times) > _YEARLY_STEP_D
    method = spec.sampling.method or (
        "peaks_over_threshold" if spec.is_over_threshold else "given" if is_yearly else "annual_maxima"
    )
    is_present = ~np.isnan(values[rows])
    rows, times = rows[is_present], None if times is None else times[is_present]
    if not len(rows):
        raise table.fault(None, f"{name} holds no values", "Name another column with the key value.")
    if method == "given":
        record = _given(table, name, values[rows], times, spec, is_yearly)
    elif times is None or (is_yearly and method == "peaks_over_threshold"):
        raise table.fault(
            None,
            f"{method} needs a dated series",
            "Name its column with the key time, or use sampling.method: given.",
        )
    else:
        record = (_peaks if spec.is_over_threshold else _annual)(name, values[rows], times, spec, context)
    _require_enough(record, spec, table)
    _warn_of_outlier(record, table, rows, values[rows], context)
    if not spec.trend:
        return record
    if record.years is None:
        raise InputError(
            "a trend needs the year of each value", "Add a column of years to the record.", key=("trend",)
        )
    reference = float(record.years[-1]) if spec.reference_year is None else spec.reference_year
    return replace(
        record,
        sample=replace(record.sample, years_from_reference=record.years - reference),
        reference_year=reference,
    )


def _given(
    table: DataTable,
    name: str,
    values: FloatArray,
    times: sampling.Times | None,
    spec: AnalysisSpec,
    is_yearly: bool,
) -> Record:
    years = None if times is None else sampling.year_of(times, spec.sampling.year_start_month)
    if years is not None and not is_yearly and len(years) > 1.5 * len(set(years.tolist())):
        raise table.fault(
            None,
            f"{len(values):,} rows in {np.ptp(years) + 1} years are not yearly maxima",
            "Use sampling.method: annual_maxima.",
        )
    return Record(
        name, "given", Sample(values, spec.sign, censor_below=spec.censor_below), times, years, len(values)
    )


def _annual(
    name: str, values: FloatArray, times: sampling.Times, spec: AnalysisSpec, context: Context
) -> Record:
    found = sampling.annual_maxima(times, spec.sign * values, spec.sampling.year_start_month)
    is_kept = (found.coverage >= spec.sampling.min_coverage) & (found.rows >= 0)
    rows = found.rows[is_kept]
    left_out = [
        {"year": year, "coverage": coverage} | ({"extreme": values[row]} if row >= 0 else {})
        for year, coverage, row in zip(
            found.years[~is_kept], found.coverage[~is_kept], found.rows[~is_kept], strict=True
        )
    ]
    if left_out:
        years = ", ".join(str(row["year"]) for row in left_out[:30]) + (", ..." if left_out[30:] else "")
        context.warnings.append(
            f"{len(left_out)} year(s) have a coverage under {percent(spec.sampling.min_coverage)}, "
            f"and are left out: {years}."
        )
    for row in left_out if len(rows) else ():
        if "extreme" in row and spec.sign * row["extreme"] > (spec.sign * values[rows]).max():
            context.warnings.append(
                f"The year {row['year']} is left out, but holds a value more extreme than any that is kept: "
                f"{row['extreme']:g}."
            )
    sample = Sample(values[rows], spec.sign, censor_below=spec.censor_below)
    return Record(name, "annual_maxima", sample, times[rows], found.years[is_kept], len(rows), left_out)


def _peaks(
    name: str, values: FloatArray, times: sampling.Times, spec: AnalysisSpec, context: Context
) -> Record:
    threshold = spec.sampling.threshold or 0.0
    rows = sampling.peaks_over_threshold(
        times, spec.sign * values, spec.sign * threshold, spec.sampling.separation_d
    )
    measured, spanned = sampling.covered_days(times).sum(), (times[-1] - times[0]) / np.timedelta64(1, "D")
    if measured < spec.sampling.min_coverage * spanned:
        context.warnings.append(
            f"Gaps leave only {percent(measured / spanned)} of the record measured. "
            "The rate of peaks counts that time alone."
        )
    years = max(measured, 1) / sampling.YEAR_D
    sample = Sample(values[rows], spec.sign, threshold, len(rows) / years)
    return Record(name, "peaks_over_threshold", sample, times[rows], sampling.year_of(times[rows]), years)


def _require_enough(record: Record, spec: AnalysisSpec, table: DataTable) -> None:
    values = record.sample.values
    distinct = len(np.unique(values))
    if len(values) > 2 and distinct < _FEWEST_DISTINCT and distinct < len(values):
        sameness = (
            f"are constant, all equal to {values[0]:g}"
            if distinct == 1
            else f"take only {distinct} different values"
        )
        raise table.fault(
            None,
            f"the {len(values)} extremes {sameness}, so no law can be fitted",
            "Check the column and its precision.",
        )
    if len(values) < FEWEST_EXTREMES:
        gaps = (
            f", after gaps left {len(record.left_out)} year(s) under min_coverage" if record.left_out else ""
        )
        remedy = (
            "Choose a less extreme threshold."
            if spec.is_over_threshold
            else "Use a longer record, or peaks over a threshold."
        )
        raise table.fault(
            None,
            f"the record is too short: it gives {len(values)} extreme(s){gaps}, "
            f"and a fit needs at least {FEWEST_EXTREMES}",
            remedy,
        )
    if len(values) > MAX_EXTREMES:
        raise table.fault(
            None,
            f"the sample is over the limit of {MAX_EXTREMES:,} extremes",
            "Take yearly maxima, or a higher threshold.",
        )
    if (
        spec.censor_below is not None
        and len(np.unique(above := values[values >= spec.censor_below])) < FEWEST_EXTREMES // 2
    ):
        raise InputError(f"leaves only {len(above)} maxima to fit", "Lower it.", key=("censor_below",))
    if min(spec.return_periods) * record.sample.rate_per_year < 1:
        message = (
            f"peaks come once in {1 / record.sample.rate_per_year:.3g} years, "
            "so a shorter period lies under the threshold"
        )
        raise InputError(message, "Ask for longer periods, or lower the threshold.", key=("return_periods",))


def _warn_of_outlier(
    record: Record, table: DataTable, rows: Any, values: FloatArray, context: Context
) -> None:
    extremes = record.sample.values
    low, middle, high = np.quantile(extremes, [0.25, 0.5, 0.75])
    furthest = extremes[np.argmax(np.abs(extremes - middle))]
    if abs(furthest - middle) > _OUTLIER_SPREADS * (high - low) > 0:
        line = table.line(rows[np.argmax(values == furthest)])
        context.warnings.append(
            f"{table.file}:{line}: {furthest:g} lies far from all other extremes. "
            "If it is a code for a gap, list it under the key missing."
        )
