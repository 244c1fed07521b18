"""The rasters of a study, and the plane on which its distances are measured."""

from functools import partial

from relia_cli.doubts import Doubt
from relia_cli.model import FloatArray
from relia_cli.study.context import Context, public_name
from relia_cli.tables.maps.places import Places
from relia_cli.tables.maps.raster import open_raster, side_files
from relia_cli.tables.maps.sampling import Request, Sampled, sample
from relia_cli.tables.maps.systems import Plane


def raster_at(file: str, places: Places, request: Request, context: Context) -> Sampled:
    content, name = context.read(file), public_name(file)
    sides = side_files(content, partial(context.beside, file))
    if (key := ("raster", file, request, places.fingerprint)) not in context.memo:
        with open_raster(content, name, sides) as raster:
            context.memo[key] = sample(raster, places, request)
    found: Sampled = context.memo[key]
    context.warnings += [f"{name}: {note}." for note in found.notes]
    context.doubts += [Doubt(doubt.code, f"{name}: {doubt.text}.") for doubt in found.doubts]
    return found


def in_metres(places: Places, context: Context) -> FloatArray:
    """All files of a study that lie near each other are put on the same plane."""
    if places.crs is None:
        return places.points * places.metres_in_unit
    plane = context.memo["plane"] = Plane.around(places.middle, places.crs, context.memo.get("plane"))
    return plane.metres(places.points, places.crs)
