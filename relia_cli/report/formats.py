"""A result as JSON and CSV text."""

import json
import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from relia_cli.display import printable
from relia_cli.result import Cells, Geometry, Result, Table
from relia_cli.tables.dates import iso

RESULT_FILE = "result.json"
_ROWS_AT_A_TIME = 20_000
# What a spreadsheet would run as a formula, and text that is already guarded, so that the guard can be
# undone.
_RUNNABLE = re.compile(r"'*(?:\s*[=+\-@＝＋－＠]|[\t\r])")
_NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?", re.ASCII)
_NEEDS_QUOTES = re.compile(r'[,;"\n\t]')


def to_json(document: Mapping[str, Any], *, one_line: bool = False) -> str:
    return json.dumps(document, indent=None if one_line else 2, allow_nan=False) + "\n"


def csv_chunks(table: Table, *, header: bool = True) -> Iterator[str]:
    if header:
        yield ",".join(map(_text_cell, table.columns)) + "\n"
    columns = [iso(cells) if _has_kind(cells, "M") else cells for cells in table.columns.values()]  # type: ignore[arg-type]
    for start in range(0, table.size, _ROWS_AT_A_TIME):
        texts = [_texts(cells[start : start + _ROWS_AT_A_TIME]) for cells in columns]
        yield "\n".join(",".join(row) or '""' for row in zip(*texts, strict=True)) + "\n"


def result_files(result: Result) -> dict[str, Iterator[bytes]]:
    """The files of a results folder, rendered as they are written."""
    files: dict[str, Iterator[bytes]] = {
        f"{name}.csv": map(str.encode, csv_chunks(table)) for name, table in result.tables.items()
    }
    files |= {
        f"{name}.gpkg": _geopackage(name, table, table.geometry)
        for name, table in result.tables.items()
        if table.geometry
    }
    return {**files, RESULT_FILE: iter([to_json(result.to_dict()).encode()])}


def _geopackage(name: str, table: Table, geometry: Geometry) -> Iterator[bytes]:
    from relia_cli.report.geopackage import geopackage

    yield geopackage(name, table, geometry)


def unguarded(cell: str) -> str:
    """A text cell as it was before it was written."""
    return cell[1:] if cell.startswith("'") and _RUNNABLE.match(cell) else cell


def _has_kind(cells: Cells, kind: str) -> bool:
    return isinstance(cells, np.ndarray) and cells.dtype.kind == kind


def _texts(cells: Cells) -> list[str]:
    values = cells.tolist() if isinstance(cells, np.ndarray) else cells
    if _has_kind(cells, "f") and np.isfinite(cells).all():
        return list(map(repr, values))
    return [_cell(value) for value in values]


def _cell(value: Any) -> str:
    if isinstance(value, bool | np.bool_):
        return "true" if value else "false"
    if isinstance(value, float):
        return repr(float(value)) if np.isfinite(value) else ""
    return "" if value is None else _text_cell(str(value))


def _text_cell(text: str) -> str:
    text = printable(text)
    if _RUNNABLE.match(text) and not _NUMBER.fullmatch(text):
        text = "'" + text
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text
