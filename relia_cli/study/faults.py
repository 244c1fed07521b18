"""Samples for which a model has no answer, with what the user should change."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from relia_cli.errors import InputError, Key, Problem
from relia_cli.model import FloatArray, Undefined


@dataclass(frozen=True)
class Fault:
    rows: Any
    """Which samples have it."""
    values: Any
    """Fills the place that `message` and `remedy` may have, such as {:.3g}."""
    key: Key
    message: str
    remedy: str

    def problem(self) -> Problem:
        value = np.broadcast_to(self.values, self.rows.shape)[self.rows][0]
        return Problem(self.message.format(value), self.remedy.format(value), self.key)


def occurring(faults: Iterable[Fault], size: int) -> list[Fault]:
    return [replace(fault, rows=np.broadcast_to(fault.rows, size)) for fault in faults if np.any(fault.rows)]


def blanked(outputs: Mapping[str, FloatArray], faults: Sequence[Fault]) -> dict[str, FloatArray]:
    """The outputs, with NaN in the samples that have a fault."""
    if not faults:
        return dict(outputs)
    rows = np.logical_or.reduce([fault.rows for fault in faults])
    return {name: np.where(rows, np.nan, column) for name, column in outputs.items()}


def first_cause(faults: Sequence[Fault]) -> Undefined | None:
    return Undefined(faults[0].problem()) if faults else None


def refuse(faults: Sequence[Fault]) -> None:
    if faults:
        raise InputError.of(fault.problem() for fault in faults)
