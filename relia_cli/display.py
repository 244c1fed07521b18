"""Numbers, units and users' text as people read them."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

_UNITS = {
    "m3s": "m³/s",
    "hm3": "hm³",
    "km2": "km²",
    "m3": "m³",
    "m2": "m²",
    "m2s": "m²/s",
    "ms": "m/s",
    "deg": "°",
    "mm_d": "mm/d",
    "mm_per_c": "mm/°C",
    "c_per_km": "°C/km",
    "mm_per_year": "mm/year",
    **{unit: unit for unit in ("km", "m", "cm", "mm", "years", "d", "h", "min", "s")},
}
_LAWS = {
    "gev": "GEV",
    "gpd": "generalised Pareto",
    "gumbel": "Gumbel",
    "weibull": "Weibull",
    "pert": "PERT",
    "pearson3": "Pearson III",
    "log_pearson3": "log-Pearson III",
    "student_t": "Student's t",
    "generalized_logistic": "generalised logistic",
    "generalized_normal": "generalised normal",
}
_UNIT_SUFFIX = re.compile(rf"_({'|'.join(_UNITS)})(?=(?:_interval_lower|_interval_upper)?$)")
# Control characters other than tab and line feed, and the marks that reorder text on screen.
_UNPRINTABLE = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


def unit_of(name: str) -> str:
    """The unit that a key ends in: "m³/s" for peak_m3s."""
    suffix = _UNIT_SUFFIX.search(name)
    return _UNITS[suffix[1]] if suffix else ""


def label_of(name: str) -> str:
    """A key as words, without its unit: "peak time" for peak_time_h."""
    return _UNIT_SUFFIX.sub("", name).replace("_", " ")


@dataclass
class Labels:
    """What sentences, headings and axes call a name: the user's label, else its own, else its words."""

    own: dict[str, str] = field(default_factory=dict)
    given: Mapping[str, str] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)
    """Of the names that do not end in their unit, such as an amount of money."""

    def __call__(self, name: str) -> str:
        return self.given.get(name) or self.own.get(name) or label_of(name)

    def known(self) -> dict[str, str]:
        return {name: self(name) for name in (*self.own, *self.given) if name.isidentifier()}

    def with_unit(self, name: str, unit: str = "") -> str:
        """As a heading: "peak outflow (m³/s)"."""
        unit = unit or self.units.get(name) or unit_of(name)
        return f"{self(name)} ({unit})" if unit else self(name)

    def in_formula(self, text: str) -> str:
        """A formula or a condition, with labels for its names."""
        words = re.sub(r"(?<![\w.])[^\W\d]\w*\b(?!\s*\()", lambda name: self(name[0]), text)
        return words.replace("<=", "≤").replace(">=", "≥")


def law_label(name: str) -> str:
    return _LAWS.get(name) or name.replace("_", " ")


def capitalised(text: str) -> str:
    """A label at the start of a sentence. Its other letters keep their case, as in "NPV"."""
    return text[:1].upper() + text[1:]


def number(value: float | None, unit: str = "", digits: int = 4) -> str:
    """At least `digits` significant digits, with grouped thousands."""
    if value is None or math.isnan(value):
        return "undefined"
    if value == 0 or math.isinf(value):
        text = f"{value + 0.0:g}"
    elif 1e-3 <= abs(value) < 1e12:
        decimals = max(0, digits - 1 - math.floor(math.log10(abs(value))))
        text = f"{value:,.{decimals}f}"
        text = text.rstrip("0").removesuffix(".") if decimals else text
    else:
        text = re.sub(r"\.?0*e\+?(-?)0*", r"e\1", f"{value:.{min(digits, 4) - 1}e}")
    return f"{text} {unit}".rstrip()


def digits_to_tell(values: Iterable[float | None], least: int = 4) -> int:
    """Enough significant digits to tell values apart, also levels on a high datum such as
    177.31 and 177.42.
    """
    known = [value for value in values if value is not None and math.isfinite(value)]
    extent = max(known, default=0) - min(known, default=0)
    return min(max(least, 3 + math.floor(math.log10(max(map(abs, known)) / extent))), 9) if extent else least


def percent(share: float | None) -> str:
    if share is None or math.isnan(share):
        return "undefined"
    # More digits next to certainty, so that 99.97% does not read as 100%.
    digits = 3 if not 0.999 < share < 1 else 2 - math.floor(math.log10(1 - share))
    return f"{number(100 * share, digits=digits)}%"


def span(interval: Sequence[float | None] | None, unit: str = "", digits: int = 4) -> str:
    """An interval in words: "4.49 to 5.26 m"."""
    if interval is None:
        return "undefined"
    return f"{number(interval[0], digits=digits)} to {number(interval[1], unit, digits)}"


def assignments(values: Mapping[str, float], shown: int = 12) -> str:
    """The inputs of one sample: "R = 4.1, S = 2"."""
    parts = [f"{name} = {value:.6g}" for name, value in values.items()]
    return ", ".join(parts[:shown]) + (", ..." if parts[shown:] else "")


def printable(text: str) -> str:
    """Text that cannot steer a terminal: control characters are spelt out."""
    return _UNPRINTABLE.sub(lambda match: match[0].encode("unicode_escape").decode(), text)
