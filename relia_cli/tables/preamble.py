"""What the lines above a table say about it: units, codes for gaps, and periods that were rejected."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from relia_cli.errors import InputError
from relia_cli.tables.dates import moment_of
from relia_cli.tables.patterns import fold
from relia_cli.tables.units import parse_unit
from relia_cli.tables.words import MONTHS, UNIT

LONGEST_PREAMBLE = 300

_MARKER = re.compile(r"\s*(?:\[[^\[\]]{1,40}\]|[^\W\d][\w ]{0,30}:)[\s,;]*")
_SECTION = re.compile(r"\s*\[([^\[\]]*)\]")
_NUMBER = r"(-?\d+(?:[.,]\d+)?(?:e[-+]?\d+)?)"
_GAP = (
    r"(?:rinval|_?fill_?value|no_?\s?data(?:[_ ]value)?|(?:missing|invalid)(?:[_ ](?:values?|data|code))*"
    r"|na[_ ]value|fehl(?:werte?|kennung)|(?:manquante|faltante|mancant[ei])s?|ontbrekende? waarden?)"
)
_CODES = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        rf"{_GAP}(?:\s*[:=,;]|\s+(?:is|are))?\s*(?:(?:coded|marked|given|flagged|shown|indicated|denoted)\s+)?"
        rf"(?:(?:as|by|with)\s+)?[(\"']?{_NUMBER}(?!\w|\s*%|\.\d)",
        rf"(?<![\w.,-]){_NUMBER}\s*(?:=|indicates|means|denotes|marks)\s*(?:a )?{_GAP}",
    )
]
_LABELLED = re.compile(
    r"(?:^|(?<=[|,;\t]))[# ]*(?:cunit|([^\W\d_][\w ]*?) *(?:[:=,;\t]|  ))[\s,;]*(?=([^|,;\t]+))",
    re.IGNORECASE,
)
_UNIT_IN_WORDS = re.compile(r"(?:\bin |, |[(\[])(?=((?:[^\s()\[\],;]+ ?){1,4}))")


@dataclass(frozen=True)
class Preamble:
    lines: Sequence[str]

    def codes(self) -> list[str]:
        """As RINVAL-777 or "missing value: -99". A count, as in "missing values: 12", is none."""
        found = [code for line in self.lines for form in _CODES for code in form.findall(line[:2000])]
        return [code for code in found if code.startswith("-") or re.fullmatch(r"9{3}[9.,]*0*|1e.*", code)]

    def unit(self) -> str:
        units = {
            unit.strip("()[] \t")
            for line in self.lines
            for label, unit in _LABELLED.findall(line[:2000].replace('"', ""))
            if not label or re.fullmatch(UNIT, fold(label))
        }
        return units.pop() if len(units) == 1 else ""

    def mentioned(self) -> list[str]:
        """As in "All depths in cm". A unit that a number follows is that number's."""
        lines = [line[:400] for line in self.lines if not re.search(r"[\])]\W*\d", line[:400])]
        return [unit for line in lines if (unit := _unit_in_words(line))]

    def legend(self, names: Sequence[str]) -> dict[str, str]:
        """The units in lines that explain a column: "peak_va  Annual peak streamflow in cfs"."""
        by_words = {" ".join(re.findall(r"[^\W_]+", name.lower())): name for name in names}
        units: dict[str, str] = {}
        name = None
        for line in self.lines:
            text = line[:400].lstrip("#")
            words = list(re.finditer(r"[^\W_]+", text.lower()))[:5]
            starts = [
                (by_words[start], words[count - 1].end())
                for count in range(len(words), 0, -1)
                if (start := " ".join(word[0] for word in words[:count])) in by_words
                and re.match(r"\s*[=:]|\s\s|\t| - ", text[words[count - 1].end() :])
            ]
            is_continued = text.startswith(" " * 8) and bool(words)
            name, place = starts[0] if starts else (name if is_continued else None, 0)
            if name and name not in units and (unit := _unit_in_words(text[place:])):
                units[name] = unit
        return units

    def has_gaps_between_peaks(self) -> bool:
        """As in a section [POT Gaps], or [POT Rejected], with rows."""
        pairs = zip(self.lines, self.lines[1:], strict=False)
        return any(
            re.match(r"\[(?:.*gaps|pot rejected)\]", line.lower()) and below[:1].isdigit()
            for line, below in pairs
        )

    def rejected(self) -> list[tuple[np.datetime64, np.datetime64]]:
        """From and until: the rows of a section such as [AM Rejected], in water years or in days."""
        periods, section, first_month = [], "", 1
        for number, line in enumerate(self.lines, start=1):
            cells = [cell.strip() for cell in line.split(",") if cell.strip()]
            if opened := _SECTION.match(line):
                section = opened[1].lower()
            elif cells and fold(cells[0]) == "yeartype":
                first_month = MONTHS.get(fold(cells[-1]), 1)
            elif cells and "reject" in section:
                periods.append(_period(cells[0], cells[-1], first_month, number))
        return periods


def top_lines(text: str) -> list[str]:
    return text[:200_000].split("\n", LONGEST_PREAMBLE)[:LONGEST_PREAMBLE]


def cut_preamble(text: str) -> tuple[str, list[str]]:
    """`text` with all left blank up to a line such as "Werte:" or "[Values]", below which the rows start."""
    head = top_lines(text)
    for index in range(len(head) - 2, 0, -1):
        first = head[index + 1]
        if _MARKER.fullmatch(head[index]) and re.match(r"\s*\d\S*[\s,;]+\S", first):
            is_last_block = not any(
                _MARKER.fullmatch(line) and "end" not in line.lower() for line in head[index + 1 :]
            )
            # Rows like these further up belong to another block, which must not be dropped unseen.
            if (
                is_last_block
                and _outline(first) not in map(_outline, head[:index])
                and _runs_on(head[index + 1 :])
            ):
                cut = head[: index + 1]
                return "\n" * len(cut) + text[sum(map(len, cut)) + len(cut) :], cut
            break
    return text, []


def _runs_on(lines: list[str]) -> bool:
    filled = [line for line in lines if line.strip()]
    return sum(line.lstrip()[:1].isdigit() for line in filled[:20]) >= min(len(filled) - 1, 20)


def _outline(line: str) -> str:
    return re.sub(r"[^\W\d]+", "a", re.sub(r"\s*-?\d+(?:\.\d+)?\s*", "9", line.strip()))


def _unit_in_words(text: str) -> str:
    for found in _UNIT_IN_WORDS.finditer(text):
        words = found[1].strip().removesuffix(".").split()
        for count in range(len(words), 0, -1):
            unit = parse_unit(phrase := " ".join(words[:count]))
            # "in a year" and "in days" tell of the period, not of the value.
            if unit and unit.dimension.length and phrase.lower() != "in":
                return phrase
    return ""


def _period(first: str, last: str, first_month: int, line: int) -> tuple[np.datetime64, np.datetime64]:
    try:
        if first.isdigit() and last.isdigit() and len(first) == len(last) == 4:
            start, end = (np.datetime64(f"{year}-{first_month:02}") for year in (first, last))
            return start.astype("datetime64[s]"), (end + 12).astype("datetime64[s]")
        start, end = (moment_of(text).times[0] for text in (first, last))
    except ValueError:
        raise InputError(
            "this rejected period cannot be read", "Give two years or two dates.", line=line
        ) from None
    return start, end + np.timedelta64(1 if ":" in last else 86_400, "s")
