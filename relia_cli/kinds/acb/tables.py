"""Reads the assets, the damage curves and the water levels, and names the row of whatever is wrong."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from relia_cli.errors import InputError, suggest, under
from relia_cli.kinds.acb.spec import DamageSpec
from relia_cli.model import FloatArray
from relia_cli.study.context import Context, public_name
from relia_cli.tables.raster import sample_raster
from relia_cli.tables.table import DataTable

_SHOWN_ROWS = 10


def read_curves(table: DataTable) -> dict[str, tuple[FloatArray, FloatArray]]:
    depths = table.numbers("depth_m", missing="refuse")
    if table.find("type"):
        types, damages = np.array(table.texts("type")), table.numbers("damage", missing="refuse")
        if not all(types):
            raise table.fault(int(np.argmax(types == "")), "the type is missing", "Fill it in.")
        points = {str(name): (np.flatnonzero(types == name), damages) for name in dict.fromkeys(types)}
    else:
        columns = {name: table.numbers(name) for name in table.names if name != table.require("depth_m")}
        points = {
            name.removesuffix("_fraction"): (np.flatnonzero(~np.isnan(values)), values)
            for name, values in columns.items()
        }
    curves = {}
    for name, (rows, damages) in points.items():
        rows = rows[np.argsort(depths[rows], kind="stable")]
        for earlier, row in zip([None, *rows], rows.tolist(), strict=False):
            if damages[row] < 0:
                raise table.fault(row, f"the curve of {name} has a negative damage", "Correct it.")
            if earlier is not None and depths[row] == depths[earlier]:
                raise table.fault(
                    row,
                    f"the curve of {name} has the depth {depths[row]:g} twice",
                    "Keep one row for each depth.",
                )
            if earlier is not None and damages[row] < damages[earlier]:
                message = (
                    f"the curve of {name} falls from {damages[earlier]:g} to "
                    f"{damages[row]:g} at a depth of {depths[row]:g} m"
                )
                raise table.fault(row, message, "Deeper water cannot do less damage; correct the row.")
        if len(rows):
            curves[name] = depths[rows], damages[rows]
    if not curves:
        raise table.fault(None, "the table holds no curve", "Give the columns type, depth_m and damage.")
    return curves


@dataclass(frozen=True)
class AssetTable:
    table: DataTable
    context: Context

    @property
    def ids(self) -> list[str]:
        return (
            self.table.texts("id")
            if self.table.find("id")
            else [str(row + 1) for row in range(self.table.size)]
        )

    def types(self, known: list[str]) -> NDArray[np.int32]:
        index = {name.casefold(): place for place, name in enumerate(known)} | {
            name: place for place, name in enumerate(known)
        }
        texts = self.table.texts("type")
        types = np.array([index.get(text, index.get(text.casefold(), -1)) for text in texts], np.int32)
        self._refuse(
            types < 0,
            lambda row: (
                f'has the type "{texts[row]}", which has no damage curve',
                suggest(texts[row], known),
            ),
        )
        return types

    def amounts(self, column: str, default: float | None = None) -> FloatArray:
        if default is not None and not self.table.find(column):
            return np.full(self.table.size, default)
        values = (
            self._optional(column) if default is not None else self.table.numbers(column, missing="refuse")
        )
        self._refuse(values < 0, lambda row: (f"has a {column} of {values[row]:g}", "Give 0 or more."))
        return values if default is None else np.where(np.isnan(values), default, values)

    def coordinates(self) -> FloatArray:
        return np.column_stack([self.table.numbers(name, missing="refuse") for name in ("x", "y")])

    def depths(self, source: DamageSpec) -> FloatArray:
        """The water above each floor; NaN where it is dry."""
        if source.depth_column:
            return self._optional(source.depth_column)
        if source.depth_raster:
            above_ground = self._raster(source.depth_raster, "depth_raster")
            return np.where(above_ground > 0, above_ground, np.nan) - self.amounts("floor_height_m", 0.0)
        levels = (
            self._raster(source.raster, "raster")
            if source.raster
            else self._optional(source.level_column or "")
        )
        return levels - self.table.numbers("floor_level_m", missing="refuse")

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
        x, y = self.coordinates().T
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
