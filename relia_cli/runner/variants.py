"""The runs of a portfolio: a study changed by each row of a table and each value of a sweep."""

import itertools
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from relia_cli.errors import InputError, Key, key_text
from relia_cli.runner.source import Place, Source
from relia_cli.study.overrides import parse_key, parse_value
from relia_cli.tables.options import ReadOptions
from relia_cli.tables.table import read_table

MAX_RUNS = 100_000
_LABELS = ("name", "id")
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

    def applied_to(self, source: Source) -> Source:
        for setting in self.settings:
            source = source.with_value(setting.key, parse_value(setting.text), setting.place)
        return source

    def cells(self) -> dict[str, Any]:
        return {key_text(setting.key): _number_if_any(setting.text) for setting in self.settings}


def _number_if_any(text: str) -> float | str:
    is_plain = re.fullmatch(r"-?(?:0|[1-9]\d{0,14})(?:\.\d*)?(?:[eE][-+]?\d\d?)?", text, re.ASCII)
    return float(text) if is_plain else text


def table_variants(content: bytes, file: str, options: ReadOptions) -> tuple[list[Variant], list[str]]:
    """A variant for each row, and the reader's warnings. An empty cell keeps the study's own value."""
    table = read_table(content, file, options)
    _check_count(table.size)
    labels = [name for name in table.names if name.lower() in _LABELS]
    columns = {
        parse_key(name.lower() if name.isupper() and "." in name else name): table.texts(name)
        if name == "title"
        else table.settings(name)
        for name in table.names
        if name not in labels
    }
    names = table.texts(labels[0]) if labels else columns.get(("title",), [""] * table.size)
    variants = []
    for row, name in enumerate(names):
        place = file, table.line(row)
        settings = tuple(Setting(key, cells[row], place) for key, cells in columns.items() if cells[row])
        variants.append(Variant(name or f"line {place[1]}", settings, place))
    kept = [
        f"{file}: {key_text(key)} is empty in {cells.count(''):,} row(s), first on line "
        f"{table.line(cells.index(''))}, so the study's own value holds there."
        for key, cells in columns.items()
        if "" in cells
    ]
    return variants, [*table.warnings, *kept]


def sweep_variants(text: str) -> list[Variant]:
    name, _, listed = text.partition("=")
    key, values = parse_key(name.strip()), [value.strip() for value in _ITEM.findall(listed)]
    if not values or ",".join(_ITEM.findall(listed)) != listed:
        raise InputError(
            f'--sweep "{text[:80]}" needs values parted by commas',
            "Write it as --sweep dam.height_m=10,12,14.",
        )
    return [
        Variant(f"{key_text(key)}={value}", (Setting(key, value, ("--sweep", None)),)) for value in values
    ]


def combinations(axes: Sequence[Sequence[Variant]]) -> list[Variant]:
    _check_count(math.prod(map(len, axes)))
    return [
        Variant(
            ", ".join(part.name for part in parts),
            tuple(item for part in parts for item in part.settings),
            parts[0].row,
        )
        for parts in itertools.product(*axes)
    ]


def _check_count(count: int) -> None:
    if count > MAX_RUNS:
        raise InputError(
            f"{count:,} runs are over the limit of {MAX_RUNS:,} in one portfolio or sweep", "Split it."
        )
