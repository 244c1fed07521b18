"""Units as people write them, and conversion between them."""

import math
import re
import unicodedata
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, NamedTuple

KNOWN_UNITS = (
    "Known are mm, cm, m, km, in, ft, mi; ha, km2, acre, mi2; m3, hm3, ML, acre-ft; m3/s, l/s, cfs, ML/day, "
    "mm/d; s, min, h, d; °C, °F; %; and their like, also with a factor, as 0.1 mm."
)
_FOOT = 0.3048
_DAY = 86_400.0
_GALLON = 3.785411784e-3


class Dimension(NamedTuple):
    length: int = 0
    time: int = 0
    temperature: int = 0
    angle: int = 0
    money: int = 0

    def times(self, other: "Dimension", power: int = 1) -> "Dimension":
        return Dimension(*(own + power * its for own, its in zip(self, other, strict=True)))


LENGTH, AREA, VOLUME, TIME = Dimension(1), Dimension(2), Dimension(3), Dimension(0, 1)
FLOW, SPEED, NONE = Dimension(3, -1), Dimension(1, -1), Dimension()
TEMPERATURE, ANGLE, MONEY = Dimension(temperature=1), Dimension(angle=1), Dimension(money=1)


@dataclass(frozen=True)
class Unit:
    """A value in it is `factor * value + offset` in metres, seconds, °C and degrees."""

    symbol: str
    dimension: Dimension
    factor: float = 1.0
    offset: float = 0.0
    is_metric: bool = True

    @property
    def measures(self) -> str:
        return (
            "an amount of money" if self.dimension.money else _MEASURES.get(self.dimension, "another thing")
        )

    @property
    def spelling(self) -> str:
        """A text that reads as this unit."""
        return self.symbol.removeprefix("× ").replace(",", "") or "none"

    @property
    def base(self) -> "Unit":
        """The plain metric unit of its dimension."""
        return Unit(_BASES.get(self.dimension, "SI units"), self.dimension)

    def is_same(self, other: "Unit") -> bool:
        return (self.dimension, self.offset) == (other.dimension, other.offset) and math.isclose(
            self.factor, other.factor, rel_tol=1e-12
        )


_BASES = {LENGTH: "m", AREA: "m²", VOLUME: "m³", TIME: "s", FLOW: "m³/s", SPEED: "m/s", NONE: ""}
_BASES |= {TEMPERATURE: "°C", ANGLE: "°"}
_MEASURES = {LENGTH: "a length", AREA: "an area", VOLUME: "a volume", TIME: "a time", FLOW: "a flow"}
_MEASURES |= {SPEED: "a speed", TEMPERATURE: "a temperature", ANGLE: "an angle", NONE: "a plain number"}
PLAIN = Unit("", NONE)

_METRIC = (
    ("mm", LENGTH, 1e-3, "millimeter millimetre milimetro milímetro мм 毫米"),
    ("cm", LENGTH, 1e-2, "centimeter centimetre centimètre zentimeter centimetro centímetro см 厘米"),
    ("dm", LENGTH, 0.1, "decimeter decimetre"),
    ("m", LENGTH, 1.0, "meter metre mètre metro moh м 米"),
    ("dam", LENGTH, 10.0, ""),
    ("hm", LENGTH, 100.0, ""),
    ("km", LENGTH, 1e3, "kilometer kilometre"),
    ("ha", AREA, 1e4, "hectare"),
    ("l", VOLUME, 1e-3, "liter litre"),
    ("ML", VOLUME, 1e3, "megaliter megalitre"),
    ("GL", VOLUME, 1e6, "gigaliter gigalitre"),
    ("s", TIME, 1.0, "sec second seconde seg с"),
    ("min", TIME, 60.0, "minute"),
    ("h", TIME, 3600.0, "hr hour heure uur std"),
    ("d", TIME, _DAY, "day j jour dag tag dia"),
    ("years", TIME, 365.25 * _DAY, "year yr y a an jaar jahr"),
    ("°C", TEMPERATURE, 1.0, "c celsius"),
    ("°", ANGLE, 1.0, "deg degree"),
    ("", NONE, 1.0, "fraction frac"),
    ("€", MONEY, 1.0, "eur euro"),
    ("$", MONEY, 1.0, "usd cad aud nzd dollar"),
    ("£", MONEY, 1.0, "gbp"),
    ("CHF", MONEY, 1.0, ""),
)
_OTHER = (
    ("in", LENGTH, 0.0254, "inch inches"),
    ("ft", LENGTH, _FOOT, "foot feet pies pied"),
    ("ftUS", LENGTH, 1200 / 3937, ""),
    ("yd", LENGTH, 3 * _FOOT, "yard"),
    ("mi", LENGTH, 5280 * _FOOT, "mile"),
    ("acre", AREA, 43_560 * _FOOT**2, "ac"),
    ("acre-ft", VOLUME, 43_560 * _FOOT**3, "af"),
    ("TAF", VOLUME, 43_560e3 * _FOOT**3, "kaf"),
    ("cfs", FLOW, _FOOT**3, "cusec"),
    ("kcfs", FLOW, 1e3 * _FOOT**3, ""),
    ("gpm", FLOW, _GALLON / 60, ""),
    ("MGD", FLOW, 1e6 * _GALLON / _DAY, ""),
    ("mph", SPEED, 5280 * _FOOT / 3600, ""),
    ("kn", SPEED, 1852 / 3600, "kt kts knot"),
    ("°F", TEMPERATURE, 5 / 9, "f fahrenheit"),
    ("K", TEMPERATURE, 1.0, "kelvin"),
    ("rad", ANGLE, 180 / math.pi, "radian"),
    ("%", NONE, 0.01, "percent percentage pct pourcent procent prozent"),
    ("‰", NONE, 0.001, "permille promille"),
)
_OFFSETS = {"°F": -160 / 9, "K": -273.15}
_ATOMS = {
    spelling: Unit(symbol, dimension, factor, _OFFSETS.get(symbol, 0.0), rows is _METRIC)
    for rows in (_METRIC, _OTHER)
    for symbol, dimension, factor, others in rows
    for word in [symbol.lower(), *others.split()]
    for spelling in ([word, word + "s"] if len(word) > 3 or word in ("day", "hr", "yr") else [word])
}
_DATUM = (
    r"(?:nap|ngf|taw|a?msl|asl|a?od|ahd|navd|ngvd|igld|cgvd|mllw|nhn|nn|s\W*[nl]\W*m|n\W*p\W*m|a\W+s\W+l"
    r"|ü\W*(?:[am]|nh?n|pnp)|above|t\W*o\W*v)"
)
_REWRITES = [
    (re.compile(pattern), replacement)
    for pattern, replacement in (
        (r"−", "-"),
        (r"\^|\*\*", ""),
        (rf"^(m|cm|mm|ft|feet|inches|met(?:er|re)s)[ +]*{_DATUM}(?![a-z]).*", r"\1"),
        (r"\b(?:us )?survey f(?:oo|ee)?t\b|\bus[- ]ft\b|\b(?:foot|ft) us\b", "ftus"),
        (r"\bac(?:re)?[-. ]*f(?:oo|ee)?t\b", "af"),
        (r"(?:°|\bdeg(?:rees?)?)\s*(c|f|k|celsius|fahrenheit|kelvin)\b", r"\1"),
        (r"\b(?:cubic |cu\.? ?)(?!mec|sec)([a-z]+)", r"\g<1>3"),
        (r"\b(?:square |sq\.? ?)([a-z]+)", r"\g<1>2"),
        (r"\bper ?cent\b", "percent"),
        (r" (?:per|par|pro) ", "/"),
        (r"/ ?(?:time ?)?step$", ""),
        # A kilogram of water on a square metre stands a millimetre deep.
        (r"^kg(?:[ .]m-2|/m2)", "mm"),
        (r"^mm(\d\d?h)$", r"mm/\1"),
        # Nobody measures water in cubic millimetres: Mm3 is a million cubic metres.
        (r"^(?:mm3|mcm)(?![a-z]{2})", "hm3"),
        (r"^(?:cms|cumecs?)$", "m3/s"),
        (r"^(m[23]?|ft3|l)(?:s|ps|sec)(?:-?1)?$", r"\1/s"),
        (r"^(mm|km|ml|m3)p?(h|hr|d|day)$", r"\1/\2"),
        (r"^k(?=eur|usd|[€$£])", "1000 "),
        (r"^(?:thousands?|tsd\.?) (?:of )?", "1000 "),
        (r"^(?:(?:millions?|mio\.?|mln) (?:of )?|m(?=eur|usd|[€$£]))", "1e6 "),
        (r"^(?:tenths? of |1/10 ?(?!\d))", "0.1 "),
        (r"^1/100 ?(?!\d)", "0.01 "),
        (r"^(?:%|percent) of .*", "%"),
    )
]
_SCALE = re.compile(r"[x×]? ?(?:10(?:\^|\*\*)(-?\d)|(0[.,]0{0,5}1|10{1,9}|1e-?\d)(?!\d)) ?[x×*]? ?")
_TERM = re.compile(r"\s*(/)?[\s.*·]*(\d{1,2}(?= ?(?:h|min)))? ?([^\W\d]+|[%‰°€$£])(-?[123])?\.?")
_RAISED = {1: "", 2: "²", 3: "³"}


@lru_cache(maxsize=4096)
def parse_unit(text: str) -> Unit | None:
    """The unit that `text` spells, such as m3/s, m3 s-1, ft NAVD88 or 1000 m³."""
    if len(text) > 60 or not text.strip():
        return None
    text = re.sub(r"10([³⁶⁹])", r"10^\1", text).replace("º", "°").replace("_", " ")
    text = " ".join(unicodedata.normalize("NFKC", text).lower().split())
    if text in ("-", "1", "none"):
        return PLAIN
    scale, text = _scale_of(text)
    for pattern, replacement in _REWRITES:
        text = pattern.sub(replacement, text)
    further, text = _scale_of(text)
    unit, scale = _product(text), scale * further
    if unit is None or scale == 1:
        return unit
    return replace(unit, symbol=f"× {scale:,.10g} {unit.symbol}", factor=scale * unit.factor, is_metric=False)


def _scale_of(text: str) -> tuple[float, str]:
    if not (found := _SCALE.match(text)):
        return 1.0, text
    return 10.0 ** int(found[1]) if found[1] else float(found[2].replace(",", ".")), text[found.end() :]


def _product(text: str) -> Unit | None:
    """One unit, divided by any others. A time that follows it divides, as in m3_s."""
    unit, place = None, 0
    while place < len(text):
        if not (term := _TERM.match(text, place)) or term[3] not in _ATOMS:
            return None
        place, atom, power, count = term.end(), _ATOMS[term[3]], int(term[4] or 1), int(term[2] or 1)
        symbol = (term[2] or "") + atom.symbol + _RAISED[abs(power)]
        size = (count * atom.factor) ** abs(power)
        if not count or (abs(power) > 1 and atom.dimension not in (LENGTH, TIME)):
            return None
        if unit is None:
            if term[1] or term[2] or power < 0 or symbol == "dam":
                return None
            unit = replace(atom, symbol=symbol, dimension=NONE.times(atom.dimension, power), factor=size)
            continue
        is_implied = unit.dimension.money or (
            atom.dimension == TIME and atom.symbol != "min" and not unit.dimension.time
        )
        if not (term[1] or power < 0 or is_implied):
            return None
        unit = Unit(
            f"{unit.symbol}/{symbol}",
            unit.dimension.times(atom.dimension, -abs(power)),
            unit.factor / size,
            is_metric=unit.is_metric and atom.is_metric,
        )
    return unit


def unit_named(text: str) -> Unit:
    """A unit that relia's own code asks for; "" is a plain number."""
    unit = parse_unit(text) if text else PLAIN
    if unit is None:
        raise ValueError(f"{text} is not a unit")
    return unit


def dimension_of(unit: Unit | None) -> Dimension | None:
    return None if unit is None else unit.dimension


def convert(values: Any, given: Unit, wanted: Unit) -> Any:
    """`values` in another unit of the same dimension."""
    if given.is_same(wanted):
        return values
    inverse = wanted.factor / given.factor
    # Dividing by 100 gives the very number that 3.71 reads as, and multiplying by 0.01 does not.
    is_whole = math.isclose(inverse, round(inverse), rel_tol=1e-12)
    scaled = values / round(inverse) if is_whole else values * (given.factor / wanted.factor)
    return scaled + (given.offset - wanted.offset) / wanted.factor


def bridged(given: Unit, wanted: Unit, area_km2: float | None, step_h: float | None) -> Unit | None:
    """`given` in the dimension of `wanted`: over a catchment's area, or in a step. None if it has none."""
    # A level in m or cm is no depth of runoff, however well its dimension fits.
    is_runoff = re.fullmatch(r"(?:× \S+ )?(?:mm|in)(?:/.+)?|l/s/.+", given.symbol)
    areas = [(0, 1.0), *([(1, 1e6 * area_km2)] if area_km2 and is_runoff else [])]
    is_amount = is_runoff or given.dimension in (VOLUME, SPEED)
    steps = [(0, 1.0), *([(1, 3600 * step_h), (-1, 3600 * step_h)] if step_h and is_amount else [])]
    for area_power, area in areas:
        for step_power, step in steps:
            if given.dimension.times(AREA, area_power).times(TIME, step_power) == wanted.dimension:
                factor = given.factor * area * step**step_power
                return replace(given, dimension=wanted.dimension, factor=factor)
    return None
