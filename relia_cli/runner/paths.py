"""Paths under `results`, such as `exceedance.auto.return_levels[return_period=100].level`."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any

from relia_cli.display import Labels
from relia_cli.errors import InputError, suggest
from relia_cli.runner.schema_nodes import NAMES, Schema, keys_in, options_of

PATH = re.compile(r"[^\W\d]\w*(?:\.\w+|\[[^\[\]]+\])*")
_STEP = re.compile(r"\[([^\]]+)\]|([^.\[]+)")
_NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?", re.ASCII)
_WORDS = {"pf": "probability of failure", "beta": "reliability index", "p50": "median"}
# These order the results, and say nothing of what a number is.
_SHELVES = {
    *("nominal", "uncertainty", "reliability", "exceedance", "sensitivity", "auto", "outputs", "quantiles"),
    *("events", "errors", "options", "fits", "headline", "return_levels", "levels"),
}


class PathError(InputError):
    """A path that a result does not have."""


def literal(text: str) -> float | bool | str | None:
    if _NUMBER.fullmatch(text):
        return float(text)
    if len(text) > 1 and text[0] == text[-1] and text[0] in "'\"":
        return text[1:-1]
    return {"true": True, "false": False}.get(text)


def look_up(results: Mapping[str, Any], path: str) -> Any:
    """The value at a path. `[2]` takes an item and `[return_period=100]` a row. Below a null all is null."""
    node: Any = results
    for step in _STEP.finditer(path):
        if node is None:
            return None
        selector, name = step.groups()
        choices = _choices(node, selector)
        wanted = name if selector is None else _selected_value(selector)
        if wanted not in choices:
            known = [
                str(choice).removesuffix(".0")
                for choice in choices
                if not isinstance(choice, int) or choice >= 0
            ]
            raise PathError(f"the results have no {path[: step.end()]}", suggest(name or "", known))
        node = choices[wanted]
    return node


def _selected_value(selector: str) -> Any:
    text = selector.partition("=")[2].strip() if "=" in selector else selector.strip()
    value = literal(text)
    return text if value is None else value


def _choices(node: Any, selector: str | None) -> Mapping[Any, Any]:
    if selector is None or not isinstance(node, list):
        return node if isinstance(node, Mapping) and selector is None else {}
    if "=" not in selector:
        return {index: node[index] for index in range(-len(node), len(node))}
    column = selector.partition("=")[0].strip()
    rows = [
        row for row in node if isinstance(row, Mapping) and isinstance(row.get(column), str | int | float)
    ]
    return {row[column]: row for row in reversed(rows)}


def interval_at(results: Mapping[str, Any], path: str) -> tuple[float, float] | None:
    """The interval of the number at a path, if it has one with both ends."""
    value, (parent, dot, name) = look_up(results, path), path.rpartition(".")
    for place in (f"{path}_interval", f"{parent}_interval.{name}", f"{parent}{dot}interval"):
        with suppress(PathError):
            match look_up(results, place):
                # A bare `interval` may be that of another number beside this one.
                case [int() | float() as lower, int() | float() as upper] if value is not None:
                    return (lower, upper) if lower <= value <= upper else None
    return None


def path_label(path: str, labels: Labels) -> str:
    """A path in words: "95% quantile of peak outflow"."""
    names, rows = [], []
    for selector, name in _STEP.findall(path):
        column, equals, value = selector.partition("=")
        if selector:
            rows.append(f"{labels(column.strip())} {value.strip()}" if equals else f"item {selector}")
        elif name not in _SHELVES:
            share = re.fullmatch(r"p(\d\d)", name)
            names.append(_WORDS.get(name) or (f"{int(share[1])}% quantile" if share else labels(name)))
    return (" of ".join(reversed(names)) or labels(path)) + (f" ({', '.join(rows)})" if rows else "")


def check_path(schema: Schema, path: str, names: Mapping[str, Sequence[str]]) -> None:
    """Refuse, before anything is solved, a path that no result of this schema and these names can have."""
    nodes = [schema]
    for step in _STEP.finditer(path):
        selector, name = step.groups()
        if selector is not None:
            nodes = [option["items"] for option in _options(nodes) if "items" in option]
            if not nodes:
                raise PathError(f"{path[: step.start()]} is no list", "Take a key of it with a dot.")
            if "=" not in selector:
                continue
            name = selector.partition("=")[0].strip()
        inner = [item for option in _options(nodes) for item in _keys(option, names, name)]
        if name not in dict(inner):
            remedy = suggest(name, dict(inner)) or "Take an item of a list with [0] or [column=value]."
            raise PathError(f"the results have no {path[: step.end()]}", remedy)
        nodes = nodes if selector else [node for own, node in inner if own == name]


def _options(nodes: Sequence[Schema]) -> list[Schema]:
    return [option for node in nodes for option in options_of(node)]


def _keys(node: Schema, names: Mapping[str, Sequence[str]], wanted: str) -> Iterator[tuple[str, Any]]:
    yield from node.get("properties", {}).items()
    for pattern, inner in node.get("patternProperties", {}).items():
        yield from ((name, inner) for name in keys_in(pattern))
    if further := node.get("additionalProperties"):
        yield from ((name, further) for name in names.get(node.get(NAMES, ""), [wanted]))
