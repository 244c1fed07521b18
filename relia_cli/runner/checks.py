"""Conditions on a result, such as `uncertainty.outputs.peak_m3s.quantiles.p95 < 12000`."""

import operator
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from relia_cli.errors import InputError, suggest
from relia_cli.result import Check

_RELATIONS: dict[str, Callable[[Any, Any], bool]] = {
    "<=": operator.le,
    ">=": operator.ge,
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    ">": operator.gt,
    "=": operator.eq,
}
# The look-ahead leaves the = of [return_period=100] alone.
_RELATION = re.compile(rf"({'|'.join(_RELATIONS)})(?![^\[]*\])")
_PATH = re.compile(r"[^\W\d]\w*(?:\.\w+|\[[^\[\]]+\])*")
_NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?", re.ASCII)
_MAX_LENGTH = 1_000


class PathError(InputError):
    """A path that a result does not have."""


@dataclass(frozen=True)
class Condition:
    text: str
    operands: tuple[str, ...]
    relations: tuple[str, ...]

    @classmethod
    def parse(cls, text: str) -> "Condition":
        parts = [part.strip() for part in _RELATION.split(text[:_MAX_LENGTH])]
        operands, relations = tuple(parts[::2]), tuple(parts[1::2])
        is_valid = all(_is_path(operand) or _literal(operand) is not None for operand in operands)
        if len(text) > _MAX_LENGTH or not (relations and is_valid and any(map(_is_path, operands))):
            raise InputError(
                "a check compares a path under results with a value, or with another path",
                "Write it as nominal.peak_m3s < 12000 or reliability.auto.converged == true.",
            )
        return cls(text, operands, relations)

    def evaluate(self, results: Mapping[str, Any]) -> Check:
        values = [
            look_up(results, operand) if _is_path(operand) else _literal(operand) for operand in self.operands
        ]
        found = next(value for operand, value in zip(self.operands, values, strict=True) if _is_path(operand))
        if None in values:
            return Check(self.text, False, found)
        if len({float if type(value) is int else type(value) for value in values}) > 1 or isinstance(
            found, dict | list
        ):
            hint = (
                suggest("", found)
                if isinstance(found, dict)
                else "Compare numbers with numbers; take an item with [0]."
            )
            raise InputError("the two sides of this check are not single values of one type", hint)
        pairs = zip(self.relations, values, values[1:], strict=False)
        return Check(
            self.text, all(_RELATIONS[relation](left, right) for relation, left, right in pairs), found
        )


def _is_path(operand: str) -> bool:
    return bool(_PATH.fullmatch(operand)) and operand not in ("true", "false")


def _literal(text: str) -> float | bool | str | None:
    if _NUMBER.fullmatch(text):
        return float(text)
    if len(text) > 1 and text[0] == text[-1] and text[0] in "'\"":
        return text[1:-1]
    return {"true": True, "false": False}.get(text)


def look_up(results: Mapping[str, Any], path: str) -> Any:
    """The value at a path. `[2]` takes an item and `[return_period=100]` a row. Below a null all is null."""
    node: Any = results
    for step in re.finditer(r"\[([^\]]+)\]|([^.\[]+)", path):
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
    value = _literal(text)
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
