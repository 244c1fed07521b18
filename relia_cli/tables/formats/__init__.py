"""Tells a file's format from its content, and hands it to the module that reads it."""

import re
from dataclasses import replace

from relia_cli.errors import InputError
from relia_cli.tables.cells import parse_grid, parse_text
from relia_cli.tables.formats import archive, spreadsheet
from relia_cli.tables.formats.signatures import format_of
from relia_cli.tables.options import Beside, ReadOptions
from relia_cli.tables.parsed import Parsed
from relia_cli.tables.text import decode, fits_badly, unpack

_CELL_KEYS = ("header_line", "skip_lines")
_KEYS_OF = {
    "text": ("encoding", "delimiter", *_CELL_KEYS),
    "spreadsheet": ("sheet", *_CELL_KEYS),
    "netCDF": ("variable",),
    "GeoPackage": ("layer",),
    "shapefile": ("encoding",),
    "JSON": ("layer", "encoding"),
    "GeoJSON": ("encoding",),
}
_PICKING_KEYS = ("sheet", "layer", "variable")
_JSON = re.compile(r'\s*(?:\{\s*"|\[\s*[\[{])')
_MARKUP = re.compile(r"\s*<(?:!doctype|html|\?xml)", re.IGNORECASE)


def parse(content: bytes, file: str, options: ReadOptions, beside: Beside) -> Parsed:
    try:
        content = unpack(content)
        if format_of(content) == "zip" and not spreadsheet.is_workbook(content):
            content, beside, options = archive.only_table(content, options)
        parsed = _parse(content, options, beside)
    except InputError as error:
        fault = error.problems[0]
        raise InputError(fault.message, fault.remedy, file=file, line=fault.line) from None
    form = str(parsed.dialect["format"])
    for key in (*_PICKING_KEYS, "encoding", "delimiter", *_CELL_KEYS):
        if getattr(options, key) and key not in _KEYS_OF.get(form, ()):
            parsed.ignore(key, is_doubt=key in _PICKING_KEYS)
    if form in ("text", "spreadsheet") or not options.missing:
        return parsed
    columns = [replace(column, missing=options.missing) for column in parsed.columns]
    return replace(parsed, columns=columns)


def _parse(content: bytes, options: ReadOptions, beside: Beside) -> Parsed:
    match format_of(content):
        case None:
            return _parse_text(content, options)
        case "zip" | "OLE":
            grid, sheet, doubts = spreadsheet.read_sheet(content, options.sheet)
            parsed = parse_grid(grid, options, {"format": "spreadsheet", "sheet": sheet})
            return replace(parsed, doubts=[*parsed.doubts, *doubts])
        case "Parquet":
            from relia_cli.tables.formats.parquet import read_parquet

            return read_parquet(content)
        case "netCDF":
            from relia_cli.tables.formats.netcdf import read_netcdf

            return read_netcdf(content, options.variable)
        case "SQLite":
            from relia_cli.tables.formats.layers import read_geopackage

            return read_geopackage(content, options.layer, beside)
        case "shapefile":
            from relia_cli.tables.formats.layers import read_shapefile

            return read_shapefile(content, options.encoding, beside)
        case other:
            raise InputError(f"this is {other}, not a table", "Export its data as CSV, or unpack it.")


def _parse_text(content: bytes, options: ReadOptions) -> Parsed:
    text, encoding = decode(content, options.encoding)
    if _JSON.match(text[:1000]):
        from relia_cli.tables.formats.records import read_json

        return read_json(text, options.layer)
    if _MARKUP.match(text[:1000]):
        raise InputError(
            "this is a web page or XML, not a table", "Download the data again, as CSV or as a workbook."
        )
    parsed = parse_text(text, options, encoding)
    if not options.encoding and fits_badly(text, encoding):
        parsed.notes.append(
            "the text was read as Windows-1252, which fits it badly. If its names look wrong, "
            "set encoding, such as cp1250, cp1251, gbk or shift_jis"
        )
    return parsed
