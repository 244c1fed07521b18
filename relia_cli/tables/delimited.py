"""Finds the delimiter of a text table, and splits it."""

import csv
import io
import itertools
import re
from collections import Counter
from collections.abc import Iterable, Iterator

from relia_cli.errors import InputError
from relia_cli.tables.grid import MAX_ROWS, SEPARATOR, Grid, check_size
from relia_cli.tables.numbers import is_measure
from relia_cli.tables.options import Delimiter
from relia_cli.tables.patterns import (
    CLOCK,
    ERROR_VALUE,
    is_missing,
    is_value,
    match_date,
    may_be_date_and_number,
)

MARKS: dict[Delimiter, str] = {"tab": "\t", "semicolon": ";", "comma": ",", "pipe": "|"}

_SAMPLE_LINES = 300
_SAMPLE_CHARACTERS = 500_000
_DECLARATION = re.compile(r'"?sep=(.)"?[,;\t]*\n', re.IGNORECASE)
_WORD = re.compile(r'"([^"]*)"|(\S+(?: [(\[][^\s()\[\]]+[)\]])?)')
_COMMENT = re.compile(rf"(?!#N/[AB]|{ERROR_VALUE.pattern})#")


def is_comment(line: str) -> bool:
    return bool(_COMMENT.match(line))


def split_text(text: str, delimiter: Delimiter | None) -> tuple[Grid, Delimiter]:
    if declared := _DECLARATION.match(text):
        text = text[declared.end() - 1 :]
        delimiter = delimiter or next((name for name, mark in MARKS.items() if mark == declared[1]), None)
    check_size(text.count("\n") if len(text) > MAX_ROWS else 0, 0, 0)
    delimiter = delimiter or _detect(text)
    if delimiter == "spaces":
        return Grid.from_rows(_spaced_rows(text)), delimiter
    mark = MARKS.get(delimiter, SEPARATOR)
    return Grid.from_rows(_quoted_rows(text, mark)) if '"' in text else Grid.split(text, mark), delimiter


def _sample(text: str) -> list[str]:
    lines = (line.rstrip("\n") for line in io.StringIO(text[:_SAMPLE_CHARACTERS]))
    return list(
        itertools.islice((line for line in lines if line.strip() and not is_comment(line)), _SAMPLE_LINES)
    )


def _cells(line: str, delimiter: Delimiter) -> list[str]:
    if delimiter == "spaces":
        return _joined_dates(_words(line))
    try:
        return [
            cell.strip()
            for cell in next(csv.reader([line], delimiter=MARKS[delimiter], skipinitialspace=True))
        ]
    except csv.Error:
        return [line]


def _detect(text: str) -> Delimiter:
    """The delimiter that turns the most text into numbers and dates."""
    lines = _sample(text)

    def score(delimiter: Delimiter) -> tuple[int, int]:
        rows = [row for line in lines if len(row := _cells(line, delimiter)) > 1]
        characters: Counter[int] = Counter()
        for row in rows:
            values = [cell for cell in row if is_value(cell) or is_measure(cell)]
            characters[len(row)] += sum(len(cell) - may_be_date_and_number(cell) for cell in values)
        return max(characters.values(), default=0), 0 if delimiter == "spaces" else len(rows)

    candidates: list[Delimiter] = [
        name for name, mark in MARKS.items() if any(mark in line for line in lines)
    ]
    scores = {name: score(name) for name in [*candidates, "spaces"]}
    if any(scores[name][0] and _fits_header(lines, name) for name in candidates if name != "tab"):
        # Spaces would cut a date that is not understood into numbers.
        scores["spaces"] = scores["spaces"] if _fits_header(lines, "spaces") else (0, 0)
    best = max(scores, key=lambda name: scores[name])
    return "none" if scores[best] == (0, 0) or _is_one_column(lines, best) else best


def _fits_header(lines: list[str], delimiter: Delimiter) -> bool:
    """Whether the first line has a name for each cell of the next ones."""
    names, *rows = (_cells(line, delimiter) for line in lines[:10])
    return len(names) > 1 and not any(map(is_value, names)) and {len(names)} == set(map(len, rows))


def _is_one_column(lines: list[str], rival: Delimiter) -> bool:
    """Whether lines such as 4,03 or 1 234 are each one number."""
    whole = [index for index, line in enumerate(lines) if is_value(line.strip().strip('"'))]
    if not whole or may_be_date_and_number(lines[whole[0]].strip()):
        return False
    body = [line.strip() for line in lines[whole[0] : whole[-1] + 1] if not is_missing(line.strip())]
    rows = [_cells(line, rival) for line in body]
    split_elsewhere = sum(
        any(map(is_value, _cells(line, rival)[1:])) for line in lines if not is_value(line.strip())
    )
    if len(whole) < 0.8 * len(body) or split_elsewhere >= len(whole):
        return False
    if all(len(row) == 1 for row in rows) or any(len(row) > 1 and re.match(r"0\d", row[1]) for row in rows):
        return True
    widths = {len(row) for row in rows}
    above = _cells(lines[whole[0] - 1], rival) if whole[0] else []
    years = [int(row[0]) for row in rows if re.fullmatch(r"(1[5-9]|20)\d\d(\d{4})?", row[0])]
    if len(above) == max(widths) or (len(years) == len(rows) > 2 and _is_ordered(years)):
        return False
    if above or len(widths) > 1:
        return True
    raise InputError(
        f"it is ambiguous whether {body[0]} is one number or two",
        f"Add a header, or set delimiter: none for one column or delimiter: {rival} for two.",
    )


def _is_ordered(values: list[int]) -> bool:
    return values in (sorted(set(values)), sorted(set(values), reverse=True))


def _quoted_rows(text: str, mark: str) -> Iterator[tuple[int, list[str]]]:
    # A quote in a comment opens nothing.
    lines = (line.replace('"', "") if is_comment(line) else line for line in io.StringIO(text))
    reader = csv.reader(itertools.chain(lines, ["\n", "\n"]), delimiter=mark, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            if reader.line_num > line:
                _refuse_swallowed_rows(cells, mark, line)
            yield line, cells
            line = reader.line_num + 1
    except csv.Error:
        raise _open_quote(line) from None


def _refuse_swallowed_rows(cells: Iterable[str], mark: str, line: int) -> None:
    for cell in cells:
        later_lines = cell.split("\n")[1:]
        holds_rows = any(
            mark in text and any(is_value(part.strip()) for part in text.split(mark)) for text in later_lines
        )
        if holds_rows or cell.endswith("\n\n"):
            raise _open_quote(line)


def _open_quote(line: int) -> InputError:
    return InputError("a quote opens here and runs on into other rows", "Close it, or remove it.", line=line)


def _words(line: str) -> list[str]:
    if any(mark in line for mark in '"(['):
        return [quoted or word for quoted, word in _WORD.findall(line)]
    return [word for word in line.replace("\t", " ").split(" ") if word]


def _joined_dates(words: list[str]) -> list[str]:
    """Keeps "3 April 2020" as one cell."""
    for start in range(min(len(words) - 2, 3)):
        date = " ".join(words[start : start + 3])
        match = (words[start].isalpha() or words[start + 1][:1].isalpha()) and match_date(date)
        if match and match.groupdict().get("name") and match.groupdict().get("day"):
            return [*words[:start], date, *words[start + 3 :]]
    return words


def _spaced_rows(text: str) -> Iterator[tuple[int, list[str]]]:
    """Rows split at spaces. An empty cell cannot be seen there, so every row of values must be whole."""
    header_width, width = 0, 0
    for line, content in enumerate(io.StringIO(text), start=1):
        if is_comment(content):
            yield line, ["#" + cell for cell in _words(content[1:-1])[:1]] + _words(content[1:-1])[1:]
            continue
        cells = _joined_dates(_words(content.rstrip("\n")))
        if not any(map(is_value, cells[:3])):
            header_width = header_width if width or not cells else len(cells)
            yield line, cells
            continue
        clock = next(
            (index for index, cell in enumerate(cells[1:4], 1) if ":" in cell and CLOCK.fullmatch(cell)), 0
        )
        if clock and header_width == len(cells) - 1:
            cells[clock - 1 : clock + 1] = [" ".join(cells[clock - 1 : clock + 1])]
        if width == header_width > 2 and len(cells) < width and is_value(cells[0]):
            raise InputError(
                f"this row has {len(cells)} of {width} cells, and spaces do not show which is empty",
                "Write NA in the empty cell.",
                line=line,
            )
        if not width and is_value(cells[0]):
            width = max(len(cells), header_width if len(cells) > 1 and header_width - len(cells) == 1 else 0)
        header_width = header_width if width else 0
        yield line, cells
