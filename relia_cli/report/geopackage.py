"""A table with geometry as a GeoPackage (OGC 12-128). The same table gives the same bytes."""

import sqlite3
import struct
from contextlib import closing

import numpy as np

from relia_cli.result import Cells, Geometry, Table
from relia_cli.tables.dates import iso
from relia_cli.tables.maps.systems import system

_APPLICATION, _VERSION = 0x47504B47, 10200
_OWN_SYSTEM = 100_000
_TYPES = {"number": "DOUBLE", "boolean": "BOOLEAN", "text": "TEXT", "time": "TEXT"}
_SHAPES = {
    1: "POINT",
    2: "LINESTRING",
    3: "POLYGON",
    4: "MULTIPOINT",
    5: "MULTILINESTRING",
    6: "MULTIPOLYGON",
}
_SCHEMA = f"""
PRAGMA application_id = {_APPLICATION};
PRAGMA user_version = {_VERSION};
CREATE TABLE gpkg_spatial_ref_sys (
    srs_name TEXT NOT NULL, srs_id INTEGER PRIMARY KEY, organization TEXT NOT NULL,
    organization_coordsys_id INTEGER NOT NULL, definition TEXT NOT NULL, description TEXT);
CREATE TABLE gpkg_contents (
    table_name TEXT NOT NULL PRIMARY KEY, data_type TEXT NOT NULL, identifier TEXT UNIQUE,
    description TEXT DEFAULT '', last_change DATETIME NOT NULL DEFAULT (strftime('%Y-%m-%dT%H:%M:%fZ','now')),
    min_x DOUBLE, min_y DOUBLE, max_x DOUBLE, max_y DOUBLE,
    srs_id INTEGER REFERENCES gpkg_spatial_ref_sys(srs_id));
CREATE TABLE gpkg_geometry_columns (
    table_name TEXT NOT NULL UNIQUE REFERENCES gpkg_contents(table_name), column_name TEXT NOT NULL,
    geometry_type_name TEXT NOT NULL, srs_id INTEGER NOT NULL REFERENCES gpkg_spatial_ref_sys(srs_id),
    z TINYINT NOT NULL, m TINYINT NOT NULL, PRIMARY KEY (table_name, column_name));
INSERT INTO gpkg_spatial_ref_sys VALUES
    ('Undefined Cartesian SRS', -1, 'NONE', -1, 'undefined', NULL),
    ('Undefined geographic SRS', 0, 'NONE', 0, 'undefined', NULL);
"""


def geopackage(name: str, table: Table, geometry: Geometry) -> bytes:
    """With one layer, called `name`."""
    shapes = list(geometry.wkb)
    kinds = {
        struct.unpack("<I" if head[0] else ">I", head[1:])[0] for head in {wkb[:5] for wkb in shapes if wkb}
    }
    shape = _SHAPES.get(min(kinds), "GEOMETRY") if len(kinds) == 1 else "GEOMETRY"
    with closing(sqlite3.connect(":memory:")) as database:
        database.executescript(_SCHEMA)
        _add_system(database, "EPSG:4326")
        srs = _add_system(database, geometry.crs)
        database.execute(
            "INSERT INTO gpkg_contents (table_name, data_type, identifier, last_change, srs_id) "
            "VALUES (?, 'features', ?, '2000-01-01T00:00:00.000Z', ?)",
            (name, name, srs),
        )
        may_have_height = 2 * any(kind > 7 for kind in kinds)
        database.execute(
            "INSERT INTO gpkg_geometry_columns VALUES (?, 'geom', ?, ?, ?, 0)",
            (name, shape, srs, may_have_height),
        )
        fields = [
            f"{_quoted(field)} {_TYPES[table.type_of(column)]}"
            for column, field in zip(table.columns, _field_names(table), strict=True)
        ]
        database.execute(
            f"CREATE TABLE {_quoted(name)} "
            f"(fid INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL, geom {shape}, {', '.join(fields)})"
        )
        header = struct.pack("<2sBBi", b"GP", 0, 1, srs)
        rows = zip(
            (wkb and header + wkb for wkb in shapes), *map(_plain, table.columns.values()), strict=True
        )
        database.executemany(f"INSERT INTO {_quoted(name)} VALUES (NULL, ?{', ?' * len(fields)})", rows)
        database.commit()
        return database.serialize()


def _add_system(database: sqlite3.Connection, crs: str) -> int:
    found = system(crs)
    code = 4326 if found.equals("EPSG:4326", ignore_axis_order=True) else found.to_epsg(100)
    try:
        definition = found.to_wkt("WKT1_GDAL")
    except RuntimeError:
        definition = found.to_wkt()
    srs = int(code or _OWN_SYSTEM)
    database.execute(
        "INSERT OR IGNORE INTO gpkg_spatial_ref_sys VALUES (?, ?, ?, ?, ?, NULL)",
        (found.name, srs, "EPSG" if code else "NONE", srs, definition),
    )
    return srs


def _field_names(table: Table) -> list[str]:
    """SQL does not tell capitals from small letters."""
    taken, names = {"fid", "geom"}, []
    for name in table.columns:
        while name.lower() in taken:
            name += "_"
        taken.add(name.lower())
        names.append(name)
    return names


def _quoted(name: str) -> str:
    return '"' + name.replace('"', '""').replace("\0", "") + '"'


def _plain(cells: Cells) -> list[object]:
    """SQLite stores NaN as NULL by itself."""
    if isinstance(cells, np.ndarray):
        return list(iso(cells) if cells.dtype.kind == "M" else cells.tolist())
    return [cell.item() if isinstance(cell, np.generic) else cell for cell in cells]
