"""Finds the table among the titles, comments and notes around it."""

import re
from dataclasses import dataclass

import numpy as np

from relia_cli.errors import InputError
from relia_cli.tables.delimited import is_comment
from relia_cli.tables.grid import Grid, Indices
from relia_cli.tables.header import Profile, apart_from, find_header, is_units, profile_of, unit_in
from relia_cli.tables.patterns import ERROR_VALUE, fold, is_missing, is_value

_SAMPLE_ROWS = 300
_LONGEST_FOOTER = 50
_MOST_SUMMARIES = 10
TOTALS = frozenset(
    {"total", "totals", "totaal", "totale", "totalt", "totaux", "subtotal", "grandtotal", "gesamt"}
    | {"sum", "somme", "summe", "suma", "summa", "razem", "итого", "合計", "合计"}
    | {"mean", "average", "avg", "moyenne", "gemiddelde", "mittel", "mittelwert", "median"}
    | {"min", "max", "minimum", "maximum", "count"}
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


def find_layout(grid: Grid, header_line: int | None, may_have_footer: bool, skip_lines: int = 0) -> Layout:
    skipped = np.searchsorted(grid.lines, skip_lines, "right")
    kept, comments = (rows[np.searchsorted(rows, skipped) :] for rows in _filled_rows(grid))
    if not len(kept):
        raise InputError("the file holds no table", "Check that it is the right file, and was saved whole.")
    head = [_readable(grid.row(index)) for index in kept[:_SAMPLE_ROWS]]
    profile = profile_of(head)
    header, start = (
        find_header(head, profile) if header_line is None else _given_header(grid, kept, header_line)
    )
    if header_line and start + 1 < len(head) and is_units(head[start]) and profile.valued:
        start += not profile.is_data(head[start])
    names = (
        grid.row(kept[header])
        if header is not None
        else _commented_header(grid, comments, kept[start], profile)
    )
    below = head[start - 1] if header is not None and header + 1 < start <= len(head) else []
    units = apart_from(names, below)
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
    has_few_notes = len(kept) - stop <= _MOST_SUMMARIES
    doubtful = [
        index
        for index in left_out
        if _may_be_data(grid.row(index), profile, index < rows[0] or has_few_notes)
    ]
    return Layout(
        (names + [""] * width)[:width],
        ([unit_in(cell) for cell in units] + [""] * width)[:width],
        None if header is None else int(grid.lines[kept[header]]),
        rows,
        [int(grid.lines[index]) for index in left_out],
        [int(grid.lines[index]) for index in doubtful],
    )


def _may_be_data(row: list[str], profile: Profile, may_be_note: bool) -> bool:
    """Whether a line that was left out has the look of the rows that were kept."""
    label = next(filter(None, row))
    if is_comment(label) or _is_total(label):
        return False
    # A note that names its value, such as "Area, 51.5", has no digit where the rows have one.
    is_labelled = not any(map(str.isdigit, label)) and profile.valued[:1] == [0] and may_be_note
    return profile.width > 1 and not is_labelled and len(row) == profile.width and profile.is_filled(row)


def _is_total(label: str) -> bool:
    return any(fold(word) in TOTALS for word in label.split())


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


def _given_header(grid: Grid, kept: Indices, line: int) -> tuple[int | None, int]:
    if line == 0:
        return None, 0
    matches = np.flatnonzero(grid.lines[kept] == line)
    if not len(matches):
        raise InputError(
            "header_line points at no row", "Give the line of the names, or 0 for none.", line=line
        )
    return int(matches[0]), int(matches[0]) + 1


def _commented_header(grid: Grid, comments: Indices, first_row: int, profile: Profile) -> list[str]:
    for index in comments[comments < first_row][::-1][:3]:
        row = grid.row(index)
        row[0] = row[0].lstrip("# ")
        if (
            len(row) == profile.width > 1
            and profile.is_full(row)
            and profile.is_text(row)
            and not is_units(row)
        ):
            return row
    return []


def _is_footer(row: list[str], profile: Profile) -> bool:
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
    # Among stations or assets that are numbered, some may have a name.
    is_named_row = profile.width == len(filled) > 2 and 0 not in profile.dated and profile.is_filled(row)
    if is_named_row and len(profile.valued) > 1 and not _is_total(filled[0]):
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
