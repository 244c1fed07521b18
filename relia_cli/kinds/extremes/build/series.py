"""A record's column of values, in the order of time."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from relia_cli.display import Labels
from relia_cli.errors import InputError
from relia_cli.kinds.extremes.spec import AnalysisSpec, RecordSpec
from relia_cli.model import FloatArray
from relia_cli.probability.extremes import sampling
from relia_cli.probability.extremes.censoring import YearBounds
from relia_cli.tables.headings import split_name
from relia_cli.tables.series import series_of, time_column, timeline
from relia_cli.tables.table import DataTable
from relia_cli.tables.units import unit_named

_YEARLY_STEP_D = 200
# The columns of a USGS peak file, whose values are in cfs, one for each water year.
_PEAK_DATES, _PEAK_FLOWS, _PEAK_CODES = "peak_dt", "peak_va", "peak_cd"
_LESS_THAN, _GREATER_THAN = "4", "8"
_WATER_YEAR_START = 10


@dataclass(frozen=True)
class Series:
    """The values that are present. Indexing it keeps some of them."""

    table: DataTable
    name: str
    label: str
    unit: str
    is_yearly: bool
    """Whether the table's rows are undated, or about a year apart."""
    rows: NDArray[np.intp]
    values: FloatArray
    sides: NDArray[np.int8]
    """-1 where the true value lies under the one given, 1 where above, else 0."""
    times: sampling.Times | None

    def __getitem__(self, kept: Any) -> "Series":
        times = None if self.times is None else self.times[kept]
        return replace(
            self, rows=self.rows[kept], values=self.values[kept], sides=self.sides[kept], times=times
        )

    @property
    def bounds(self) -> YearBounds:
        lower, upper = (np.where(self.sides == side, side * np.inf, self.values) for side in (-1, 1))
        return replace(YearBounds.measured(self.values), lower=lower, upper=upper)

    def place(self, index: int) -> str:
        return f"{self.table.file}:{self.table.line(self.rows[index])}"

    def start_month(self, spec: AnalysisSpec) -> int:
        is_default = spec.sampling.year_start_month == 1
        return (
            _WATER_YEAR_START
            if is_default and self.table.find(_PEAK_DATES)
            else spec.sampling.year_start_month
        )

    def has_code(self, code: str) -> NDArray[np.bool_]:
        if not self.table.find(_PEAK_CODES):
            return np.zeros(len(self.rows), dtype=bool)
        # A spreadsheet may have turned 7 into 7.0, and 2,7 into 2.7.
        cells = self.table.texts(_PEAK_CODES)
        return np.array([code in re.findall(r"\d|[A-Z][a-z]?", cells[row]) for row in self.rows], dtype=bool)

    def beside(self, column: str) -> FloatArray:
        """Another column in these rows, which must have no gap."""
        if self.table.require(column) == self.name:
            raise InputError(f"{column} is the column that is fitted", "Name another.")
        values = self.table.numbers(column, missing="allow")[self.rows]
        if (is_gap := np.isnan(values)).any():
            raise self.table.fault(
                self.rows[np.argmax(is_gap)],
                f"the covariate {column} is missing here, and beside {is_gap.sum()} extreme(s) in all",
                "Fill it in, or leave the row out.",
            )
        return values


def read_series(
    table: DataTable,
    data: RecordSpec,
    spec: AnalysisSpec,
    labels: Labels,
    unit: str | None = None,
    others: Sequence[str] = (),
) -> Series:
    """`others` are columns that are known not to hold the values."""
    time = data.time or table.find(_PEAK_DATES)
    value = data.value or table.find(_PEAK_FLOWS) or _only_other_column(table, time, others)
    found = series_of(table, time, value)
    table, name = found.table, found.value
    if name == _PEAK_FLOWS and not table.unit(name):
        table = table.with_units({name: "cfs"})
    wanted = unit_named(unit) if unit else table.unit(name)
    (values, sides), times, rows = table.bounded(name, wanted), None, np.arange(table.size)
    if found.time is not None:
        ordered = timeline(table, found.time, allow_repeats=spec.sampling.method == "given")
        times, rows = ordered.times, np.asarray(ordered.rows, dtype=np.intp)
    is_yearly = times is None or sampling.typical_step_d(times) > _YEARLY_STEP_D
    words = "peak flow" if name == _PEAK_FLOWS else split_name(name).stem.replace("_", " ")
    described = name, labels.given.get(name) or words or "value", wanted.symbol if wanted else ""
    series = Series(table, *described, is_yearly, rows, values[rows], sides[rows], times)
    series = series[~np.isnan(series.values)]
    coded = series.has_code(_GREATER_THAN).astype(np.int8) - series.has_code(_LESS_THAN)
    return replace(series, sides=np.where(coded, coded, series.sides))


def _only_other_column(table: DataTable, time: str | None, others: Sequence[str]) -> str | None:
    if not others or "value" in table.options.columns:
        return None
    time = time_column(table, time)
    taken = {*map(table.find, others), time, *(table.parts_of_date(time) if time else ())}
    rest = [name for name in table.names if name not in taken and table.type_of(name) == "number"]
    return rest[0] if len(rest) == 1 else None
