"""A surrogate as a model, and a study's limit states as one."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from relia_cli.model import BLOCK_SIZE, FloatArray, Model, Output, Samples, Undefined
from relia_cli.probability.formula import Formula

if TYPE_CHECKING:
    from relia_cli.probability.surrogates.fitting import Fitted


@dataclass(frozen=True)
class Surrogate:
    learnt: tuple[Output, ...]
    inputs: tuple[str, ...]
    then: Model | None = None
    """What the study does with the outputs of a file of runs."""
    fits: Mapping[str, "Fitted"] = field(default_factory=dict)
    """Empty until it is trained."""
    relative_errors: Mapping[str, float] = field(default_factory=dict)
    """Each learnt output's root mean square error, over its sd."""

    @property
    def outputs(self) -> tuple[Output, ...]:
        return (*(self.then.outputs if self.then else ()), *self.learnt)

    @property
    def block_size(self) -> int:
        return min(BLOCK_SIZE // 4, self.then.block_size if self.then else BLOCK_SIZE)

    def evaluate(self, inputs: Samples) -> Mapping[str, FloatArray]:
        learnt = self._predict(inputs)
        return {**(self.then.evaluate(inputs.with_columns(learnt)) if self.then else {}), **learnt}

    def explain(self, inputs: Samples) -> Undefined | None:
        return self.then.explain(inputs.with_columns(self._predict(inputs))) if self.then else None

    def _predict(self, inputs: Samples) -> dict[str, FloatArray]:
        points = np.column_stack([inputs[name] for name in self.inputs])
        return {name: fitted(points) for name, fitted in self.fits.items()}


@dataclass(frozen=True)
class Margins:
    """What there is to learn in a study that has only limit states."""

    outputs: tuple[Output, ...]
    formulas: tuple[Formula, ...]
    block_size: int = BLOCK_SIZE

    def evaluate(self, inputs: Samples) -> Mapping[str, FloatArray]:
        return {output.name: own(inputs) for output, own in zip(self.outputs, self.formulas, strict=True)}

    def explain(self, inputs: Samples) -> None:
        return None
