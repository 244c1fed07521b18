"""A column of a format that stores its own types."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from relia_cli.model import FloatArray
from relia_cli.tables.column import Column, ColumnType
from relia_cli.tables.dates import Dates, iso
from relia_cli.tables.grid import SEPARATOR, Grid, Indices
from relia_cli.tables.numbers import number_text, numeric_codes
from relia_cli.tables.options import DateOrder, DecimalMark
from relia_cli.tables.patterns import MISSING_CODES
from relia_cli.tables.shapes import CellError


@dataclass(frozen=True, eq=False, kw_only=True)
class ArrayColumn(Column):
    """Numbers and times are used as they are, and anything else is read as its text would be."""

    values: NDArray[Any]
    offset_s: int | None = None

    @property
    def size(self) -> int:
        return len(self.values)

    def take(self, rows: Indices) -> Self:
        return replace(self, values=self.values[rows])

    def written(self) -> list[str]:
        if self.values.dtype.kind == "M":
            return iso(self.values)
        if self.values.dtype.kind in "iu":
            return list(map(str, self.values.tolist()))
        return [cell.strip() if type(cell) is str else number_text(cell) for cell in self.values.tolist()]

    def as_bytes(self) -> NDArray[np.uint8]:
        cells = (cell[:100].replace("\n", " ").replace(SEPARATOR, " ") for cell in self.written())
        return Grid.split("\n".join(cells), SEPARATOR).bytes_of(np.arange(self.size), 0)

    def texts(self) -> list[str]:
        return self.written() if self._is_numeric and not self.missing else super().texts()

    def is_written(self) -> NDArray[np.bool_]:
        return np.asarray(~np.isnan(self.values)) if self._is_numeric else super().is_written()

    def marks(self) -> set[DecimalMark]:
        return {"point"} if self._is_numeric else super().marks()

    def numbers(self, mark: DecimalMark | None = None) -> FloatArray:
        if not self._is_numeric:
            return super().numbers(mark)
        if (is_infinite := np.isinf(self.values)).any():
            raise CellError(int(np.argmax(is_infinite)), "is too large for a number", "Correct it.", self)
        codes = np.array([*MISSING_CODES, *numeric_codes(self.missing)])
        with np.errstate(over="ignore"):
            # In single precision -999.9 is not quite itself.
            codes = codes.astype(self.values.dtype) if self.values.dtype.kind == "f" else codes
        return np.where(np.isin(self.values, codes), np.nan, self.values.astype(float))

    def sides(self) -> NDArray[np.int8]:
        return np.zeros(self.size, np.int8) if self._is_numeric else super().sides()

    def unit_in_cells(self) -> str:
        return "" if self._is_numeric else super().unit_in_cells()

    def dates(self, order: DateOrder | None) -> Dates:
        if self.values.dtype.kind != "M":
            return super().dates(order)
        return Dates(self.values.astype("datetime64[s]"), self.offset_s)

    @property
    def _is_numeric(self) -> bool:
        return self.values.dtype.kind in "fiu"

    def _find_type(self) -> ColumnType:
        if self.values.dtype.kind not in "fiuM":
            return super()._find_type()
        if not len(known := self.values[~np.isnan(self.values)]):
            return "empty"
        if self.values.dtype.kind == "M":
            return "date"
        return super()._find_type() if known.min() >= 1600_01_01 and not (known % 1).any() else "number"
