"""A table's rows as even steps, or summed to days."""

from dataclasses import dataclass, replace

import numpy as np

from relia_cli.model import FloatArray
from relia_cli.tables.dates import iso
from relia_cli.tables.series import Timeline, time_column, timeline
from relia_cli.tables.table import DataTable

_FEWEST_STEPS = 10


@dataclass(frozen=True)
class Steps:
    table: DataTable
    rows: Timeline
    row_h: float
    rows_a_step: int = 1

    @classmethod
    def of(cls, table: DataTable, time: str | None) -> "Steps":
        time = time_column(table, time)
        if time is None or table.size < _FEWEST_STEPS:
            raise table.fault(
                None,
                f"the record needs a column of times and at least {_FEWEST_STEPS} rows",
                "`relia inspect` shows how the file is read.",
            )
        rows = timeline(table, time)
        gaps = np.diff(rows.times) / np.timedelta64(1, "h")
        row_h = float(np.median(gaps))
        if len(uneven := np.flatnonzero(gaps != row_h)):
            before, after = iso(rows.times[uneven[0] : uneven[0] + 2])
            raise table.fault(
                rows.rows[uneven[0] + 1],
                f"the step is uneven: {gaps[uneven[0]]:g} h from {before} to {after}, "
                f"where it is mostly {row_h:g} h",
                "Add the rows that are missing. "
                "An observed flow may be left empty; what drives the model may not.",
            )
        return cls(table, rows, row_h)

    @property
    def step_h(self) -> float:
        return self.row_h * self.rows_a_step

    @property
    def timeline(self) -> Timeline:
        return replace(
            self.rows, times=self.rows.times[:: self.rows_a_step], rows=self.rows.rows[:: self.rows_a_step]
        )

    def daily(self, needed_by: str) -> "Steps":
        """Whole days. `needed_by` is the subject of a sentence, with its verb: "snow needs"."""
        count, times = round(24 / self.row_h), self.rows.times
        if self.row_h == 24:
            return self
        first = int(np.argmax(times - times.astype("datetime64[D]") < times[1] - times[0]))
        if abs(count * self.row_h - 24) > 1e-9 or (days := (len(times) - first) // count) < _FEWEST_STEPS:
            raise self.table.fault(
                None,
                f"{needed_by} a daily record, and these steps of {self.row_h:g} h do not add up to "
                f"{_FEWEST_STEPS} whole days or more",
                "Give daily values.",
            )
        self.table.warnings.append(
            f"{self.table.file}: {needed_by} a daily record, "
            f"so its steps of {self.row_h:g} h are summed to days. "
            "Flows are then daily means, and parameters are those of a daily step."
        )
        whole = slice(first, first + days * count)
        return Steps(
            self.table, replace(self.rows, times=times[whole], rows=self.rows.rows[whole]), self.row_h, count
        )

    def column(
        self,
        name: str,
        unit: str,
        *,
        area_km2: float | None = None,
        may_have_gaps: bool = False,
        may_be_negative: bool = False,
    ) -> FloatArray:
        """The value of each row."""
        values = self.table.numbers(
            name, unit, missing="warn" if may_have_gaps else "allow", area_km2=area_km2, step_h=self.row_h
        )[self.rows.rows]
        is_wrong = (np.isnan(values) & (not may_have_gaps)) | ((values < 0) & (not may_be_negative))
        if is_wrong.any():
            row = int(is_wrong.argmax())
            line, when = self.rows.rows[row], iso(self.rows.times[[row]])[0]
            if np.isnan(values[row]):
                raise self.table.fault(
                    line, f"{name} is missing at {when}", "Fill the gap: the model cannot run through it."
                )
            raise self.table.fault(
                line,
                f"{name} is negative at {when} ({values[row]:g})",
                "Correct it, or list that code under the key missing.",
            )
        return values

    def sums(self, values: FloatArray) -> FloatArray:
        return np.asarray(values.reshape(-1, self.rows_a_step).sum(axis=1))

    def means(self, values: FloatArray) -> FloatArray:
        return self.sums(values) / self.rows_a_step
