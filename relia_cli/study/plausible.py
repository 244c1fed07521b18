"""Slips that any study may hold: a value outside its key's usual range, a variable that nothing uses."""

import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from relia_cli.display import number
from relia_cli.doubts import Doubt
from relia_cli.errors import Key, key_text
from relia_cli.study.entries import Entry
from relia_cli.study.quantity import Quantity
from relia_cli.study.spec import Usual

_MOST_FOR_A_KEY = 3


def unusual_values(entries: Iterable[Entry], nominals: Mapping[Key, float]) -> Iterator[Doubt]:
    told: list[Key] = []
    for entry in entries:
        if entry.usual is None or entry.is_default:
            continue
        for value in _numbers(nominals.get(entry.key, entry.value)):
            # One slip in a long list of reaches or floods is seen after a few.
            kind = tuple(part for part in entry.key if isinstance(part, str))
            if value and not entry.usual.lowest <= value <= entry.usual.highest:
                told.append(kind)
                if told.count(kind) <= _MOST_FOR_A_KEY:
                    yield _doubt(entry, entry.usual, value)
                break


def _numbers(value: object) -> Iterator[float]:
    if isinstance(value, list | tuple):
        for item in value:
            yield from _numbers(item.given if isinstance(item, Quantity) else item)
    elif isinstance(value, int | float) and not math.isnan(value):
        yield value


def usual_range(usual: Usual, unit: str = "") -> str:
    if math.isinf(usual.highest):
        return f"at least {number(usual.lowest, unit)}"
    highest = number(usual.highest, unit)
    return f"at most {highest}" if math.isinf(usual.lowest) else f"{number(usual.lowest)} to {highest}"


def _doubt(entry: Entry, usual: Usual, value: float) -> Doubt:
    slip = (usual.too_low if value < usual.lowest else usual.too_high) or "Check its unit."
    found, expected = number(value, entry.unit), usual_range(usual, entry.unit)
    return Doubt("unusual_value", f"{key_text(entry.key)} is {found}, but is usually {expected}. {slip}")


def unused_variables(entries: Sequence[Entry], study: Mapping[str, Any]) -> Iterator[str]:
    """A note on variables that the rest of a study, as written, never names. They change no answer."""
    declared = [str(entry.key[1]) for entry in entries if entry.key[0] == "variables"]
    rest = {
        name: item for name, item in study.items() if name not in ("variables", "labels", "about", "title")
    }
    # A study of variables alone asks how they spread themselves.
    if study.get("kind") == "custom" and "uncertainty" in study and not study.get("steps"):
        return
    named = set(re.findall(r"\w+", " ".join(_texts([rest, *(study.get("variables") or {}).values()]))))
    if unused := [name for name in declared if name not in named]:
        listed = ", ".join(unused[:10]) + (", ..." if unused[10:] else "")
        yield f"Nothing uses the variable{'s' if unused[1:] else ''} {listed}."


def _texts(value: Any) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, Mapping | list):
        for item in value.values() if isinstance(value, Mapping) else value:
            yield from _texts(item)
