from dataclasses import replace

from relia_cli.doubts import Doubt
from relia_cli.errors import InputError
from relia_cli.kinds.extremes.build.checks import require_enough, stray_values, unused_keys
from relia_cli.kinds.extremes.build.extraction import extract
from relia_cli.kinds.extremes.build.record import Record
from relia_cli.kinds.extremes.build.series import read_series
from relia_cli.kinds.extremes.spec import AnalysisSpec, RecordSpec
from relia_cli.study.context import Context
from relia_cli.tables.table import DataTable


def read_record(table: DataTable, data: RecordSpec, spec: AnalysisSpec, context: Context) -> Record:
    record, extremes = extract(read_series(table, data, spec, context.labels), spec, context)
    require_enough(record, spec, table)
    context.doubts += stray_values(extremes) + unused_keys(record, spec)
    return _with_trend(record, spec, context) if spec.trend else record


def _with_trend(record: Record, spec: AnalysisSpec, context: Context) -> Record:
    if record.years is None:
        raise InputError(
            "a trend needs the year of each value", "Add a column of years to the record.", key=("trend",)
        )
    first, last = record.years[[0, -1]]
    reference = float(last) if spec.reference_year is None else spec.reference_year
    if max(first - reference, reference - last) > last - first:
        text = (
            f"The trend of {first} to {last} is drawn on to {reference:g}, further than the record is long. "
            "Check reference_year."
        )
        context.doubts.append(Doubt("unusual_value", text))
    sample = replace(record.sample, years_from_reference=record.years - reference)
    return replace(record, sample=sample, reference_year=reference)
