"""Values of a GeoTIFF at points, through rasterio."""

import warnings

import numpy as np
from numpy.typing import NDArray

from relia_cli.errors import InputError, import_extra
from relia_cli.model import FloatArray
from relia_cli.tables.patterns import MISSING_CODES

_TILE = 2048


def sample_raster(
    content: bytes, file: str, x: FloatArray, y: FloatArray
) -> tuple[FloatArray, NDArray[np.bool_]]:
    """The first band's cell at each point, NaN where it has no data, and which points lie
    outside the raster.
    """
    rasterio = import_extra("rasterio", "geo", "a raster")
    values = np.full(len(x), np.nan)
    try:
        # GeoTIFF alone, since other formats can point at further files or at the network.
        with (
            warnings.catch_warnings(action="ignore"),
            rasterio.MemoryFile(content) as memory,
            memory.open(driver="GTiff") as raster,
        ):
            a, b, c, d, e, f = tuple(~raster.transform)[:6]
            columns, rows = np.floor(a * x + b * y + c), np.floor(d * x + e * y + f)
            is_outside = ~((columns >= 0) & (columns < raster.width) & (rows >= 0) & (rows < raster.height))
            tiles = np.where(is_outside, -1, rows // _TILE * raster.width + columns // _TILE)
            for tile in np.unique(tiles[~is_outside]):
                own_rows, own_columns = rows[tiles == tile].astype(int), columns[tiles == tile].astype(int)
                top, left = own_rows.min(), own_columns.min()
                cells = raster.read(
                    1, window=((top, own_rows.max() + 1), (left, own_columns.max() + 1)), masked=True
                )
                values[tiles == tile] = cells[own_rows - top, own_columns - left].astype(float).filled(np.nan)
            values[np.isin(values, MISSING_CODES) | (np.abs(values) > 1e30)] = np.nan
            return values * raster.scales[0] + raster.offsets[0], is_outside
    except (rasterio.errors.RasterioError, ValueError, TypeError):
        raise InputError(
            "this is not a GeoTIFF that can be read", "Export the raster again as GeoTIFF.", file=file
        ) from None
