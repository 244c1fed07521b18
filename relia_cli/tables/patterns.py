"""What numbers, dates and missing values look like in a cell."""

import re
import unicodedata
from collections.abc import Iterable
from functools import cache, lru_cache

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

_MONTH_NAMES = (
    "january janvier janv januari januar janner enero ene gennaio gen janeiro jan",
    "february fevrier fevr fev februari februar febrero febbraio fevereiro feb",
    "march mars maart mrt marz mrz marzo marco mar",
    "april avril avr abril abr aprile apr",
    "may mai mei mayo maggio mag maio maj",
    "june juin juni junio giugno giu junho jun",
    "july juillet juil juli julio luglio lug julho jul",
    "august aout aou augustus agosto ago aug",
    "september septembre septiembre settembre setembro set sept sep",
    "october octobre oktober octubre ottobre ott outubro okt oct",
    "november novembre noviembre novembro nov",
    "december decembre dezember diciembre dicembre dic dezembro dez dec",
)
MONTHS = {name: month for month, names in enumerate(_MONTH_NAMES, start=1) for name in names.split()}
_ZONE_NAMES = {
    -10: "hst", -9: "akst", -8: "pst akdt", -7: "mst pdt", -6: "cst mdt", -5: "est cdt", -4: "ast edt",
    -3.5: "nst", -3: "adt", -2.5: "ndt", 0: "utc gmt wet wez", 1: "cet met mez bst west",
    2: "cest mest mesz eet oez sast", 3: "eest msk", 8: "awst hkt sgt", 9: "jst kst", 9.5: "acst", 10: "aest",
    10.5: "acdt", 11: "aedt", 12: "nzst", 13: "nzdt",
}  # fmt: skip
ZONES_H = {name: hours for hours, names in _ZONE_NAMES.items() for name in names.split()}

_CLOCK = (
    r"(?P<hour>\d{1,2})[:h時时](?P<minute>\d\d)分?"
    r"(?::(?P<second>\d\d)(?P<fraction>[.,]\d+)?)?(?:\s?(?P<half>[ap])\.?m\.?)?"
    r"\s?(?P<utc>z|utc|gmt)?(?:(?P<sign>[-+])(?P<zone_hour>\d\d?)(?::?(?P<zone_minute>\d\d))?)?"
    rf"\s?(?:\(?(?P<zone>{'|'.join(ZONES_H)})\)?)?"
)
_NAME = r"(?P<name>[^\W\d_]{3,9})\.?"
_YEAR = r"(?P<year>\d{4}|\d\d)"
_DAYS = (
    r"(?P<year>\d{4})[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?)",
    r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)",
    r"(?P<year>\d{4})[-/m–](?P<month>\d\d?)",
    r"(?P<year>\d{4})[-/–](?P<end>\d{4})",
    r"(?P<month>\d\d?)[-/](?P<year>\d{4})",
    r"wy ?(?P<year>\d{4})",
    r"(?P<year>\d{4}) ?[年년](?: ?(?P<month>\d\d?) ?[月월](?: ?(?P<day>\d\d?) ?[日일])?)?",
    rf"(?P<first>\d\d?)(?P<between>[-/.])(?P<middle>\d\d?)(?P=between){_YEAR}",
    rf"(?P<day>\d\d?)(?:er|st|nd|rd|th|\.)?[-/ ]?{_NAME},?[-/ ]?{_YEAR}",
    rf"{_NAME}[-/ ](?P<day>\d\d?)(?:st|nd|rd|th)?(?:, ?|[-/ ]){_YEAR}",
    rf"(?P<year>\d{{4}})[-/ ]{_NAME}[-/ ](?P<day>\d\d?)",
    rf"{_NAME}[-/ ']{_YEAR}",
    rf"(?P<year>\d{{4}})[-/ ]{_NAME}",
)
_COMPACT = rf"{_DAYS[1]}[t ]?(?P<hour>\d\d)(?:(?P<minute>\d\d)(?P<second>\d\d)?)?(?P<utc>z)?"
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
    timed = (rf"{_WEEKDAY}{day}(?:(?:t|:|,?\s+|(?<=日)){_CLOCK})?" for day in _DAYS)
    return [re.compile(pattern, re.IGNORECASE) for pattern in (*timed, _COMPACT)]


def match_date(cell: str) -> re.Match[str] | None:
    if NUMBER["point"].fullmatch(cell) and len(cell.partition(".")[0]) < 8:
        return None
    for pattern in _dates():
        match = pattern.fullmatch(cell)
        if match and ("name" not in pattern.groupindex or fold(match["name"]) in MONTHS):
            return match
    return None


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
