"""What python-calamine shows as an empty cell: errors, formulas without a value, and merged cells."""

import re
import struct
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from xml.etree import ElementTree

from relia_cli.tables.patterns import UNCOMPUTED

Place = tuple[int, int]
"""A row and a column, from 0."""

_BIFF_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!", 42: "#N/A"}
_MOST_REPEATS = 10_000
_MAY_HOLD_FAULTS = re.compile(rb"""t=["']e["']|<(?:\w+:)?f[\s>/]""")


@dataclass
class Marks:
    faults: dict[Place, str] = field(default_factory=dict)
    merged: list[tuple[Place, Place]] = field(default_factory=list)


def column_number(letters: str) -> int:
    return sum(int(26**place) * (ord(letter) - 64) for place, letter in enumerate(reversed(letters)))


def _local(name: str) -> str:
    return name.rpartition("}")[2]


def _attributes(element: ElementTree.Element) -> dict[str, str]:
    return {_local(name): value for name, value in element.attrib.items()}


def xlsx_marks(archive: zipfile.ZipFile, sheet: str) -> Marks:
    book, links = (
        ElementTree.fromstring(archive.read(f"xl/{name}"))
        for name in ("workbook.xml", "_rels/workbook.xml.rels")
    )
    link = next(_attributes(item)["id"] for item in book.iterfind(".//{*}sheet") if item.get("name") == sheet)
    target = next(item.attrib["Target"] for item in links if item.get("Id") == link)
    path, marks = target[1:] if target.startswith("/") else f"xl/{target}", Marks()
    if not _MAY_HOLD_FAULTS.search(archive.read(path)):
        return marks
    line = 0
    for _, row in ElementTree.iterparse(archive.open(path)):
        if _local(row.tag) != "row":
            continue
        line, column = int(row.get("r", line + 1)), 0
        for cell in row:
            column = (
                column_number(cell.attrib["r"].rstrip("0123456789")) if "r" in cell.attrib else column + 1
            )
            value = cell.findtext("{*}v")
            if cell.get("t") == "e":
                marks.faults[line - 1, column - 1] = "=#" + (value or "ERROR!").removeprefix("#")
            elif cell.find("{*}f") is not None and not value and cell.get("t") not in ("str", "inlineStr"):
                marks.faults[line - 1, column - 1] = UNCOMPUTED
        row.clear()
    return marks


def ods_marks(archive: zipfile.ZipFile, sheet: str) -> Marks:
    marks, is_wanted, line = Marks(), False, 0
    if not re.search(rb'formula=|-spanned=|"error"', archive.read("content.xml")):
        return marks
    for event, element in ElementTree.iterparse(archive.open("content.xml"), ("start", "end")):
        if event == "start" and _local(element.tag) == "table":
            is_wanted, line = _attributes(element).get("name") == sheet, 0
        elif event == "end" and _local(element.tag) == "table-row":
            repeats = int(_attributes(element).get("number-rows-repeated", 1))
            if is_wanted:
                _mark_ods_row(element, range(line, line + min(repeats, _MOST_REPEATS)), marks)
            line += repeats
            element.clear()
    return marks


def _mark_ods_row(row: ElementTree.Element, lines: range, marks: Marks) -> None:
    column = 0
    for cell in row:
        own, text = _attributes(cell), "".join(cell.itertext()).strip()
        repeats = int(own.get("number-columns-repeated", 1))
        is_error = "error" in cell.attrib.values() or (
            "formula" in own and re.fullmatch(r"#\S+|Err:\d+", text)
        )
        if is_error or ("formula" in own and "value-type" not in own and not len(cell)):
            fault = "=#" + text.removeprefix("#") if is_error else UNCOMPUTED
            columns = range(column, column + min(repeats, _MOST_REPEATS // len(lines or [0])))
            marks.faults |= {(line, place): fault for line in lines for place in columns}
        down, across = (int(own.get(f"number-{name}-spanned", 1)) for name in ("rows", "columns"))
        if down * across > 1:
            marks.merged.append(((lines.start, column), (lines.start + down - 1, column + across - 1)))
        column += repeats


def xls_marks(content: bytes, sheet: int) -> Marks:
    """From the records BOOLERR and FORMULA of the sheet, as Microsoft's [MS-XLS] describes them."""
    stream, marks = _workbook_stream(content), Marks()
    starts = [struct.unpack_from("<I", body)[0] for kind, body in _records(stream, 0) if kind == 0x85]
    for kind, body in _records(stream, starts[sheet]):
        if kind == 0x205 and body[7] == 1:
            marks.faults[struct.unpack_from("<HH", body)] = "=" + _BIFF_ERRORS.get(body[6], "#ERROR!")
        elif kind == 0x06 and body[6] == 2 and body[12:14] == b"\xff\xff":
            marks.faults[struct.unpack_from("<HH", body)] = "=" + _BIFF_ERRORS.get(body[8], "#ERROR!")
    return marks


def _records(stream: bytes, place: int) -> Iterator[tuple[int, bytes]]:
    while place + 4 <= len(stream):
        kind, size = struct.unpack_from("<HH", stream, place)
        if kind == 0x0A:
            return
        yield kind, stream[place + 4 : place + 4 + size]
        place += 4 + size


def _workbook_stream(content: bytes) -> bytes:
    """An xls file is a small file system, [MS-CFB], whose sectors are chained in a table."""
    size = 1 << min(struct.unpack_from("<H", content, 30)[0], 12)

    def numbers(data: bytes) -> list[int]:
        return list(struct.unpack(f"<{len(data) // 4}i", data))

    def chain(data: bytes, table: list[int], sector: int, width: int) -> bytes:
        parts: list[bytes] = []
        while sector >= 0 and len(parts) * width < len(data):
            parts.append(data[sector * width : (sector + 1) * width])
            sector = table[sector]
        return b"".join(parts)

    body, listed = content[size:], numbers(content[76:512])
    directory, _, _, small_table, _, more, count = numbers(content[48:76])
    for _ in range(min(count, len(body) // size)):
        *further, more = numbers(body[more * size : (more + 1) * size])
        listed += further
    used = [sector for sector in listed if sector >= 0][: len(body) // size]
    table = numbers(b"".join(body[sector * size : (sector + 1) * size] for sector in used))
    entries = chain(body, table, directory, size)
    found = {
        entries[place : place + 64].decode("utf-16-le", "replace").partition("\0")[0].lower(): place
        for place in reversed(range(0, len(entries), 128))
    }
    first, length = struct.unpack_from("<iI", entries, found.get("workbook", found.get("book", 0)) + 116)
    if length >= 4096:
        return chain(body, table, first, size)
    small = chain(body, table, struct.unpack_from("<i", entries, 116)[0], size)
    return chain(small, numbers(chain(body, table, small_table, size)), first, 64)
