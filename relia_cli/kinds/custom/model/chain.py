"""Models one after another, as one model."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from relia_cli.display import label_of
from relia_cli.doubts import Doubt, about
from relia_cli.model import (
    BLOCK_SIZE,
    FloatArray,
    Model,
    Output,
    Samples,
    Undefined,
    evaluate_where,
    only,
    review,
)


@dataclass(frozen=True)
class Step:
    model: Model
    names: Mapping[str, str]
    """The name in the chain of each of the model's outputs."""
    type: str
    uses: tuple[str, ...]
    """The variables and earlier outputs that it reads."""
    name: str = ""
    label: str = ""
    is_mean: bool = False

    @property
    def is_external(self) -> bool:
        return self.type in ("python", "command") or getattr(self.model, "is_external", False)

    def label_of(self, output: Output) -> str:
        return f"{output.label or label_of(output.name)} ({self.label})" if self.label else output.label

    def run(self, known: Samples) -> dict[str, FloatArray]:
        """The user's code never sees an undefined input."""
        is_defined = np.ones(known.size, dtype=bool)
        for name in self.uses if self.is_external and not self.is_mean else ():
            is_defined &= ~np.isnan(known[name])
        found = evaluate_where(self.model, known, is_defined)
        return {name: found[own] for own, name in self.names.items()}

    def only(self, wanted: Collection[str]) -> "Step":
        names = {own: name for own, name in self.names.items() if name in wanted}
        return replace(self, model=only(self.model, names), names=names)


@dataclass(frozen=True)
class Chain:
    steps: tuple[Step, ...]

    @property
    def outputs(self) -> tuple[Output, ...]:
        """The last step's first."""
        return tuple(
            replace(output, name=step.names[output.name], label=step.label_of(output))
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

    def only(self, names: Collection[str]) -> "Chain":
        wanted, steps = set(names), list[Step]()
        for step in reversed(self.steps):
            if wanted.intersection(step.names.values()):
                steps.insert(0, step.only(wanted))
                # A mean runs the earlier steps itself.
                wanted.update(() if step.is_mean else step.uses)
        return Chain(tuple(steps))

    def review(self, event: Samples) -> Sequence[Doubt]:
        doubts: list[Doubt] = []
        for step, known in self.through(event):
            own = review(step.model, known)
            doubts += about(step.label, own) if step.label else own
        return doubts

    def through(self, event: Samples) -> Iterator[tuple[Step, Samples]]:
        """Each step with its inputs in one event, as far as that takes no run of the user's code."""
        for index, step in enumerate(self.steps):
            if not set(step.uses) <= set(event.columns):
                continue
            yield step, event
            is_read = any(name in later.uses for later in self.steps[index:] for name in step.names.values())
            if is_read and not step.is_external and not set(step.names.values()) <= set(event.columns):
                event = event.with_columns(step.run(event))

    def _walk(self, known: Samples) -> Iterator[tuple[Step, Samples, dict[str, FloatArray]]]:
        for step in self.steps:
            outputs = step.run(known)
            yield step, known, outputs
            known = known.with_columns(outputs)
