"""A table as its file holds it, whatever the format."""

import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from relia_cli.doubts import Doubt
from relia_cli.errors import InputError
from relia_cli.tables.array_column import ArrayColumn
from relia_cli.tables.column import Column, GridColumn
from relia_cli.tables.grid import Indices, check_size
from relia_cli.tables.headings import Heading, split_name
from relia_cli.tables.options import DecimalMark
from relia_cli.tables.patterns import fold
from relia_cli.tables.shapes import CellError
from relia_cli.tables.units import LENGTH, NONE, Dimension, Unit, dimension_of, parse_unit
from relia_cli.tables.words import UNIT

Dialect = dict[str, str | int | None]


@dataclass(frozen=True)
class Shapes:
    """The geometry of a map's rows."""

    wkb: NDArray[np.object_]
    crs: str | None


@dataclass(frozen=True)
class Parsed:
    columns: list[Column]
    lines: Indices
    """Of each row in the file; its number, in a format without lines."""
    dialect: Dialect
    notes: list[str] = field(default_factory=list)
    doubts: list[Doubt] = field(default_factory=list)
    unit: str = ""
    """What the file gives as the unit of its values, without naming their column."""
    geometry: Shapes | None = None
    mentioned: Sequence[str] = ()
    """The units that the text above the table speaks of."""

    @classmethod
    def of_arrays(
        cls, arrays: Mapping[str, NDArray[Any]], dialect: Dialect, rows: int | None = None
    ) -> "Parsed":
        rows = max(map(len, arrays.values()), default=0) if rows is None else rows
        if not rows:
            raise InputError("the table has no rows", "Check that the file was saved whole.")
        check_size(rows, len(arrays), 0)
        columns = [ArrayColumn(name=name, values=values) for name, values in arrays.items()]
        return cls(named(columns), np.arange(1, rows + 1), dialect)

    def ignore(self, key: str, *, is_doubt: bool) -> None:
        text = f"the key {key} does nothing in this {self.dialect['format']} file"
        if is_doubt:
            self.doubts.append(Doubt("unused_input", text))
        else:
            self.notes.append(text)

    def take(self, rows: Indices) -> "Parsed":
        return replace(
            self,
            columns=[column.take(rows) for column in self.columns],
            lines=self.lines[rows],
            geometry=self.geometry and replace(self.geometry, wkb=self.geometry.wkb[rows]),
        )

    def matches(self, name: str) -> list[Column]:
        """The columns called `name`: exactly, else by the rule for names, else in another unit."""
        exact, folded = self._by_name
        if found := exact.get(name) or folded.get(fold(name)):
            return found
        wanted = split_name(name)
        like = dimension_of(wanted.unit)
        stem = fold(wanted.stem if wanted.unit else name)
        stated = [
            (column, heading.unit)
            for column in self.columns
            if fold(column.name)[:1] == stem[:1]
            and stem == fold(split_name(column.name, like).stem)
            and ((heading := heading_of(column, like)).unit or heading.unclear)
        ]
        fitting = [column for column, unit in stated if unit and unit.dimension == like]
        return fitting or [column for column, _ in stated]

    def unit_columns(self, name: str) -> list[Column]:
        """Those that may give the unit of column `name`: `unit`, and after it such as `depth_unit`."""
        return [self._unit_columns[stem] for stem in ("", fold(name)) if stem in self._unit_columns]

    def hinted_unit(self, column: Column, wanted: Unit) -> Unit | None:
        """Another unit than `wanted`, which a column that states none may well be in."""
        beside = self.unit_columns(column.heading or column.name)
        texts = [*(text for own in beside for text in own.categories[0][:50]), *self.mentioned]
        units = [*map(parse_unit, texts), self._feet if wanted.dimension == LENGTH else None]
        others = [unit for unit in units if unit and unit.dimension == wanted.dimension != NONE]
        # Depths and levels are not given in km or miles.
        fitting = [unit for unit in others if unit.dimension != LENGTH or unit.factor <= 1]
        return None if any(map(wanted.is_same, fitting)) else next(iter(fitting), None)

    @cached_property
    def _feet(self) -> Unit | None:
        """Where the names of a file give all of its lengths in feet, its other lengths hardly are metres."""
        units = [split_name(column.heading or column.name).unit for column in self.columns]
        lengths = [unit for unit in units if unit and unit.dimension == LENGTH]
        is_imperial = not any(unit.is_metric for unit in lengths)
        return next((unit for unit in lengths if is_imperial and unit.symbol.startswith("ft")), None)

    @cached_property
    def _unit_columns(self) -> dict[str, Column]:
        found = ((re.fullmatch(f"(.*?){UNIT}", fold(column.name)), column) for column in self.columns)
        return {match[1]: column for match, column in found if match and column.type == "text"}

    @cached_property
    def shown_marks(self) -> set[DecimalMark]:
        """The decimal marks that some column of text leaves no doubt about."""
        shown: set[DecimalMark] = set()
        for column in self.columns:
            with suppress(CellError):
                if isinstance(column, GridColumn) and len(possible := column.marks()) == 1:
                    shown |= possible
        return shown

    @cached_property
    def _by_name(self) -> tuple[dict[str, list[Column]], dict[str, list[Column]]]:
        exact, folded = dict[str, list[Column]](), dict[str, list[Column]]()
        for column in self.columns:
            # A name that stands twice has its place added, and is a twin of the first all the same.
            is_twin = column.name.startswith(f"{column.heading} (") and column.heading in exact
            for name in {column.name, *([column.heading] if is_twin else [])}:
                exact.setdefault(name, []).append(column)
            for name in {fold(column.name), fold(column.name + column.unit)}:
                folded.setdefault(name, []).append(column)
        return exact, folded


def named(columns: Iterable[Column]) -> list[Column]:
    """Each with a name of its own, and without those that have neither a name nor a value."""
    found: dict[str, Column] = {}
    for place, column in enumerate(columns, start=1):
        if column.name or column.shapes:
            name = column.name or f"column_{place}"
            name = f"{name} ({place})" if name in found else name
            found[name] = column if name == column.name else replace(column, name=name, heading=column.name)
    return list(found.values())


def heading_of(column: Column, like: Dimension | None = None) -> Heading:
    """The column's unit: as stated apart from its name, else in the file's name for it, else in ours."""
    own = split_name(column.name, like)
    if stated := column.unit or column.unit_in_cells():
        unit = parse_unit(stated)
        return Heading(own.stem, unit, "" if unit else stated)
    first = split_name(column.heading, like)
    return replace(first, stem=own.stem) if first.unit or first.unclear else own
