"""xlsx, xls and ods workbooks, through python-calamine."""

import datetime
import io
import re
import zipfile
import zlib
from typing import Any

from relia_cli.errors import InputError, import_extra, suggest
from relia_cli.tables.grid import Grid
from relia_cli.tables.patterns import fold
from relia_cli.tables.text import too_large_unpacked, unpacked_limit

MAX_SHEET_CELLS = 30_000_000
_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_CELL_REFERENCE = re.compile(rb'<(?:\w+:)?c [^>]*?r="([A-Z]{1,3})(\d{1,9})"')
_ODS_ELEMENT = re.compile(rb"<table:(table|table-row|(?:covered-)?table-cell)(?=[\s/>])([^<>]*)")
_ODS_REPEAT = re.compile(rb"-repeated=[\"'](\d{1,12})")


def is_spreadsheet(content: bytes) -> bool:
    return content.startswith(_SIGNATURES)


def read_sheet(content: bytes, wanted: str | None) -> tuple[Grid, str]:
    """The cells of the sheet `wanted`, or of the only sheet with numbers, and that sheet's name."""
    calamine = import_extra("python_calamine", "excel", "a spreadsheet")
    try:
        if content.startswith(_SIGNATURES[0]):
            _refuse_oversized(content)
        workbook = calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))
        names = [name for name in workbook.sheet_names if wanted is None or fold(name) == fold(wanted)]
        if not names:
            raise InputError(f"there is no sheet {wanted}", suggest(wanted or "", workbook.sheet_names))
        sheets = {name: workbook.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in names}
    except (
        calamine.CalamineError,
        zipfile.BadZipFile,
        zlib.error,
        OSError,
        ValueError,
        RuntimeError,
    ) as error:
        raise InputError(f"the workbook cannot be read: {error}", "Save it again, or as CSV.") from None
    tables = [name for name, rows in sheets.items() if sum(map(_has_number, rows[:200])) > 1] or names[:1]
    if len(tables) > 1:
        raise InputError(f"several sheets hold data: {', '.join(tables)}", "Name one with the key sheet.")
    rows = ([_text(cell) for cell in row] for row in sheets[tables[0]])
    return Grid.from_rows(enumerate(rows, start=1)), tables[0]


def _has_number(row: list[Any]) -> bool:
    return any(not isinstance(cell, str) or cell[:1].isdigit() for cell in row)


def _refuse_oversized(content: bytes) -> None:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        limit = unpacked_limit(len(content))
        if sum(entry.file_size for entry in archive.infolist()) > limit:
            raise too_large_unpacked(limit)
        # One far cell makes the whole rectangle up to it take memory.
        for name in archive.namelist():
            span = _ods_span if name == "content.xml" else _xlsx_span
            is_sheet = name.startswith(("xl/worksheets/", "content.xml"))
            if is_sheet and span(archive.read(name)) > MAX_SHEET_CELLS:
                raise InputError(
                    f"a sheet spans more than the limit of {MAX_SHEET_CELLS:,} cells",
                    "Delete stray cells far from the table, or save it as CSV.",
                )


def _xlsx_span(sheet: bytes) -> int:
    rows, letters = 0, b"A"
    for cell in _CELL_REFERENCE.finditer(sheet):
        rows = max(rows, int(cell[2]))
        letters = max(letters, cell[1], key=lambda text: (len(text), text))
    return rows * sum(int(26**place) * (letter - 64) for place, letter in enumerate(reversed(letters)))


def _ods_span(sheets: bytes) -> int:
    """Empty cells are often repeated to the sheet's edge, so only those with a value count."""
    largest = row = column = width = 0
    for element, attributes in map(re.Match.groups, _ODS_ELEMENT.finditer(sheets)):
        count = int(repeated[1]) if (repeated := _ODS_REPEAT.search(attributes)) else 1
        if element == b"table":
            row = width = 0
        elif element == b"table-row":
            row, column = row + count, 0
        else:
            column += count
            if b"value-type" in attributes:
                width = max(width, column)
                largest = max(largest, row * width)
    return largest


def _text(cell: Any) -> str:
    if isinstance(cell, float):
        return str(int(cell)) if cell.is_integer() and abs(cell) < 1e15 else repr(cell)
    if isinstance(cell, datetime.datetime):
        # A spreadsheet stores times as fractions of a day, which can fall just short of the second.
        return (cell + datetime.timedelta(milliseconds=500)).isoformat(timespec="seconds")
    if isinstance(cell, datetime.timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    return str(cell).lower() if isinstance(cell, bool) else str(cell)
