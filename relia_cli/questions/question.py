"""What the questions share."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from relia_cli.display import Labels, assignments, number, unit_of
from relia_cli.engine.experiment import Experiment
from relia_cli.engine.program import FAILED_OUTPUT
from relia_cli.errors import InputError, Problem, suggest
from relia_cli.model import FloatArray, Model, Output, Samples, Undefined
from relia_cli.probability.joint import Joint
from relia_cli.study.guard import Requirement

NEGLIGIBLE_SHARE = 0.01
"""Impossible or undefined samples may make up this much of a probability that is asked for."""


@dataclass(frozen=True)
class Subject:
    """What a question is checked against, before anything runs."""

    model: Model
    joint: Joint
    impossible: dict[Requirement, float] = field(default_factory=dict)
    """The chance that each input is one that the model cannot take."""
    labels: Labels = field(default_factory=Labels)

    @property
    def outputs(self) -> dict[str, Output]:
        return {output.name: output for output in self.model.outputs}

    @property
    def names(self) -> list[str]:
        return [*self.joint.variables, *self.outputs]

    def unit(self, name: str) -> str:
        return self.outputs[name].unit if name in self.outputs else unit_of(name)

    def require_names(self, names: Sequence[str]) -> None:
        for name in names:
            if name not in self.names:
                raise InputError(f"{name} is neither an output nor a variable", suggest(name, self.names))

    def require_uncertainty(self) -> None:
        if not self.joint.dimension:
            raise InputError(
                "no input is uncertain",
                "Give at least one number a distribution, such as {dist: normal, mean: 10, sd: 2}.",
            )

    def require_negligible_beside(self, probability: float) -> None:
        """Refuse impossible inputs whose chance is not negligible beside a probability that is reported."""
        problems = [
            requirement.unmet(
                f"its law leaves that range with a chance of {number(chance, digits=2)}, "
                f"which is not negligible beside the {number(probability, digits=2)} asked for"
            )
            for requirement, chance in self.impossible.items()
            if chance > NEGLIGIBLE_SHARE * probability
        ]
        if problems:
            raise InputError.of(problems)


def axes_of(joint: Joint) -> FloatArray:
    """For each variable, the unit vector of u-space along which it rises fastest."""
    slopes = joint.score_slopes(np.zeros(joint.dimension))
    return np.asarray(slopes / np.linalg.norm(slopes, axis=1, keepdims=True))


def stand_ins(outputs: Samples) -> NDArray[np.bool_]:
    """The runs in which a program failed, and whose outputs are those of `on_failure`."""
    flags = [column == 1 for name, column in outputs.columns.items() if name.endswith(FAILED_OUTPUT)]
    return np.asarray(np.any([np.zeros(outputs.size, dtype=bool), *flags], axis=0))


def random_inputs(experiment: Experiment, sample: Samples) -> str:
    values = sample.row(0)
    return assignments({name: values[name] for name in experiment.joint.random})


def cause_of(experiment: Experiment, sample: Samples) -> Undefined | None:
    """Why the model is undefined for one sample."""
    for name in experiment.joint.variables:
        if math.isnan(sample[name][0]):
            what = (
                "its law has impossible parameters"
                if name in experiment.joint.random
                else "its formula is undefined"
            )
            return Undefined(
                Problem(what, "Set min or max on the variables that it uses.", ("variables", name))
            )
    return experiment.model.explain(sample)


def undefined_message(experiment: Experiment, sample: Samples, extent: str) -> str:
    """Names the undefined samples, or raises where the study is to blame for them."""
    inputs = random_inputs(experiment, sample)
    if cause := cause_of(experiment, sample):
        message = f"{cause.problem.message}, {extent}" + (f", such as {inputs}" if inputs else "")
        raise InputError.of([replace(cause.problem, message=message)])
    return (
        f"the model is undefined (NaN) {extent}{f', such as {inputs}' if inputs else ''}. "
        "Limit the inputs with min or max, or guard the formula with where()"
    )
