"""Time series and curves out of a table: which columns, and in which order."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from relia_cli.model import FloatArray
from relia_cli.tables import calendar
from relia_cli.tables.dates import Times, iso, moment_of
from relia_cli.tables.grid import Indices
from relia_cli.tables.headings import split_name
from relia_cli.tables.parsed import heading_of
from relia_cli.tables.stations import is_label, refuse_several_series
from relia_cli.tables.table import DataTable
from relia_cli.tables.time_search import candidates, found_time, may_be_time
from relia_cli.tables.units import TIME
from relia_cli.tables.wide import unfolded

_NO_TIME = "none"


@dataclass(frozen=True)
class Series:
    """One measured quantity. `table` is the one to read it from, as the file's may have been unfolded."""

    table: DataTable
    time: str | None
    value: str


@dataclass(frozen=True)
class Timeline:
    """A table's rows in the order of time."""

    times: Times
    rows: Indices
    offset_s: int | None

    def moment(self, text: str) -> np.datetime64:
        """A time written in a study, on this record's clock. Raises `ValueError` if it is none."""
        dates = moment_of(text)
        shift = 0 if dates.offset_s is None else (self.offset_s or 0) - dates.offset_s
        moment: np.datetime64 = dates.times[0] + np.timedelta64(shift, "s")
        return moment


def series_of(table: DataTable, time: str | None, value: str | None) -> Series:
    """The columns of a record of one station. Those that are not named are found."""
    table, time = _as_one_series(table, time, value)
    time = time_column(table, time, value)
    value = value_column(table, value, time)
    if time is None:
        refuse_several_series(table, None, {value})
    return Series(with_general_unit(table, value), time, value)


def _as_one_series(table: DataTable, time: str | None, value: str | None) -> tuple[DataTable, str | None]:
    """A study that names one column of a wide table, such as its January, gets that column."""
    series = table if value and table.find(value) else unfolded(table, value or "value")
    return series, time if series is table else "date"


def with_general_unit(table: DataTable, value: str) -> DataTable:
    """With the unit that the preamble or a column of units gives to a record's values."""
    unit = table.parsed.unit
    for column in table.parsed.unit_columns(value):
        name, (unit, *others) = column.name, table.categories(column.name)[0]
        if others:
            remedy = f'Keep the rows of one with where: {{{name}: "{unit}"}}.'
            raise table.fault(None, f"{name} holds several units: {', '.join([unit, *others[:9]])}", remedy)
    return table.with_units({value: unit}) if unit and not table.unit(value) else table


def time_column(table: DataTable, name: str | None, value: str | None = None) -> str | None:
    """The column `name`, else the one that holds dates or years. None for a record without times."""
    if name is not None:
        return None if name == _NO_TIME and not table.find(name) else table.require(name)
    if found := found_time(table, value):
        return found
    numeric = [own for own in table.names if table.type_of(own) == "number"]
    for column in candidates(table, value):
        if [column.name] != numeric and may_be_time(column):
            raise table.fault(
                0,
                f'{column.name} looks like the time, but "{column.cell(0)[:40]}" is not read as a date',
                "Write dates as 2020-04-03, or name a column of years or day numbers with the key time. "
                f"Only if each row is the extreme of one year, set time: {_NO_TIME}.",
            )
    return None


def value_column(table: DataTable, name: str | None, time: str | None, key: str = "value") -> str:
    """The column `name`, else the only one that holds numbers."""
    if name is not None or key in table.options.columns:
        return table.require(name or key)
    taken = [] if time is None else [time, *table.parts_of_date(time)]
    columns = [column for column in candidates(table, None) if column.name not in taken]
    numeric = [column for column in columns if column.type == "number"]
    found = [column.name for column in numeric if not (is_label(column) and len(numeric) > 1)]
    if len(found) == 1:
        return found[0]
    listed = ", ".join(found[:30]) + (", ..." if found[30:] else "")
    # One of twelve columns beside the years may be a month, whose values are no yearly extremes.
    may_be_months = time is not None and 12 <= len(found) <= 15 and calendar.holds_years(table.column(time))
    months = "If they are months, name each, as in columns: {jan: COLUMN}. " if may_be_months else ""
    raise table.fault(
        None,
        f"several columns hold numbers: {listed}" if found else "no column holds numbers to analyse",
        f"{months}{'Else name' if months else 'Name'} one with the key {key} beside file, or with --set. "
        "`relia inspect` shows how the file is read.",
    )


def timeline(table: DataTable, time: str, *, allow_repeats: bool = False) -> Timeline:
    dates = table.dates(time)
    if np.isnat(dates.times).any():
        raise table.fault(
            int(np.argmax(np.isnat(dates.times))), f"{time} is missing", "Fill it in, or delete the row."
        )
    refuse_several_series(table, dates.times, {time, *table.parts_of_date(time)})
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
    own = table.names
    is_unnamed = not table.parsed.dialect.get("header_line", 1) and len(own) == len(names)
    columns = [
        table.numbers(
            own[place] if is_unnamed and not table.find(names[0]) else name,
            split_name(name).unit,
            missing="refuse",
        )
        for place, name in enumerate(names)
    ]
    return [column[::-1].copy() for column in columns] if columns[0][0] > columns[0][-1] else columns


def hours_and_values(
    table: DataTable, time: str | None, value: str | None, unit: str | None = None
) -> tuple[FloatArray, FloatArray, np.datetime64 | None]:
    """A series in `unit` against hours, from a column such as time_h or its first date, and that date."""
    table, time = _as_one_series(table, time, value)
    time = time or table.find("time_h") or found_time(table, value) or _elapsed_time(table, value)
    value = value_column(table, value, time := table.require(time))
    table = with_general_unit(table, value)
    values = table.numbers(value, table.unit(value) if unit is None else unit, missing="refuse")
    column = table.column(time)
    is_dated = column.type != "number" or calendar.holds_day_numbers(column) or calendar.holds_months(column)
    if is_dated or (calendar.holds_years(column) and table.parts_of_date(time)):
        ordered = timeline(table, time)
        return (
            (ordered.times - ordered.times[0]) / np.timedelta64(1, "h"),
            values[ordered.rows],
            ordered.times[0] - np.timedelta64(ordered.offset_s or 0, "s"),
        )
    if table.unit_of(column, TIME) is None:
        raise table.fault(
            None,
            f"the unit of column {time} is not known",
            f"Give it as in units: {{{time}: h}}, with s, min, h or d.",
        )
    refuse_several_series(table, None, {time, value})
    hours = table.numbers(time, "h", missing="refuse")
    return (hours[::-1].copy(), values[::-1].copy(), None) if hours[0] > hours[-1] else (hours, values, None)


def _elapsed_time(table: DataTable, value: str | None) -> str:
    for column in candidates(table, value):
        unit = heading_of(column, TIME).unit
        if (unit and unit.dimension == TIME) or calendar.is_named_as_time(column.name):
            return column.name
    raise table.fault(None, "no column holds the time", "Give dates, or name the column time_h.")
