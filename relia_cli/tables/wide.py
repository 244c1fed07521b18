"""Unfolds a record with a column for each month or each day into one series."""

import re
from collections import defaultdict
from dataclasses import replace

import numpy as np

from relia_cli.tables import calendar, date_parts
from relia_cli.tables.array_column import ArrayColumn
from relia_cli.tables.column import Column
from relia_cli.tables.headings import split_name
from relia_cli.tables.parsed import heading_of
from relia_cli.tables.patterns import fold
from relia_cli.tables.stations import is_label
from relia_cli.tables.table import DataTable
from relia_cli.tables.words import MONTH_LABELS

_NUMBERED = re.compile(r"(\D*)(\d\d?)(?:\.|st|nd|rd|th|[日일])?")


def unfolded(table: DataTable, value: str) -> DataTable:
    """A table of `date` and `value`, and of its labels; `table` itself where it is not of that form."""
    columns = table.parsed.columns
    days = _run(columns, 31) or _unnamed_days(table)
    spread = days or _months(table)
    names = {column.name for column in spread.values()}
    others = [column for column in columns if column.name not in names]
    if not spread or (first := _first_of_period(others)) is None:
        return table
    # A yearbook may call the column of yearly means by the same word as that of the years.
    others = [column for column in others if column is first or column.heading != first.name]
    parts = date_parts.parts_of(others, first) if days else {}
    if days and first.type != "date" and "month" not in parts and not calendar.holds_months(first):
        return table
    rest = replace(table, parsed=replace(table.parsed, columns=others))
    starts = rest.dates(first.name, merge=bool(days)).times
    if np.isnat(starts).any():
        raise table.fault(int(np.argmax(np.isnat(starts))), f"{first.name} is missing", "Fill it in.")
    if len(np.unique(starts.astype("datetime64[D]") - starts.astype("datetime64[M]"))) > 1:
        return table
    numbers = np.array(list(spread))
    # Months in any other order, such as that of the alphabet, are those of the calendar year.
    is_water_year = not days and numbers[0] != 1 and (np.diff(numbers) % 12 == 1).all()
    if days:
        months, offsets = np.repeat(starts.astype("datetime64[M]")[:, None], 31, axis=1), numbers - 1
    else:
        # From October to September, a year is named for its end.
        is_before = (np.arange(12) < np.argmax(numbers == 1)) & is_water_year
        months = (
            starts.astype("datetime64[Y]").astype("datetime64[M]")[:, None] + numbers - 1 - 12 * is_before
        )
        offsets = _days_of_rows(rest)[:, None] - 1
    times = months.astype("datetime64[D]") + offsets
    exists = times.astype("datetime64[M]") == months
    unit = heading_of(next(iter(spread.values()))).unit
    values = np.column_stack([table.values_of(column, unit, is_record=True) for column in spread.values()])
    if (is_stray := ~exists & ~np.isnan(values) & (values != 0)).any():
        row, place = np.argwhere(is_stray)[0]
        raise table.fault(
            row,
            f"{[*spread.values()][place].name} has a value on a day that does not exist",
            "Check the row. If that value marks a gap, list it under the key missing.",
        )
    rows = np.nonzero(exists)[0]
    kept = [column for column in others if column.name not in rest.asked or is_label(column)]
    labels = [column for column in kept if is_label(column) or column.type == "text"]
    series = [
        ArrayColumn(name="date", values=times[exists].astype("datetime64[s]")),
        ArrayColumn(name=value, values=values[exists], unit=unit.spelling if unit else ""),
        *(column.take(rows) for column in labels),
    ]
    ending = ", of years named for their end" if is_water_year else ""
    table.note(
        f"its {len(spread)} columns were read as the {'days' if days else 'months'} of one series{ending}"
    )
    return replace(table, parsed=replace(table.parsed, columns=series, lines=table.parsed.lines[rows]))


def _run(columns: list[Column], count: int) -> dict[int, Column]:
    """Columns such as 1 to 31, or FLOW1 to FLOW31, by their number."""
    groups: dict[str, dict[int, Column]] = defaultdict(dict)
    for column in columns:
        found = _NUMBERED.fullmatch(split_name(column.name).stem)
        if found and column.type in ("number", "empty"):
            groups[fold(found[1])][int(found[2])] = column
    # A dozen stations or members may be numbered too, so months must be called months.
    runs = [
        group
        for prefix, group in groups.items()
        if sorted(group) == list(range(1, count + 1))
        and any(column.type == "number" for column in group.values())
        and prefix != "column"
        and (count == 31 or prefix in ("", "m") or calendar.PART_NAMES["month"].fullmatch(prefix))
    ]
    return runs[0] if len(runs) == 1 else {}


def _unnamed_days(table: DataTable) -> dict[int, Column]:
    """Without a header: 31 columns after a year and its month."""
    columns = table.parsed.columns
    if table.parsed.dialect.get("header_line", 1) or len(columns) not in (33, 34):
        return {}
    year = columns[-33]
    is_monthly = calendar.holds_years(year) and list(date_parts.parts_of(columns, year)) == ["month"]
    return dict(enumerate(columns[-31:], start=1)) if is_monthly else {}


def _months(table: DataTable) -> dict[int, Column]:
    columns = table.parsed.columns
    # By the rest of their names, as Q_jan and Q_feb.
    groups: dict[str, dict[int, Column]] = defaultdict(dict)
    for column in columns:
        words = [fold(word) for word in re.split(r"[\s_.-]+", split_name(column.name).stem)]
        if named := [word for word in words if word in MONTH_LABELS]:
            words.remove(named[-1])
            groups["".join(words)][MONTH_LABELS[named[-1]]] = column
    if len(whole := [group for group in groups.values() if len(group) == 12]) == 1:
        return whole[0]
    initials = "".join(
        name if len(name := fold(column.heading or column.name)) == 1 else " " for column in columns
    )
    if (place := initials.find("jfmamjjasond")) >= 0:
        return dict(enumerate(columns[place:][:12], start=1))
    is_unnamed = not table.parsed.dialect.get("header_line", 1) and len(columns) == 13
    if is_unnamed and calendar.holds_years(columns[0]) and len(set(columns[0].written())) == table.size:
        return dict(enumerate(columns[1:], start=1))
    return _run(columns, 12)


def _first_of_period(columns: list[Column]) -> Column | None:
    """The column of each row's year or month."""
    for column in sorted(columns, key=lambda column: not _is_named_as_period(column)):
        if column.type == "date":
            return column
        if not is_label(column) and (calendar.holds_years(column) or calendar.holds_months(column)):
            return column
    return None


def _is_named_as_period(column: Column) -> bool:
    return bool(calendar.YEAR_NAME.fullmatch(fold(column.name))) or calendar.is_named_as_time(column.name)


def _days_of_rows(table: DataTable) -> np.ndarray:
    """A yearbook has a row for each day, under a column for each month."""
    for column in table.parsed.columns:
        is_named = calendar.PART_NAMES["day"].fullmatch(fold(column.name))
        runs_anew = table.size > 31 and np.array_equal(
            calendar.known_numbers(column), np.arange(table.size) % 31 + 1
        )
        if is_named or runs_anew:
            return np.clip(table.numbers(column.name, missing="refuse"), 0, 99).astype(int)
    return np.ones(table.size, int)
