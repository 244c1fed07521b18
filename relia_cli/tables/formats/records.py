"""JSON: a list of records, a record a line, lists of one length, or the features of GeoJSON."""

import json
import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from relia_cli.errors import InputError, import_extra, suggest
from relia_cli.tables.grid import check_stored_size
from relia_cli.tables.parsed import Parsed, Shapes
from relia_cli.tables.patterns import fold
from relia_cli.tables.words import UNIT

MAX_JSON_CHARACTERS = 250_000_000
_DEEPEST = 8
_CRS_NAME = re.compile(r"(?:urn:ogc:def:crs:)?(EPSG|OGC|ESRI):(?:[\d.]*:)?(\w+)", re.IGNORECASE)

_Records = list[dict[str, Any]]


def read_json(text: str, layer: str | None) -> Parsed:
    document = _load(text)
    if isinstance(document, dict) and isinstance(document.get("features"), list):
        return _features(document)
    tables = dict(_tables(document, "", _DEEPEST))
    long = {path: table for path, table in tables.items() if len(table) > 1} or tables
    if layer is not None and layer not in tables:
        raise InputError(f"there is no list of records at {layer}", suggest(layer, long))
    if layer is None and len(long) != 1:
        raise InputError(
            f"the JSON holds {len(long)} lists of records",
            f"Name one with the key layer. {suggest('', long)}" if long else "Export it as CSV.",
        )
    path = next(iter(long)) if layer is None else layer
    parsed = Parsed.of_arrays(_arrays(tables[path]), {"format": "JSON", "layer": path or None})
    return _with_units(parsed, document) if isinstance(document, dict) else parsed


def _with_units(parsed: Parsed, document: dict[str, Any]) -> Parsed:
    """Those that stand beside the records, as {"unit": "cm"} or {"daily_units": {"flow": "m³/s"}}."""
    texts = [(path.split("."), value) for path, value in _flat(document) if isinstance(value, str)]
    general = {value for path, value in texts if re.fullmatch(UNIT, fold(path[-1]))}
    own = {path[-1]: value for path, value in texts if path[1:] and re.search(f"{UNIT}$", fold(path[-2]))}
    columns = [
        replace(column, unit=own[column.name]) if column.name in own and column.type == "number" else column
        for column in parsed.columns
    ]
    return replace(parsed, columns=columns, unit=general.pop() if len(general) == 1 else "")


def _load(text: str) -> Any:
    if len(text) > MAX_JSON_CHARACTERS:
        raise InputError(
            f"the JSON is over the limit of {MAX_JSON_CHARACTERS:,} characters",
            "Save it as CSV, Parquet or a GeoPackage.",
        )
    decoder, documents, place = json.JSONDecoder(), [], 0
    try:
        while start := re.compile(r"\S").search(text, place):
            document, place = decoder.raw_decode(text, start.start())
            documents.append(document)
    except (ValueError, RecursionError) as error:
        reason, line = getattr(error, "msg", "it is too deep or too long"), getattr(error, "lineno", None)
        raise InputError(
            f"this is not valid JSON: {reason}", "Download or save it again.", line=line
        ) from None
    return documents[0] if len(documents) == 1 else documents


def _is_plain(value: Any) -> bool:
    return not isinstance(value, dict | list)


def _tables(node: Any, path: str, depth: int) -> Iterator[tuple[str, _Records]]:
    if not depth or _is_plain(node) or not node:
        return
    if isinstance(node, list) and all(isinstance(item, dict) for item in node):
        yield path, node
        # A few records may each hold a series, as stations do.
        for index, item in enumerate(node if len(node) <= 100 else []):
            inner = _tables(item, f"{path}[{index}]", depth - 1)
            yield from ((place, table) for place, table in inner if len(table) > 5)
    elif isinstance(node, dict):
        lists = {name: item for name, item in node.items() if isinstance(item, list)}
        columns = {name: item for name, item in lists.items() if item and all(map(_is_plain, item))}
        if len(set(map(len, columns.values()))) == 1 and len(columns) == len(lists):
            yield path, [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
        # The names may stand once, beside rows that are lists.
        names = next(iter(columns.values())) if len(columns) == 1 else []
        for name, rows in lists.items() if names and all(isinstance(item, str) for item in names) else ():
            if rows and all(isinstance(row, list) and len(row) == len(names) for row in rows):
                yield f"{path}.{name}".removeprefix("."), [dict(zip(names, row, strict=True)) for row in rows]
        for name, item in node.items():
            yield from _tables(item, f"{path}.{name}".removeprefix("."), depth - 1)


def _flat(record: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in record.items():
        if isinstance(value, dict) and prefix.count(".") < _DEEPEST:
            yield from _flat(value, f"{prefix}{name}.")
        elif _is_plain(value):
            yield prefix + name, value


def _arrays(records: _Records) -> dict[str, NDArray[Any]]:
    rows = [dict(_flat(record)) for record in records]
    names = list(dict.fromkeys(name for row in rows for name in row))
    check_stored_size(len(rows), len(names))
    arrays: dict[str, NDArray[Any]] = {}
    for name in names:
        cells = [row.get(name) for row in rows]
        is_real = all(
            cell is None or type(cell) is float or (type(cell) is int and abs(cell) < 2**53) for cell in cells
        )
        arrays[name.encode(errors="replace").decode()] = np.array(cells, dtype=float if is_real else object)
    return arrays


def _features(document: dict[str, Any]) -> Parsed:
    features = document["features"]
    if not all(
        isinstance(item, dict) and isinstance(item.get("properties") or {}, dict) for item in features
    ):
        raise InputError("a feature of this GeoJSON is no object", "Export it again.")
    records = [
        ({"id": item["id"]} if "id" in item else {})
        | (item.get("properties") or item.get("attributes") or {})
        for item in features
    ]
    parsed = Parsed.of_arrays(_arrays(records), {"format": "GeoJSON"}, len(records))
    if not any(item.get("geometry") for item in features):
        return parsed
    shapely = import_extra("shapely", "geo", "a map")
    try:
        texts = [json.dumps(item["geometry"]) if item.get("geometry") else None for item in features]
        shapes = shapely.from_geojson(np.array(texts, dtype=object))
    except (shapely.errors.ShapelyError, RecursionError) as error:
        raise InputError(f"a geometry cannot be read: {error}", "Export the map again.") from None
    west, south, east, north = shapely.total_bounds(shapes)
    is_degrees = max(-west, east) <= 360 and max(-south, north) <= 90
    # Only a name is taken, since an older GeoJSON may also give its system as a link.
    stated = _CRS_NAME.search(json.dumps(document.get("crs")))
    crs = f"{stated[1]}:{stated[2]}" if stated else "EPSG:4326" if is_degrees else None
    return replace(parsed, geometry=Shapes(shapely.to_wkb(shapes), crs))
