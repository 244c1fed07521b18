"""Which column of a record holds its times, and whether one that is not understood may."""

import re

import numpy as np

from relia_cli.tables import calendar
from relia_cli.tables.column import Column
from relia_cli.tables.headings import split_name
from relia_cli.tables.patterns import fold
from relia_cli.tables.stations import is_label
from relia_cli.tables.table import DataTable
from relia_cli.tables.words import MONTHS

_TIME_SHAPE = re.compile(
    r"99/99|9+([-/.])9+\1(?:9+).*|9{4}[-/ ]?[QWSH]9+|[QS]9[-/ ]?9+|9+:99.*|9{6,}[T_ ]9+.*|9{4}[-/_ ]9{1,3}"
)
_LEADING_COLUMNS = 20
"""Years without a name are looked for among so many, since each look goes through all columns."""
_YEARS = re.compile(r"9999[-/–]99(?:99)?")
_WORD_AND_YEAR = re.compile(r"[^\W\d]{3,12}\W{0,2}(?:99){1,2}|(?:99){1,2}\W{0,2}[^\W\d]{3,12}")


def candidates(table: DataTable, value: str | None) -> list[Column]:
    names = set(table.names) - {value and table.find(value)}
    return [column for column in table.parsed.columns if column.name in names]


def found_time(table: DataTable, value: str | None) -> str | None:
    if "time" in table.options.columns:
        return "time"
    columns = candidates(table, value)
    leading = columns[:_LEADING_COLUMNS]
    for test in (
        # A table of peaks may give each one's water year, as 1990-91, beside its date.
        lambda column: (
            column.type == "date" and not is_label(column) and not _YEARS.fullmatch(column.shapes[0].pattern)
        ),
        lambda column: column.type == "date" and not is_label(column),
        lambda column: (
            calendar.holds_day_numbers(column) or (calendar.holds_months(column) and not is_label(column))
        ),
        lambda column: column.type == "number" and calendar.YEAR_NAME.fullmatch(fold(column.name)),
        lambda column: (
            column is table.parsed.columns[0]
            and len(table.names) > 1
            and calendar.holds_decimal_years(column)
            and not split_name(column.name).unit
        ),
        lambda column: re.search("year|jahr|jaar|annee", fold(column.name)) and calendar.holds_years(column),
        lambda column: (
            len(columns) > 1 - bool(value) and column in leading and _are_unnamed_years(table, column)
        ),
    ):
        if len(found := [column.name for column in columns if test(column)]) > 1:
            raise table.fault(
                None, f"several columns hold times: {', '.join(found[:20])}", "Name one with the key time."
            )
        if found:
            return found[0]
    return None


def _are_unnamed_years(table: DataTable, column: Column) -> bool:
    if not calendar.holds_years(column) or split_name(column.name).unit:
        return False
    steps = np.diff(column.numbers())
    place = table.names.index(column.name)
    leads = all(is_label(other) or other.type == "text" for other in table.parsed.columns[:place])
    # A level such as 1500 may stand beside a month too, but it does not stay the same for a year.
    is_steady = 2 * np.count_nonzero(steps) < len(steps)
    return bool(
        (leads and calendar.is_ordered(column.numbers()) and place + 1 < len(table.names))
        or (is_steady and table.parts_of_date(column.name))
    )


def may_be_time(column: Column) -> bool:
    is_named = calendar.is_named_as_time(column.name) or calendar.YEAR_NAME.fullmatch(fold(column.name))
    if column.type in ("empty", "time") or is_named:
        return column.type != "empty"
    if column.type == "number":
        # Steady steps in the range of a spreadsheet's days, of the seconds since 1970, or of days as 1990001.
        values = calendar.known_numbers(column)
        if len(values) <= 30:
            return False
        years, days = np.divmod(values, 1000)
        is_day_of_year = 1600 < years.min() < years.max() < 2300 and days.max() <= 366
        is_in_range = 7e3 < values.min() < values.max() < 6e4 or values.min() > 1e8 or is_day_of_year
        return bool(is_in_range and calendar.is_steady(values, 0.05))
    # The months of a language that is not known: a few words, each with many years.
    named = [shape for shape in column.shapes[:500] if _WORD_AND_YEAR.fullmatch(shape.pattern)]
    if 4 <= len(named) <= 12 and sum(len(shape.rows) for shape in named) > max(0.9 * column.size, 24):
        return not is_label(column)
    months = {shape.pattern: _months_in(shape.pattern) for shape in column.shapes[:500]}
    has_months = len(set[int]().union(*months.values())) > 1
    shaped = sum(
        len(shape.rows)
        for shape in column.shapes[:500]
        if _TIME_SHAPE.fullmatch(shape.pattern) or (has_months and months[shape.pattern])
    )
    return 2 * shaped > column.size and not is_label(column)


def _months_in(pattern: str) -> set[int]:
    """Those that a cell names beside a number."""
    words = map(fold, re.findall(r"[^\W\d]+", pattern) if "9" in pattern else [])
    return {MONTHS[word] for word in words if word in MONTHS}
