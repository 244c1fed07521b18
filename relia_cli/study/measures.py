"""Numbers that carry their unit in a study: `height_m: 45 ft`, `discount_rate: 3.5%`, a law's `unit`."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from relia_cli.errors import InputError, under
from relia_cli.tables.headings import split_name
from relia_cli.tables.units import (
    KNOWN_UNITS,
    NONE,
    PLAIN,
    TEMPERATURE,
    Unit,
    convert,
    parse_unit,
    unit_named,
)

NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?", re.ASCII)
_MEASURE = re.compile(rf"(?>({NUMBER.pattern})) ?((?:[^\W\d]|[%°]).{{0,40}})")
# The slope of a bank is left out: in percent it would be vertical over horizontal, and it is the inverse.
_SHARE = re.compile(
    r"(?:^|_)(?:rate|fraction|probabilit|chance|share|ratio|coverage|confidence|weight|cov$|factor|scale"
    r"|growth|tolerance|exceedance$|fill|efficiency|porosity|risk)|^slope$"
)
_DIFFERENCE = re.compile(r"change|shift|offset|warming|rise|delta|anomal|range|amplitude|error|(?:^|_)sd_")
# A variable's name need not end in a unit where relia has only one for the purpose.
_EVIDENT = {
    "m": "m ft yd",
    "m3/s": "m3/s l/s cfs kcfs ML/d",
    "m/s": "m/s km/h mph kn",
    "°C": "°C °F",
    "": "%",
}
_POSITIONS = {"mean", "min", "max", "mode", "location", "nominal", "values"}
_SPREADS = {"sd", "scale"}


@dataclass(frozen=True)
class Target:
    """The key or the variable that a number is given for."""

    name: str
    is_variable: bool = False
    is_share: bool = False

    def unit_for(self, given: Unit) -> Unit:
        own = split_name(self.name, given.dimension)
        if (unit := own.unit) and own.stem:
            if unit.dimension != given.dimension:
                raise InputError(
                    f"is {given.measures}, and {unit.measures} is needed", f"Give it in {unit.symbol}."
                )
            return unit
        if self.is_variable:
            for wanted, others in _EVIDENT.items():
                if any(given.is_same(unit_named(other)) for other in others.split()):
                    return unit_named(wanted)
            raise InputError(
                f"it is not known into what unit {given.symbol} should be converted",
                "End the name in the unit that formulas should see, as in volume_hm3 or time_h.",
            )
        if given.dimension == NONE and (self.is_share or _SHARE.search(self.name)):
            return PLAIN
        if given.symbol == "%":
            raise InputError("is a percentage, and this key is no share of anything", "Give a plain number.")
        raise InputError(
            f"is in {given.symbol}, and this key has no unit to convert it to",
            "Give a plain number, in the unit of the data or of the keys that it is used with.",
        )

    def conversion(self, given: Unit, *, is_spread: bool = False) -> tuple[float, float]:
        """The factor and the offset."""
        wanted = self.unit_for(given)
        is_difference = is_spread or (given.dimension == TEMPERATURE and _DIFFERENCE.search(self.name))
        return given.factor / wanted.factor, 0.0 if is_difference else convert(0.0, given, wanted)


def measure_in(value: Any) -> tuple[float, Unit] | None:
    """The number and the unit of a text such as "45 ft"."""
    found = _MEASURE.fullmatch(value.strip()) if isinstance(value, str) else None
    unit = found and parse_unit(found[2])
    return (float(found[1]), unit) if found and unit else None


def plain(value: Any, target: Target, *, is_spread: bool = False) -> Any:
    """A number with a unit, or the keys of a law, as they would be written in the target's own unit."""
    if isinstance(value, Mapping) and "dist" in value:
        return _plain_law(dict(value), target)
    if (measure := measure_in(value)) is None:
        return value
    factor, offset = target.conversion(measure[1], is_spread=is_spread)
    return _rounded(factor * measure[0] + offset)


def _law_conversion(unit: Any, target: Target) -> tuple[float, float]:
    with under("unit"):
        if (given := parse_unit(str(unit))) is None:
            raise InputError("is not a unit that relia knows", KNOWN_UNITS)
        return target.conversion(given)


def _rounded(number: float) -> float:
    """So that 3.5% is the very number that 0.035 is."""
    return float(f"{number:.15g}")


def _plain_law(law: dict[str, Any], target: Target) -> dict[str, Any]:
    unit = law.pop("unit", None)
    factor, offset = (1.0, 0.0) if unit is None else _law_conversion(unit, target)
    if "file" in law and unit is not None:
        if offset or "factor" in law:
            raise InputError(
                "a file's values can only be multiplied, and once", "Leave it out.", key=("unit",)
            )
        law["factor"] = _rounded(factor)
    rules = dict.fromkeys(_POSITIONS, (factor, offset)) | dict.fromkeys(_SPREADS, (factor, 0.0))
    rules |= {
        "rate": (1 / factor, 0.0),
        "log_mean": (1, math.log(factor)),
        "log10_mean": (1, math.log10(factor)),
    }
    if offset and ("cov" in law or str(law["dist"]).startswith("log")):
        raise InputError("this law changes its shape when its zero moves", "Give it in °C.", key=("unit",))
    defaults = {"beta": {"max": 1, "min": 0}, "student_t": {"scale": 1, "location": 0}}
    defaults |= {name: {"location": 0} for name in ("exponential", "gamma", "weibull")}
    law = {**(defaults.get(str(law["dist"]), {}) if unit else {}), **law}
    for name, value in law.items():
        if name not in ("dist", "source", "file", "unit"):
            with under(name):
                own = target if name in _POSITIONS | _SPREADS else Target(name)
                items = [
                    _parameter(item, own, name in _SPREADS, rules.get(name, (1, 0)))
                    for item in (value if isinstance(value, list) else [value])
                ]
                law[name] = items if isinstance(value, list) else items[0]
    return law


def _parameter(value: Any, target: Target, is_spread: bool, rule: tuple[float, float]) -> Any:
    if measure_in(value):
        return plain(value, target, is_spread=is_spread)
    if rule == (1, 0) or isinstance(value, bool) or not isinstance(value, str | int | float):
        return value
    if NUMBER.fullmatch(text := str(value).strip()):
        return _rounded(rule[0] * float(text) + rule[1])
    for name in re.findall(r"(?<![\w.])[^\W\d]\w*", text[:10_000]):
        if (own := split_name(name)).unit and own.stem:
            raise InputError(
                f"{name} is in {own.unit.symbol}, but the law's `unit` holds for all its parameters",
                "Leave `unit` out, and write a unit after each plain number.",
            )
    return f"({text}) * {rule[0]!r}" + (f" + {rule[1]!r}" if rule[1] else "")


def refuse_converting_twice(node: Any, converted: set[str], depth: int = 12) -> None:
    """A variable that was given with a unit is metric by the time that a law in other units uses it."""
    items = node.items() if isinstance(node, Mapping) else enumerate(node) if isinstance(node, list) else ()
    for name, item in items if depth and converted else ():
        with under(name):
            is_parameter = isinstance(node, Mapping) and "dist" in node and node.get("unit")
            if is_parameter and name in _POSITIONS | _SPREADS:
                for used in converted & set(re.findall(r"(?<![\w.])[^\W\d]\w*", str(item))):
                    raise InputError(
                        f"{used} is metric already, but the law's `unit` holds for all its parameters",
                        "Leave `unit` out, and write a unit after each plain number.",
                    )
            refuse_converting_twice(item, converted, depth - 1)


def has_unit(value: Any) -> bool:
    if isinstance(value, Mapping):
        return "unit" in value or any(map(measure_in, value.values()))
    return measure_in(value) is not None


def other_unit_hint(written: str, keys: Mapping[str, Any], value: Any) -> str:
    """The remedy where a key is known in another unit, as height_ft for height_m; else ""."""
    for key in keys:
        wanted = split_name(key)
        given = split_name(written, wanted.unit.dimension) if wanted.unit else wanted
        if wanted.unit and given.unit and given.stem.lower() == wanted.stem:
            if given.unit.dimension != wanted.unit.dimension or given.unit.is_same(wanted.unit):
                continue
            symbol = given.unit.symbol
            is_number = NUMBER.fullmatch(str(value))
            how = f"write {key}: {value} {symbol}" if is_number else "convert the value, or give its unit"
            ratio = given.unit.factor / wanted.unit.factor
            rule = "" if given.unit.offset else f" 1 {symbol} is {ratio:.6g} {wanted.unit.symbol}, so"
            return f"Did you mean {key}? Its unit differs:{rule} {how}."
    return ""
