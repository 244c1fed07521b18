"""A user's table: columns by name, read as the type and in the unit that the caller needs."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from relia_cli.doubts import Doubt
from relia_cli.errors import InputError, Problems, suggest, under
from relia_cli.model import FloatArray
from relia_cli.tables import date_parts, quantities
from relia_cli.tables.column import Codes, Column, ColumnType
from relia_cli.tables.dates import Dates
from relia_cli.tables.derived import FormulaColumn, derive
from relia_cli.tables.formats import parse
from relia_cli.tables.grid import Indices
from relia_cli.tables.headings import split_name
from relia_cli.tables.options import Beside, ReadOptions, Where, nothing_beside
from relia_cli.tables.parsed import Parsed, heading_of
from relia_cli.tables.patterns import fold
from relia_cli.tables.quantities import Gaps
from relia_cli.tables.selection import selected
from relia_cli.tables.shapes import CellError
from relia_cli.tables.units import Dimension, Unit, parse_unit, unit_named


def read_table(
    content: bytes, file: str, options: ReadOptions | None = None, beside: Beside = nothing_beside
) -> "DataTable":
    """Read a table from the bytes of a file in any format. `file` names it in messages."""
    options = options or ReadOptions()
    return DataTable.of(file, parse(content, file, options, beside), options)


@dataclass
class DataTable:
    file: str
    parsed: Parsed
    options: ReadOptions
    warnings: list[str] = field(default_factory=list)
    doubts: list[Doubt] = field(default_factory=list)
    tolerates_ambiguity: bool = False
    """Whether an ambiguous column is read one way, with a warning, instead of being refused."""
    asked: set[str] = field(default_factory=set)
    """The columns that have been read, also through a part of this table."""
    renamed: frozenset[str] = frozenset()
    """The columns that go by another name too, and are not listed twice."""
    whole: Parsed | None = None
    """The file's table, before any key was applied."""

    @classmethod
    def of(cls, file: str, parsed: Parsed, options: ReadOptions) -> "DataTable":
        """With the keys `units`, `columns` and `where` applied."""
        table = cls(file, parsed, options, whole=parsed)
        for note in parsed.notes:
            table.note(note)
        for doubt in parsed.doubts:
            table.doubt(doubt.code, doubt.text)
        own = {name: unit for name, unit in options.units.items() if table.find(name)}
        with under("units"):
            table = table.with_units(own)
        with under("columns"):
            table = table.with_columns(options.columns)
        with under("units"):
            table = table.with_units({name: unit for name, unit in options.units.items() if name not in own})
        with under("where"):
            return table.where(options.where)

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.parsed.columns if column.name not in self.renamed]

    @property
    def size(self) -> int:
        return len(self.parsed.lines)

    def line(self, row: int) -> int:
        return int(self.parsed.lines[row])

    def take(self, rows: Indices | NDArray[np.bool_]) -> "DataTable":
        return replace(self, parsed=self.parsed.take(np.arange(self.size)[rows]))

    def where(self, where: Where | None) -> "DataTable":
        if not where:
            return self
        earlier = len(self.doubts)
        if not (is_kept := selected(self, where)).any():
            hints = [doubt.text.removeprefix(f"{self.file}: ") for doubt in self.doubts[earlier:]]
            remedy = f"There, {hints[0]}" if hints else "Widen it."
            raise InputError(f"this keeps no row of {self.file}", remedy)
        return self.take(is_kept)

    def with_units(self, units: Mapping[str, str]) -> "DataTable":
        stated = {}
        for name, unit in units.items():
            if not self.find(name):
                raise InputError(f"{self.file} has no such column", suggest(name, self.names), key=(name,))
            stated[self.require(name)] = unit
        columns = [
            replace(column, unit=stated[column.name]) if column.name in stated else column
            for column in self.parsed.columns
        ]
        return replace(self, parsed=replace(self.parsed, columns=columns)) if stated else self

    def with_columns(self, mapping: Mapping[str, str]) -> "DataTable":
        """A formula reads the file's own columns, or else those that stand before it in `mapping`."""
        added, problems, own = list[Column](), Problems(), self.parsed.columns
        for name, text in mapping.items():
            earlier = [column for column in added if not self.parsed.matches(column.name)]
            with problems.gather(name):
                known = replace(self, parsed=replace(self.parsed, columns=[*own, *earlier]))
                added.append(derive(known, name, text))
        problems.raise_any()
        hidden = {fold(name) for name in mapping}
        columns = [*(column for column in own if fold(column.name) not in hidden), *added]
        renamed = self.renamed | {found for text in mapping.values() if (found := self.find(text))}
        parsed = replace(self.parsed, columns=columns)
        return replace(self, parsed=parsed, renamed=renamed - set(mapping)) if mapping else self

    def quiet(self) -> "DataTable":
        """For a look at the columns that leaves no warning behind."""
        return replace(self, warnings=[], doubts=[])

    def fault(self, row: int | None, message: str, remedy: str = "") -> InputError:
        """An error placed at a row of this file."""
        return InputError(message, remedy, file=self.file, line=None if row is None else self.line(row))

    def note(self, text: str) -> None:
        if (sentence := self._sentence(text)) not in self.warnings[-50:]:
            self.warnings.append(sentence)

    def doubt(self, code: str, text: str) -> None:
        if (doubt := Doubt(code, self._sentence(text))) not in self.doubts[-50:]:
            self.doubts.append(doubt)

    def find(self, name: str) -> str | None:
        """The column's name as the file spells it: its case, accents, spaces and unit aside."""
        matches = self.parsed.matches(name)
        if len(matches) > 1:
            names = ", ".join(column.name for column in matches[:10])
            raise self.fault(
                None, f"several columns could be {name}: {names}", "Choose one with the key columns."
            )
        return matches[0].name if matches else None

    def has(self, name: str) -> bool:
        """Whether an optional column is there."""
        if not self.find(name) and (bare := self._without_unit(name)):
            self.doubt("unused_input", f"{bare} is not read as {name}. {quantities.unit_remedy(bare)}")
        return self.find(name) is not None

    def require(self, name: str) -> str:
        if (found := self.find(name)) is not None:
            return found
        bare = self._without_unit(name)
        remedy = f"{suggest(name, self.names)} The key columns maps a name to a column of the file."
        raise self.fault(None, f"there is no column {name}", quantities.unit_remedy(bare) if bare else remedy)

    def column(self, name: str) -> Column:
        self.asked.add(found := self.require(name))
        return self.parsed.matches(found)[0]

    def type_of(self, name: str) -> ColumnType:
        return self.parsed.matches(self.require(name))[0].type

    def texts(self, name: str) -> list[str]:
        """The cells as written, and "" for a missing one."""
        with self.placed():
            return self.column(name).texts()

    def categories(self, name: str) -> tuple[list[str], Codes]:
        """The different names in a column, as first spelt, and each row's place among them; -1 for none."""
        with self.placed():
            return self.column(name).categories

    def is_written(self, name: str) -> NDArray[np.bool_]:
        """Which cells hold anything at all, be it a code for a missing value."""
        return self.column(name).is_written()

    def unit(self, name: str) -> Unit | None:
        """The unit that the file or the study states for a column."""
        return self.unit_of(self.column(name), None)

    def unit_of(self, column: Column, like: Dimension | None) -> Unit | None:
        heading, general = heading_of(column, like), parse_unit(self.parsed.unit)
        is_general = general and general.dimension == like and not heading.unclear
        return heading.unit or (general if is_general else None)

    def numbers(
        self,
        name: str,
        unit: Unit | str | None = None,
        *,
        missing: Gaps = "warn",
        area_km2: float | None = None,
        step_h: float | None = None,
    ) -> FloatArray:
        """A column in `unit`, else in the unit that `name` ends in, with NaN for the missing values.

        Given an area, a depth of runoff converts to a flow; given a step, a rate to an amount and back.
        """
        values = quantities.values_of(
            self, self.column(name), _wanted(name, unit), area_km2, step_h, missing == "warn"
        )
        quantities.tell_gaps(self, name, values, missing)
        return values

    def bounded(
        self, name: str, unit: Unit | str | None = None, *, missing: Gaps = "warn"
    ) -> tuple[FloatArray, NDArray[np.int8]]:
        """As `numbers`, and for each cell -1 where it is such as <1180, +1 for >1180, else 0."""
        if isinstance(column := self.column(name), FormulaColumn):
            return self.numbers(name, unit, missing=missing), column.sides()
        written = quantities.as_written(self, column, True)
        values = quantities.converted(self, column, written, _wanted(name, unit), None, None)
        quantities.tell_gaps(self, name, values, missing)
        return values, column.sides()

    def values_of(self, column: Column, wanted: Unit | None, *, is_record: bool = False) -> FloatArray:
        return quantities.values_of(self, column, wanted, None, None, is_record)

    def settings(self, name: str) -> list[str]:
        """The cells as a study would write them: numbers with a decimal point, anything else as it stands."""
        return quantities.as_settings(self, name)

    def dates(self, name: str, *, merge: bool = True) -> Dates:
        """A column of dates or years, with the time of day, or the month and day, from those beside it."""
        column = self.column(name)
        with self.placed(), column.blamed():
            parts = date_parts.parts_of(self.parsed.columns, column) if merge else {}
            self.asked |= {part.name for part in parts.values()}
            dates = date_parts.read_dates(column, parts, self.options.date_order)
            if dates.ambiguity:
                self.ambiguous(column, dates.ambiguity)
        for note in dates.notes:
            self.note(f"{name}: {note}")
        return dates

    def parts_of_date(self, name: str) -> list[str]:
        """The other columns that `dates` merges into this one."""
        with self.placed():
            return [
                part.name for part in date_parts.parts_of(self.parsed.columns, self.column(name)).values()
            ]

    def _without_unit(self, name: str) -> str | None:
        heading = split_name(name)
        return self.find(heading.stem) if heading.unit and heading.stem else None

    def ambiguous(self, column: Column, doubt: CellError) -> None:
        doubt.column = column
        if not self.tolerates_ambiguity:
            raise doubt
        self.note(f"line {self.line(doubt.row)}: {doubt}. {doubt.remedy}")

    def _sentence(self, text: str) -> str:
        return f"{self.file}: {text.strip()}" + ("" if text.strip().endswith((".", "?")) else ".")

    @contextmanager
    def placed(self) -> Iterator[None]:
        try:
            yield
        except CellError as error:
            raise self.fault(error.row, str(error), error.remedy) from None


def _wanted(name: str, unit: Unit | str | None) -> Unit | None:
    return unit_named(unit) if isinstance(unit, str) else unit or split_name(name).unit
