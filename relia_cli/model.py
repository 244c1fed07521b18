"""The one thing that every question is asked of."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Protocol, runtime_checkable

import numpy as np
from numpy.typing import NDArray

from relia_cli.doubts import Doubt
from relia_cli.errors import Problem

FloatArray = NDArray[np.float64]

BLOCK_SIZE = 32_768
"""Samples in a block: few enough to stay in the processor's cache, enough to hide Python's overhead."""


@dataclass(frozen=True)
class Samples:
    """Named columns of `size` values each. A column may be a read-only view."""

    size: int
    columns: Mapping[str, FloatArray]

    @classmethod
    def single(cls, values: Mapping[str, float]) -> "Samples":
        return cls(1, {name: np.array([value], dtype=float) for name, value in values.items()})

    def __getitem__(self, name: str) -> FloatArray:
        return self.columns[name]

    def take(self, rows: NDArray[Any] | slice) -> "Samples":
        """The rows picked by a mask, by indices or by a slice."""
        size = len(np.broadcast_to(False, self.size)[rows])
        return Samples(size, {name: column[rows] for name, column in self.columns.items()})

    def with_columns(self, columns: Mapping[str, FloatArray]) -> "Samples":
        return Samples(self.size, {**self.columns, **columns})

    def row(self, index: int) -> dict[str, float]:
        return {name: float(column[index]) for name, column in self.columns.items()}


@dataclass(frozen=True)
class Output:
    name: str
    unit: str = ""
    infinite_when: str = ""
    """What infinity stands for, where it is an answer and not a fault: "the project never pays back"."""
    label: str = ""
    """What a sentence calls it: "peak outflow"."""
    has_mean: bool = True
    """False where a mean over years would mislead, as for a payback time."""


@dataclass(frozen=True)
class Undefined:
    """Why a model has no answer for a sample."""

    problem: Problem
    is_impossible_input: bool = False


class Model(Protocol):
    """Maps named inputs to named outputs, many samples at a time.

    A row's outputs depend on that row alone, and NaN marks a row where the model is undefined.
    The engine calls `evaluate` from several threads and pickles the model for a cluster, so a model
    holds its data in memory, changes nothing in itself and starts no threads.
    """

    @property
    def outputs(self) -> tuple[Output, ...]:
        """The outputs, the one that matters most first."""

    @property
    def block_size(self) -> int:
        """The most samples to hand to one call of `evaluate`; small for a slow model."""

    def evaluate(self, inputs: Samples) -> Mapping[str, FloatArray]:
        """A column of `inputs.size` values for each output."""

    def explain(self, inputs: Samples) -> Undefined | None:
        """What the user should change, given one sample with undefined outputs; None
        where it is not known.
        """


@runtime_checkable
class Reviewed(Protocol):
    """A model that knows where it stops being true."""

    def review(self, event: Samples) -> Sequence[Doubt]:
        """The doubts about one sample, which is the nominal event or a design event."""


def review(model: Model, event: Samples) -> Sequence[Doubt]:
    return model.review(event) if isinstance(model, Reviewed) else ()


@runtime_checkable
class Divisible(Protocol):
    """A model that can spare the work for outputs that nobody reads."""

    def only(self, names: Collection[str]) -> Model:
        """The same model, with at least those of its outputs that are among `names`."""


def only(model: Model, names: Collection[str]) -> Model:
    return model.only(names) if isinstance(model, Divisible) else model


def evaluate_where(model: Model, inputs: Samples, rows: NDArray[np.bool_]) -> Mapping[str, FloatArray]:
    """The model's outputs on some of the rows, and NaN on the others."""
    if rows.all():
        return model.evaluate(inputs)
    outputs = {output.name: np.full(inputs.size, np.nan) for output in model.outputs}
    if rows.any():
        for name, column in model.evaluate(inputs.take(rows)).items():
            outputs[name][rows] = column
    return outputs


def block_slices(size: int) -> Iterator[slice]:
    """Rows a block at a time, so that work on a long array stays in the cache and needs no long copies."""
    return (slice(start, start + BLOCK_SIZE) for start in range(0, size, BLOCK_SIZE))
