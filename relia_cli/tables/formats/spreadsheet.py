"""xlsx, xls and ods workbooks, through python-calamine."""

import datetime
import io
import re
import struct
import zipfile
from typing import Any
from xml.etree import ElementTree

from relia_cli.doubts import Doubt
from relia_cli.errors import InputError, import_extra, suggest
from relia_cli.tables.formats.archive import opened
from relia_cli.tables.formats.cell_marks import Marks, column_number, ods_marks, xls_marks, xlsx_marks
from relia_cli.tables.grid import Grid
from relia_cli.tables.numbers import number_text
from relia_cli.tables.patterns import is_value, match_name

MAX_SHEET_CELLS = 30_000_000
# A cell that has only a format closes at once.
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^<>]*?r="([A-Z]{1,3})(\d{1,9})"[^<>]*(?<!/)>(?!\s*</)')
_ODS_ELEMENT = re.compile(rb"<table:(table|table-row|(?:covered-)?table-cell)(?=[\s/>])([^<>]*)")
_ODS_REPEAT = re.compile(rb"-repeated=[\"'](\d{1,12})")


def is_workbook(content: bytes) -> bool:
    """Whether a zip file is one."""
    with opened(content) as archive:
        return any(name.startswith(("xl/", "content.xml")) for name in archive.namelist())


def read_sheet(content: bytes, wanted: str | None) -> tuple[Grid, str, list[Doubt]]:
    """The cells of the sheet `wanted`, or of the only sheet with numbers, and that sheet's name."""
    calamine = import_extra("python_calamine", "excel", "a spreadsheet")
    if content.startswith(b"PK"):
        with opened(content) as archive:
            _refuse_oversized(archive)
    try:
        workbook = calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))
        names = workbook.sheet_names
        if wanted is not None and not match_name(wanted, names):
            raise InputError(f"there is no sheet {wanted}", suggest(wanted, names))
        sheets = {
            name: workbook.get_sheet_by_name(name)
            for name in (names if wanted is None else [match_name(wanted, names) or ""])
        }
        cells = {name: sheet.to_python(skip_empty_area=False) for name, sheet in sheets.items()}
    except (calamine.CalamineError, OSError, ValueError, RuntimeError) as error:
        raise InputError(f"the workbook cannot be read: {error}", "Save it again, or as CSV.") from None
    tables = [name for name, rows in cells.items() if sum(map(_has_number, rows[:200])) > 1] or [*cells][:1]
    if len(tables) != 1:
        raise InputError(f"several sheets hold data: {', '.join(tables)}", "Name one with the key sheet.")
    name, doubts = tables[0], []
    rows = [[_text(cell) for cell in row] for row in cells[name]]
    if (marks := _marks(content, name, names.index(name))) is None:
        text = "error cells such as #REF! cannot be told from empty ones in this workbook. Save it as xlsx"
        marks, doubts = Marks(), [Doubt("unseen_cells", text)]
    marks.merged += sheets[name].merged_cell_ranges or []
    return Grid.from_rows(enumerate(_marked(rows, marks), start=1)), name, doubts


def _marks(content: bytes, sheet: str, index: int) -> Marks | None:
    try:
        if not content.startswith(b"PK"):
            return xls_marks(content, index)
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            return (ods_marks if "content.xml" in archive.namelist() else xlsx_marks)(archive, sheet)
    except (LookupError, ValueError, StopIteration, struct.error, ElementTree.ParseError):
        return None


def _marked(rows: list[list[str]], marks: Marks) -> list[list[str]]:
    height = max([len(rows), *(line + 1 for line, _ in marks.faults)])
    width = max([*map(len, rows[:1]), *(column + 1 for _, column in marks.faults)], default=0)
    _check_span(height * width)
    rows = [row + [""] * (width - len(row)) for row in rows + [[]] * (height - len(rows))]
    for (line, column), fault in marks.faults.items():
        rows[line][column] = fault
    filled = 0
    for (top, left), (bottom, right) in marks.merged:
        if top >= height or left >= width:
            continue
        value, right = rows[top][left], min(right, width - 1)
        # A title or a note that is merged across the table stays one cell.
        if right > left and not is_value(value) and sum(map(bool, rows[top])) == 1:
            continue
        for row in rows[top : bottom + 1]:
            row[left : right + 1] = [value] * (right + 1 - left)
            _check_span(filled := filled + right + 1 - left)
    return rows


def _has_number(row: list[Any]) -> bool:
    return any(not isinstance(cell, str) or cell[:1].isdigit() for cell in row)


def _refuse_oversized(archive: zipfile.ZipFile) -> None:
    # One far cell makes the whole rectangle up to it take memory.
    for name in archive.namelist():
        if name.startswith(("xl/worksheets/", "content.xml")):
            _check_span((_ods_span if name == "content.xml" else _xlsx_span)(archive.read(name)))


def _check_span(cells: int) -> None:
    if cells > MAX_SHEET_CELLS:
        raise InputError(
            f"a sheet spans more than the limit of {MAX_SHEET_CELLS:,} cells",
            "Delete stray cells far from the table, or save it as CSV.",
        )


def _xlsx_span(sheet: bytes) -> int:
    rows, letters = 0, b"A"
    for cell in _FILLED_CELL.finditer(sheet):
        rows = max(rows, int(cell[2]))
        letters = max(letters, cell[1], key=lambda text: (len(text), text))
    return rows * column_number(letters.decode())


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
    if isinstance(cell, datetime.datetime):
        # A spreadsheet stores times as fractions of a day, which can fall just short of the second.
        return (cell + datetime.timedelta(milliseconds=500)).isoformat(timespec="seconds")
    if isinstance(cell, datetime.timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    return number_text(cell)
