"""Dates out of numbers, or of several columns: year, month and day; a date and its clock."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from relia_cli.model import FloatArray
from relia_cli.tables.calendar import (
    PART_NAMES,
    YEAR_NAME,
    compact_months,
    holds_day_numbers,
    holds_decimal_years,
    holds_months,
    holds_years,
    known_numbers,
    origin,
)
from relia_cli.tables.column import Column
from relia_cli.tables.dates import Dates, add_clock, calendar_days, to_one_clock
from relia_cli.tables.options import DateOrder
from relia_cli.tables.parsed import heading_of
from relia_cli.tables.patterns import fold
from relia_cli.tables.shapes import CellError
from relia_cli.tables.words import MONTH_LABELS, ZONES_H

Parts = dict[str, Column]
"""The columns that complete a date, by what they hold."""

_RANGES = {"month": (1, 12), "day": (1, 31), "hour": (0, 24), "minute": (0, 59), "day_of_year": (1, 366)}
_SECONDS = {"hour": 3600, "minute": 60, "day_of_year": 86_400}
# Excel counts from here, for the dates after February 1900.
_DAY_ZERO = np.datetime64("1899-12-30", "s")
_MOST_NUMBERED_ROWS = 300


def parts_of(columns: Sequence[Column], first: Column) -> Parts:
    place = next(index for index, column in enumerate(columns) if column.name == first.name)
    if first.type == "number" and known_numbers(first).max(initial=0) < 10_000 and not origin(first):
        named = _named_parts([column for column in columns if column.name != first.name])
        unnamed = {} if "day" in named else _parts_by_order(columns, place)
        found = unnamed if named.items() <= unnamed.items() else named
        clocks = [column for column in columns[place : place + 4] if column.type == "time"]
        return found | ({"clock": clocks[0]} if clocks and list(found) == ["month", "day"] else {})
    parts: Parts = {}
    has_clock = any(":" in shape.pattern for shape in first.take(np.arange(min(first.size, 200))).shapes)
    following = list(columns[place + 1 : place + 3])
    if following and not has_clock and following[0].type == "time":
        parts["clock"] = following.pop(0)
    elif following and not has_clock and _is_part(following[0], "hour", is_named=True):
        parts["hour"] = following.pop(0)
    is_text = following and following[0].type == "text" and (has_clock or parts)
    if is_text and all(shape.pattern.lower() in ZONES_H for shape in following[0].shapes):
        parts["zone"] = following[0]
    return parts


def read_dates(first: Column, parts: Parts, order: DateOrder | None) -> Dates:
    dates = _from_numbers(first, parts) if first.type == "number" else first.dates(order)
    if "clock" in parts:
        with parts["clock"].blamed():
            add_clock(dates, parts["clock"].shapes)
    for role in _SECONDS.keys() & parts.keys():
        counts = _filled(parts[role], ~np.isnat(dates.times)) - (role == "day_of_year")
        dates.times += np.rint(_SECONDS[role] * counts).astype("timedelta64[s]")
    if "zone" in parts and dates.offset_s is None:
        zones = parts["zone"].shapes
        to_one_clock([(zone.rows, round(3600 * ZONES_H[zone.pattern.lower()])) for zone in zones], dates)
    return dates


def _counts(column: Column) -> FloatArray:
    """A column's numbers, or those of its months' names."""
    if column.type != "text":
        return column.numbers()
    names, places = column.categories
    return np.array([*(MONTH_LABELS.get(fold(name), -1) for name in names), np.nan])[places]


def _filled(column: Column, is_needed: np.ndarray) -> FloatArray:
    values = _counts(column)
    if (is_gap := np.isnan(values) & is_needed).any():
        raise CellError(int(np.argmax(is_gap)), "is missing from the date", "Fill it in.", column)
    if column.type == "text" and (is_unknown := values < 0).any():
        raise CellError(int(np.argmax(is_unknown)), "is no known month", "Write it as 1 to 12.", column)
    return np.nan_to_num(values)


def _is_part(column: Column, role: str, *, is_named: bool) -> bool:
    name = fold(column.name)
    if is_named and not PART_NAMES[role].fullmatch(name):
        return False
    if is_named and name != "mm":
        return column.type == "number" or (role == "month" and column.type == "text")
    with suppress(CellError):
        if column.type == "number" or (role == "month" and column.type == "text"):
            values = _counts(column)
            return bool(np.isin(values, range(_RANGES[role][0], _RANGES[role][1] + 1)).all())
    return False


def _named_parts(columns: Sequence[Column]) -> Parts:
    parts: Parts = {}
    for role in PART_NAMES:
        found = next((column for column in columns if _is_part(column, role, is_named=True)), None)
        if found is None:
            break
        parts[role] = found
    return parts


def _parts_by_order(columns: Sequence[Column], place: int) -> Parts:
    """Neighbours of a year that stands in many rows, which put those rows in the order of time."""
    if not holds_years(columns[place]) or 2 * len(np.unique(years := columns[place].numbers())) > len(years):
        return {}
    layouts = (
        {"month": 1, "day": 2, "hour": 3, "minute": 4},
        {"month": -1, "day": -2, "hour": 1, "minute": 2},
        {"month": -2, "day": -1, "hour": 1, "minute": 2},
        {"day_of_year": 1, "hour": 2, "minute": 3},
    )
    best: Parts = {}
    best_share = 0.8
    for layout in layouts:
        parts, key = dict[str, Column](), years
        for role, shift in layout.items():
            column = columns[place + shift] if 0 <= place + shift < len(columns) else None
            if column is None or np.diff(key).all() or not _is_part(column, role, is_named=False):
                break
            parts[role], key = column, 400 * key + _counts(column)
        steps = np.diff(key)
        # A count within the year, such as a rank, also orders the rows; but it does not run to December.
        reach = max(
            (_counts(part).max() / _RANGES[role][1] for role, part in list(parts.items())[:1]), default=0
        )
        is_whole = reach > 0.8 or (len(parts) > 1 and "month" in parts)
        if is_whole and (share := max((steps > 0).mean(), (steps < 0).mean())) > best_share:
            best, best_share = parts, share
    return best


def _from_numbers(column: Column, parts: Parts) -> Dates:
    values = column.numbers()
    is_known = ~np.isnan(values)
    rows, known = np.flatnonzero(is_known), values[is_known]
    dates = Dates(np.full(column.size, "NaT", "datetime64[s]"))
    if counted := origin(column):
        start, step_s = counted
        dates.times[rows] = start + np.rint(np.clip(known * step_s, -1e11, 1e11)).astype("timedelta64[s]")
        return dates
    if holds_day_numbers(column) or (len(known) and known.min() > 9999 and known.max() < 80_000):
        if heading_of(column).unit:
            raise CellError(
                rows[0], "is a span of time, not a date", "Give dates such as 2020-04-03.", column
            )
        dates.times[rows] = _DAY_ZERO + (np.rint(known * 1440) * 60).astype("timedelta64[s]")
        first, last = np.datetime_as_string([dates.times[rows].min(), dates.times[rows].max()], unit="D")
        dates.notes.append(f"its numbers were read as a spreadsheet's days, from {first} to {last}")
        return dates
    if holds_decimal_years(column):
        starts, ends = (
            (known.astype(int) + shift - 1970).astype("datetime64[Y]").astype("datetime64[s]")
            for shift in (0, 1)
        )
        dates.times[rows] = starts + (ends - starts) * (known % 1)
        return dates
    month, day = (
        _filled(parts[role], is_known)[rows] if role in parts else np.ones(len(rows))
        for role in ("month", "day")
    )
    if holds_months(column):
        known, month = np.divmod(compact_months(column, known), 100)
    is_year = (known % 1 == 0) & (known >= 1) & (known <= 9999)
    # Rows may be numbered as years from 1, but not days or hours, nor very many under another name.
    is_counter = (
        not holds_years(column) and not YEAR_NAME.search(fold(column.name)) and known.max(initial=0) > 0
    )
    if is_counter and not holds_months(column) and (len(rows) > _MOST_NUMBERED_ROWS or _counts_steps(column)):
        is_year[:] = False
    with column.blamed():
        if not is_year.all() or not len(rows):
            row = rows[np.argmin(is_year)] if len(rows) else 0
            raise CellError(row, "is neither a year nor a date", "Write it as 2020 or 2020-04-03.")
        dates.times[rows] = calendar_days(
            rows, *(np.clip(part, 0, 1e4).astype(np.int64) for part in (known, month, day))
        )
    return dates


def _counts_steps(column: Column) -> bool:
    is_part = any(words.fullmatch(fold(column.name)) for words in PART_NAMES.values())
    return is_part or heading_of(column).unit is not None
