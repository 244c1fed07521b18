"""A record's column of values, in the order of time."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from relia_cli.display import Labels, unit_of
from relia_cli.kinds.extremes.spec import AnalysisSpec, RecordSpec
from relia_cli.model import FloatArray
from relia_cli.probability.extremes import sampling
from relia_cli.tables.series import time_column, timeline, value_column
from relia_cli.tables.table import DataTable

_YEARLY_STEP_D = 200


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
    times: sampling.Times | None

    def __getitem__(self, kept: Any) -> "Series":
        times = None if self.times is None else self.times[kept]
        return replace(self, rows=self.rows[kept], values=self.values[kept], times=times)

    def place(self, index: int) -> str:
        return f"{self.table.file}:{self.table.line(self.rows[index])}"


def read_series(table: DataTable, data: RecordSpec, spec: AnalysisSpec, labels: Labels) -> Series:
    time = time_column(table, data.time)
    name = value_column(table, data.value, time)
    values, times, rows = table.numbers(name), None, np.arange(table.size)
    if time is not None:
        ordered = timeline(table, time, allow_repeats=spec.sampling.method == "given")
        times, rows = ordered.times, np.asarray(ordered.rows, dtype=np.intp)
    if np.isnan(values).all():
        raise table.fault(None, f"{name} holds no values", "Name another column with the key value.")
    is_yearly = times is None or sampling.typical_step_d(times) > _YEARLY_STEP_D
    series = Series(table, name, labels(name), unit_of(name), is_yearly, rows, values[rows], times)
    return series[~np.isnan(series.values)]
