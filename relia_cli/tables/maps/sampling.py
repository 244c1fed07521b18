"""What a raster holds at points, or under polygons."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from relia_cli.doubts import Doubt
from relia_cli.errors import InputError
from relia_cli.model import FloatArray
from relia_cli.tables.codes import suspect_code
from relia_cli.tables.maps import systems
from relia_cli.tables.maps.coverage import covers
from relia_cli.tables.maps.places import Places
from relia_cli.tables.maps.raster import Raster
from relia_cli.tables.units import LENGTH, convert, parse_unit, unit_named

Footprint = Literal["mean", "max"]


@dataclass(frozen=True)
class Request:
    band: int | None
    unit: str | None
    footprint: Footprint
    is_depth: bool
    """Whether a cell of 0 or less is dry."""


@dataclass
class Sampled:
    metres: FloatArray
    """NaN where it is dry."""
    is_outside: NDArray[np.bool_]
    notes: list[str] = field(default_factory=list)
    doubts: list[Doubt] = field(default_factory=list)


def sample(raster: Raster, places: Places, request: Request) -> Sampled:
    if request.band and request.band > raster.dataset.count:
        raise InputError(f"the raster has {raster.dataset.count} band(s)", "Count from 1.", key=("band",))
    band, own = request.band or raster.bands[0], places.carried_to(raster.crs)
    cells = np.floor(raster.to_cells(own.points))
    is_inside = (cells[:, 0] >= 0) & (cells[:, 0] < raster.dataset.width)
    is_inside &= (cells[:, 1] >= 0) & (cells[:, 1] < raster.dataset.height)
    found = Sampled(np.full(len(cells), np.nan), ~is_inside)
    columns, rows = cells[points := is_inside & ~places.is_polygon].astype(np.int64).T
    found.metres[points] = raster.read(band, rows, columns)
    if own.shapes is not None and places.is_polygon.any():
        _under_polygons(raster, band, own.shapes, np.flatnonzero(places.is_polygon), request, found)
    if (code := suspect_code(found.metres, is_record=False)) is not None and not (
        request.is_depth and code < 0
    ):
        text = (
            f"{code:.10g} lies far from its other values. If it marks dry land, make it the raster's no-data"
        )
        found.doubts.append(Doubt("missing_code", text))
    if not request.band and len(raster.bands) > 1:
        text = f"it has {len(raster.bands)} bands, and the first is read. Choose one with the key band"
        found.doubts.append(Doubt("several_bands", text))
    if places.crs and raster.crs and systems.is_rough(places.middle, places.crs, raster.crs):
        text = (
            f"the shift from the datum of {systems.title_of(places.crs)} to its own is not known, so places "
            "may be 200 m off. Export both in one system"
        )
        found.doubts.append(Doubt("uncertain_place", text))
    if places.crs and not raster.crs:
        found.notes.append(
            f"it has no coordinate system, and is taken to be in {systems.title_of(places.crs)}"
        )
    _to_metres(found, request.unit or raster.unit(band), raster.crs or places.crs)
    return found


def _under_polygons(
    raster: Raster,
    band: int,
    shapes: NDArray[np.object_],
    rows: NDArray[np.intp],
    request: Request,
    found: Sampled,
) -> None:
    import shapely

    count = len(rows)
    sums, areas, highest = np.zeros(count), np.zeros(count), np.full(count, -np.inf)
    for cover in covers(
        shapely.transform(shapes[rows], raster.to_cells), raster.dataset.width, raster.dataset.height
    ):
        values = raster.read(band, cover.rows, cover.columns)
        found.is_outside[rows[cover.polygons]] = False
        # A level of exactly 0 beside others stands for dry; the caller doubts one that stands alone.
        found.metres[rows[cover.polygons[values == 0]]] = 0
        is_wet = values > 0 if request.is_depth else np.abs(values) > 0
        wet, shares, values = cover.polygons[is_wet], cover.shares[is_wet], values[is_wet]
        sums += np.bincount(wet, shares * values, count)
        areas += np.bincount(wet, shares, count)
        np.maximum.at(highest, wet, values)
    is_wet = areas > 0
    found.metres[rows[is_wet]] = (
        highest[is_wet] if request.footprint == "max" else sums[is_wet] / areas[is_wet]
    )


def _to_metres(found: Sampled, stated: str, crs: str | None) -> None:
    unit, metre = parse_unit(stated), unit_named("m")
    remedy = "Give the unit of its values with the key unit, beside the raster"
    if unit and unit.dimension != LENGTH:
        raise InputError(
            f"its values are in {stated}, and a length is needed",
            "Choose another raster. If the file's unit is wrong, give the true one under the key unit.",
        )
    if unit and not unit.is_same(metre):
        found.metres = convert(found.metres, unit, metre)
        found.notes.append(f"its values are converted from {unit.symbol} to m")
    elif stated and not unit:
        found.doubts.append(
            Doubt("unclear_unit", f'the unit "{stated}" is not known, and is taken for m. {remedy}')
        )
    elif not unit and crs and systems.metres_in_unit(crs) not in (None, 1):
        text = f"its x and y are not in metres, but its values are taken to be. {remedy}"
        found.doubts.append(Doubt("unclear_unit", text))
