"""A GeoTIFF or an ESRI ASCII grid with its side files, through rasterio.

GDAL gets copies in memory, and only the two drivers, so that no file can make it open a path or a URL.
"""

import re
import uuid
import warnings
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import Any
from xml.etree import ElementTree

import numpy as np
from numpy.typing import NDArray

from relia_cli.errors import InputError, import_extra
from relia_cli.model import FloatArray
from relia_cli.tables.formats.signatures import RASTERS, format_of
from relia_cli.tables.maps.systems import on_earth
from relia_cli.tables.options import Beside
from relia_cli.tables.patterns import MISSING_CODES

MAX_RASTER_CELLS = 100_000_000_000
MAX_BLOCK_BYTES = 1_000_000_000
_TILE = 2048
_SIDE_FILES = {
    "GTiff": ("+.aux.xml", "+.msk", ".tfw", ".tifw", ".tiffw", ".wld"),
    "AAIGrid": ("+.aux.xml", "+.msk", ".prj"),
}
_SETTINGS = {"AAIGRID_DATATYPE": "Float64", "GDAL_CACHEMAX": 256_000_000, "GDAL_PAM_ENABLED": "YES"}
_EXPORT = "Export the raster again as GeoTIFF."


@dataclass(frozen=True)
class Raster:
    dataset: Any

    @property
    def crs(self) -> str | None:
        return on_earth(self.dataset.crs.to_wkt() if self.dataset.crs else None)

    @property
    def bands(self) -> list[int]:
        """Those with values, from 1."""
        colours = self.dataset.colorinterp
        return [band for band, colour in enumerate(colours, start=1) if colour.name != "alpha"] or [1]

    def unit(self, band: int) -> str:
        tags = {name.lower(): text for own in (0, band) for name, text in self.dataset.tags(own).items()}
        unit = str(self.dataset.units[band - 1] or tags.get("units") or tags.get("unit") or "").strip()
        return "" if unit.lower() in ("unknown", "unspecified") else unit

    def to_cells(self, points: FloatArray) -> FloatArray:
        """Rows of x and y as columns and rows, with their fractions."""
        a, b, c, d, e, f = tuple(self.dataset.transform)[:6]
        x, y = points[:, 0] - c, points[:, 1] - f
        with np.errstate(all="ignore"):
            if b == d == 0:
                return np.column_stack([x / a, y / e])
            return np.asarray(np.column_stack([e * x - b * y, a * y - d * x]) / (a * e - b * d))

    def read(self, band: int, rows: NDArray[np.int64], columns: NDArray[np.int64]) -> FloatArray:
        """NaN where there is no data. Only the parts that hold one of these cells are read."""
        values = np.full(len(rows), np.nan)
        tiles = rows // _TILE * (self.dataset.width // _TILE + 1) + columns // _TILE
        # In the narrowest type, since short integers are sorted in linear time.
        order = np.argsort(tiles.astype(np.min_scalar_type(tiles.max(initial=0))), kind="stable")
        for own in np.split(order, np.flatnonzero(np.diff(tiles[order])) + 1) if len(rows) else ():
            down, across = rows[own], columns[own]
            window = (down.min(), down.max() + 1), (across.min(), across.max() + 1)
            cells = self.dataset.read(band, window=window, masked=True)
            places = (down - window[0][0]) * cells.shape[1] + across - window[1][0]
            found = cells.data.ravel()[places]
            is_code = np.isin(
                found, np.array(MISSING_CODES, found.dtype if found.dtype.kind == "f" else float)
            )
            is_void = (
                np.ma.getmaskarray(cells).ravel()[places] | is_code | (np.abs(found.astype(float)) > 1e30)
            )
            values[own] = np.where(is_void, np.nan, found)
        return np.asarray(values * self.dataset.scales[band - 1] + self.dataset.offsets[band - 1])


def is_raster(content: bytes) -> bool:
    return format_of(content) in RASTERS


def side_files(content: bytes, beside: Beside) -> dict[str, bytes]:
    endings = _SIDE_FILES.get(RASTERS.get(format_of(content) or "", ""), ())
    return {ending: side for ending in endings if (side := beside(ending)) is not None}


@contextmanager
def open_raster(content: bytes, file: str, sides: Mapping[str, bytes]) -> Iterator[Raster]:
    rasterio = import_extra("rasterio", "geo", "a raster")
    form = format_of(content)
    if form not in RASTERS:
        what = f"this is {form}, not" if form and " " in form else "this is not"
        remedy = "Export the values themselves as GeoTIFF."
        raise InputError(f"{what} a GeoTIFF or an ASCII grid", remedy, file=file)
    folder, name = uuid.uuid4().hex, "map.tif" if RASTERS[form] == "GTiff" else "map.asc"
    try:
        with ExitStack() as stack:
            stack.enter_context(warnings.catch_warnings(action="ignore"))
            stack.enter_context(rasterio.Env(**_SETTINGS))
            for ending, side in sides.items():
                own = name + ending[1:] if ending.startswith("+") else "map" + ending.replace("iffw", "fw")
                if side := _harmless(rasterio, ending, side):
                    stack.enter_context(rasterio.MemoryFile(side, dirname=folder, filename=own))
            memory = stack.enter_context(rasterio.MemoryFile(content, dirname=folder, filename=name))
            dataset = stack.enter_context(memory.open(driver=RASTERS[form]))
            _refuse_links(dataset)
            _require_a_map(dataset)
            yield Raster(dataset)
    except (rasterio.errors.RasterioError, rasterio._err.CPLE_BaseError, ValueError) as error:
        reason = re.sub(r"\S*map\.(?:tif|asc)\S*", "it", str(error.__cause__ or error))
        raise InputError(f"the raster cannot be read: {reason}", _EXPORT, file=file) from None
    except InputError as error:
        fault = error.problems[0]
        if fault.file or fault.key:
            raise
        raise InputError(fault.message, fault.remedy, file=file) from None


def _harmless(rasterio: Any, ending: str, side: bytes) -> bytes:
    """GDAL would open a mask with any driver, and follow the links in an .aux.xml."""
    if ending == "+.msk":
        if format_of(side) != "a TIFF raster":
            raise InputError("its mask, the .msk file, is no TIFF", _EXPORT)
        with rasterio.MemoryFile(side) as memory, memory.open(driver="GTiff") as mask:
            _refuse_links(mask)
            _check_size(mask)
    elif ending == "+.aux.xml":
        try:
            root = ElementTree.fromstring(side)
        except (ElementTree.ParseError, LookupError):
            raise InputError("its .aux.xml file is damaged", _EXPORT) from None
        for item in list(root):
            if "overview_file" in ElementTree.tostring(item, "unicode").lower():
                root.remove(item)
        return ElementTree.tostring(root, "unicode").encode()
    return side


def _refuse_links(dataset: Any) -> None:
    if any(name.upper() == "OVERVIEW_FILE" for name in dataset.tags(ns="OVERVIEWS")):
        raise InputError("the raster points at another file for its overviews", _EXPORT)


def _check_size(dataset: Any) -> None:
    rows, columns = dataset.block_shapes[0]
    depth = dataset.count if dataset.profile.get("interleave") == "pixel" else 1
    if dataset.width * dataset.height > MAX_RASTER_CELLS:
        raise InputError(f"the raster is over the limit of {MAX_RASTER_CELLS:,} cells", "Clip it.")
    if rows * columns * depth * np.dtype(dataset.dtypes[0]).itemsize > MAX_BLOCK_BYTES:
        raise InputError(f"one block is over the limit of {MAX_BLOCK_BYTES:,} bytes", "Export it in tiles.")


def _require_a_map(dataset: Any) -> None:
    if not dataset.count or "complex" in dataset.dtypes[0]:
        raise InputError("the raster has no band of real numbers", _EXPORT)
    _check_size(dataset)
    colours = {colour.name for colour in dataset.colorinterp}
    if colours & {"red", "palette", "cyan", "hue", "Y"} and "int" in dataset.dtypes[0]:
        raise InputError(
            "this is a picture of a map: its cells hold colours or classes, not levels",
            "Export the values themselves, as raw data and not as a rendered image.",
        )
    place = dataset.transform
    if place.is_identity or place.is_degenerate or not np.isfinite(place[:6]).all():
        raise InputError(
            "the raster is not georeferenced", "Put its world file (.tfw) beside it, or export it as GeoTIFF."
        )
