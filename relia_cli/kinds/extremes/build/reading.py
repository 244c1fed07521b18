from dataclasses import replace

import numpy as np

from relia_cli.doubts import Doubt
from relia_cli.errors import InputError, under
from relia_cli.kinds.extremes.build import checks
from relia_cli.kinds.extremes.build.extraction import extract
from relia_cli.kinds.extremes.build.history import lone_early_values, with_history
from relia_cli.kinds.extremes.build.qualifiers import set_historic_apart, with_bounds
from relia_cli.kinds.extremes.build.record import Record, yearly_record
from relia_cli.kinds.extremes.build.series import Series, read_series
from relia_cli.kinds.extremes.spec import AnalysisSpec, RecordSpec
from relia_cli.kinds.extremes.spec.evidence import CovariatesSpec
from relia_cli.probability.extremes.low_outliers import multiple_grubbs_beck
from relia_cli.study.context import Context
from relia_cli.tables.table import DataTable

_LONG_S = 10


def read_record(
    table: DataTable, data: RecordSpec, spec: AnalysisSpec, context: Context, unit: str | None = None
) -> Record:
    """In the file's own unit, unless `unit` asks for another."""
    covariates = spec.covariates.columns if spec.covariates else []
    series = read_series(table, data, spec, context.labels, unit, covariates)
    series, historic = set_historic_apart(series, spec, context)
    record, extremes = extract(series, spec, context)
    checks.require_enough(record, spec, table)
    record = with_bounds(record, extremes, spec, context)
    if spec.history:
        with under("history"):
            record = with_history(record, spec.history, historic, context)
    if spec.tests_low_outliers:
        record = _without_low_outliers(record)
    checks.require_enough_uncensored(record, spec, table)
    if not any(doubt.code == "missing_code" for doubt in context.doubts):
        context.doubts += checks.stray_values(extremes)
    context.doubts += checks.unused_keys(record, spec) + lone_early_values(record, spec.history)
    if spec.trend:
        record = _with_trend(record, spec, context)
    if spec.covariates:
        with under("covariates"):
            record = _with_covariates(record, extremes, spec.covariates, context)
    return record


def read_maxima(table: DataTable, data: RecordSpec, context: Context, others: list[str]) -> Record:
    """Yearly maxima for their L-moments, however few. `others` are columns that do not hold the values."""
    spec = AnalysisSpec.model_validate({"estimator": "lmoments"})
    series, _ = set_historic_apart(
        read_series(table, data, spec, context.labels, None, others), spec, context
    )
    if not len(series.values):
        return yearly_record(series.name, series.values)
    record, extremes = extract(series, spec, context)
    context.doubts += lone_early_values(record, None)
    return with_bounds(record, extremes, spec, context)


def declare_work(spec: AnalysisSpec, record: Record, context: Context) -> None:
    """Only where it is long: the usual second of refits is no news."""
    is_bayes = spec.intervals == "bayes"
    name, count = (
        ("posterior_samples", spec.posterior_samples)
        if is_bayes
        else ("bootstrap_samples", spec.bootstrap_samples)
    )
    seconds = (2e-8 if is_bayes else 5e-7) * len(record.sample.values)
    if spec.intervals in ("bootstrap", "bayes") and count * len(spec.laws) * seconds > _LONG_S:
        context.workload.certain[name] = count * len(spec.laws)
        context.workload.seconds_per_run += seconds


def _without_low_outliers(record: Record) -> Record:
    if (lowest := record.sample.values.min()) < 0:
        raise InputError(
            f"the test for low outliers takes logarithms, and the record holds {lowest:g}",
            "If that is a code for a gap, list it under missing. For levels, use mle and censor_below.",
            key=("low_outliers",),
        )
    found = multiple_grubbs_beck(record.testable_values)
    return replace(record, sample=replace(record.sample, censor_below=found.threshold), low_outliers=found)


def _with_trend(record: Record, spec: AnalysisSpec, context: Context) -> Record:
    if record.years is None:
        raise InputError(
            "a trend needs the year of each value", "Add a column of years to the record.", key=("trend",)
        )
    years = record.all_years
    first, last = years.min(), years.max()
    reference = float(record.years[-1]) if spec.reference_year is None else spec.reference_year
    if max(first - reference, reference - last) > last - first:
        text = (
            f"The trend of {first} to {last} is drawn on to {reference:g}, further than the record is long. "
            "Check reference_year."
        )
        context.doubts.append(Doubt("unusual_value", text))
    sample = replace(record.sample, years_from_reference=years.astype(np.float64) - reference)
    return replace(record, sample=sample, reference_year=reference)


def _with_covariates(record: Record, extremes: Series, spec: CovariatesSpec, context: Context) -> Record:
    columns = {name: extremes.beside(name) for name in spec.columns}
    at = {name: spec.at.get(name, float(values.mean())) for name, values in columns.items()}
    trend = [] if record.sample.years_from_reference is None else [record.sample.years_from_reference]
    for part, others in (("location", trend), ("scale", [])):
        own = [columns[name] for name in getattr(spec, part)] + others
        centred = np.array([(values - values.mean()) / (values.std() or 1) for values in own])
        if own and (np.ptp(own, axis=1).min() == 0 or np.linalg.matrix_rank(centred, 1e-6) < len(own)):
            raise InputError(
                "a covariate is constant, or follows from the others or the trend", "Remove it.", key=(part,)
            )
    for name, values in columns.items():
        if max(values.min() - at[name], at[name] - values.max()) > np.ptp(values) / 2:
            text = (
                f"The levels are asked at a {context.labels(name)} of {at[name]:g}, far outside the record's "
                f"{values.min():g} to {values.max():g}. Check covariates.at."
            )
            context.doubts.append(Doubt("unusual_value", text))
    location, scale = (
        {name: columns[name] - at[name] for name in own} for own in (spec.location, spec.scale)
    )
    sample = replace(record.sample, location_covariates=location, scale_covariates=scale)
    return replace(record, sample=sample, covariates_at=at)
