"""Arithmetic over named columns. A formula is data: only the syntax listed here is ever evaluated."""

import ast
import functools
import math
import re
import warnings
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from relia_cli.errors import InputError, suggest
from relia_cli.model import FloatArray, Samples

MAX_FORMULA_LENGTH = 10_000

_Operation = Callable[..., Any]
_Step = float | str | tuple[_Operation, int]


def _logical(test: _Operation) -> _Operation:
    """A test that gives 1 or 0, and NaN for an undefined operand, so that a NaN never reads as false."""

    def apply(*operands: Any) -> Any:
        undefined = functools.reduce(np.logical_or, map(np.isnan, operands))
        return np.where(undefined, np.nan, test(*operands))

    return apply


def _folded(operation: _Operation) -> _Operation:
    return lambda *terms: functools.reduce(operation, terms)


def _where(test: Any, if_true: Any, if_false: Any) -> Any:
    return np.where(np.isnan(test), np.nan, np.where(test != 0, if_true, if_false))


def _chained(tests: list[_Operation]) -> _Operation:
    return lambda *terms: functools.reduce(np.logical_and, map(_apply, tests, terms, terms[1:]))


def _apply(test: _Operation, left: Any, right: Any) -> Any:
    return test(left, right)


_OPERATORS: dict[type, _Operation] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Pow: np.power,
    ast.USub: np.negative,
    ast.UAdd: np.positive,
    ast.Not: _logical(np.logical_not),
    ast.And: _logical(_folded(np.logical_and)),
    ast.Or: _logical(_folded(np.logical_or)),
}
_COMPARISONS: dict[type, _Operation] = {
    ast.Lt: np.less,
    ast.LtE: np.less_equal,
    ast.Gt: np.greater,
    ast.GtE: np.greater_equal,
    ast.Eq: np.equal,
    ast.NotEq: np.not_equal,
}
_OF_ONE_TERM = ("sqrt", "exp", "log", "log10", "sin", "cos", "tan", "tanh", "abs", "floor", "ceil")
FUNCTIONS: dict[str, tuple[_Operation, int | None]] = {
    **{name: (getattr(np, name), 1) for name in _OF_ONE_TERM},
    "min": (_folded(np.minimum), None),
    "max": (_folded(np.maximum), None),
    "where": (_where, 3),
}
CONSTANTS = {"pi": math.pi}
RESERVED_WORDS = frozenset({"and", "or", "not"})
NAME = re.compile(r"[^\W\d]\w*")

_NAME_IN_TEXT = re.compile(rf"(?<![\w.]){NAME.pattern}")
_SYNTAX = (
    "A formula has numbers, names, + - * / **, comparisons, and, or, not, and functions such as sqrt(x)."
)


class Formula:
    """A parsed formula. Raises `InputError` for anything but arithmetic."""

    def __init__(self, text: str) -> None:
        self.text = text
        tree, names = _parse(text)
        self._steps = _compile(tree, names)
        self.is_condition = isinstance(tree, ast.Compare | ast.BoolOp) or isinstance(
            getattr(tree, "op", None), ast.Not
        )
        self.names = tuple(dict.fromkeys(step for step in self._steps if isinstance(step, str)))
        self._refuse_overflow()

    @property
    def bare_name(self) -> str | None:
        """The name, where the formula is nothing else."""
        return self.names[0] if self.names and len(self._steps) == 1 else None

    @property
    def constants(self) -> list[float]:
        """The numbers that are written in it."""
        return [step for step in self._steps if isinstance(step, float)]

    def evaluate(self, values: Mapping[str, Any]) -> Any:
        """A number, or an array where a value is one. NaN where the arithmetic is undefined."""
        with np.errstate(all="ignore"):
            return _run(self._steps, values)

    def with_gates_as_extremes(self, values: Mapping[str, Any]) -> Any:
        """With `and` taking the largest of its terms and `or` the smallest, as margins
        combine in a fault tree.
        """
        extremes = {_OPERATORS[ast.And]: FUNCTIONS["max"][0], _OPERATORS[ast.Or]: FUNCTIONS["min"][0]}
        return _run(
            [(extremes[step[0]], step[1]) if isinstance(step, tuple) else step for step in self._steps],
            values,
        )

    def __call__(self, samples: Samples) -> FloatArray:
        return np.broadcast_to(self.evaluate(samples.columns), samples.size)

    def __repr__(self) -> str:
        return f"Formula({self.text!r})"

    def __reduce__(self) -> tuple[type, tuple[str]]:
        return Formula, (self.text,)

    def _refuse_overflow(self) -> None:
        # With NaN for every name, only the constant parts can raise.
        try:
            with np.errstate(all="ignore", over="raise", divide="raise"):
                _run(self._steps, dict.fromkeys(self.names, math.nan))
        except FloatingPointError:
            raise InputError("part of the formula is infinite", "Check its powers and divisions.") from None


def _run(steps: list[_Step], values: Mapping[str, Any]) -> Any:
    stack: list[Any] = []
    for step in steps:
        if isinstance(step, tuple):
            operation, count = step
            stack[-count:] = [operation(*stack[-count:])]
        elif isinstance(step, str):
            stack.append(values[step] if step in values else CONSTANTS[step])
        else:
            stack.append(step)
    return stack[0]


def _compile(tree: ast.expr, names: Mapping[str, str]) -> list[_Step]:
    """The formula in postfix order, which needs no recursion to evaluate."""
    steps: list[_Step] = []
    pending = [tree]
    while pending:
        step, operands = _translate(pending.pop(), names)
        steps.append(step)
        pending += operands
    return steps[::-1]


def _parse(text: str) -> tuple[ast.expr, dict[str, str]]:
    if len(text) > MAX_FORMULA_LENGTH:
        raise InputError(
            f"the formula is over the limit of {MAX_FORMULA_LENGTH:,} characters", "Split it into steps."
        )
    if "^" in text:
        raise InputError("^ is not a power here", "Write ** for a power, as in x**2.")
    if "#" in text:
        raise InputError("a formula cannot hold a comment", "Put the comment after the formula's quotes.")
    names: dict[str, str] = {}

    def stand_in(match: re.Match[str]) -> str:
        # Stand-ins let a variable bear a name that Python reserves, such as lambda.
        if match[0] in RESERVED_WORDS:
            return match[0]
        names[alias := f"_{len(names)}"] = match[0]
        return alias

    try:
        with warnings.catch_warnings(action="ignore"):
            tree = ast.parse(_NAME_IN_TEXT.sub(stand_in, " ".join(text.split())), mode="eval")
    except (RecursionError, MemoryError):
        raise InputError("the formula is over the limit of nesting", "Split it into steps.") from None
    except (SyntaxError, ValueError):
        raise InputError("this is neither a number nor a formula", _SYNTAX) from None
    return tree.body, names


def _translate(node: ast.expr, names: Mapping[str, str]) -> tuple[_Step, list[ast.expr]]:
    match node:
        case ast.Constant(value=int() | float() as value) if abs(value) < 1e308:
            return float(value), []
        case ast.Name(id=alias) if alias in names:
            return names[alias], []
        case ast.UnaryOp(op=operator, operand=operand) if type(operator) in _OPERATORS:
            return (_OPERATORS[type(operator)], 1), [operand]
        case ast.BinOp(left=left, op=operator, right=right) if type(operator) in _OPERATORS:
            return (_OPERATORS[type(operator)], 2), [left, right]
        case ast.BoolOp(op=operator, values=terms):
            return (_OPERATORS[type(operator)], len(terms)), terms
        case ast.Compare(left=left, ops=tests, comparators=terms) if set(map(type, tests)) <= set(
            _COMPARISONS
        ):
            comparison = _logical(_chained([_COMPARISONS[type(test)] for test in tests]))
            return (comparison, len(terms) + 1), [left, *terms]
        case ast.Call(func=ast.Name(id=alias), args=terms, keywords=[]) if alias in names:
            return (_function(names[alias], len(terms)), len(terms)), terms
        case ast.Tuple():
            raise InputError(
                "a comma stands outside a function", "Write a decimal point, not a decimal comma."
            )
    raise InputError("a formula holds arithmetic only", _SYNTAX)


def _function(name: str, terms: int) -> _Operation:
    if name not in FUNCTIONS:
        raise InputError(f"there is no function {name}", suggest(name, FUNCTIONS))
    operation, wanted = FUNCTIONS[name]
    if terms != (wanted or max(terms, 1)):
        raise InputError(f"{name} takes {wanted or 'at least 1'} term(s), not {terms}", "Check its commas.")
    return operation
