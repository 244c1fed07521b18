"""Reads the assets and the maps of water, and names the row of whatever is wrong."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from relia_cli.errors import InputError, suggest, under
from relia_cli.kinds.acb.build.curves import CurveTable
from relia_cli.kinds.acb.model.assets import Assets, Depths, Part, Sites
from relia_cli.kinds.acb.spec.assets import AssetsSpec, SurveySpec, WaterSpec
from relia_cli.model import FloatArray
from relia_cli.study.context import Context, public_name
from relia_cli.tables.raster import sample_raster
from relia_cli.tables.table import DataTable

_SHOWN_ROWS = 10


@dataclass(frozen=True)
class AssetTable:
    table: DataTable
    context: Context

    @classmethod
    def read(cls, spec: AssetsSpec, context: Context) -> "AssetTable":
        return cls(context.table(spec), context)

    def assets(self, curves: CurveTable) -> Assets:
        table = self.table
        part = Part(self._types(curves), self._amounts("size"), self._amounts("max_damage", np.inf))
        has_places = all(table.find(name) and table.is_written(name).all() for name in ("x", "y"))
        types = np.array(curves.names)[part.types].tolist()
        return Assets(
            Sites(self.ids, types, _coordinates(table) if has_places else None),
            bool(table.find("id")),
            [part],
            self._amounts("people", 0.0) if table.find("people") else None,
            table.texts("zone") if table.find("zone") else None,
        )

    def depths(self, source: WaterSpec) -> list[Depths]:
        """For each part. Where `source` names no map, they are those of a water level of 0."""
        heights = self._optional("floor_height_m") if self.table.find("floor_height_m") else None
        heights = np.full(self.table.size, np.nan) if heights is None else heights
        if source.depth_raster:
            above_ground, heights = self._raster(source.depth_raster, "depth_raster"), np.nan_to_num(heights)
            water = np.where(above_ground > 0, above_ground, np.nan) - heights
            return [Depths(water, -heights, np.zeros(self.table.size, bool))]
        if column := source.depth_column or source.level_column:
            mapped = self._optional(column)
        else:
            mapped = self._raster(source.raster, "raster") if source.raster else np.zeros(self.table.size)
        floors = 0 if source.depth_column else self.table.numbers("floor_level_m", missing="refuse")
        return [Depths(mapped - floors, np.where(np.isnan(heights), -np.inf, -heights), mapped == 0)]

    @property
    def has_coordinate_system(self) -> bool:
        """Without one, x and y are taken to be metres."""
        return False

    def metres(self) -> FloatArray:
        """Each asset's x and y, on a plane in which distances are metres."""
        return _coordinates(self.table)

    def survey(self, spec: SurveySpec) -> FloatArray:
        """Rows of x and y, on the plane of `metres`, and the error found there."""
        table = self.context.table(spec)
        errors = table.numbers("error_m", missing="refuse") if table.find("error_m") else np.zeros(table.size)
        points = _coordinates(table)
        if len(np.unique(points, axis=0)) < table.size:
            raise table.fault(None, "two survey points have the same x and y", "Keep their mean.")
        return np.column_stack([points, errors])

    @property
    def ids(self) -> list[str]:
        return (
            self.table.texts("id")
            if self.table.find("id")
            else [str(row + 1) for row in range(self.table.size)]
        )

    def _types(self, curves: CurveTable) -> NDArray[np.int32]:
        texts = self.table.texts("type")
        places = {text: curves.place(text) for text in set(texts)}
        types = np.array([places[text] for text in texts], np.int32)
        self._refuse(
            types < 0,
            lambda row: (
                f'has the type "{texts[row]}", which has no damage curve',
                suggest(texts[row], curves.names),
            ),
        )
        return types

    def _amounts(self, column: str, default: float | None = None) -> FloatArray:
        if default is not None and not self.table.find(column):
            return np.full(self.table.size, default)
        values = (
            self._optional(column) if default is not None else self.table.numbers(column, missing="refuse")
        )
        self._refuse(values < 0, lambda row: (f"has a {column} of {values[row]:g}", "Give 0 or more."))
        return values if default is None else np.where(np.isnan(values), default, values)

    def _refuse(self, is_wrong: NDArray[np.bool_], describe: Callable[[int], tuple[str, str]]) -> None:
        """Name the first few wrong assets, each with its fault and the remedy."""
        rows = np.flatnonzero(is_wrong).tolist()
        if not rows:
            return
        ids, described = self.ids, {row: describe(row) for row in rows[:_SHOWN_ROWS]}
        errors = [
            self.table.fault(row, f"asset {ids[row]} {fault}", remedy)
            for row, (fault, remedy) in described.items()
        ]
        errors += [
            self.table.fault(row, f"{len(rows) - _SHOWN_ROWS:,} more assets have this fault, from here on")
            for row in rows[_SHOWN_ROWS:][:1]
        ]
        raise InputError.of(error.problems[0] for error in errors)

    def _optional(self, column: str) -> FloatArray:
        """An empty cell is meant; a code such as -999 may be a gap in the map, so it is warned of."""
        values = self.table.numbers(column, missing="allow")
        if len(coded := np.flatnonzero(np.isnan(values) & self.table.is_written(column))):
            self.context.warnings.append(
                f"{self.table.file}: {column} holds a code for a missing value in {len(coded):,} rows, "
                f"first on line {self.table.line(coded[0])}. They count as empty."
            )
        return values

    def _raster(self, file: str, key: str) -> FloatArray:
        x, y = _coordinates(self.table).T
        with under(key):
            values, is_outside = sample_raster(self.context.read(file), public_name(file), x, y)
        remedy = "Check that both use one coordinate system, or extend the raster."
        self._refuse(
            is_outside,
            lambda row: (
                f"at x = {x[row]:.10g}, y = {y[row]:.10g} lies outside the raster {public_name(file)}",
                remedy,
            ),
        )
        return values


def _coordinates(table: DataTable) -> FloatArray:
    return np.column_stack([table.numbers(name, missing="refuse") for name in ("x", "y")])
