"""What numbers, dates and missing values look like in a cell."""

import re
import unicodedata
from collections.abc import Iterable
from functools import cache, lru_cache

from relia_cli.tables.words import MONTHS, ZONES_H

MISSING_WORDS = frozenset(
    {"", "na", "n/a", "n.a.", "#n/a", "#n/b", "nan", "null", "nd", "n.d.", "-", "--", "---", "."}
    | {"lücke", "luecke"}
)
WORKBOOK_FAULT = "=#"
"""Starts the text of a workbook's error cell, such as =#REF!."""
UNCOMPUTED = WORKBOOK_FAULT + "FORMULA"
ERROR_VALUE = re.compile(r"=#.*|#(?:REF!|DIV/0!|VALUE!|NUM!|NULL!|NAME\?|SPILL!|CALC!)")
BOUND = re.compile(r"([<≤>≥])=? ?")
MISSING_CODES = (-999, -999.9, -999.99, -9999, -9999.9, -9999.99, -99999, -999999, -999999999)


def _number(mark: str, other: str) -> re.Pattern[str]:
    groups = rf"\d{{1,3}}(?P<separator>[{other} '’\u00a0\u202f\u2009])\d{{3}}(?:(?P=separator)\d{{3}})*"
    # 5. is a number, but 5, is one followed by a delimiter.
    fraction = r"\.\d*" if mark == "." else r",\d+"
    return re.compile(rf"[-+−]?(?:(?:{groups}|\d+)(?:{fraction})?|[{mark}]\d+)(?:[eE][-+]?\d+)?", re.ASCII)


NUMBER = {"point": _number(".", ","), "comma": _number(",", ".")}

_CLOCK = (
    r"(?P<hour>\d{1,2})[:h時时](?P<minute>\d\d)分?"
    r"(?::(?P<second>\d\d)(?P<fraction>[.,]\d+)?)?(?:\s?(?P<half>[ap])\.?m\.?)?"
    r"\s?\(?(?P<utc>z|utc|gmt)?(?:(?P<sign>[-+])(?P<zone_hour>\d\d?)(?::?(?P<zone_minute>\d\d))?)?\)?"
    rf"\s?(?:\(?(?P<zone>{'|'.join(ZONES_H)})\)?)?"
)
_NAME = r"(?P<name>[^\W\d_]{3,9})\.?"
_YEAR = r"(?P<year>\d{4}|\d\d)"
_DAYS = (
    r"(?P<year>\d{4})(?:[-/.]|\. )(?P<month>\d\d?)(?:[-/.]|\. )(?P<day>\d\d?)\.?",
    r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)",
    r"(?P<year>\d{4})[-/m–](?P<month>\d\d?)",
    r"(?P<year>\d{4})[-/–](?P<end>\d{4})",
    r"(?P<month>\d\d?)[-/](?P<year>\d{4})",
    r"wy ?(?P<year>\d{4})",
    r"(?P<year>\d{4}) ?[年년](?: ?(?P<month>\d\d?) ?[月월](?: ?(?P<day>\d\d?) ?[日일])?)?",
    rf"(?P<first>\d\d?)(?P<between>[-/.]|\. )(?P<middle>\d\d?)(?P=between){_YEAR}",
    rf"(?P<day>\d\d?)(?:er|st|nd|rd|th|\.)?(?: de |[-/ ])?{_NAME},?(?: de |[-/ ])?{_YEAR}",
    rf"{_NAME}[-/ ](?P<day>\d\d?)(?:st|nd|rd|th)?(?:, ?|[-/ ]){_YEAR}",
    rf"(?P<year>\d{{4}})[-/ ]{_NAME}[-/ ](?P<day>\d\d?)",
    rf"{_NAME}(?:[-/ ']|, |(?<=\.)){_YEAR}",
    rf"(?P<year>\d{{4}})[-/ ]{_NAME}",
)
_COMPACT = rf"{_DAYS[1]}[t ]?(?P<hour>\d\d)(?:(?P<minute>\d\d)(?P<second>\d\d)?)?(?P<utc>z)?"
# After a whole date, 06, 0630 and 06.30 can only be its time of day.
_BARE_CLOCK = r"(?:t|_| +)(?P<hour>\d\d)(?:\.?(?P<minute>\d\d)|[h時时])?(?P<utc>z)?"
_WEEKDAY = r"(?:[^\W\d_]{2,9}\.?,? )??"
CLOCK = re.compile(_CLOCK, re.IGNORECASE)
LONGEST_VALUE = 48
_NINES = str.maketrans("012345678", "999999999")
_ACCENTS = re.compile("[\u0300-\u036f]")
_TELLING = re.compile(r"(?<=\d)[\W_]+(?=\d)|^-(?=\d)|[+<>]")


@lru_cache(maxsize=20_000)
def fold(name: str) -> str:
    """The rule by which all names match: without case, accents, spaces and punctuation.

    "Débit (m³/s)" is "debitm3s". But 1.5 is not 15, nor A+ the same as A, nor <5 as >5.
    """
    plain = _ACCENTS.sub("", unicodedata.normalize("NFKD", name)).casefold().strip()
    marked = _TELLING.sub(lambda found: found[0] if found[0] in "+<>" else "\0", plain)
    kept = (sign for sign in marked if sign in "\0+<>" or unicodedata.category(sign)[0] in "LNM")
    return "".join(kept).replace("\0", ".") or plain


def match_name(name: str, known: Iterable[str]) -> str | None:
    """The one of `known` that `name` stands for."""
    matches = [other for other in known if fold(other) == fold(name)]
    return name if name in matches else next(iter(matches), None)


@cache
def _dates() -> list[re.Pattern[str]]:
    """Compiled when first needed, since a study without tables should not pay for it."""
    timed = (rf"{_WEEKDAY}{day}(?:(?:[t:_]|,?\s+|(?<=日)){_CLOCK})?" for day in _DAYS)
    hourly = (day + _BARE_CLOCK for day in _DAYS if re.search("<(?:day|first)>", day))
    return [re.compile(pattern, re.IGNORECASE) for pattern in (*timed, _COMPACT, *hourly)]


def match_date(cell: str) -> re.Match[str] | None:
    if NUMBER["point"].fullmatch(cell) and len(cell.partition(".")[0]) < 8:
        return None
    for pattern in _dates():
        match = pattern.fullmatch(cell)
        if match and ("name" not in pattern.groupindex or fold(match["name"]) in MONTHS):
            return match
    return None


def may_be_date_and_number(cell: str) -> bool:
    """As 2020-04-03 12.30, which is a time only where the space parts no columns."""
    match = match_date(cell) if " " in cell and ":" not in cell else None
    return bool(match and match.groupdict().get("hour"))


def is_missing(cell: str) -> bool:
    return cell.lower() in MISSING_WORDS


def is_value(cell: str) -> bool:
    """Whether a cell holds a number, a date or a time of day."""
    return len(cell) <= LONGEST_VALUE and _is_value(cell.translate(_NINES))


@lru_cache(maxsize=4096)
def _is_value(cell: str) -> bool:
    if "9" not in cell:
        return False
    cell = cell[bound.end() :] if (bound := BOUND.match(cell)) else cell
    return bool(
        NUMBER["point"].fullmatch(cell)
        or NUMBER["comma"].fullmatch(cell)
        or match_date(cell)
        or CLOCK.fullmatch(cell)
    )
