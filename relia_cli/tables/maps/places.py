"""The place of each row of a table: its geometry, or else its columns x and y."""

import hashlib
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from relia_cli.errors import import_extra, under
from relia_cli.model import FloatArray
from relia_cli.tables.maps import systems
from relia_cli.tables.table import DataTable
from relia_cli.tables.units import LENGTH

_POINT = np.dtype([("order", "u1"), ("type", "<u4"), ("xy", "<f8", 2)])
_AXES = (("x", "y"), ("lon", "lat"), ("long", "lat"), ("longitude", "latitude"), ("easting", "northing"))


@dataclass(frozen=True)
class Places:
    points: FloatArray
    """Rows of x and y: for a polygon or a line, a point on it. NaN for a row that has none."""
    crs: str | None
    shapes: NDArray[np.object_] | None = None
    """As shapely has them, unless all are points."""
    given_wkb: NDArray[np.object_] | None = None
    metres_in_unit: float = 1.0
    """Of x and y, where there is no coordinate system."""
    _carried: dict[str, "Places"] = field(default_factory=dict)

    @classmethod
    def of(cls, table: DataTable, crs: str | None) -> "Places | None":
        """`crs` states or corrects the file's own system."""
        with under("crs"):
            crs = systems.on_earth(crs)
        if geometry := table.parsed.geometry:
            own = systems.on_earth(geometry.crs)
            if crs and own and not systems.are_same(crs, own):
                table.note(f"its places are taken to be in {crs}, not in {systems.title_of(own)} as it says")
            places = cls._of_wkb(table, geometry.wkb, crs or own)
        else:
            # Without a system, a longitude could not be told from metres.
            axes = next((pair for pair in _AXES[: None if crs else 1] if all(map(table.find, pair))), None)
            if axes is None:
                return None
            points = np.column_stack(
                [table.numbers(name, table.unit(name), missing="allow") for name in axes]
            )
            unit = table.unit(axes[0])
            places = cls(
                points, crs, metres_in_unit=unit.factor if unit and unit.dimension == LENGTH else 1.0
            )
        is_degrees = places.crs and systems.metres_in_unit(places.crs) is None
        if is_degrees and (is_off := (np.abs(places.points) > (360, 90)).any(axis=1)).any():
            x, y = places.points[row := int(np.argmax(is_off))]
            raise table.fault(
                row,
                f"x = {x:.10g}, y = {y:.10g} is no longitude and latitude",
                "Give the true system under the key crs; in degrees, x is the longitude.",
            )
        return places

    @classmethod
    def _of_wkb(cls, table: DataTable, wkb: NDArray[np.object_], crs: str | None) -> "Places":
        cells = wkb.tolist()
        if None not in cells and set(map(len, cells)) == {_POINT.itemsize}:
            plain = np.frombuffer(b"".join(cells), _POINT)
            if (plain["order"] == 1).all() and (plain["type"] == 1).all():
                return cls(plain["xy"].copy(), crs, given_wkb=wkb)
        shapely = import_extra("shapely", "geo", "a map")
        try:
            shapes = shapely.force_2d(shapely.from_wkb(wkb, on_invalid="raise"))
            shapes[shapely.is_empty(shapes)] = None
            if not np.isfinite(shapely.get_coordinates(shapes)).all():
                raise ValueError("a coordinate is not finite")
            inner = shapely.point_on_surface(shapes)
        except (shapely.errors.ShapelyError, NotImplementedError, ValueError, TypeError) as error:
            raise table.fault(
                None, f"a geometry cannot be read: {error}", "Export the layer as points or plain polygons."
            ) from None
        points = np.full((len(wkb), 2), np.nan)
        found, rows = shapely.get_coordinates(inner, return_index=True)
        points[rows] = found
        return cls(points, crs, shapes, wkb)

    @cached_property
    def is_missing(self) -> NDArray[np.bool_]:
        return np.asarray(np.isnan(self.points).any(axis=1))

    @cached_property
    def is_polygon(self) -> NDArray[np.bool_]:
        if self.shapes is None:
            return np.zeros(len(self.points), dtype=bool)
        import shapely

        return np.asarray(shapely.get_dimensions(self.shapes) == 2)

    @cached_property
    def is_spread(self) -> NDArray[np.bool_]:
        """Lines, and groups of points."""
        if self.shapes is None:
            return np.zeros(len(self.points), dtype=bool)
        import shapely

        return np.asarray(~self.is_polygon & (shapely.get_num_coordinates(self.shapes) > 1))

    @cached_property
    def fingerprint(self) -> tuple[str | None, bytes]:
        exact = self.points.tobytes() if self.shapes is None else b"".join(filter(None, self.wkb))
        return self.crs, hashlib.sha256(exact).digest()

    @cached_property
    def middle(self) -> FloatArray:
        """One of the places, in the midst of the others."""
        known = self.points[~self.is_missing]
        known = known[:: 1 + len(known) // 1000]
        return np.asarray(known[np.argmin(np.abs(known - np.median(known, axis=0)).sum(axis=1))])

    @property
    def wkb(self) -> NDArray[np.object_]:
        if self.given_wkb is not None:
            return self.given_wkb
        packed = np.ones(len(self.points), _POINT)
        packed["xy"] = self.points
        cells = np.array(packed.view(f"V{_POINT.itemsize}").tolist(), dtype=object)
        cells[self.is_missing] = None
        return cells

    def carried_to(self, crs: str | None) -> "Places":
        """The same places, where either system is not known."""
        if self.crs is None or crs is None or systems.are_same(self.crs, crs):
            return self
        if crs not in self._carried:
            source, shapes = self.crs, self.shapes
            if shapes is not None:
                import shapely

                # GEOS takes no infinite corner, and a far one lies outside any raster just as well.
                def carry(corners: FloatArray) -> Any:
                    return np.nan_to_num(
                        systems.carried(corners, source, crs), nan=1e15, posinf=1e15, neginf=1e15
                    )

                shapes = shapely.transform(shapes, carry)
            self._carried[crs] = Places(systems.carried(self.points, source, crs), crs, shapes)
        return self._carried[crs]
