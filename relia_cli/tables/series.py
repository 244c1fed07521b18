"""Time series and curves out of a table: which columns, and in which order."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from relia_cli.model import FloatArray
from relia_cli.tables.dates import Times, iso, parse_dates
from relia_cli.tables.grid import Grid, Indices
from relia_cli.tables.patterns import fold
from relia_cli.tables.shapes import CellError, shapes_of
from relia_cli.tables.table import DataTable

_YEAR_NAMES = {"year", "years", "yr", "wateryear", "annee", "an", "jaar", "jahr", "yyyy"}


@dataclass(frozen=True)
class Timeline:
    """A table's rows in the order of time."""

    times: Times
    rows: Indices
    offset_s: int | None

    def moment(self, text: str) -> np.datetime64:
        """A time written in a study, on this record's clock. Raises `ValueError` if it is none."""
        shapes = list(shapes_of(Grid.from_rows([(1, [text])]).bytes_of(np.array([0]), 0), ()))
        try:
            dates = parse_dates(shapes, 1, None)
        except CellError as error:
            raise ValueError(error.message) from None
        if dates.ambiguity or not shapes:
            raise ValueError("is not a date in ISO form")
        shift = 0 if dates.offset_s is None else (self.offset_s or 0) - dates.offset_s
        moment: np.datetime64 = dates.times[0] + np.timedelta64(shift, "s")
        return moment


def time_column(table: DataTable, name: str | None) -> str | None:
    """The column `name`, else the one that holds dates or years, if there is one."""
    if name is not None:
        return table.require(name)
    found = [own for own in table.names if table.type_of(own) == "date"]
    found = found or [
        own for own in table.names if fold(own) in _YEAR_NAMES and table.type_of(own) == "number"
    ]
    if len(found) > 1:
        raise table.fault(
            None, f"several columns hold times: {', '.join(found)}", "Name one with the key time."
        )
    return found[0] if found else _unnamed_years(table)


def _unnamed_years(table: DataTable) -> str | None:
    first = table.names[0]
    if len(table.names) < 2 or table.type_of(first) != "number":
        return None
    years = table.numbers(first, missing="allow")
    steps = np.diff(years)
    is_ordered = (steps > 0).all() or (steps < 0).all()
    return first if is_ordered and ((years % 1 == 0) & (years >= 1000) & (years <= 2300)).all() else None


def value_column(table: DataTable, name: str | None, time: str | None, key: str = "value") -> str:
    """The column `name`, else the only one that holds numbers."""
    if name is not None:
        return table.require(name)
    taken = [] if time is None else [time, *table.parts_of_date(time)]
    found = [own for own in table.names if own not in taken and table.type_of(own) == "number"]
    if len(found) == 1:
        return found[0]
    message = (
        f"several columns hold numbers: {', '.join(found)}" if found else "no column holds numbers to analyse"
    )
    raise table.fault(
        None,
        message,
        f"Name one with the key {key} beside file, or with --set. "
        "`relia inspect` shows how the file is read.",
    )


def timeline(table: DataTable, time: str, *, allow_repeats: bool = False) -> Timeline:
    dates = table.dates(time)
    if np.isnat(dates.times).any():
        raise table.fault(
            int(np.argmax(np.isnat(dates.times))), f"{time} is missing", "Fill it in, or delete the row."
        )
    seconds = dates.times.view(np.int64)
    rows = np.arange(table.size) if (np.diff(seconds) > 0).all() else np.argsort(seconds, kind="stable")
    times = dates.times[rows]
    repeats = np.flatnonzero(times[1:] == times[:-1])
    if len(repeats) and not allow_repeats:
        first = repeats[0]
        raise table.fault(
            rows[first + 1],
            f"{iso(times[[first]])[0]} also stands on line {table.line(rows[first])}",
            "Keep one row for each time. If the clock was put back there, add the time zone.",
        )
    return Timeline(times, rows, dates.offset_s)


def curve_columns(table: DataTable, names: Sequence[str]) -> list[FloatArray]:
    """The columns `names`, or all the columns of a table without a header, with the first one rising."""
    if table.layout.header_line is None and len(table.names) == len(names) and not table.find(names[0]):
        names = table.names
    columns = [table.numbers(name, missing="refuse") for name in names]
    return [column[::-1].copy() for column in columns] if columns[0][0] > columns[0][-1] else columns


def hours_and_values(
    table: DataTable, time: str | None, value: str | None
) -> tuple[FloatArray, FloatArray, np.datetime64 | None]:
    """A series against hours, from a column such as time_h or from its first date, and that date."""
    hours_in = {"time_h": 1.0, "time_d": 24.0, "time_min": 1 / 60, "time_s": 1 / 3600}
    time = time or next(filter(None, map(table.find, hours_in)), None) or time_column(table, None)
    if time is None:
        raise table.fault(None, "no column holds the time", "Give dates, or name the column time_h.")
    values = table.numbers(value_column(table, value, table.require(time)), missing="refuse")
    if table.type_of(time) == "date":
        ordered = timeline(table, time)
        return (
            (ordered.times - ordered.times[0]) / np.timedelta64(1, "h"),
            values[ordered.rows],
            ordered.times[0] - np.timedelta64(ordered.offset_s or 0, "s"),
        )
    factor = next((hours for name, hours in hours_in.items() if fold(name) == fold(time)), None)
    if factor is None:
        raise table.fault(
            None, f"the unit of column {time} is not known", f"Name it one of {', '.join(hours_in)}."
        )
    hours = factor * table.numbers(time, missing="refuse")
    return (hours[::-1].copy(), values[::-1].copy(), None) if hours[0] > hours[-1] else (hours, values, None)
