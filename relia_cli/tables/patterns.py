"""What numbers, dates and missing values look like in a cell."""

import re
import unicodedata

MISSING_WORDS = frozenset(
    {"", "na", "n/a", "n.a.", "#n/a", "#n/b", "nan", "null", "nd", "n.d.", "-", "--", "---", "."}
)
MISSING_CODES = (-999, -999.9, -999.99, -9999, -9999.9, -9999.99, -99999, -999999, -999999999)


def _number(mark: str, other: str) -> re.Pattern[str]:
    groups = rf"\d{{1,3}}(?P<separator>[{other} '’\u00a0\u202f\u2009])\d{{3}}(?:(?P=separator)\d{{3}})*"
    # 5. is a number, but 5, is one followed by a delimiter.
    fraction = r"\.\d*" if mark == "." else r",\d+"
    return re.compile(rf"[-+−]?(?:(?:{groups}|\d+)(?:{fraction})?|[{mark}]\d+)(?:[eE][-+]?\d+)?", re.ASCII)


NUMBER = {"point": _number(".", ","), "comma": _number(",", ".")}

_MONTH_NAMES = (
    "january janvier janv januari januar jan",
    "february fevrier fevr fev februari februar feb",
    "march mars maart mrt marz mar",
    "april avril avr apr",
    "may mai mei",
    "june juin juni jun",
    "july juillet juil juli jul",
    "august aout augustus aug",
    "september septembre sept sep",
    "october octobre oktober okt oct",
    "november novembre nov",
    "december decembre dezember dez dec",
)
MONTHS = {name: month for month, names in enumerate(_MONTH_NAMES, start=1) for name in names.split()}

_CLOCK = (
    r"(?P<hour>\d{1,2})[:h](?P<minute>\d\d)(?::(?P<second>\d\d)(?P<fraction>[.,]\d+)?)?(?:\s?(?P<half>[ap])\.?m\.?)?"
    r"\s?(?P<utc>z|utc|gmt)?(?:(?P<sign>[-+])(?P<zone_hour>\d\d?)(?::?(?P<zone_minute>\d\d))?)?"
    r"(?P<zone>cet|cest|met)?"
)
_NAME = r"(?P<name>[^\W\d_]{3,9})\.?"
_YEAR = r"(?P<year>\d{4}|\d\d)"
_DAYS = (
    r"(?P<year>\d{4})[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?)",
    r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)",
    r"(?P<year>\d{4})[-/](?P<month>\d\d)",
    rf"(?P<first>\d\d?)(?P<between>[-/.])(?P<middle>\d\d?)(?P=between){_YEAR}",
    rf"(?P<day>\d\d?)(?:er|st|nd|rd|th|\.)?[-/ ]?{_NAME},?[-/ ]?{_YEAR}",
    rf"{_NAME}[-/ ](?P<day>\d\d?)(?:st|nd|rd|th)?(?:, ?|[-/ ]){_YEAR}",
    rf"(?P<year>\d{{4}})[-/ ]{_NAME}[-/ ](?P<day>\d\d?)",
    rf"{_NAME}[-/ ](?P<year>\d{{4}})",
)
_COMPACT = rf"{_DAYS[1]}[t ]?(?P<hour>\d\d)(?:(?P<minute>\d\d)(?P<second>\d\d)?)?(?P<utc>z)?"
_WEEKDAY = r"(?:[^\W\d_]{2,9}\.?,? )??"
_DATES = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (*(rf"{_WEEKDAY}{day}(?:(?:t|,?\s+){_CLOCK})?" for day in _DAYS), _COMPACT)
]
CLOCK = re.compile(_CLOCK, re.IGNORECASE)
LONGEST_VALUE = 48


def fold(name: str) -> str:
    """A name without its case, accents, spaces and punctuation: "Débit (m³/s)" is "debitm3s"."""
    return "".join(letter for letter in unicodedata.normalize("NFKD", name).casefold() if letter.isalnum())


def match_date(cell: str) -> re.Match[str] | None:
    for pattern in _DATES:
        match = pattern.fullmatch(cell)
        if match and ("name" not in pattern.groupindex or fold(match["name"]) in MONTHS):
            return match
    return None


def is_missing(cell: str) -> bool:
    return cell.lower() in MISSING_WORDS


def is_value(cell: str) -> bool:
    """Whether a cell holds a number, a date or a time of day."""
    if len(cell) > LONGEST_VALUE or not any(digit in cell for digit in "0123456789"):
        return False
    return bool(
        NUMBER["point"].fullmatch(cell)
        or NUMBER["comma"].fullmatch(cell)
        or match_date(cell)
        or CLOCK.fullmatch(cell)
    )
