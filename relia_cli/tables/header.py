"""Tells the row of names, and that of units, from the rows of values."""

import re
from collections import Counter
from dataclasses import dataclass

from relia_cli.tables.patterns import fold, is_missing, is_value, match_date
from relia_cli.tables.units import parse_unit
from relia_cli.tables.words import UNIT

_UNIT = re.compile(r"[(\[].*[)\]]|deg[ ]?c?", re.IGNORECASE)
_NO_UNIT = re.compile(
    r"""
    [-=_ ]* | \d+[snd]?                                    # a rule, a number, or a width and a type
    | [ymdhsaj]{2,4}(?:[-/.: t]+[ymdhsaj]{2,4})+ | yyyy | aaaa | jjjj | yyyymmdd
    | utc | units? | text | unité | eenheid
    """,
    re.VERBOSE | re.IGNORECASE,
)
# Units that may as well be the names of columns.
_WORD = re.compile(r"[adfjky]|an|(?:year|yr|jaar|jahr|day|dag|tag|dia|jour|hour|heure|uur|minute|second)s?")


@dataclass(frozen=True)
class Profile:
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
        is_mistyped = all(cell[:1].isdigit() or is_missing(cell) for cell in cells) and not is_units(row)
        return not any(map(is_value, cells)) and not is_mistyped

    def starts_with_value(self, row: list[str]) -> bool:
        return self.cells(row)[0].lstrip("+-")[:1].isdigit()


def profile_of(head: list[list[str]]) -> Profile:
    rows = [row for row in head if any(map(is_value, row))]
    if not rows:
        return Profile(max(map(len, head)), [], [])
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
    dated = [column for column in valued if _is_time(rows[0][column])]
    return Profile(width, valued, dated)


def _is_time(cell: str) -> bool:
    return bool(re.fullmatch(r"(?:1[6-9]|20)\d\d", cell) if cell.isdigit() else match_date(cell))


def find_header(head: list[list[str]], profile: Profile) -> tuple[int | None, int]:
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


def _header_above(head: list[list[str]], first: int, profile: Profile) -> tuple[int | None, int]:
    start = first
    # Rows with a typing error or with nothing measured are still data.
    while start and len(head[start - 1]) >= min(2, profile.width) and not profile.is_text(head[start - 1]):
        start -= 1
    if (
        start > 1
        and is_units(apart_from(head[start - 2], head[start - 1]))
        and profile.is_full(head[start - 2])
        and not (profile.width == 2 and re.fullmatch(UNIT, fold(head[start - 2][0])))
    ):
        return start - 2, start
    if len(profile.valued) == 1 < profile.width and profile.valued[0]:
        # Among columns of text, a row with its one number mistyped looks just like a header.
        while start > 1 and len(head[start - 2]) == profile.width and all(head[start - 2]):
            start -= 1
    if start and profile.is_full(head[start - 1]):
        return start - 1, start + (start < first and is_units(head[start]))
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


def is_units(row: list[str]) -> bool:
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


def apart_from(names: list[str], row: list[str]) -> list[str]:
    """A name that is merged over two rows stands in both."""
    return [
        "" if row[place : place + 1] == names[place : place + 1] else cell for place, cell in enumerate(row)
    ]


def unit_in(cell: str) -> str:
    return "" if _NO_UNIT.fullmatch(bare := cell.strip("()[] ")[:60]) else bare
