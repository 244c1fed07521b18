"""Whether two stored results agree."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from relia_cli.errors import Key, key_text
from relia_cli.report.stored import read_document, read_result
from relia_cli.result import Table, plain

_ABSENT = "(absent)"


@dataclass(frozen=True)
class Difference:
    path: str
    first: Any
    second: Any


@dataclass(frozen=True)
class Tolerance:
    relative: float
    absolute: float

    def admits(self, first: Any, second: Any) -> bool:
        if type(first) in (int, float) and type(second) in (int, float):
            return math.isclose(first, second, rel_tol=self.relative, abs_tol=self.absolute)
        return type(first) is type(second) and bool(first == second)


def compare(first: Path, second: Path, tolerance: Tolerance, *, tables: bool = False) -> list[Difference]:
    """What differs under `results`, and on request the first cell that differs in each
    column of the tables.
    """
    found = list(
        _differences(read_document(first)["results"], read_document(second)["results"], (), tolerance)
    )
    if tables:
        old, new = (_columns(read_result(folder).tables) for folder in (first, second))
        by_column = {
            item.path.partition("[")[0]: item
            for item in reversed(list(_differences(old, new, ("tables",), tolerance)))
        }
        found += reversed(by_column.values())
    return found


def _columns(tables: Mapping[str, Table]) -> Any:
    return plain({name: table.columns for name, table in tables.items()})


def _differences(first: Any, second: Any, key: Key, tolerance: Tolerance) -> Iterator[Difference]:
    if isinstance(first, list) and isinstance(second, list):
        first, second = dict(enumerate(first)), dict(enumerate(second))
    if isinstance(first, dict) and isinstance(second, dict):
        for part in first | second:
            yield from _differences(
                first.get(part, _ABSENT), second.get(part, _ABSENT), (*key, part), tolerance
            )
    elif not tolerance.admits(first, second):
        yield Difference(
            key_text(key),
            *("(present)" if isinstance(side, dict | list) else side for side in (first, second)),
        )
