"""Conditions on a result, such as `uncertainty.outputs.peak_m3s.quantiles.p95 < 12000`."""

import operator
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from relia_cli.errors import InputError, suggest
from relia_cli.result import Check
from relia_cli.runner.paths import PATH, literal, look_up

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
_MAX_LENGTH = 1_000


@dataclass(frozen=True)
class Condition:
    text: str
    operands: tuple[str, ...]
    relations: tuple[str, ...]

    @classmethod
    def parse(cls, text: str) -> "Condition":
        parts = [part.strip() for part in _RELATION.split(text[:_MAX_LENGTH])]
        operands, relations = tuple(parts[::2]), tuple(parts[1::2])
        is_valid = all(_is_path(operand) or literal(operand) is not None for operand in operands)
        if len(text) > _MAX_LENGTH or not (relations and is_valid and any(map(_is_path, operands))):
            raise InputError(
                "a check compares a path under results with a value, or with another path",
                "Write it as nominal.peak_m3s < 12000 or reliability.auto.converged == true.",
            )
        return cls(text, operands, relations)

    @property
    def paths(self) -> list[str]:
        return list(filter(_is_path, self.operands))

    def evaluate(self, results: Mapping[str, Any]) -> Check:
        values = [
            look_up(results, operand) if _is_path(operand) else literal(operand) for operand in self.operands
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
    return bool(PATH.fullmatch(operand)) and operand not in ("true", "false")
