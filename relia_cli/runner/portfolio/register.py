"""The table of `--each`, as its owner keeps it: with columns that are no keys, and rows of totals."""

import difflib
import math
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any

from relia_cli.display import label_of, unit_of
from relia_cli.engine.cache import content_hash
from relia_cli.errors import Key, key_text
from relia_cli.runner.portfolio.variants import Register, Setting, Variant, check_count
from relia_cli.runner.run import kind_of
from relia_cli.runner.source import Source
from relia_cli.study.overrides import parse_key
from relia_cli.study.spec import Spec
from relia_cli.study.validation import specs_in
from relia_cli.tables.headings import split_name
from relia_cli.tables.layout import TOTALS
from relia_cli.tables.options import ReadOptions
from relia_cli.tables.patterns import fold
from relia_cli.tables.table import DataTable, read_table

_LABELS = ("name", "id")
_PATH = re.compile(r"[^\W\d]\w+(?:\.\w+|\[\d+\])+")
_TOTAL = re.compile(r"(?:grand|sub|sous)?[- ]?(?:total|totals|totaux|totaal)\b", re.IGNORECASE)
_NEAR = 0.85


def read_register(content: bytes, file: str, options: ReadOptions, source: Source) -> Register:
    """A variant for each row. An empty cell keeps the study's own value."""
    table = read_table(content, file, options)
    check_count(table.size)
    label = next((name for own in _LABELS for name in table.names if name.lower() == own), None)
    keys = _keys(table, [name for name in table.names if name != label], source)
    columns = {
        key: table.texts(name) if name == "title" else table.settings(name) for name, key in keys.items()
    }
    carried = {name: table.texts(name) for name in table.names if name != label and name not in keys}
    names = table.texts(label) if label else columns.get(("title",), [""] * table.size)
    totals = _total_rows(names if label else table.texts(table.names[0]), list(columns.values()))
    rows = [row for row in range(table.size) if row not in totals]
    if not rows or (carried and not keys):
        raise table.fault(
            None, "no row here sets a key of the study", "Name each column for its key, as in dam.height_m."
        )
    variants = [
        Variant(
            names[row] or f"line {table.line(row)}",
            tuple(
                Setting(key, cells[row], (file, table.line(row)))
                for key, cells in columns.items()
                if cells[row]
            ),
            (file, table.line(row)),
            tuple((name, cells[row]) for name, cells in carried.items()),
        )
        for row in rows
    ]
    notes = [f"line {table.line(row)} is a row of totals, so it is left out" for row in sorted(totals)]
    if carried:
        notes.append(
            f"these columns are no keys, and are only copied to the table of runs: {', '.join(carried)}"
        )
    for key, cells in columns.items():
        if empty := [row for row in rows if not cells[row]]:
            notes.append(
                f"{key_text(key)} is empty in {len(empty):,} row(s), first on line {table.line(empty[0])}, "
                "so the study's own value holds there"
            )
    told = [*table.warnings, *(f"{file}: {note}." for note in notes)]
    return Register(variants, {file: content_hash(content)}, told, table.doubts)


def _keys(table: DataTable, names: Sequence[str], source: Source) -> dict[str, Key]:
    """The columns that are keys. One that is nearly a key is refused, since it would change nothing."""
    if "kind" in names:
        return {name: parse_key(name) for name in names}
    spec = kind_of(source).solver().STUDY
    spellings = _spellings(spec, source.document.data)
    keys = {}
    for name in names:
        text = name.lower() if name.isupper() and "." in name else name
        if text in spec.model_fields or _PATH.fullmatch(text):
            keys[name] = parse_key(text)
            continue
        for spelling in (name, split_name(name).stem):
            if near := difflib.get_close_matches(fold(spelling), spellings, n=1, cutoff=_NEAR):
                raise table.fault(
                    None,
                    f"the column {name} is nearly a key, but would change nothing",
                    f"Did you mean {spellings[near[0]]}? If not, give it a name unlike that.",
                )
    return keys


def _spellings(spec: type[Spec], study: Mapping[str, Any]) -> dict[str, str]:
    """The key that a column may be meant as, by the ways in which it may be written."""
    measured = [key for key in _declared(spec) if unit_of(str(key[-1]))]
    found = {fold(name): name for name in spec.model_fields}
    for key in [*measured, *_numbers_in(study)]:
        path, last = key_text(key), str(key[-1])
        found |= {
            fold(text): path for text in (path, label_of(path), last, label_of(last)) if not text.isdigit()
        }
    return found


def _declared(spec: type[Spec], key: Key = ()) -> Iterator[Key]:
    for name, field in spec.model_fields.items():
        yield (*key, name)
        for inner in specs_in(field.annotation) if not key else ():
            yield from _declared(inner, (name,))


def _numbers_in(node: Any, key: Key = ()) -> Iterator[Key]:
    """The keys that the study gives a number or a law."""
    is_law = isinstance(node, dict) and "dist" in node
    if is_law or _number(node) is not None:
        yield key
    elif isinstance(node, dict | list):
        for part, item in node.items() if isinstance(node, dict) else enumerate(node):
            yield from _numbers_in(item, (*key, part))


def _number(cell: Any) -> float | None:
    with suppress(ValueError, TypeError):
        return float(cell)
    return None


def _total_rows(labels: Sequence[str], columns: Sequence[Sequence[str]]) -> set[int]:
    """Rows called a total, and those at the end that sum up the rest. Somme may be a river, and Max a dam."""
    totals = {row for row, label in enumerate(labels) if _TOTAL.match(label)}
    end = len(labels)
    while end > 1 and (end - 1 in totals or not labels[end - 1] or fold(labels[end - 1]) in TOTALS):
        end -= 1
    body = [row for row in range(end) if row not in totals]
    for row in range(end, len(labels)):
        has_gap = not all(cells[row] for cells in columns)
        numbers = [[_number(cells[index]) for index in (row, *body)] for cells in columns]
        if (labels[row] and has_gap) or any(_sums_up(column, bool(labels[row])) for column in numbers):
            totals.add(row)
    return totals


def _sums_up(numbers: Sequence[float | None], is_labelled: bool) -> bool:
    last, rest = numbers[0], [number for number in numbers[1:] if number is not None]
    if not last or len(rest) < 2:
        return False
    others = (sum(rest) / len(rest), min(rest), max(rest)) if is_labelled and len(set(rest)) > 1 else ()
    return any(math.isclose(last, figure, rel_tol=2e-3) for figure in (sum(rest), *others))
