"""Failure given an observation: P(failure and observation) / P(observation)."""

import ast
import math
import re
from dataclasses import dataclass, replace

import numpy as np

from relia_cli.model import FloatArray, Samples
from relia_cli.probability.formula import NAME, RESERVED_WORDS, Formula
from relia_cli.probability.reliability.problem import Estimate

_NAME_IN_TEXT = re.compile(rf"(?<![\w.]){NAME.pattern}")
_LEAST_MARGIN = 1e-300


@dataclass(frozen=True)
class Observation:
    """A condition as a margin, at most 0 where it holds, so that a search can tell which way it lies."""

    condition: Formula
    distance: Formula

    @classmethod
    def of(cls, condition: Formula) -> "Observation":
        # A prefix lets a variable bear a name that Python reserves, such as lambda.
        text = _NAME_IN_TEXT.sub(lambda name: "_" * (name[0] not in RESERVED_WORDS) + name[0], condition.text)
        source = " ".join(text.split())
        distance = _distance(ast.parse(source, mode="eval").body, source)
        return cls(condition, Formula(_NAME_IN_TEXT.sub(lambda name: name[0].removeprefix("_"), distance)))

    def __call__(self, samples: Samples) -> FloatArray:
        # The sign is the condition's own, which tells > from >= where a variable is discrete.
        holds, distance = self.condition(samples), np.fmax(np.abs(self.distance(samples)), _LEAST_MARGIN)
        return np.asarray((1 - 2 * holds) * distance)


def _distance(node: ast.expr, source: str) -> str:
    match node:
        case ast.BoolOp(op=gate, values=terms):
            extreme = "max" if isinstance(gate, ast.And) else "min"
            return f"{extreme}({', '.join(_distance(term, source) for term in terms)})"
        case ast.UnaryOp(op=ast.Not(), operand=operand):
            return f"-({_distance(operand, source)})"
        case ast.Compare(left=left, ops=tests, comparators=others):
            sides = [f"({ast.get_source_segment(source, side)})" for side in (left, *others)]
            gaps = map(_gap, tests, sides, sides[1:])
            return f"max({', '.join(gaps)})"
    return f"where({ast.get_source_segment(source, node)}, -1, 1)"


def _gap(test: ast.cmpop, left: str, right: str) -> str:
    if isinstance(test, ast.Eq | ast.NotEq):
        return f"{'-' * isinstance(test, ast.NotEq)}abs({left} - {right})"
    return f"{left} - {right}" if isinstance(test, ast.Lt | ast.LtE) else f"{right} - {left}"


def conditional(both: Estimate, observed: Estimate) -> Estimate:
    """From two independent estimates. Their errors add as squares on a logarithmic scale."""
    if observed.pf == 0:
        return Estimate(failure="what is given never held in its runs; give a range, not an exact value")
    failure = both.failure or (observed.failure and f"for what is given, {observed.failure}")
    pf, interval = min(both.pf / observed.pf, 1.0), None
    if both.interval and observed.interval and observed.interval[0]:
        (low, high), (least, most) = both.interval, observed.interval
        interval = (0.0, min(high / least, 1.0))
        if low:
            down = math.hypot(math.log(both.pf / low), math.log(most / observed.pf))
            up = math.hypot(math.log(high / both.pf), math.log(observed.pf / least))
            interval = (pf * math.exp(-down), min(pf * math.exp(up), 1.0))
    return replace(
        both,
        pf=pf,
        cov=None if both.cov is None else math.hypot(both.cov, observed.cov or 0),
        interval=interval,
        failure=failure,
        undefined=both.undefined / observed.pf,
        warnings=(*both.warnings, *observed.warnings),
        doubts=(*both.doubts, *observed.doubts),
    )
