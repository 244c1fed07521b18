"""The layers of a GeoPackage or a shapefile, through pyogrio. GDAL gets bytes, and never a path."""

import io
import re
import sqlite3
import warnings
import zipfile
from contextlib import closing
from dataclasses import replace
from typing import Any

from relia_cli.doubts import Doubt
from relia_cli.errors import InputError, import_extra, suggest
from relia_cli.tables.grid import MAX_STORED_CELLS, check_stored_size
from relia_cli.tables.options import Beside
from relia_cli.tables.parsed import Dialect, Parsed, Shapes
from relia_cli.tables.patterns import match_name

MAX_FEATURES = 10_000_000
_INDEX = re.compile(r'CREATE VIRTUAL TABLE ("[^"]+"|\w+) USING rtree\s*\([\w\s,"]*\)', re.IGNORECASE)


def layers_of(content: bytes) -> list[str]:
    """The tables of a GeoPackage. Views are left out, and other virtual tables than its indexes refused:
    they are programs, which can open further files.
    """
    try:
        with closing(sqlite3.connect(":memory:")) as database:
            database.deserialize(_without_log(content))
            tables = dict(database.execute("SELECT name, rootpage FROM sqlite_master WHERE type = 'table'"))
            for name, kind, sql in database.execute("SELECT name, type, sql FROM sqlite_master"):
                is_virtual = {"virtual", "using"} <= set(re.findall(r"\w+", str(sql).lower()))
                is_disguised = kind == "view" and str(name).lower().startswith(("gpkg", "rtree"))
                if is_disguised or (is_virtual and not _INDEX.fullmatch(str(sql))):
                    raise InputError(f"{name} is a virtual table", "Export the layer anew.")
            if not tables.get("gpkg_contents"):
                raise InputError("this is an SQLite database, not a GeoPackage", "Export its table as CSV.")
            listed = database.execute("SELECT table_name, data_type FROM gpkg_contents")
            kinds = {
                name: kind
                for name, kind in listed
                if kind in ("features", "attributes") and tables.get(name) and name != "layer_styles"
            }
            return sorted(kinds, key=lambda name: kinds[name] != "features")
    except (sqlite3.Error, UnicodeError, MemoryError) as error:
        raise InputError(f"the GeoPackage cannot be read: {error}", "Export it again.") from None


def _without_log(content: bytes) -> bytes:
    """A database in memory cannot have a write-ahead log, which two bytes of the header announce."""
    return content if content[18:20] != b"\2\2" else content[:18] + b"\1\1" + content[20:]


def read_geopackage(content: bytes, wanted: str | None, beside: Beside) -> Parsed:
    layers = layers_of(content)
    layer = match_name(wanted, layers) if wanted else layers[0] if len(layers) == 1 else None
    if layer is None:
        raise InputError(
            f"there is no layer {wanted}" if wanted else f"the GeoPackage has {len(layers)} layers of rows",
            f"Name one with the key layer. {suggest(wanted or '', layers)}" if layers else "Export it again.",
        )
    dialect: Dialect = {"format": "GeoPackage", "layer": layer}
    parsed = _read(_without_log(content), dialect, layer=layer, return_fids=True)
    if beside("+-wal"):
        text = (
            "it is open in a GIS, whose latest edits are not in the file yet. Close it there, and run again"
        )
        parsed.doubts.append(Doubt("unseen_cells", text))
    return parsed


def read_shapefile(content: bytes, encoding: str | None, beside: Beside) -> Parsed:
    parts = {".shp": content} | {ending: beside(ending) for ending in (".shx", ".dbf", ".prj", ".cpg")}
    if lacking := [ending for ending in (".shx", ".dbf") if parts[ending] is None]:
        raise InputError(f"the shapefile lacks its {' and '.join(lacking)}", "Copy all its files together.")
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        for ending, part in parts.items():
            if part is not None:
                archive.writestr("map" + ending, part)
    return _read(packed.getvalue(), {"format": "shapefile"}, encoding=encoding)


def _read(content: bytes, dialect: Dialect, return_fids: bool = False, **options: Any) -> Parsed:
    pyogrio = import_extra("pyogrio", "geo", "a map")
    try:
        with warnings.catch_warnings(action="ignore"):
            info = pyogrio.read_info(content, **options)
            _check_size(info["features"], len(info["fields"]))
            most = min(MAX_FEATURES, MAX_STORED_CELLS // max(len(info["fields"]), 1))
            is_counted = info["features"] >= 0
            about, ids, wkb, arrays = pyogrio.raw.read(
                content, return_fids=return_fids, max_features=None if is_counted else most + 1, **options
            )
    except (RuntimeError, ValueError, LookupError, pyogrio._err.CPLE_BaseError) as error:
        reason = re.sub(r"'?/vsi\S+", "it", str(error))
        raise InputError(f"the {dialect['format']} cannot be read: {reason}", "Export it again.") from None
    columns = dict(zip(about["fields"], arrays, strict=True))
    # The key of a GeoPackage's rows is a column to its user, unless it has the name that GDAL gives it.
    if ids is not None and info["fid_column"] not in ("", "fid"):
        columns = {info["fid_column"]: ids} | columns
    parsed = Parsed.of_arrays(columns, dialect, None if wkb is None else len(wkb))
    _check_size(len(parsed.lines), len(columns))
    return replace(parsed, geometry=None if wkb is None else Shapes(wkb, about["crs"]))


def _check_size(features: int, fields: int) -> None:
    if features > MAX_FEATURES:
        raise InputError(
            f"the layer is over the limit of {MAX_FEATURES:,} features", "Keep only the part that you need."
        )
    check_stored_size(features, fields)
