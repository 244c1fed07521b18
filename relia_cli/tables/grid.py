"""Rows of cells as offsets into one buffer, so that millions of rows need no Python objects."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from relia_cli.errors import InputError
from relia_cli.model import block_slices
from relia_cli.tables.patterns import LONGEST_VALUE

MAX_ROWS = 50_000_000
MAX_COLUMNS = 5_000
MAX_CELLS = 200_000_000
MAX_STORED_CELLS = 100_000_000
SEPARATOR = "\x1f"

Indices = NDArray[np.integer[Any]]


def check_stored_size(rows: int, columns: int) -> None:
    """For a format that states its size before it is read."""
    check_size(rows, columns, rows * columns, MAX_STORED_CELLS)


def check_size(rows: int, columns: int, cells: int, most_cells: int = MAX_CELLS) -> None:
    for count, limit, what in (
        (rows, MAX_ROWS, "rows"),
        (columns, MAX_COLUMNS, "columns"),
        (cells, most_cells, "cells"),
    ):
        if count > limit:
            raise InputError(
                f"the table is over the limit of {limit:,} {what}", "Keep only the part that you need."
            )


@dataclass(frozen=True)
class Grid:
    content: bytes
    edges: Indices
    """Cell k lies between the bytes at edges[k] and edges[k + 1]."""
    first_cell: Indices
    widths: Indices
    lines: Indices

    @classmethod
    def split(cls, text: str, separator: str, lines: Sequence[int] | None = None) -> "Grid":
        """A row for each line of `text`, which holds no quoting."""
        # The padding lets a window of fixed width start at any cell.
        content = b"".join((b"\n", text.encode(errors="replace"), b"\n", bytes(2 * LONGEST_VALUE)))
        codes = np.frombuffer(content, np.uint8)
        is_edge = codes == ord("\n")
        rows = np.count_nonzero(is_edge) - 2
        is_edge |= codes == ord(separator)
        check_size(int(rows), 0, int(np.count_nonzero(is_edge)))
        edges = np.flatnonzero(is_edge)
        row_edges = np.flatnonzero(codes[edges] == ord("\n"))
        widths = np.diff(row_edges)
        check_size(0, int(widths.max()), 0)
        numbers = np.arange(1, len(widths) + 1) if lines is None else np.array(lines or [1])
        return cls(content, edges, row_edges[:-1], widths, numbers)

    @classmethod
    def from_rows(cls, rows: Iterable[tuple[int, Sequence[str]]]) -> "Grid":
        """Rows that are already split, each with its line."""
        lines, texts = [], []
        for line, cells in rows:
            lines.append(line)
            texts.append(SEPARATOR.join(cells).replace("\n", " "))
        return cls.split("\n".join(texts), SEPARATOR, lines)

    @property
    def size(self) -> int:
        return len(self.widths)

    def row(self, index: int) -> list[str]:
        first = self.first_cell[index]
        edges = self.edges[first : first + self.widths[index] + 1]
        return self._texts(edges[:-1] + 1, edges[1:])

    def texts(self, rows: Indices, column: int) -> list[str]:
        return self._texts(*self._spans(rows, column))

    def bytes_of(self, rows: Indices, column: int) -> NDArray[np.uint8]:
        """A row of bytes for each cell, padded with zeros, and cut where it is too long to be a value."""
        starts, stops = self._spans(rows, column)
        lengths = np.minimum(stops - starts, 2 * LONGEST_VALUE).astype(np.uint8)
        width = -(-max(int(lengths.max(initial=0)), 1) // 8) * 8
        windows = np.ndarray(len(self.content) - width, f"V{width}", self.content, strides=(1,))
        cells: NDArray[np.uint8] = windows[starts].view(np.uint8).reshape(-1, width)
        masks = (255 * (np.arange(width) < np.arange(width + 1)[:, None])).astype(np.uint8)
        for part in block_slices(len(cells)):
            cells[part] &= masks.view(f"V{width}")[lengths[part]].view(np.uint8)
        return cells

    def first_bytes(self) -> NDArray[np.uint8]:
        """The byte that each row starts with."""
        return np.frombuffer(self.content, np.uint8)[self.edges[self.first_cell] + 1]

    def has_content(self, rows: Indices, column: int) -> NDArray[np.bool_]:
        starts, stops = self._spans(rows, column)
        return np.greater(stops, starts)

    def _spans(self, rows: Indices, column: int) -> tuple[Indices, Indices]:
        if len(rows) and rows[-1] - rows[0] == len(rows) - 1 and (rows[1:] > rows[:-1]).all():
            # Rows of one width that follow each other need no look-up.
            widths, first = self.widths[rows[0] : rows[-1] + 1], self.first_cell[rows[0]] + column
            if widths.min() == widths.max() > column:
                return self.edges[first :: widths[0]][: len(rows)] + 1, self.edges[first + 1 :: widths[0]][
                    : len(rows)
                ]
        is_there = self.widths[rows] > column
        cells = np.where(is_there, self.first_cell[rows] + column, 0)
        starts = self.edges[cells] + 1
        return starts, np.where(is_there, self.edges[cells + 1], starts)

    def _texts(self, starts: Indices, stops: Indices) -> list[str]:
        spans = zip(starts.tolist(), stops.tolist(), strict=True)
        return [self.content[start:stop].decode().strip() for start, stop in spans]
