"""One column of a table, and what its cells hold."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from functools import cached_property, wraps
from typing import Literal, Self
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from relia_cli.model import FloatArray
from relia_cli.tables.dates import Dates, parse_dates
from relia_cli.tables.grid import Grid, Indices
from relia_cli.tables.numbers import Bare, bare, numeric_codes, parse_numbers, possible_marks
from relia_cli.tables.options import DateOrder, DecimalMark
from relia_cli.tables.patterns import (
    CLOCK,
    LONGEST_VALUE,
    WORKBOOK_FAULT,
    fold,
    is_missing,
    is_value,
    match_date,
)
from relia_cli.tables.shapes import CellError, Shape, fault_of_workbook, shapes_of

ColumnType = Literal["number", "date", "time", "text", "empty"]
Codes = NDArray[np.int32]


@dataclass(frozen=True, eq=False, kw_only=True)
class Column(ABC):
    name: str
    heading: str = ""
    """What the file calls it, where that is not `name`."""
    unit: str = ""
    """As stated apart from the name."""
    missing: Sequence[str] = ()

    @property
    @abstractmethod
    def size(self) -> int: ...

    @abstractmethod
    def take(self, rows: Indices) -> Self: ...

    @abstractmethod
    def written(self) -> list[str]:
        """Every cell as it stands."""

    @abstractmethod
    def as_bytes(self) -> NDArray[np.uint8]: ...

    def cell(self, row: int) -> str:
        return self.take(np.array([row])).written()[0]

    @cached_property
    def shapes(self) -> list[Shape]:
        return list(shapes_of(self.as_bytes(), self._missing_texts))

    @cached_property
    def type(self) -> ColumnType:
        """What most cells hold, so that one typing error does not hide a column."""
        return self._find_type()

    @cached_property
    def categories(self) -> tuple[list[str], Codes]:
        """The different names, as first spelt, and each row's place among them; -1 for none."""
        cells, rows = self._distinct()
        names, spellings, places = dict[str, int](), list[str](), list[int]()
        for text in self._meanings(cells, rows):
            places.append(names.setdefault(fold(text), len(names)) if text else -1)
            spellings += [text] if places[-1] == len(spellings) else []
        return spellings, np.array(places, np.int32)[rows]

    def texts(self) -> list[str]:
        """The cells as written, and "" for a missing one."""
        return self._meanings(self.written(), np.arange(self.size))

    def is_written(self) -> NDArray[np.bool_]:
        """Which cells hold anything at all, be it a code for a missing value."""
        return np.asarray((self.as_bytes() > ord(" ")).any(axis=1))

    def marks(self) -> set[DecimalMark]:
        """The decimal marks under which every cell is a number, or a bound such as <5."""
        with self.blamed():
            marks = possible_marks([own.shape for own in self._bare])
            for own in self._bare:
                if own.unit != self._bare[0].unit:
                    raise CellError(own.shape.rows[0], "has another unit than the cells above", "Use one.")
            return marks

    def numbers(self, mark: DecimalMark | None = None) -> FloatArray:
        """NaN where a cell is missing. A bound counts as its number: see `sides`."""
        with self.blamed():
            values = parse_numbers([own.shape for own in self._bare], self.size, mark or max(self.marks()))
        for code in numeric_codes(self.missing):
            values[values == code] = np.nan
        return values

    def sides(self) -> NDArray[np.int8]:
        """-1 where the true value lies below the number, +1 where above."""
        sides = np.zeros(self.size, np.int8)
        for own in self._bare:
            if own.side:
                sides[own.shape.rows] = own.side
        return sides

    def unit_in_cells(self) -> str:
        return self._bare[0].unit if self.type == "number" else ""

    def dates(self, order: DateOrder | None) -> Dates:
        with self.blamed():
            return parse_dates(self.shapes, self.size, order)

    def holds(self, code: str) -> bool:
        """Whether a code for a missing value stands in any cell."""
        plain = replace(self, missing=())
        cells = set(plain.written())
        return bool({code, "=" + code} & cells or set(numeric_codes([code])) & set(numeric_codes(cells)))

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """Tell the faults raised inside which column they lie in."""
        try:
            yield
        except CellError as error:
            error.column = error.column or self
            raise

    @cached_property
    def _bare(self) -> list[Bare]:
        return list(map(bare, self.shapes))

    @property
    def _missing_texts(self) -> list[str]:
        return [*self.missing, *("=" + code for code in self.missing if code.startswith("#"))]

    def _distinct(self) -> tuple[list[str], Indices]:
        """The different cells in the order of the file, and each row's place among them."""
        cells = self.written()
        places = {cell: place for place, cell in enumerate(dict.fromkeys(cells))}
        return list(places), np.fromiter(map(places.__getitem__, cells), np.int32, len(cells))

    def _meanings(self, cells: list[str], of_rows: Indices) -> list[str]:
        missing = set(self._missing_texts)
        texts = ["" if cell in missing or is_missing(cell) else cell for cell in cells]
        for place, text in enumerate(texts):
            if text.startswith(WORKBOOK_FAULT):
                with self.blamed():
                    raise fault_of_workbook(int(np.argmax(of_rows == place)), text)
        return texts

    def _find_type(self) -> ColumnType:
        shapes = [shape for shape in self.shapes if not shape.pattern.startswith(WORKBOOK_FAULT)]
        if not shapes:
            return "number" if self.shapes else "empty"
        valued = [
            shape for shape in shapes[:200] if is_value(shape.pattern) or is_value(bare(shape).shape.pattern)
        ]
        if 2 * sum(len(shape.rows) for shape in valued) <= sum(len(shape.rows) for shape in shapes):
            return "text"
        common = max(valued, key=lambda shape: len(shape.rows))
        if CLOCK.fullmatch(common.pattern):
            return "time"
        if not common.pattern.isdigit():
            return "date" if match_date(common.pattern) else "number"
        with suppress(CellError):
            dates = parse_dates([common], self.size, None)
            times = dates.times[common.rows]
            is_recent = times.min() >= np.datetime64("1600") and times.max() < np.datetime64("2300")
            if is_recent and 2 * dates.is_partial.sum() < len(times):
                return "date"
        return "number"


@dataclass(frozen=True, eq=False, kw_only=True)
class GridColumn(Column):
    grid: Grid
    rows: Indices
    index: int

    @property
    def size(self) -> int:
        return len(self.rows)

    def take(self, rows: Indices) -> Self:
        return replace(self, rows=self.rows[rows])

    def written(self) -> list[str]:
        return self.grid.texts(self.rows, self.index)

    def as_bytes(self) -> NDArray[np.uint8]:
        return self.grid.bytes_of(self.rows, self.index)

    def _distinct(self) -> tuple[list[str], Indices]:
        if (cells := self.as_bytes()).shape[1] >= 2 * LONGEST_VALUE:
            return super()._distinct()
        words = cells.view(np.uint64 if cells.shape[1] == 8 else f"S{cells.shape[1]}").ravel()
        _, firsts, rows = np.unique(words, return_index=True, return_inverse=True)
        return self.take(np.sort(firsts)).written(), np.argsort(np.argsort(firsts))[rows]


def remembered(test: Callable[[Column], bool]) -> Callable[[Column], bool]:
    """A test that is made once for a column, though a thousand studies of one wide table ask it."""
    verdicts: WeakKeyDictionary[Column, bool] = WeakKeyDictionary()

    @wraps(test)
    def verdict(column: Column) -> bool:
        if column not in verdicts:
            verdicts[column] = test(column)
        return verdicts[column]

    return verdict
