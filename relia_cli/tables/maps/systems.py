"""Coordinate systems, through pyproj."""

import re
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from relia_cli.errors import InputError, import_extra
from relia_cli.model import FloatArray

_NAMES_A_FILE = re.compile(r"(?:grids|init|file)=\S*[/\\]|PARAMETERFILE\[[^\]]*[/\\]", re.IGNORECASE)
_SCALE_ERROR = 0.01
_DEGREES = "EPSG:4326"


@lru_cache(maxsize=32)
def system(crs: str) -> Any:
    """The horizontal part of a system, given as a code or as well-known text."""
    pyproj = import_extra("pyproj", "geo", "a coordinate system")
    remedy = "Give its code, as in crs: EPSG:4326."
    # pyproj would take a bare word for the nearest name that it knows.
    if _NAMES_A_FILE.search(crs) or not re.search(r"[:\[=]|^\d+$", crs):
        raise InputError(f"{crs[:60]} is not the code or the definition of a coordinate system", remedy)
    try:
        found = pyproj.CRS.from_user_input(crs)
        return (found.sub_crs_list[0] if found.is_compound else found).to_2d()
    except (pyproj.exceptions.ProjError, ValueError):
        raise InputError(f"the coordinate system {crs[:60]} is not known", remedy) from None


def on_earth(crs: str | None) -> str | None:
    """None also for a local grid, which cannot be carried into another system."""
    is_known = crs and (system(crs).is_projected or system(crs).is_geographic)
    return crs if is_known and not system(crs).name.lower().startswith("undefined") else None


def title_of(crs: str) -> str:
    code = system(crs).to_authority()
    return str(system(crs).name) + (f" ({':'.join(code)})" if code else "")


def metres_in_unit(crs: str) -> float | None:
    """None for a system in degrees."""
    return float(system(crs).axis_info[0].unit_conversion_factor) if system(crs).is_projected else None


def are_same(first: str, second: str) -> bool:
    return first == second or bool(system(first).equals(system(second), ignore_axis_order=True))


def carried(points: FloatArray, source: str, target: str) -> FloatArray:
    """Rows of x and y in another system; infinite where that does not reach."""
    if are_same(source, target):
        return points
    return np.column_stack(_transformer(source, target).transform(points[:, 0], points[:, 1]))


def is_rough(point: FloatArray, source: str, target: str) -> bool:
    """Whether the shift between the two datums is not known there, which can amount to 200 m."""
    if are_same(source, target):
        return False
    import pyproj

    transformer = _transformer(source, target)
    transformer.transform(*point)
    try:
        return "ballpark" in transformer.get_last_used_operation().description.lower()
    except pyproj.exceptions.ProjError:
        return "ballpark" in transformer.description.lower()


@lru_cache(maxsize=32)
def _transformer(source: str, target: str) -> Any:
    import pyproj

    try:
        return pyproj.Transformer.from_crs(system(source), system(target), always_xy=True)
    except pyproj.exceptions.ProjError:
        raise InputError(
            f"{title_of(source)} cannot be carried into {title_of(target)}", "Export both in one system."
        ) from None


@dataclass(frozen=True)
class Plane:
    """A projection in which distances are true."""

    crs: str

    @classmethod
    def around(cls, point: FloatArray, crs: str, preferred: "Plane | None") -> "Plane":
        """`preferred` or `crs` itself, where its scale is right at `point`; else the UTM zone there."""
        longitude, latitude = carried(point[None], crs, _DEGREES)[0]
        if not np.isfinite([longitude, latitude]).all():
            raise InputError(f"the places lie outside {title_of(crs)}", "Check the key crs, and x and y.")
        for plane in filter(None, (preferred, cls(crs))):
            if metres_in_unit(plane.crs) and plane._is_true_at(longitude, latitude):
                return plane
        return cls(f"EPSG:{(32601 if latitude >= 0 else 32701) + int((longitude + 180) // 6) % 60}")

    def metres(self, points: FloatArray, crs: str) -> FloatArray:
        return carried(points, crs, self.crs) * (metres_in_unit(self.crs) or 1)

    def _is_true_at(self, longitude: float, latitude: float) -> bool:
        ends = system(_DEGREES).get_geod().fwd([longitude] * 3, [latitude] * 3, [0, 0, 90], [0, 1e3, 1e3])
        points = self.metres(np.column_stack(ends[:2]), _DEGREES)
        with np.errstate(invalid="ignore"):
            return bool((np.abs(np.hypot(*(points[1:] - points[0]).T) / 1e3 - 1) < _SCALE_ERROR).all())
