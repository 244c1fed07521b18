"""Reads the damage curves, and names the row of whatever is wrong."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from relia_cli.errors import InputError, suggest, under
from relia_cli.kinds.acb.spec.assets import CurvesSpec, ValuesSpec
from relia_cli.model import FloatArray
from relia_cli.study.context import Context
from relia_cli.study.quantity import Quantity
from relia_cli.tables.grid import Indices
from relia_cli.tables.headings import split_name
from relia_cli.tables.patterns import fold
from relia_cli.tables.table import DataTable
from relia_cli.tables.units import AREA, LENGTH, MONEY, NONE, Unit, convert, unit_named

Points = tuple[FloatArray, FloatArray]

_BARE = dict.fromkeys(("units", "columns", "where"))
_DEPTH, _DAMAGE = ("depth", "depthm"), ("damage",)
# As 0.5, -1 ft and depth_50cm; and with a letter for the minus sign, as ft04m and m4.
_DEPTH_NAMES = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        r"(?P<unit>ft)_?(?P<size>\d+(?:[._]\d+)?)(?P<minus>m)?",
        r"(?:(?P<minus>m)|p)(?P<size>\d+)",
        r"(?:(?:depth|d|h|x)[_: ]?)?(?P<minus>[-−])?\+?(?P<size>\d+(?:[.,_]\d+)?)"
        r"[_ (\[]*(?P<unit>ft|feet|in|cm|mm|m)?[)\]]?",
    )
]


@dataclass(frozen=True)
class _Curve:
    rows: Indices
    depths: FloatArray
    damages: FloatArray


@dataclass(frozen=True)
class CurveTable:
    points: Mapping[str, Points]
    """The depths and damages of each type."""
    spec: CurvesSpec
    listed_values: Mapping[str, float]
    """By folded type, where unit_value is a file."""
    per_m2: float | None = None
    """How many of the areas that the damages are given for make a square metre, where a file says so."""

    @classmethod
    def read(cls, spec: CurvesSpec, context: Context) -> "CurveTable":
        table, curves = _curves(spec, context)
        points = {name: _checked(table, name, curve) for name, curve in curves.items() if len(curve.rows)}
        if not points:
            raise table.fault(None, "the table holds no curve", "Give the columns type, depth_m and damage.")
        unit = money_unit(table, "damage") if table.find("damage") else None
        values: dict[str, float] = {}
        if isinstance(spec.unit_value, ValuesSpec):
            with under("unit_value"):
                values, unit = _values(spec.unit_value, context)
        is_per_area = unit and unit.dimension == MONEY.times(AREA, -1) and not unit.symbol.startswith("×")
        return cls(points, spec, values, unit.factor if unit and is_per_area else None)

    @property
    def names(self) -> list[str]:
        return list(self.points)

    @cached_property
    def _places(self) -> dict[str, int]:
        return {fold(name): place for place, name in enumerate(self.points)}

    def place(self, name: str) -> int:
        """The place of a type's curve; -1 where it has none."""
        return self._places.get(fold(name), -1)

    def by_type(self, key: str) -> list[Quantity | None]:
        """The value of unit_value, scale or shift_m for each curve; None where it is left out."""
        given = getattr(self.spec, key)
        if isinstance(given, Quantity):
            return [given] * len(self.points)
        if isinstance(given, ValuesSpec):
            listed = map(self.listed_values.get, self._places)
            return [None if value is None else Quantity(value) for value in listed]
        values: list[Quantity | None] = [None] * len(self.points)
        for name, value in given.items():
            if self.place(name) < 0:
                raise InputError("there is no curve of this type", suggest(name, self.names), key=(key, name))
            values[self.place(name)] = value
        return values


def _curves(spec: CurvesSpec, context: Context) -> tuple[DataTable, dict[str, _Curve]]:
    """In a wide table `units` may speak of the depth and the damage, which are no columns of it."""
    units, first = spec.units or {}, context.table(spec.model_copy(update=_BARE))
    if first.parsed.dialect.get("header_line", 1) is None and first.names[0] == "column_1":
        # Depths in the header make it look like one more row.
        spec = spec.model_copy(update={"header_line": first.line(0)})
    general = {fold(name): unit for name, unit in units.items() if fold(name) in _DEPTH + _DAMAGE}

    def without(names: tuple[str, ...]) -> DataTable:
        own = {name: unit for name, unit in units.items() if fold(name) not in names}
        return context.table(spec.model_copy(update={"units": own}))

    table = without(_DEPTH + _DAMAGE)
    spread = {name: found for name in table.names if (found := _depth_in(name))}
    if len(spread) > 1 and not table.find("depth_m") and not table.find("depth"):
        stated = {
            name: general.get("damage") or table.column(name).unit or table.parsed.unit for name in spread
        }
        table = table.with_units({name: unit or "none" for name, unit in stated.items()})
        curves = _a_row_each(table, spread, general.get("depth") or general.get("depthm"))
        is_stated, may_be_percent = all(stated.values()), True
    elif table.find("type"):
        table = context.table(spec) if general else table
        curves, is_stated, may_be_percent = _a_row_a_point(table), bool(table.unit("damage")), False
    else:
        table = without(_DAMAGE)
        names = [name for name in table.names if name != table.require("depth_m")]
        table = table.with_units(dict.fromkeys(names, general["damage"]) if "damage" in general else {})
        curves, is_stated, may_be_percent = _a_column_each(table, names), all(map(table.unit, names)), False
    # Only by their form, or by a price that multiplies them, are such numbers unlikely to be money.
    price = spec.unit_value.given if isinstance(spec.unit_value, Quantity) else None
    is_priced = not isinstance(price, float) or price >= 50
    highest = max((curve.damages.max(initial=0) for curve in curves.values()), default=0)
    if not is_stated and 10 <= highest <= 100 and (is_priced or (may_be_percent and price == 1)):
        table.doubt(
            "unclear_unit",
            f"the damages reach {highest:g}, and are not taken for percentages. "
            'If they are, set units: {damage: "%"}; if not, units: {damage: none}',
        )
    return table, curves


def _a_row_a_point(table: DataTable) -> dict[str, _Curve]:
    depths, damages = (
        table.numbers("depth_m", missing="refuse"),
        table.numbers("damage", "", missing="refuse"),
    )
    names, codes = _types(table, "type")
    groups = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
    return {name: _Curve(rows, depths[rows], damages[rows]) for name, rows in zip(names, groups, strict=True)}


def _a_column_each(table: DataTable, names: list[str]) -> dict[str, _Curve]:
    depths, curves = table.numbers("depth_m", missing="refuse"), dict[str, _Curve]()
    for name in names:
        damages = table.numbers(name, "", missing="allow")
        rows = np.flatnonzero(~np.isnan(damages))
        heading = split_name(name, NONE)
        words = heading.stem.replace(" ", "_") if "_" in name else heading.stem
        kind = words if heading.unit and words else name
        if fold(kind) in map(fold, curves):
            raise table.fault(None, f"two columns hold the curve of {kind}", "Keep one of them.")
        if len(rows) < table.size:
            table.note(f"{name} is missing in {table.size - len(rows):,} of {table.size:,} rows")
        curves[kind] = _Curve(rows, depths[rows], damages[rows])
    return curves


def _a_row_each(
    table: DataTable, spread: Mapping[str, tuple[float, str]], stated: str | None
) -> dict[str, _Curve]:
    sizes = np.array([size for size, _ in spread.values()])
    own = {unit for _, unit in spread.values() if unit}
    common = stated or (own.pop() if len(own) == 1 else "")
    units = [unit_named(stated or unit or common or "m") for _, unit in spread.values()]
    if any(unit.dimension != LENGTH for unit in units):
        raise InputError("the depths need a length", "Give one such as m or ft.", key=("units",))
    depths = np.array([convert(size, unit, unit_named("m")) for size, unit in zip(sizes, units, strict=True)])
    remedy = "Give their unit, as in units: {depth: ft}"
    if not common and not own and not (sizes % 1).any() and sizes.max() > 6:
        table.doubt("unclear_unit", f"its depths, up to {sizes.max():g}, are taken for metres. {remedy}")
    else:
        table.note(
            f"the depths in its header are read in {', '.join(sorted({unit.symbol for unit in units}))}"
        )
    others = [name for name in table.names if name not in spread]
    label = others[0] if len(others) == 1 else "type"
    names, codes = _types(table, label)
    if len(names) < table.size:
        row = int(np.argmax(codes != np.arange(table.size)))
        remedy = "Keep one with the key where, or name a column that tells them apart: columns: {type: ...}."
        raise table.fault(row, f"{names[codes[row]]} has a second curve here", remedy)
    quiet = table.quiet()
    damages = np.column_stack([quiet.numbers(name, "", missing="allow") for name in spread])
    table.doubts += quiet.doubts
    return {
        name: _Curve(np.full(is_given.sum(), row), depths[is_given], damages[row, is_given])
        for row, (name, is_given) in enumerate(zip(names, ~np.isnan(damages), strict=True))
    }


def _depth_in(name: str) -> tuple[float, str] | None:
    for pattern in _DEPTH_NAMES:
        if found := pattern.fullmatch(name):
            size = float(re.sub("[,_]", ".", found["size"]))
            return -size if found["minus"] else size, found.groupdict().get("unit") or ""
    return None


def money_unit(table: DataTable, column: str) -> Unit | None:
    """Amounts are never converted, since the study's currency may itself be thousands."""
    if (unit := table.unit(column)) and unit.dimension.money and unit.symbol.startswith("×"):
        table.doubt(
            "unclear_unit",
            f"{column} is in {unit.symbol[2:]}, and is taken as written. Check that all other amounts "
            "are in that unit too, or multiply it under the key columns",
        )
    return unit


def _types(table: DataTable, column: str) -> tuple[list[str], Indices]:
    names, codes = table.categories(column)
    if (codes < 0).any():
        raise table.fault(int(np.argmax(codes < 0)), "the type is missing", "Fill it in.")
    return names, codes


def _checked(table: DataTable, name: str, curve: _Curve) -> Points:
    order = np.argsort(curve.depths, kind="stable")
    rows, depths, damages = curve.rows[order], curve.depths[order], curve.damages[order]
    for index, row in enumerate(rows.tolist()):
        if damages[index] < 0:
            raise table.fault(row, f"the curve of {name} has a negative damage", "Correct it.")
        if index and depths[index] == depths[index - 1]:
            message = f"the curve of {name} has the depth {depths[index]:g} twice"
            raise table.fault(row, message, "Keep one row for each depth.")
        if index and damages[index] < damages[index - 1]:
            message = (
                f"the curve of {name} falls from {damages[index - 1]:g} to "
                f"{damages[index]:g} at a depth of {depths[index]:g} m"
            )
            raise table.fault(row, message, "Deeper water cannot do less damage; correct the row.")
    return depths, damages


def _values(spec: ValuesSpec, context: Context) -> tuple[dict[str, float], Unit | None]:
    table = context.table(spec)
    names, codes = _types(table, "type")
    others = [name for name in table.names if name != table.find("type") and table.type_of(name) == "number"]
    column = table.find("unit_value") or (others[0] if len(others) == 1 else table.require("value"))
    values = table.numbers(column, table.unit(column), missing="refuse")
    if (is_wrong := (codes != np.arange(table.size)) | (values < 0)).any():
        row = int(np.argmax(is_wrong))
        raise table.fault(row, f"{names[codes[row]]} stands twice, or has a negative value", "Correct it.")
    return dict(zip(map(fold, names), values.tolist(), strict=True)), money_unit(table, column)
