"""A user's table: columns by name, read as the type that the caller needs."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from relia_cli.doubts import Doubt
from relia_cli.errors import InputError, suggest
from relia_cli.model import FloatArray
from relia_cli.tables.dates import Dates, add_clock, calendar_days, parse_dates
from relia_cli.tables.delimited import split_text
from relia_cli.tables.grid import Grid
from relia_cli.tables.layout import Layout, find_layout
from relia_cli.tables.numbers import depends_on_mark, marks_of, parse_numbers, possible_marks
from relia_cli.tables.options import DecimalMark, ReadOptions
from relia_cli.tables.patterns import CLOCK, fold, is_missing, is_value, match_date
from relia_cli.tables.shapes import CellError, Shape, shapes_of
from relia_cli.tables.spreadsheet import is_spreadsheet, read_sheet
from relia_cli.tables.text import decode, unpack

ColumnType = Literal["number", "date", "time", "text", "empty"]

_CALENDAR_NAMES = (
    {"month", "mois", "maand", "mm"},
    {"day", "jour", "dag", "dd"},
    {"hour", "heure", "uur", "hh"},
)


def read_table(content: bytes, file: str, options: ReadOptions | None = None) -> "DataTable":
    """Read a table from the bytes of a text, gzip or spreadsheet file. `file` names it in messages."""
    options = options or ReadOptions()
    dialect: dict[str, str | int | None]
    try:
        content = unpack(content)
        if is_spreadsheet(content):
            grid, sheet = read_sheet(content, options.sheet)
            dialect = {"format": "spreadsheet", "sheet": sheet}
        else:
            text, encoding = decode(content, options.encoding)
            grid, delimiter = split_text(text, options.delimiter)
            dialect = {"format": "text", "encoding": encoding, "delimiter": delimiter}
        layout = find_layout(grid, options.header_line, options.may_have_footer)
    except InputError as error:
        fault = error.problems[0]
        raise InputError(fault.message, fault.remedy, file=file, line=fault.line) from None
    return DataTable(file, dialect | {"header_line": layout.header_line}, grid, layout, options)


@dataclass
class DataTable:
    file: str
    dialect: dict[str, str | int | None]
    grid: Grid
    layout: Layout
    options: ReadOptions
    warnings: list[str] = field(default_factory=list)
    doubts: list[Doubt] = field(default_factory=list)
    tolerates_ambiguity: bool = False
    """Whether an ambiguous column is read one way, with a warning, instead of being refused."""

    def __post_init__(self) -> None:
        self._shapes: dict[int, list[Shape]] = {}
        self._columns: dict[str, int] = {}
        for column, name in enumerate(self.layout.names):
            if name or self._shapes_of(column):
                name = name or f"column_{column + 1}"
                self._columns[f"{name} ({column + 1})" if name in self._columns else name] = column
        for note in self.layout.notes:
            self._warn(note)

    @property
    def names(self) -> list[str]:
        return list(self._columns)

    @property
    def size(self) -> int:
        return len(self.layout.rows)

    def line(self, row: int) -> int:
        return int(self.grid.lines[self.layout.rows[row]])

    def fault(self, row: int | None, message: str, remedy: str = "") -> InputError:
        """An error placed at a row of this file."""
        return InputError(message, remedy, file=self.file, line=None if row is None else self.line(row))

    def find(self, name: str) -> str | None:
        """The column's name as the file spells it: case, accents, spaces and a row of units aside."""
        spellings = {
            own: {fold(self.layout.names[column] or own), fold(own + self.layout.units[column])}
            for own, column in self._columns.items()
        }
        twins = [own for own, column in self._columns.items() if name in (own, self.layout.names[column])]
        matches = twins or [own for own, known in spellings.items() if fold(name) in known]
        if len(matches) > 1:
            raise self.fault(None, f"several columns are called {name}", "Give each its own name.")
        return matches[0] if matches else None

    def require(self, name: str) -> str:
        found = self.find(name)
        if found is None:
            raise self.fault(None, f"there is no column {name}", suggest(name, self.names))
        return found

    def type_of(self, name: str) -> ColumnType:
        """What most of a column's cells hold, so that one typing error does not hide a column."""
        shapes = self._shapes_of(self._column(name))
        if not shapes:
            return "empty"
        common = max(shapes, key=lambda shape: len(shape.rows))
        if 2 * sum(len(shape.rows) for shape in shapes[:200] if is_value(shape.pattern)) <= sum(
            len(shape.rows) for shape in shapes
        ):
            return "text"
        if CLOCK.fullmatch(common.pattern):
            return "time"
        if not common.pattern.isdigit():
            return "date" if match_date(common.pattern) else "number"
        with suppress(CellError):
            times = parse_dates([common], self.size, None).times[common.rows]
            if times.min() >= np.datetime64("1600") and times.max() < np.datetime64("2300"):
                return "date"
        return "number"

    def texts(self, name: str) -> list[str]:
        """The cells as written, and "" for a missing one."""
        cells = self.grid.texts(self.layout.rows, self._column(name))
        return ["" if is_missing(cell) or cell in self.options.missing else cell for cell in cells]

    def is_written(self, name: str) -> NDArray[np.bool_]:
        """Which cells hold anything at all, be it a code for a missing value."""
        return np.asarray((self.grid.bytes_of(self.layout.rows, self._column(name)) > ord(" ")).any(axis=1))

    def numbers(self, name: str, *, missing: Literal["warn", "refuse", "allow"] = "warn") -> FloatArray:
        """A column of numbers, with NaN for the missing ones."""
        shapes = self._shapes_of(self._column(name))
        with self._placed(name):
            marks = possible_marks(shapes)
            values = parse_numbers(shapes, self.size, self.options.decimal or self._decimal_mark(name, marks))
        gaps = np.flatnonzero(np.isnan(values))
        if len(gaps) and missing == "refuse":
            raise self.fault(
                gaps[0], f"{name} is missing here, and in {len(gaps)} row(s) in all", "Fill it in."
            )
        if len(gaps) and missing == "warn":
            self._warn(
                f"{name} is missing in {len(gaps):,} of {self.size:,} rows, "
                f"first on line {self.line(gaps[0])}"
            )
        return values

    def settings(self, name: str) -> list[str]:
        """The cells as a study would write them: numbers with a decimal point, anything else as it stands."""
        # Not `texts`: an n/a must be refused, where an empty cell keeps the study's value.
        cells = self.grid.texts(self.layout.rows, self._column(name))
        shapes = [shape for shape in self._shapes_of(self._column(name)) if marks_of(shape)]
        with self._placed(name):
            mark = self.options.decimal or self._decimal_mark(name, possible_marks(shapes))
            values = parse_numbers(shapes, self.size, mark)
        for shape in shapes:
            for row in shape.rows.tolist():
                if np.isnan(values[row]):
                    raise self.fault(
                        row,
                        f"{name} holds a code for a missing value",
                        "Give a value, or leave the cell empty.",
                    )
                cells[row] = cells[row] if shape.pattern.isdigit() else repr(float(values[row]))
        return cells

    def dates(self, name: str, *, merge: bool = True) -> Dates:
        """A column of dates or years, with the time of day, or the month and day, from
        the columns beside it.
        """
        if self.type_of(name) == "number":
            return self._dates_from_numbers(name, merge)
        with self._placed(name):
            dates = parse_dates(self._shapes_of(self._column(name)), self.size, self.options.date_order)
            if dates.ambiguity:
                self._ambiguous(name, dates.ambiguity)
        if merge and (beside := self.parts_of_date(name)):
            if self.type_of(beside[0]) == "time":
                with self._placed(beside[0]):
                    add_clock(dates, self._shapes_of(self._column(beside[0])))
            else:
                dates.times += (3600 * self.numbers(beside[0], missing="refuse")).astype("timedelta64[s]")
        for note in dates.notes:
            self._warn(f"{name}: {note}")
        return dates

    def parts_of_date(self, name: str) -> list[str]:
        """The other columns that `dates` merges into this one."""
        if self.type_of(name) == "number":
            parts = [[own for own in self.names if fold(own) in known] for known in _CALENDAR_NAMES]
            count = next((index for index, found in enumerate(parts) if not found), len(parts))
            return [found[0] for found in parts[:count]]
        following = self.names[self.names.index(self.require(name)) + 1 :][:1]
        has_clock = any(":" in shape.pattern for shape in self._shapes_of(self._column(name)))
        return [
            own
            for own in following
            if not has_clock and (self.type_of(own) == "time" or fold(own) in _CALENDAR_NAMES[2])
        ]

    def _dates_from_numbers(self, name: str, merge: bool) -> Dates:
        years = self.numbers(name, missing="allow")
        rows = np.flatnonzero(~np.isnan(years))
        beside = [
            self.numbers(own, missing="refuse")[rows] for own in (self.parts_of_date(name) if merge else [])
        ]
        month, day, hour = (
            beside[index] if index < len(beside) else np.full(len(rows), default)
            for index, default in enumerate((1, 1, 0))
        )
        dates = Dates(np.full(self.size, "NaT", "datetime64[s]"))
        is_year = (years[rows] % 1 == 0) & (years[rows] >= 1) & (years[rows] <= 9999)
        with self._placed(name):
            if not is_year.all() or not len(rows):
                row = rows[np.argmin(is_year)] if len(rows) else 0
                raise CellError(row, "is neither a year nor a date", "Write it as 2020 or 2020-04-03.")
            days = calendar_days(
                rows, *(np.clip(part, 0, 1e4).astype(np.int64) for part in (years[rows], month, day))
            )
        dates.times[rows] = days + (3600 * hour).astype("timedelta64[s]")
        return dates

    def _decimal_mark(self, name: str, marks: set[DecimalMark]) -> DecimalMark:
        """The column's own mark; for cells such as 1,234 that of the other columns."""
        doubtful = [shape for shape in self._shapes_of(self._column(name)) if depends_on_mark(shape)]
        if len(marks) == 1 or not doubtful:
            return max(marks)
        has_point = "." in doubtful[0].pattern
        if has_point and self.dialect.get("delimiter", "comma") == "comma":
            return "point"
        shown: set[DecimalMark] = set()
        for column in self._columns.values():
            with suppress(CellError):
                if len(possible := possible_marks(self._shapes_of(column))) == 1:
                    shown |= possible
        if len(shown) == 1:
            return shown.pop()
        doubt = CellError(
            doubtful[0].rows[0],
            f"is ambiguous: the {'point' if has_point else 'comma'} could mark decimals or thousands",
            "Set decimal: point or decimal: comma.",
        )
        self._ambiguous(name, doubt)
        return "point"

    def _ambiguous(self, name: str, doubt: CellError) -> None:
        if not self.tolerates_ambiguity:
            raise doubt
        self._warn(
            f"line {self.line(doubt.row)}: {self._describe(name, doubt)}. {doubt.remedy}".removesuffix(".")
        )

    def _warn(self, text: str) -> None:
        self.warnings.append(f"{self.file}: {text}.")

    def _column(self, name: str) -> int:
        return self._columns[self.require(name)]

    def _shapes_of(self, column: int) -> list[Shape]:
        if column not in self._shapes:
            cells = self.grid.bytes_of(self.layout.rows, column)
            self._shapes[column] = list(shapes_of(cells, self.options.missing))
        return self._shapes[column]

    def _describe(self, name: str, error: CellError) -> str:
        cell = self.grid.texts(self.layout.rows[[error.row]], self._column(name))[0]
        return f'"{cell[:60]}" in column {name} {error.message}'

    @contextmanager
    def _placed(self, name: str) -> Iterator[None]:
        try:
            yield
        except CellError as error:
            raise self.fault(error.row, self._describe(name, error), error.remedy) from None
