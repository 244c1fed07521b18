"""Reads the damage curves, and names the row of whatever is wrong."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from relia_cli.errors import InputError, suggest
from relia_cli.kinds.acb.spec.assets import CurvesSpec
from relia_cli.model import FloatArray
from relia_cli.study.context import Context
from relia_cli.study.quantity import Quantity
from relia_cli.tables.table import DataTable

Points = tuple[FloatArray, FloatArray]


def name_key(name: str) -> str:
    """What two spellings of one name have in common."""
    return " ".join(name.casefold().split())


@dataclass(frozen=True)
class CurveTable:
    points: Mapping[str, Points]
    """The depths and damages of each type."""
    spec: CurvesSpec
    _places: dict[str, int] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self._places.update({name_key(name): place for place, name in enumerate(self.points)})

    @classmethod
    def read(cls, spec: CurvesSpec, context: Context) -> "CurveTable":
        return cls(_points(context.table(spec)), spec)

    @property
    def names(self) -> list[str]:
        return list(self.points)

    def place(self, name: str) -> int:
        """The place of a type's curve; -1 where it has none."""
        return self._places.get(name_key(name), -1)

    def by_type(self, key: str) -> list[Quantity | None]:
        """The value of unit_value, scale or shift_m for each curve; None where it is left out."""
        given = getattr(self.spec, key)
        if isinstance(given, Quantity):
            return [given] * len(self.points)
        values: list[Quantity | None] = [None] * len(self.points)
        for name, value in given.items():
            if self.place(name) < 0:
                raise InputError("there is no curve of this type", suggest(name, self.names), key=(key, name))
            values[self.place(name)] = value
        return values


def _points(table: DataTable) -> dict[str, Points]:
    depths = table.numbers("depth_m", missing="refuse")
    if table.find("type"):
        spelt: dict[str, str] = {}
        types = np.array([spelt.setdefault(name_key(name), name) for name in table.texts("type")])
        damages = table.numbers("damage", missing="refuse")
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
