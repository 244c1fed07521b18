"""Reads the assets and the maps of water, and names the row of whatever is wrong."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from relia_cli.errors import InputError, Problems, suggest, under
from relia_cli.kinds.acb.build.curves import CurveTable, money_unit
from relia_cli.kinds.acb.model.assets import Assets, Depths, Part, Sites
from relia_cli.kinds.acb.spec.assets import TYPE_SUFFIX, AssetsSpec, SurveySpec, WaterSpec
from relia_cli.model import FloatArray
from relia_cli.result import Geometry
from relia_cli.study.context import Context, public_name
from relia_cli.study.maps import in_metres, raster_at
from relia_cli.tables.maps.places import Places
from relia_cli.tables.maps.sampling import Request
from relia_cli.tables.table import DataTable
from relia_cli.tables.units import AREA

_SHOWN_ROWS = 10
_Flags = NDArray[np.bool_]


@dataclass(frozen=True)
class _PartTable:
    table: DataTable
    type_suffix: str = ""

    @cached_property
    def floor_levels(self) -> FloatArray:
        return self.table.numbers("floor_level_m", missing="refuse")

    @cached_property
    def floor_heights(self) -> FloatArray:
        """NaN where the ground is not known."""
        has_heights = self.table.has("floor_height_m")
        return (
            _optional(self.table, "floor_height_m", "m") if has_heights else np.full(self.table.size, np.nan)
        )


@dataclass(frozen=True)
class AssetTable:
    spec: AssetsSpec
    table: DataTable
    parts: list[_PartTable]
    places: Places | None
    context: Context

    @classmethod
    def read(cls, spec: AssetsSpec, context: Context) -> "AssetTable":
        table, parts, problems = context.table(spec), [], Problems()
        for name, keys in (spec.parts or {}).items():
            with problems.gather("parts", name):
                columns = {key: text for key, text in keys.items() if key != TYPE_SUFFIX}
                own = replace(table.with_columns(columns), options=replace(table.options, columns=columns))
                context.tables.append(own)
                parts.append(_PartTable(own, keys.get(TYPE_SUFFIX, "")))
                if len(spec.parts or ()) > 1 and "max_damage" not in columns and table.find("max_damage"):
                    table.note(f"max_damage caps the part {name} alone, not the sum of the parts")
        problems.raise_any()
        places = Places.of(table, spec.crs)
        if spec.footprint and not (places and places.is_polygon.any()):
            table.doubt("unused_input", "the key footprint does nothing, since no asset is a polygon")
        if spec.crs and not places:
            table.doubt("unused_input", "the key crs does nothing without the columns x and y")
        return cls(spec, table, parts or [_PartTable(table)], places, context)

    def assets(self, curves: CurveTable) -> Assets:
        table, places = self.table, self.places
        parts = [
            Part(
                self._types(part, curves),
                self._amounts(part.table, "size") * _size_factor(part.table, curves),
                self._amounts(part.table, "max_damage", np.inf),
                part.type_suffix,
            )
            for part in self.parts
        ]
        is_shared = len(parts) > 1 or parts[0].type_suffix
        names, codes = (
            table.categories("type") if is_shared and table.find("type") else (curves.names, parts[0].types)
        )
        peopled = next((part.table for part in self.parts if part.table.find("people")), None)
        sites = Sites(
            self.ids,
            np.array(names, dtype=object)[codes].tolist(),
            self.metres() if places and not places.is_missing.any() else None,
            Geometry(places.wkb, places.crs) if places and places.crs else None,
        )
        return Assets(
            sites,
            bool(table.find("id")),
            parts,
            self._amounts(peopled, "people", 0.0) if peopled else None,
            table.texts("zone") if table.find("zone") else None,
        )

    def depths(self, source: WaterSpec) -> list[Depths]:
        """For each part. Where `source` names no map, they are those of a water level of 0."""
        mapped, found = self._raster(source) if source.raster or source.depth_raster else None, []
        for part in self.parts:
            if source.depth_raster and mapped is not None:
                heights = np.nan_to_num(part.floor_heights)
                water = np.where(mapped > 0, mapped, np.nan) - heights
                found.append(Depths(water, -heights, np.zeros(self.table.size, bool)))
                continue
            own = np.zeros(self.table.size) if mapped is None else mapped
            if column := source.depth_column or source.level_column:
                stated = {part.table.require(column): source.unit} if source.unit else {}
                own = _optional(part.table.with_units(stated), column, "m")
            ground = np.where(np.isnan(part.floor_heights), -np.inf, -part.floor_heights)
            found.append(Depths(own - (0 if source.depth_column else part.floor_levels), ground, own == 0))
        return found

    @property
    def has_coordinate_system(self) -> bool:
        """Without one, x and y are taken to be metres."""
        return bool(self.places and self.places.crs)

    def metres(self) -> FloatArray:
        """Each asset's x and y, on a plane in which distances are metres."""
        return in_metres(_whole(self.table, self.places), self.context)

    def survey(self, spec: SurveySpec) -> FloatArray:
        """Rows of x and y, on the plane of `metres`, and the error found there."""
        table, crs = self.context.table(spec), self.places.crs if self.places else None
        errors = table.numbers("error_m", missing="refuse") if table.has("error_m") else np.zeros(table.size)
        own = table.parsed.geometry and table.parsed.geometry.crs
        places = _whole(table, Places.of(table, spec.crs or own or crs))
        if places.crs and not crs:
            raise InputError("the survey has a coordinate system, and the assets none", "Give their crs.")
        points = in_metres(places, self.context)
        if len(np.unique(points, axis=0)) < table.size:
            raise table.fault(None, "two survey points have the same x and y", "Keep their mean.")
        return np.column_stack([points, errors])

    @cached_property
    def ids(self) -> list[str]:
        return (
            self.table.texts("id") if self.table.find("id") else list(map(str, range(1, self.table.size + 1)))
        )

    def _types(self, part: _PartTable, curves: CurveTable) -> NDArray[np.int32]:
        stems, codes = part.table.categories("type")
        names = [*(stem + part.type_suffix for stem in stems), ""]
        types = np.array([curves.place(name) if name else -1 for name in names], np.int32)[codes]
        self._refuse(
            types < 0,
            lambda row: (
                f'has the type "{names[codes[row]]}", which has no damage curve',
                suggest(names[codes[row]], curves.names),
            ),
        )
        return types

    def _amounts(self, table: DataTable, column: str, default: float | None = None) -> FloatArray:
        if default is not None and not table.find(column):
            return np.full(table.size, default)
        values = (
            table.numbers(column, missing="refuse") if default is None else _optional(table, column, None)
        )
        self._refuse(values < 0, lambda row: (f"has a {column} of {values[row]:g}", "Give 0 or more."))
        return values if default is None else np.where(np.isnan(values), default, values)

    def _refuse(self, is_wrong: _Flags, describe: Callable[[int], tuple[str, str]]) -> None:
        """Name the first few wrong assets, each with its fault and the remedy."""
        rows = np.flatnonzero(is_wrong).tolist()
        if not rows:
            return
        described = {row: describe(row) for row in rows[:_SHOWN_ROWS]}
        errors = [
            self.table.fault(row, f"asset {self.ids[row]} {fault}", remedy)
            for row, (fault, remedy) in described.items()
        ]
        errors += [
            self.table.fault(row, f"{len(rows) - _SHOWN_ROWS:,} more assets have this fault, from here on")
            for row in rows[_SHOWN_ROWS:][:1]
        ]
        raise InputError.of(error.problems[0] for error in errors)

    def _raster(self, source: WaterSpec) -> FloatArray:
        places, file = _whole(self.table, self.places), source.raster or source.depth_raster or ""
        request = Request(source.band, source.unit, self.spec.footprint or "mean", not source.raster)
        with under("raster" if source.raster else "depth_raster"):
            self.context.read(file)
        found, name = raster_at(file, places, request, self.context), public_name(file)
        if places.is_spread.any():
            self.table.doubt(
                "uncertain_place",
                f"{places.is_spread.sum():,} asset(s) are lines or groups of points, and take the water at "
                "one point each. Split them into short parts",
            )
        if self.spec.outside_raster == "error":
            remedy = (
                "If the raster was clipped to the flood, set assets.outside_raster: dry; else extend it."
                if not found.is_outside.all()
                else "No asset lies on it: check that assets.crs is the system of their x and y."
            )
            x, y = places.points.T
            self._refuse(
                found.is_outside,
                lambda row: (
                    f"at x = {x[row]:.10g}, y = {y[row]:.10g} lies outside the raster {name}",
                    remedy,
                ),
            )
        elif found.is_outside.all():
            self.table.doubt("uncertain_place", f"no asset lies on {name}. Check the coordinate systems")
        elif found.is_outside.any():
            self.table.note(f"{found.is_outside.sum():,} asset(s) lie outside {name}, and count as dry")
        return found.metres


def _size_factor(table: DataTable, curves: CurveTable) -> float:
    """A size is in whatever the damages are given for, which is known only where a file says so."""
    unit = money_unit(table, "size")
    if unit is None or unit.dimension != AREA or (unit.factor == 1 and not curves.per_m2):
        return 1.0
    if curves.per_m2 is None:
        table.note(f"size is in {unit.symbol}, so the damages are taken to be for each {unit.symbol}")
        return 1.0
    if abs((factor := unit.factor * curves.per_m2) - 1) > 1e-9:
        table.note(f"size is converted from {unit.symbol} to the area that the damages are given for")
    return factor


def _optional(table: DataTable, column: str, unit: str | None) -> FloatArray:
    """An empty cell is meant; a code such as -999 may be a gap in the map, so it is warned of."""
    values = table.numbers(column, unit, missing="allow")
    is_gap = np.isnan(values)
    if is_gap.any() and len(coded := np.flatnonzero(is_gap & table.is_written(column))):
        table.note(
            f"{column} holds a code for a missing value in {len(coded):,} rows, "
            f"first on line {table.line(coded[0])}. They count as empty"
        )
    return values


def _whole(table: DataTable, places: Places | None) -> Places:
    if places is None:
        raise table.fault(
            None,
            "there are no columns x and y",
            "Name them as in columns: {x: lon, y: lat}, and give their system with the key crs.",
        )
    if places.is_missing.any():
        count, row = int(places.is_missing.sum()), int(np.argmax(places.is_missing))
        raise table.fault(row, f"the place is missing here, and in {count} row(s) in all", "Fill it in.")
    return places
