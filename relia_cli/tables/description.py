"""How a file was read: its columns, and for a map its layers or bands, coordinate system and extent."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from relia_cli.errors import InputError
from relia_cli.tables.column import Column
from relia_cli.tables.dates import iso
from relia_cli.tables.maps import systems
from relia_cli.tables.maps.places import Places
from relia_cli.tables.maps.raster import Raster, open_raster
from relia_cli.tables.patterns import is_missing
from relia_cli.tables.series import time_column, value_column, with_general_unit
from relia_cli.tables.table import DataTable

_PREVIEW_CELLS = 1000


def describe(table: DataTable) -> dict[str, Any]:
    table.tolerates_ambiguity = True
    table = _with_unit_of_values(table)
    columns = [_column(table, column) for column in table.parsed.columns if column.name not in table.renamed]
    return {
        "file": table.file,
        "dialect": table.parsed.dialect,
        "rows": table.size,
        **(_geometry(table) if table.parsed.geometry else {}),
        "columns": columns,
        "warnings": list(dict.fromkeys([*table.warnings, *(doubt.text for doubt in table.doubts)])),
    }


def describe_raster(content: bytes, file: str, sides: Mapping[str, bytes]) -> dict[str, Any]:
    with open_raster(content, file, sides) as raster:
        dataset = raster.dataset
        is_thinned = max(dataset.shape) > _PREVIEW_CELLS
        return {
            "file": file,
            "dialect": {
                "format": "GeoTIFF" if dataset.driver == "GTiff" else "ASCII grid",
                "side_files": " ".join(ending.removeprefix("+") for ending in sides) or None,
            },
            "rows": dataset.height,
            "width": dataset.width,
            "cell_size": list(dataset.res),
            "crs": raster.crs and systems.title_of(raster.crs),
            "extent": list(dataset.bounds),
            "bands": [_band(raster, band) for band in raster.bands[:100]],
            "warnings": [f"{file}: min and max are those of an even sample of its cells."] * is_thinned,
        }


def _band(raster: Raster, band: int) -> dict[str, Any]:
    rows, columns = np.meshgrid(
        *(np.unique(np.linspace(0, size - 1, _PREVIEW_CELLS).astype(int)) for size in raster.dataset.shape)
    )
    values = raster.read(band, rows.ravel(), columns.ravel())
    known, no_data = values[~np.isnan(values)], raster.dataset.nodatavals[band - 1]
    return {
        "band": band,
        "name": raster.dataset.descriptions[band - 1],
        "type": raster.dataset.dtypes[band - 1],
        "unit": raster.unit(band) or None,
        "no_data": no_data if no_data is None or np.isfinite(no_data) else str(no_data),
        **{
            end: float(f"{find(known):.7g}") if len(known) else None
            for end, find in (("min", np.min), ("max", np.max))
        },
    }


def _geometry(table: DataTable) -> dict[str, Any]:
    places = Places.of(table, None)
    if places is None or places.is_missing.all():
        return {}
    points = places.points[~places.is_missing]
    if places.shapes is not None:
        import shapely

        points = shapely.get_coordinates(places.shapes)
    counts = {
        "polygons": places.is_polygon,
        "lines or groups": places.is_spread,
        "missing": places.is_missing,
    }
    counts = {"points": ~np.logical_or.reduce(list(counts.values()))} | counts
    return {
        "geometry": {name: int(flags.sum()) for name, flags in counts.items() if flags.any()},
        "crs": places.crs and systems.title_of(places.crs),
        "extent": [*points.min(axis=0).tolist(), *points.max(axis=0).tolist()],
    }


def _with_unit_of_values(table: DataTable) -> DataTable:
    try:
        quiet = table.quiet()
        return with_general_unit(table, value_column(quiet, None, time_column(quiet, None)))
    except InputError:
        if table.parsed.unit:
            table.note(f"it gives {table.parsed.unit} as the unit of its values")
        return table


def _column(table: DataTable, column: Column) -> dict[str, Any]:
    kind = column.type
    # Alone, since its name may stand twice.
    own = (
        table
        if len(table.parsed.matches(name := column.name)) == 1
        else replace(table, parsed=replace(table.parsed, columns=[column]))
    )
    unit = own.unit(name) if kind == "number" else None
    ends: list[Any] = [None, None]
    try:
        if kind == "number":
            present = (values := own.bounded(name, unit)[0])[~np.isnan(values)]
            count = len(present)
            ends = [float(present.min()), float(present.max())] if count else ends
        elif kind == "date":
            known = (times := own.dates(name, merge=False).times)[~np.isnat(times)]
            count, ends = len(known), iso(np.array([known.min(), known.max()]))
    except InputError as error:
        table.warnings.append(str(error))
        kind = "text"
    if kind not in ("number", "date"):
        texts = [
            text for text in column.written() if text and text not in column.missing and not is_missing(text)
        ]
        count, ends = len(texts), [min(texts, default=None), max(texts, default=None)]
    return {
        "name": name,
        "type": kind,
        "unit": unit and unit.symbol,
        "count": count,
        "min": ends[0],
        "max": ends[1],
    }
