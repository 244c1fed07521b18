"""Models one after another, as one model."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from relia_cli.display import unit_of
from relia_cli.model import BLOCK_SIZE, FloatArray, Model, Output, Samples, Undefined, evaluate_where
from relia_cli.probability.formula import Formula


@dataclass(frozen=True)
class Formulas:
    formulas: Mapping[str, Formula]
    block_size: int = BLOCK_SIZE

    @property
    def outputs(self) -> tuple[Output, ...]:
        """The last first, since the earlier ones lead up to it."""
        *earlier, last = self.formulas
        return tuple(Output(name, unit_of(name)) for name in (last, *earlier))

    def evaluate(self, inputs: Samples) -> Mapping[str, FloatArray]:
        values: dict[str, FloatArray] = {}
        for name, formula in self.formulas.items():
            values[name] = formula(inputs.with_columns(values))
        return values

    def explain(self, inputs: Samples) -> None:
        return None


@dataclass(frozen=True)
class Step:
    model: Model
    names: Mapping[str, str]
    """The name in the chain of each of the model's outputs."""
    needs: tuple[str, ...] = ()
    """Inputs that must be defined for the step to be run at all."""


@dataclass(frozen=True)
class Chain:
    steps: tuple[Step, ...]

    @property
    def outputs(self) -> tuple[Output, ...]:
        """The last step's first."""
        return tuple(
            replace(output, name=step.names[output.name])
            for step in reversed(self.steps)
            for output in step.model.outputs
            if output.name in step.names
        )

    @property
    def block_size(self) -> int:
        return min((step.model.block_size for step in self.steps), default=BLOCK_SIZE)

    def evaluate(self, inputs: Samples) -> Mapping[str, FloatArray]:
        return {name: column for _, _, outputs in self._walk(inputs) for name, column in outputs.items()}

    def explain(self, inputs: Samples) -> Undefined | None:
        for step, known, outputs in self._walk(inputs):
            if any(np.isnan(column).any() for column in outputs.values()):
                return step.model.explain(known)
        return None

    def _walk(self, known: Samples) -> Iterator[tuple[Step, Samples, dict[str, FloatArray]]]:
        for step in self.steps:
            is_defined = ~np.isnan([np.zeros(known.size), *(known[name] for name in step.needs)]).any(axis=0)
            found = evaluate_where(step.model, known, np.asarray(is_defined))
            outputs = {name: found[own] for own, name in step.names.items()}
            yield step, known, outputs
            known = known.with_columns(outputs)
