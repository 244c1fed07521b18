"""Dates and times in the forms that people and agencies write."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from relia_cli.tables.grid import Grid, Indices
from relia_cli.tables.options import DateOrder
from relia_cli.tables.patterns import CLOCK, WORKBOOK_FAULT, fold, match_date
from relia_cli.tables.shapes import CellError, Shape, fault_of_workbook, shapes_of
from relia_cli.tables.words import MONTHS, ZONES_H

Times = NDArray[np.datetime64]
_Integers = NDArray[np.int64]
_Matched = list[tuple[Shape, re.Match[str]]]

_DAY_S = 86_400
_BOTH_ORDERS = "Set date_order: day_first or date_order: month_first."


@dataclass
class Dates:
    times: Times
    """NaT where a cell is missing."""
    offset_s: int | None = None
    """The clock of `times` against UTC, where the file states it."""
    notes: list[str] = field(default_factory=list)
    ambiguity: CellError | None = None
    partial_rows: list[Indices] = field(default_factory=list)

    @property
    def is_partial(self) -> NDArray[np.bool_]:
        """Where the day was written as 00, or the year as 1990-91."""
        is_partial = np.zeros(len(self.times), dtype=bool)
        for rows in self.partial_rows:
            is_partial[rows] = True
        return is_partial


def moment_of(text: str) -> Dates:
    """A time written in a study. Raises `ValueError` if it is none."""
    shapes = list(shapes_of(Grid.from_rows([(1, [text])]).bytes_of(np.array([0]), 0), ()))
    try:
        dates = parse_dates(shapes, 1, None)
    except CellError as error:
        raise ValueError(error.message) from None
    if dates.ambiguity or not shapes or dates.partial_rows:
        raise ValueError("is not a date in ISO form")
    return dates


def parse_dates(shapes: Sequence[Shape], size: int, order: DateOrder | None) -> Dates:
    matched: _Matched = []
    for shape in shapes:
        if shape.pattern.startswith(WORKBOOK_FAULT):
            raise fault_of_workbook(shape.rows[0], shape.texts()[0])
        if not (match := match_date(shape.pattern)):
            raise CellError(shape.rows[0], "is not a date", "Write it as 2020-04-03 or 2020-04-03T14:30.")
        matched.append((shape, match))
    dates = Dates(np.full(size, "NaT", "datetime64[s]"))
    if _are_split_years(matched):
        for shape, match in matched:
            ones = np.ones(len(shape.rows), np.int64)
            dates.times[shape.rows] = calendar_days(shape.rows, shape.field(match, "year") + 1, ones, ones)
            dates.partial_rows.append(shape.rows)
        dates.notes.append("a year such as 1990-91 is named for its end, and dated 1 January 1991")
        return dates
    _refuse_days_without_year(matched)
    order = order or _find_order([item for item in matched if "first" in item[1].re.groupindex], dates)
    first_year = _first_of_two_digit_years(matched, dates)
    for shape, match in ((part, match) for whole, match in matched for part in whole.blocks()):
        year = shape.field(match, "year")
        if len(match["year"]) == 2:
            year = first_year + (year - first_year) % 100
        month, day = _month_and_day(shape, match, order)
        if (is_unknown := day == 0).any():
            month, day = np.where(is_unknown & (month == 0), 1, month), np.maximum(day, 1)
            dates.partial_rows.append(shape.rows[is_unknown])
        days = calendar_days(shape.rows, year, month, day)
        dates.times[shape.rows] = days + _seconds(shape, match).astype("timedelta64[s]")
    if dates.partial_rows:
        count = sum(map(len, dates.partial_rows))
        dates.notes.append(f"{count:,} date(s) have 00 for the day or the month, which is read as the first")
    _to_one_clock(matched, dates)
    return dates


def _are_split_years(matched: _Matched) -> bool:
    """As 1990-91. A column of months cannot be mistaken for them once it has two different rows."""
    spans = [item for item in matched if re.fullmatch(r"9999[-/–]99(?:99)?", item[0].pattern)]
    if not spans:
        return False
    first = np.concatenate([shape.field(match, "year") for shape, match in spans])
    second = np.concatenate(
        [shape.field(match, "end") + shape.field(match, "month") for shape, match in spans]
    )
    follows = (second == first + 1) | (second == (first + 1) % 100)
    is_evident = len(set(first.tolist())) > 1 or (second > 12).any()
    if len(spans) == len(matched) and follows.all() and is_evident:
        return True
    for shape, match in spans:
        if "end" in match.re.groupindex:
            raise CellError(shape.rows[0], "is a span of years among other dates", "Give each row one year.")
    return False


def _refuse_days_without_year(matched: _Matched) -> None:
    """Jan-01, Jan-02 and so on are more likely days than the Januaries of successive years."""
    short = [item for item in matched if re.fullmatch(r"\D+99", item[0].pattern)]
    numbers = [shape.field(match, "year") for shape, match in short]
    if numbers and max(map(max, numbers)) <= 31:
        runs = sum(
            int(((np.diff(shape.rows) == 1) & (np.diff(own) == 1)).sum())
            for (shape, _), own in zip(short, numbers, strict=True)
        )
        if runs > 0.8 * sum(map(len, numbers)):
            raise CellError(
                short[0][0].rows[0], "may be a day without its year", "Write years in four digits."
            )


def add_clock(dates: Dates, shapes: Sequence[Shape]) -> None:
    """Add the times of day that stand in a column of their own."""
    matched: _Matched = []
    for shape in shapes:
        if not (match := CLOCK.fullmatch(shape.pattern)):
            raise CellError(shape.rows[0], "is not a time of day", "Write it as 14:30.")
        dates.times[shape.rows] += _seconds(shape, match).astype("timedelta64[s]")
        matched.append((shape, match))
    _to_one_clock(matched, dates)


def calendar_days(rows: NDArray[np.integer], year: _Integers, month: _Integers, day: _Integers) -> Times:
    """Midnight of each date, which must exist."""
    is_plausible = (month >= 1) & (month <= 12) & (year >= 1) & (year <= 9999)
    months = np.where(is_plausible, (year - 1970) * 12 + month - 1, 0)
    earliest = int(months.min())
    starts = (
        np.arange(earliest, months.max() + 2).astype("datetime64[M]").astype("datetime64[D]").astype(np.int64)
    )
    days = starts[months - earliest] + day - 1
    exists = is_plausible & (day >= 1) & (days < starts[months - earliest + 1])
    if not exists.all():
        raise CellError(
            rows[np.argmin(exists)], "is no day of the calendar", "Correct it, or check the key date_order."
        )
    times: Times = (days * _DAY_S).astype("datetime64[s]")
    return times


def _month_and_day(shape: Shape, match: re.Match[str], order: DateOrder) -> tuple[_Integers, _Integers]:
    if "first" in match.re.groupindex:
        first, middle = shape.field(match, "first"), shape.field(match, "middle")
        return (middle, first) if order == "day_first" else (first, middle)
    named = MONTHS[fold(match["name"])] if "name" in match.re.groupindex else 1
    return shape.field(match, "month", named), shape.field(match, "day", 1)


def _find_order(matched: _Matched, dates: Dates) -> DateOrder:
    if any((shape.field(match, "first") > 12).any() for shape, match in matched):
        return "day_first"
    if any((shape.field(match, "middle") > 12).any() for shape, match in matched):
        return "month_first"
    for shape, match in matched:
        differs = shape.field(match, "first") != shape.field(match, "middle")
        if differs.any():
            row = shape.rows[np.argmax(differs)]
            dates.ambiguity = CellError(
                row, "is ambiguous: the day or the month could come first", _BOTH_ORDERS
            )
            break
    return "day_first"


def _first_of_two_digit_years(matched: _Matched, dates: Dates) -> int:
    """The year in which the record starts: after its widest gap, and so that it ends before 2050."""
    short = [shape.field(match, "year") for shape, match in matched if len(match["year"]) == 2]
    if not short:
        return 0
    years = np.unique(np.concatenate(short))
    gaps = np.diff(years, prepend=years[-1] - 100)
    start, length = int(years[np.argmax(gaps)]), 100 - int(gaps.max())
    first = 2000 + start if start + length < 50 else 1900 + start
    dates.notes.append(
        f"two-digit years were read as {first} to {first + length}; write four digits if that is wrong"
    )
    return first


def _seconds(shape: Shape, match: re.Match[str]) -> _Integers:
    hour, minute, second = (shape.field(match, name) for name in ("hour", "minute", "second"))
    exists = (minute < 60) & (second < 60)
    if half := match.groupdict().get("half"):
        exists &= hour <= 12
        hour = hour % 12 + (12 if half.lower() == "p" else 0)
    seconds = 3600 * hour + 60 * minute + second
    exists &= seconds <= _DAY_S
    if not exists.all():
        raise CellError(shape.rows[np.argmin(exists)], "is no time of day", "Times run from 00:00 to 24:00.")
    if match.groupdict().get("fraction"):
        seconds += shape.integers(shape.places(*match.span("fraction"))[:1]) >= 5
    return seconds


def _offsets(shape: Shape, match: re.Match[str]) -> _Integers | None:
    found = match.groupdict()
    if not any(found.get(name) for name in ("utc", "sign", "zone")):
        return None
    if found.get("zone") and not found.get("sign"):
        return np.full(len(shape.rows), round(3600 * ZONES_H[found["zone"].lower()]))
    seconds = 3600 * shape.field(match, "zone_hour") + 60 * shape.field(match, "zone_minute")
    return -seconds if found.get("sign") == "-" else seconds


def _to_one_clock(matched: _Matched, dates: Dates) -> None:
    offsets = [(shape.rows, _offsets(shape, match)) for shape, match in matched]
    zoned = [(rows, offset) for rows, offset in offsets if offset is not None]
    if zoned and len(zoned) < len(offsets):
        row = next(rows[0] for rows, offset in offsets if offset is None)
        raise CellError(
            row, "has no time zone, where other cells have one", "Give it in every cell or in none."
        )
    if zoned:
        to_one_clock(zoned, dates)
    if any((match.groupdict().get("zone") or "").lower() == "cst" for _, match in matched):
        dates.notes.append("CST was taken for UTC-6; write +08:00 for China's")


def to_one_clock(zoned: Sequence[tuple[Indices, _Integers | int]], dates: Dates) -> None:
    """Keep the file's own clock; where it changes with the season, keep its standard time."""
    dates.offset_s = min(int(np.min(offset)) for _, offset in zoned)
    for rows, offset in zoned:
        dates.times[rows] -= np.asarray(offset - dates.offset_s).astype("timedelta64[s]")
    if any(np.any(offset != dates.offset_s) for _, offset in zoned):
        dates.notes.append(f"the time zone changes; all times were put on UTC{dates.offset_s / 3600:+g}")


def iso(times: Times) -> list[str]:
    """ISO 8601, no more precise than the times need."""
    seconds = times[~np.isnat(times)].astype("datetime64[s]").astype(np.int64)
    if not (seconds % _DAY_S).any():
        texts = np.datetime_as_string(times, unit="D")
    else:
        texts = np.datetime_as_string(times, unit="s" if (seconds % 60).any() else "m")
    return ["" if text == "NaT" else text for text in texts.tolist()]
