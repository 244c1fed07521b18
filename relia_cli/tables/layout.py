"""Tells the header, the units and the rows of data from the titles and notes around them."""

import re
from collections import Counter
from dataclasses import dataclass

import numpy as np

from relia_cli.errors import InputError
from relia_cli.tables.delimited import is_comment
from relia_cli.tables.grid import Grid, Indices
from relia_cli.tables.patterns import ERROR_VALUE, fold, is_missing, is_value, match_date
from relia_cli.tables.units import parse_unit

_SAMPLE_ROWS = 300
_LONGEST_FOOTER = 50
_UNIT = re.compile(r"[(\[].*[)\]]|deg[ ]?c?", re.IGNORECASE)
_NO_UNIT = re.compile(
    r"""
    [-=_ ]* | \d+[snd]                                     # a rule, or a width and a type
    | [ymdhsaj]{2,4}(?:[-/.: t]+[ymdhsaj]{2,4})+ | yyyy | aaaa | jjjj | yyyymmdd
    | utc | units? | text | unité | eenheid
    """,
    re.VERBOSE | re.IGNORECASE,
)
# Of the units that are words, those that nobody would call a column.
_WORD = re.compile(
    r"(?!cfs|cms|cumec|k?eur|usd|min|feet|inch|met|m(?:ahd|aod|asl|nap))(?:[adfjky]|an|[a-z]{3,})"
)
TOTALS = frozenset(
    {"total", "totals", "totaal", "totale", "subtotal", "grandtotal", "sum", "somme", "summe", "gesamt"}
    | {"mean", "average", "avg", "moyenne", "gemiddelde", "mittel", "mittelwert", "median"}
    | {"min", "max", "minimum", "maximum", "count", "sd", "std", "stdev"}
)


@dataclass(frozen=True)
class Layout:
    names: list[str]
    units: list[str]
    header_line: int | None
    rows: Indices
    left_out: list[int]
    """Lines that were left out although they hold values."""
    doubtful: list[int]
    """Those of them that could be rows of the table."""


@dataclass(frozen=True)
class _Profile:
    """Which columns mostly hold numbers or dates."""

    width: int
    valued: list[int]
    dated: list[int]

    def cells(self, row: list[str]) -> list[str]:
        return [row[column] if column < len(row) else "" for column in self.valued]

    def is_data(self, row: list[str]) -> bool:
        cells = [cell for cell in self.cells(row) if not is_missing(cell)]
        is_title = self.width > 1 and len(row) == 1
        return bool(cells) and not is_title and all(map(is_value, cells))

    def is_filled(self, row: list[str]) -> bool:
        """Whether all columns of values hold something, and all but one a value."""
        return all(cells := self.cells(row)) and sum(map(is_value, cells)) >= max(len(cells) - 1, 1)

    def is_full(self, row: list[str]) -> bool:
        """Whether a row could name the columns. An index column may be left unnamed."""
        cells = self.cells(row)
        return all(cells) or (len(cells) > 2 and all(cells[1:]))

    def is_text(self, row: list[str]) -> bool:
        cells = self.cells(row)
        is_mistyped = all(cell[:1].isdigit() or is_missing(cell) for cell in cells) and not _is_units(row)
        return not any(map(is_value, cells)) and not is_mistyped

    def starts_with_value(self, row: list[str]) -> bool:
        return self.cells(row)[0].lstrip("+-")[:1].isdigit()


def find_layout(grid: Grid, header_line: int | None, may_have_footer: bool, skip_lines: int = 0) -> Layout:
    skipped = np.searchsorted(grid.lines, skip_lines, "right")
    kept, comments = (rows[np.searchsorted(rows, skipped) :] for rows in _filled_rows(grid))
    if not len(kept):
        raise InputError("the file holds no table", "Check that it is the right file, and was saved whole.")
    head = [_readable(grid.row(index)) for index in kept[:_SAMPLE_ROWS]]
    profile = _profile(head)
    header, start = (
        _find_header(head, profile) if header_line is None else _given_header(grid, kept, header_line)
    )
    if header_line and start + 1 < len(head) and _is_units(head[start]) and profile.valued:
        start += not profile.is_data(head[start])
    names = (
        grid.row(kept[header])
        if header is not None
        else _commented_header(grid, comments, kept[start], profile)
    )
    below = head[start - 1] if header is not None and header + 1 < start <= len(head) else []
    units = _apart_from(names, below)
    stop = len(kept)
    while (
        may_have_footer
        and stop > max(start + 1, len(kept) - _LONGEST_FOOTER)
        and _is_footer(_readable(grid.row(kept[stop - 1])), profile)
    ):
        stop -= 1
    rows = kept[start:stop]
    if not len(rows):
        raise InputError("the table has a header but no rows", "Check that the file was saved whole.")
    width = max(len(names), profile.width if not names else 0)
    _refuse_longer_rows(grid, rows, width)
    left_out = [
        *(
            index
            for index, row in zip(kept, head[: header or 0], strict=False)
            if profile.valued and profile.is_data(row)
        ),
        *(index for index in comments[comments > rows[0]][:100] if any(map(is_value, grid.row(index)))),
        *(index for index in kept[stop:] if profile.width == 1 or any(map(is_value, grid.row(index)))),
    ]
    return Layout(
        (names + [""] * width)[:width],
        ([_unit_in(cell) for cell in units] + [""] * width)[:width],
        None if header is None else int(grid.lines[kept[header]]),
        rows,
        [int(grid.lines[index]) for index in left_out],
        [int(grid.lines[index]) for index in left_out if _may_be_data(grid.row(index), profile)],
    )


def _may_be_data(row: list[str], profile: _Profile) -> bool:
    """Whether a line that was left out has the look of the rows that were kept."""
    label = next(filter(None, row))
    if is_comment(label) or any(fold(word) in TOTALS for word in label.split()):
        return False
    # A note that names its value, such as "Area, 51.5", has no digit where the rows have one.
    is_labelled = not any(map(str.isdigit, label)) and profile.valued[:1] == [0]
    return profile.width > 1 and not is_labelled and len(row) == profile.width and profile.is_filled(row)


def _unit_in(cell: str) -> str:
    return "" if _NO_UNIT.fullmatch(bare := cell.strip("()[] ")[:60]) else bare


def _readable(row: list[str]) -> list[str]:
    """An error such as #REF! stands for a value, and is refused when its column is read."""
    return ["0" if ERROR_VALUE.fullmatch(cell) else cell for cell in row]


def _filled_rows(grid: Grid) -> tuple[Indices, Indices]:
    """The rows that hold something, and apart from them the comments."""
    first = grid.first_bytes()
    is_kept = np.ones(grid.size, dtype=bool)
    comments = [
        index for index in np.flatnonzero(first == ord("#")).tolist() if is_comment(grid.row(index)[0])
    ]
    is_kept[comments] = False
    maybe_blank = np.flatnonzero(np.isin(first, list(b"\n \t,;|\x1f\xc2")))
    for column in range(int(grid.widths[maybe_blank].max(initial=0))):
        cells = grid.bytes_of(maybe_blank, column)
        maybe_blank = maybe_blank[~((cells > ord(" ")) & (cells != 0xC2) & (cells != 0xA0)).any(axis=1)]
    is_kept[maybe_blank] = False
    return np.flatnonzero(is_kept), np.array(comments, dtype=int)


def _profile(head: list[list[str]]) -> _Profile:
    rows = [row for row in head if any(map(is_value, row))]
    if not rows:
        return _Profile(max(map(len, head)), [], [])
    counts = Counter(map(len, reversed(rows)))
    width = max(counts, key=lambda width: counts[width] * width)
    # The later rows, since a preamble may hold values too.
    rows = [row for row in rows if len(row) == width]
    rows = rows[len(rows) // 2 : len(rows) // 2 + 40] if len(rows) > 3 else rows
    balances = [
        sum(1 if is_value(row[column]) else -1 for row in rows if not is_missing(row[column]))
        for column in range(width)
    ]
    valued = [column for column, balance in enumerate(balances) if balance > 0]
    dated = [column for column in valued if not rows[0][column].isdigit() and match_date(rows[0][column])]
    return _Profile(width, valued, dated)


def _given_header(grid: Grid, kept: Indices, line: int) -> tuple[int | None, int]:
    if line == 0:
        return None, 0
    matches = np.flatnonzero(grid.lines[kept] == line)
    if not len(matches):
        raise InputError(
            "header_line points at no row", "Give the line of the names, or 0 for none.", line=line
        )
    return int(matches[0]), int(matches[0]) + 1


def _find_header(head: list[list[str]], profile: _Profile) -> tuple[int | None, int]:
    """The header's place in `head`, if it has one, and the place of the first row of data."""
    is_data = [profile.is_data(row) for row in head]
    if not any(is_data):
        widest = next(index for index, row in enumerate(head) if len(row) == profile.width)
        return widest, widest + 1
    first = is_data.index(True)
    header, start = _header_above(head, first, profile)
    if header is None:
        # What looked like data may be a preamble of names and values, with the header below it.
        for later in range(first + 2, min(len(head), 60)):
            above = head[later - 1]
            if is_data[later] and profile.is_text(above) and sum(is_data[later:]) > sum(is_data[:later]):
                found = _header_above(head, later, profile)
                return found if found[0] is not None and profile.width > 1 else (header, start)
    return header, start


def _header_above(head: list[list[str]], first: int, profile: _Profile) -> tuple[int | None, int]:
    start = first
    # Rows with a typing error or with nothing measured are still data.
    while start and len(head[start - 1]) >= min(2, profile.width) and not profile.is_text(head[start - 1]):
        start -= 1
    if (
        start > 1
        and _is_units(_apart_from(head[start - 2], head[start - 1]))
        and profile.is_full(head[start - 2])
    ):
        return start - 2, start
    if len(profile.valued) == 1 < profile.width and profile.valued[0]:
        # Among columns of text, a row with its one number mistyped looks just like a header.
        while start > 1 and len(head[start - 2]) == profile.width and all(head[start - 2]):
            start -= 1
    if start and profile.is_full(head[start - 1]):
        return start - 1, start + (start < first and _is_units(head[start]))
    for index in range(first - 1, start - 1, -1):
        # Names may be numbers, as with one column for each return period.
        if (
            profile.is_full(head[index])
            and not profile.starts_with_value(head[index])
            and not is_missing(profile.cells(head[index])[0])
        ):
            return index, index + 1
    if start and sum(map(bool, head[start - 1])) > 1:
        return start - 1, start
    return None, next(
        index for index in range(start, first + 1) if index == first or profile.starts_with_value(head[index])
    )


def _is_units(row: list[str]) -> bool:
    cells = [
        cell for cell in row if cell and fold(cell) not in {"year", "date", "time", "annee", "jaar", "datum"}
    ]
    known = [cell[:60] for cell in cells if not is_value(cell)]
    count = sum(
        bool(_UNIT.fullmatch(cell) or _NO_UNIT.fullmatch(cell) or _is_plain_unit(cell)) for cell in known
    )
    return bool(cells) and 2 * count > len(cells)


def _is_plain_unit(cell: str) -> bool:
    return bool(parse_unit(cell)) and not _WORD.fullmatch(cell.lower())


def _apart_from(names: list[str], row: list[str]) -> list[str]:
    """A name that is merged over two rows stands in both."""
    return [
        "" if row[place : place + 1] == names[place : place + 1] else cell for place, cell in enumerate(row)
    ]


def _commented_header(grid: Grid, comments: Indices, first_row: int, profile: _Profile) -> list[str]:
    for index in comments[comments < first_row][::-1][:3]:
        row = grid.row(index)
        row[0] = row[0].lstrip("# ")
        if (
            len(row) == profile.width > 1
            and profile.is_full(row)
            and profile.is_text(row)
            and not _is_units(row)
        ):
            return row
    return []


def _is_footer(row: list[str], profile: _Profile) -> bool:
    filled = [cell for cell in row if cell]
    if profile.dated and len(row) == profile.width > 2:
        # A program that numbers the rows numbers the notes below them too.
        measured = [row[column] for column in profile.valued if column]
        if 0 not in profile.dated and all(map(is_missing, measured)) and not all(map(is_missing, row[1:])):
            return True
    if not profile.valued or profile.is_data(row):
        return bool(profile.valued) and fold(filled[0]) in TOTALS
    if is_value(filled[0]) or is_missing(filled[0]) or re.fullmatch(r"[-+]?\d\S*( \d\S*)?", filled[0]):
        return False
    leads_with_values = profile.valued[0] == next(index for index, cell in enumerate(row) if cell)
    return leads_with_values or (
        len(filled) == 1 and (len(row) < profile.width or " " in filled[0] or profile.width > 2)
    )


def _refuse_longer_rows(grid: Grid, rows: Indices, width: int) -> None:
    longer = rows[grid.widths[rows] > width]
    for column in range(width, int(grid.widths[longer].max(initial=0))):
        for index in longer[grid.has_content(longer, column)]:
            if grid.row(index)[column]:
                raise InputError(
                    f"this row has {grid.widths[index]} cells, where the table has {width} columns",
                    "Quote a cell that holds the delimiter, such as a decimal comma, "
                    "or name the extra column.",
                    line=int(grid.lines[index]),
                )
