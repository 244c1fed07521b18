"""Numbers with a decimal point or comma, and with or without thousands separators."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from relia_cli.model import FloatArray
from relia_cli.tables.options import DecimalMark
from relia_cli.tables.patterns import ERROR_VALUE, LONGEST_VALUE, MISSING_CODES, NUMBER, WORKBOOK_FAULT
from relia_cli.tables.shapes import CellError, Shape, fault_of_workbook
from relia_cli.tables.units import parse_unit

# Up to here the digits make an exact float, and one division rounds as Python's own parser does.
_EXACT_DIGITS = 15
_SIGNS: dict[DecimalMark, str] = {"point": ".", "comma": ","}

_DRESSED = re.compile(
    r"(?:(?P<side>[<≤>≥])=? ?)?(?:(?P<before>[$€£])\s?)?"
    r"(?P<number>[-+−]?[9.,](?:[9.,'’\s]*9)?\.?(?:[eE][-+]?9+)?)"
    r"\s?(?P<after>(?:[^\W\d]|[%€$£°]).{0,12})?"
)
_PLAIN = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+|\d+,(?!\d{3}$)\d+)(?:[eE][-+]?\d+)?", re.ASCII)


def numeric_codes(texts: Iterable[str]) -> list[float]:
    """The numbers among some texts, so that -1 is also found as -1.000."""
    return [float(text.replace(",", ".")) for text in texts if _PLAIN.fullmatch(text[:400])]


def number_text(value: Any) -> str:
    """A stored value as a text file would hold it."""
    if isinstance(value, float):
        is_whole = value.is_integer() and abs(value) < 1e15
        return "" if math.isnan(value) else str(int(value)) if is_whole else repr(value)
    return "" if value is None else str(value).lower() if isinstance(value, bool) else str(value)


class Bare(NamedTuple):
    """Cells such as <1180, 40% or $1,200, taken apart."""

    shape: Shape
    side: int = 0
    """-1 for less, +1 for more."""
    unit: str = ""


def bare(shape: Shape) -> Bare:
    if not (found := _DRESSED.fullmatch(shape.pattern)) or found["number"] == shape.pattern:
        return Bare(shape)
    unit = found["before"] or found["after"] or ""
    # Its own digits stand as 9 in the pattern.
    if "9" in unit:
        spelt = {text[found.start("after") :] for text in shape.texts()}
        unit = spelt.pop() if len(spelt) == 1 else unit
    if (found["before"] and found["after"]) or (unit and not _is_unit(unit)):
        return Bare(shape)
    indent = shape.indent + len(shape.pattern[: found.start("number")].encode())
    side = 0 if not found["side"] else -1 if found["side"] in "<≤" else 1
    return Bare(replace(shape, pattern=found["number"], indent=indent), side, unit)


def is_measure(cell: str) -> bool:
    """As 3.5 ft."""
    found = len(cell) <= LONGEST_VALUE and _DRESSED.fullmatch(re.sub("[0-9]", "9", cell))
    return bool(found and _is_unit(found["before"] or cell[found.end("number") :].strip()))


def _is_unit(text: str) -> bool:
    """A single letter is more likely a flag, as in 12.5 A."""
    return bool(parse_unit(text)) and (len(text) > 1 or text in "mh%€$£°")


def _no_number(shape: Shape) -> CellError:
    if shape.pattern.startswith(WORKBOOK_FAULT):
        return fault_of_workbook(shape.rows[0], shape.texts()[0])
    # What has digits is a measurement with a flag or a slip, and must not be dropped as a gap.
    may_be_gap = not re.search(r"\d|^[-+]?inf", shape.pattern.lower()) and not ERROR_VALUE.fullmatch(
        shape.pattern
    )
    remedy = "If it marks a gap, list it under the key missing." if may_be_gap else "Leave only the number."
    return CellError(shape.rows[0], "is not a number", f"Correct it. {remedy}")


def possible_marks(shapes: Iterable[Shape]) -> set[DecimalMark]:
    """The decimal marks under which every cell is a number."""
    possible = set(_SIGNS)
    for shape in shapes:
        own = marks_of(shape)
        if not own:
            raise _no_number(shape)
        if not own & possible:
            raise CellError(
                shape.rows[0], "has another decimal mark than the cells above", "Use one mark throughout."
            )
        possible &= own
    return possible


def marks_of(shape: Shape) -> set[DecimalMark]:
    if len(shape.pattern) > LONGEST_VALUE:
        return set()
    marks = {mark for mark in _SIGNS if NUMBER[mark].fullmatch(shape.pattern)}
    if len(marks) == 2 and depends_on_mark(shape):
        first_digit = shape.places(0, len(shape.pattern))[0]
        # Neither 0,123 nor 1,234e5 holds a thousands separator.
        if "e" in shape.pattern.lower() or (shape.cells[:, first_digit] == ord("0")).any():
            return {"point" if "." in shape.pattern else "comma"}
    return marks


def depends_on_mark(shape: Shape) -> bool:
    return "." in shape.pattern or "," in shape.pattern


def parse_numbers(shapes: Sequence[Shape], size: int, mark: DecimalMark) -> FloatArray:
    """NaN where a cell is missing or holds a code such as -999."""
    values = np.full(size, np.nan)
    for shape in shapes:
        if not NUMBER[mark].fullmatch(shape.pattern):
            raise CellError(shape.rows[0], f"is not a number with a decimal {mark}", "Check the key decimal.")
        for part in shape.blocks():
            values[part.rows] = _parse(part, _SIGNS[mark])
    if np.isinf(values).any():
        raise CellError(int(np.argmax(np.isinf(values))), "is too large for a number", "Correct it.")
    low = np.flatnonzero(values <= max(MISSING_CODES))
    values[low[np.isin(values[low], MISSING_CODES)]] = np.nan
    return values


def _parse(shape: Shape, sign: str) -> FloatArray:
    pattern = shape.pattern
    if "e" in pattern.lower() or pattern.count("9") > _EXACT_DIGITS:
        shape = shape.trimmed()
        if sign == "." and re.fullmatch(r"[-+9.eE]+", pattern):
            return shape.cells.view(f"S{shape.cells.shape[1]}").ravel().astype(float)
        dropped = dict.fromkeys(map(ord, set(pattern) - set("9eE+-")))
        plain = dropped | {ord(sign): ".", ord("−"): "-"}
        return np.array([float(text.translate(plain)) for text in shape.texts()])
    scale = 10.0 ** pattern.partition(sign)[2].count("9")
    return shape.integers(shape.places(0, len(pattern))) / (-scale if pattern[0] in "-−" else scale)
