"""Groups a column's cells by shape: 2020-04-03 and 1999-12-31 are both 9999-99-99.

A column has few shapes. Each is recognised once, and its cells are then converted together.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from relia_cli.model import block_slices
from relia_cli.tables.grid import Indices
from relia_cli.tables.patterns import UNCOMPUTED, is_missing

if TYPE_CHECKING:
    from relia_cli.tables.column import Column

_DIGITS_TO_NINE = bytes.maketrans(b"012345678", b"999999999")
_SHAPES_TAKEN_ONE_BY_ONE = 6


class CellError(Exception):
    """A cell that cannot be read as its column's type."""

    def __init__(self, row: int, message: str, remedy: str, column: "Column | None" = None) -> None:
        super().__init__(message)
        self.row, self.message, self.remedy, self.column = row, message, remedy, column

    def __str__(self) -> str:
        if self.column is None:
            return self.message
        cell = self.column.cell(self.row)
        shown = "the formula" if cell == UNCOMPUTED else f'"{cell[:60].removeprefix("=")}"'
        return f"{shown} in column {self.column.heading or self.column.name} {self.message}"


def fault_of_workbook(row: int, cell: str) -> CellError:
    if cell == UNCOMPUTED:
        return CellError(row, "has not been computed", "Open the workbook in a spreadsheet, and save it.")
    is_gap = cell == "=#N/A"
    return CellError(
        row,
        "is an error of the workbook",
        "Mend the cell's formula." + ' If nothing was measured there, set missing: ["#N/A"].' * is_gap,
    )


@dataclass(frozen=True)
class Shape:
    pattern: str
    """The cell without the spaces around it, with 9 for each digit."""
    indent: int
    """The bytes of space before it."""
    rows: Indices
    cells: NDArray[np.uint8]

    def blocks(self) -> Iterator["Shape"]:
        """Parts small enough to be converted within the processor's cache."""
        for part in block_slices(len(self.rows)):
            yield Shape(self.pattern, self.indent, self.rows[part], self.cells[part])

    def trimmed(self) -> "Shape":
        """Without whatever stands around the pattern in its cells."""
        own = self.cells[:, self.indent : self.indent + len(self.pattern.encode())]
        return Shape(self.pattern, 0, self.rows, np.ascontiguousarray(own))

    def places(self, start: int, stop: int) -> list[int]:
        """The bytes that hold the digits of pattern[start:stop]."""
        return [
            self.indent + len(self.pattern[:place].encode())
            for place in range(start, stop)
            if self.pattern[place] == "9"
        ]

    def integers(self, places: Sequence[int]) -> NDArray[np.int64]:
        # The narrowest type that holds them, since this is bound by memory.
        total: NDArray[Any] = np.zeros(len(self.rows), dtype=np.uint16 if len(places) < 5 else np.int64)
        for place in places:
            total *= 10
            total += self.cells[:, place] & 15
        return total.astype(np.int64, copy=False)

    def field(self, match: re.Match[str], name: str, default: int = 0) -> NDArray[np.int64]:
        """The number in a named group of a match of the pattern."""
        if match.groupdict().get(name) is None:
            return np.full(len(self.rows), default)
        return self.integers(self.places(*match.span(name)))

    def texts(self) -> list[str]:
        cells = self.cells.view(f"S{self.cells.shape[1]}").ravel().tolist()
        return [cell.decode(errors="replace").strip() for cell in cells]


def shapes_of(cells: NDArray[np.uint8], missing: Sequence[str]) -> Iterator[Shape]:
    """The shapes of the cells that are not missing, in the order in which they first occur."""
    width = cells.shape[1]
    nines = np.empty_like(cells)
    for part in block_slices(len(cells)):
        to_nine = np.subtract(ord("9"), cells[part], dtype=np.uint8)
        nines[part] = cells[part] + to_nine * (to_nine < 10)
    patterns = nines.view(np.uint64)
    for rows in _groups(patterns):
        text = patterns[rows[0]].tobytes().rstrip(b"\0").decode(errors="replace")
        pattern = text.strip()
        if is_missing(pattern):
            continue
        chosen = cells if len(rows) == len(cells) else cells.view(f"V{width}")[rows].view(np.uint8)
        shape = Shape(pattern, len(text[: text.index(pattern)].encode()), rows, chosen)
        if any(code.encode().translate(_DIGITS_TO_NINE) == pattern.encode() for code in missing):
            is_kept = ~np.isin(shape.texts(), missing)
            shape = Shape(pattern, shape.indent, rows[is_kept], chosen[is_kept])
        if len(shape.rows):
            yield shape


def _groups(words: NDArray[np.uint64]) -> Iterator[Indices]:
    rows = np.arange(len(words))
    for _ in range(_SHAPES_TAKEN_ONE_BY_ONE):
        if not len(rows):
            return
        is_same = np.logical_and.reduce([column == column[0] for column in words.T])
        if is_same.all():
            yield rows
            return
        yield rows[np.flatnonzero(is_same)]
        others = np.flatnonzero(~is_same)
        rows, words = rows[others], words.take(others, axis=0)
    if len(rows):
        order = np.lexsort(words.T)
        changes = np.flatnonzero((words[order[1:]] != words[order[:-1]]).any(axis=1)) + 1
        yield from sorted(np.split(rows[order], changes), key=lambda group: group[0])
