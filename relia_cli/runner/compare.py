"""Whether two stored results agree."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from relia_cli.errors import Key, key_text
from relia_cli.report.stored import read_document, read_result, read_runs
from relia_cli.result import Table, plain
from relia_cli.runner.sampling_error import Verdict, judge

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


def compare(
    first: Path,
    second: Path,
    tolerance: Tolerance,
    *,
    tables: bool = False,
    on_wait: Callable[[Path], None] | None = None,
) -> list[Difference]:
    """What differs under `results`, and on request the first such cell in each column of the tables."""
    old, new = read_document(first)["results"], read_document(second)["results"]
    found = [item for _, item in _differences(old, new, (), tolerance)]
    if tables:
        old, new = (_columns(read_result(folder, on_wait).tables) for folder in (first, second))
        by_column: dict[Key, Difference] = {}
        for key, item in _differences(old, new, ("tables",), tolerance):
            by_column.setdefault(key[:3], item)
        found += by_column.values()
    return found


def compare_within_intervals(
    first: Path, second: Path, tolerance: Tolerance
) -> dict[Verdict, list[Difference]]:
    """What differs under `results`, by whether sampling error explains it."""
    old, new = _runs(first), _runs(second)
    found: dict[Verdict, list[Difference]] = {verdict: [] for verdict in Verdict}
    for name in old | new:
        lead = f"{name}: " if name else ""
        if name not in old or name not in new:
            sides = ("(present)" if name in runs else _ABSENT for runs in (old, new))
            found[Verdict.MOVED].append(Difference(name or "results", *sides))
            continue
        moved = dict(_differences(old[name]["results"], new[name]["results"], (), tolerance))
        for key, verdict in judge(old[name], new[name], list(moved), len(old)).items():
            found[verdict].append(replace(moved[key], path=lead + moved[key].path))
    return found


def _runs(path: Path) -> dict[str, dict[str, Any]]:
    """A result, or that of each run of a portfolio, whose own table has no intervals."""
    document = read_document(path)
    return read_runs(path) if document.get("kind") == "portfolio" else {"": document}


def _columns(tables: Mapping[str, Table]) -> Any:
    return plain({name: table.columns for name, table in tables.items()})


def _differences(first: Any, second: Any, key: Key, tolerance: Tolerance) -> Iterator[tuple[Key, Difference]]:
    if isinstance(first, list) and isinstance(second, list):
        first, second = dict(enumerate(first)), dict(enumerate(second))
    if isinstance(first, dict) and isinstance(second, dict):
        for part in first | second:
            yield from _differences(
                first.get(part, _ABSENT), second.get(part, _ABSENT), (*key, part), tolerance
            )
    elif not tolerance.admits(first, second):
        yield (
            key,
            Difference(
                key_text(key),
                *("(present)" if isinstance(side, dict | list) else side for side in (first, second)),
            ),
        )
