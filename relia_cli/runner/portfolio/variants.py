"""The runs of a portfolio: a study changed by each row of a table and each value of a sweep."""

import itertools
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from relia_cli.display import Labels, unit_of
from relia_cli.doubts import Doubt
from relia_cli.errors import InputError, Key, key_text
from relia_cli.runner.source import Place, Source
from relia_cli.study.overrides import parse_key, parse_value

MAX_RUNS = 100_000
_SWEEP = "--sweep"
# Commas inside brackets belong to one value.
_ITEM = re.compile(r"(?:[^,(\[{]|[(\[{](?:[^()\[\]{}]|[(\[{][^()\[\]{}]*[)\]}])*[)\]}])+")


@dataclass(frozen=True)
class Setting:
    key: Key
    text: str
    place: Place


@dataclass(frozen=True)
class Variant:
    name: str = ""
    settings: tuple[Setting, ...] = ()
    row: Place | None = None
    carried: tuple[tuple[str, str], ...] = ()
    """The row's cells in columns that are no keys."""

    def applied_to(self, source: Source) -> Source:
        for setting in self.settings:
            source = source.with_value(setting.key, parse_value(setting.text), setting.place)
        return source

    def cells(self) -> dict[str, Any]:
        return {key_text(setting.key): _number_if_any(setting.text) for setting in self.settings}

    def placed(self, message: str) -> str:
        """A message, led by the file and the line of the row."""
        place = "" if self.row is None else f"{self.row[0]}:{self.row[1]}: "
        return message if message.startswith(place) else place + message

    def in_words(self, labels: Labels) -> str:
        """Its name, with labels for the keys of a sweep."""
        words = self.name
        for setting in (setting for setting in self.settings if setting.place[0] == _SWEEP):
            path = key_text(setting.key)
            called = " ".join(labels(str(part)) for part in setting.key if part != "variables")
            said = f"{called} {setting.text} {unit_of(path)}".rstrip()
            words = words.replace(f"{path}={setting.text}", said, 1)
        return words


@dataclass(frozen=True)
class Register:
    """The runs that a call asks for, and what there is to say of the table that lists them."""

    variants: Sequence[Variant]
    hashes: dict[str, str] = field(default_factory=dict)
    notes: Sequence[str] = ()
    doubts: Sequence[Doubt] = ()


def _number_if_any(text: str) -> float | str:
    is_plain = re.fullmatch(r"-?(?:0|[1-9]\d{0,14})(?:\.\d*)?(?:[eE][-+]?\d\d?)?", text, re.ASCII)
    return float(text) if is_plain else text


def sweep_variants(text: str) -> list[Variant]:
    name, _, listed = text.partition("=")
    key, values = parse_key(name.strip()), [value.strip() for value in _ITEM.findall(listed)]
    if not values or ",".join(_ITEM.findall(listed)) != listed:
        raise InputError(
            f'--sweep "{text[:80]}" needs values parted by commas',
            "Write it as --sweep dam.height_m=10,12,14.",
        )
    return [Variant(f"{key_text(key)}={value}", (Setting(key, value, (_SWEEP, None)),)) for value in values]


def combinations(axes: Sequence[Sequence[Variant]]) -> list[Variant]:
    check_count(math.prod(map(len, axes)))
    return [
        Variant(
            ", ".join(part.name for part in parts),
            tuple(item for part in parts for item in part.settings),
            parts[0].row,
            parts[0].carried,
        )
        for parts in itertools.product(*axes)
    ]


def check_count(count: int) -> None:
    if count > MAX_RUNS:
        raise InputError(
            f"{count:,} runs are over the limit of {MAX_RUNS:,} in one portfolio or sweep", "Split it."
        )
