"""Which columns of numbers are times: years, months as 199001, a spreadsheet's days."""

import re
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from relia_cli.model import FloatArray
from relia_cli.tables.column import Column, remembered
from relia_cli.tables.dates import moment_of
from relia_cli.tables.headings import split_name
from relia_cli.tables.parsed import heading_of
from relia_cli.tables.patterns import fold
from relia_cli.tables.shapes import CellError
from relia_cli.tables.units import unit_named

YEAR_NAME = re.compile(r"years?|yr|wy|wateryear|annee|an|ann?o|jaar|jahr|rok|ar|yyyy|aaaa|jjjj|年|год")
DATE_NAME = re.compile(r".*(?:date|datum|fecha).*|timestamp|dt|日付|日期|дата|[yaj]{2,4}m{2}(?:[djt]{2})?")
PART_NAMES = {
    "month": re.compile(r"months?|mo|mon|mnth|mm|mois|maand|monat|mese?|miesiac|manad|月|месяц"),
    "day": re.compile(r"days?|dy|dd|jour|jj|dag|tag|dia|giorno|dzien|日|день"),
    "hour": re.compile(r"hours?|hr|hh|heure|uur|stunde|h?ora|時|час"),
    "minute": re.compile(r"minute|minuut|minuto|mn"),
}
_TIME_NAME = re.compile(r"time|zeit|zeitpunkt|tijd|temps|tiempo|period|week|doy")
_MODIFIED_JULIAN_ZERO = np.datetime64("1858-11-17", "s")
_SINCE = re.compile(
    r"(second|minute|hour|day)s?[ _]since[ _](\d{4}-\d+-\d+(?:[ T]\d+:[\d:]+)?)", re.IGNORECASE
)
_LAST_DAY_NUMBER = 110_000


def is_named_as_time(name: str) -> bool:
    stem = fold(split_name(name).stem)
    return any(words.fullmatch(stem) for words in (DATE_NAME, _TIME_NAME, *PART_NAMES.values()))


def known_numbers(column: Column) -> FloatArray:
    """Nothing, unless every cell is a number or missing."""
    with suppress(CellError):
        if column.type == "number":
            return (values := column.numbers())[~np.isnan(values)]
    return np.empty(0)


def is_ordered(values: NDArray[Any]) -> bool:
    """Whether each is above the one before, or each below."""
    steps = np.diff(values)
    return bool((steps > 0).all() or (steps < 0).all())


def is_steady(values: FloatArray, tolerance: float) -> bool:
    """Whether they are in order, and most steps are of one size."""
    steps = np.diff(values)
    return is_ordered(values) and bool(np.median(np.abs(steps / np.median(steps) - 1)) < tolerance)


@remembered
def holds_years(column: Column) -> bool:
    values = known_numbers(column)
    return bool(len(values)) and not (values % 1).any() and values.min() >= 1000 and values.max() <= 2300


@remembered
def holds_decimal_years(column: Column) -> bool:
    """As 1990.042, in steady steps."""
    values = known_numbers(column)
    if len(values) < 10 or values.min() < 1600 or values.max() > 2300 or not (values % 1).any():
        return False
    return bool(np.ptp(values) > 1) and is_steady(values, 0.1) and not holds_months(column)


def compact_months(column: Column, values: FloatArray) -> FloatArray:
    """01.1990 and 1990.01 are numbers too, so only a name or their order can tell them."""
    if len(values) < 2 or not (values % 1).any() or heading_of(column).unit:
        return values
    whole, is_named = values // 1, is_named_as_time(column.name)
    if re.fullmatch(r"\d\d?\.\d{4}", column.cell(0)):
        months = 100 * np.rint(values % 1 * 1e4) + whole
    elif re.fullmatch(r"\d{4}\.\d\d?", column.cell(0)):
        months = np.round(100 * values, 3)
    else:
        return values
    return np.asarray(months) if is_named or (is_ordered(months) and np.ptp(whole) > 1) else values


@remembered
def holds_months(column: Column) -> bool:
    """As 199001, 01.1990 or 1990.01."""
    values = compact_months(column, known_numbers(column))
    if not len(values) or values.min() < 1600_00 or values.max() > 2300_00:
        return False
    years, months = np.divmod(values, 100)
    is_evident = is_named_as_time(column.name) or (np.ptp(years) > 0 and len(values) > 9)
    return bool(is_evident and np.isin(months, range(1, 13)).all())


def origin(column: Column) -> tuple[np.datetime64, float] | None:
    """Where a count starts, and its step in seconds, as in "hours since 1950-01-01"."""
    if fold(column.name) == "mjd":
        return _MODIFIED_JULIAN_ZERO, 86_400
    if found := _SINCE.search(f"{column.name} {column.unit}"):
        with suppress(ValueError):
            return moment_of(found[2]).times[0], unit_named(found[1]).factor
    return None


@remembered
def holds_day_numbers(column: Column) -> bool:
    """As a spreadsheet shows dates that have lost their format. Only its name can tell such a column."""
    if origin(column):
        return column.type == "number"
    if heading_of(column).unit or not is_named_as_time(column.name):
        return False
    values = known_numbers(column)
    # A column called time may as well count seconds, so it must lie between 1927 and 2064.
    lowest, highest = (60, _LAST_DAY_NUMBER) if DATE_NAME.fullmatch(fold(column.name)) else (10_000, 60_000)
    return bool(len(values) and values.min() > lowest and 2300 < values.max() < highest)
