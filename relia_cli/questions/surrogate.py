"""A response surface that stands in for a slow model."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import ndtr

from relia_cli.display import number
from relia_cli.engine.experiment import Experiment
from relia_cli.errors import ComputationError, InputError
from relia_cli.model import BLOCK_SIZE, FloatArray, Output, Samples
from relia_cli.probability import designs
from relia_cli.probability.response_surface import Surface
from relia_cli.questions.question import Answer, Subject, undefined_message
from relia_cli.result import Grid, Table
from relia_cli.study.spec import Count, Number, Spec, key

MAX_TRAINING_RUNS = 5_000
_HELD_OUT = 5
_TOLERATED_ERROR = 0.1


class SurrogateSpec(Spec):
    samples: Count = key(
        "Runs of the real model; every fifth is held out to measure the error.", ge=10, le=MAX_TRAINING_RUNS
    )
    spread: Number = key(
        "Half of the runs are drawn this many times wider, to cover the tails.", 2, ge=1, le=4
    )

    def check(self, subject: Subject) -> None:
        subject.require_uncertainty()
        if not subject.outputs or any(variable.is_seed for variable in subject.joint.random.values()):
            raise InputError(
                "a surface needs outputs, and cannot follow a random field", "Remove `surrogate`."
            )
        if self.samples < (fewest := 4 * subject.joint.dimension + 4):
            raise InputError(
                "is too few for this many variables", f"Give at least {fewest}.", key=("samples",)
            )


@dataclass(frozen=True)
class Surrogate:
    outputs: tuple[Output, ...]
    inputs: tuple[str, ...]
    surfaces: Mapping[str, Surface]
    errors: Mapping[str, dict[str, float]]
    runs: int
    outside_probability: float
    """The chance that some variable lies beyond all the training runs."""
    block_size: int = BLOCK_SIZE // 4

    def evaluate(self, inputs: Samples) -> Mapping[str, FloatArray]:
        points = np.column_stack([inputs[name] for name in self.inputs])
        return {name: surface(points) for name, surface in self.surfaces.items()}

    def explain(self, inputs: Samples) -> None:
        return None

    def report(self, rarest: float) -> Answer:
        results: dict[str, Any] = {
            "samples": self.runs,
            "outside_probability": self.outside_probability,
            "outputs": self.errors,
        }
        found = Answer(results={"surrogate": results})
        rows = [
            [name, *(number(value, digits=3) for value in errors.values())]
            for name, errors in self.errors.items()
        ]
        found.summary.append(
            Grid(
                f"Error of the surrogate on runs held out of {self.runs:,}",
                ["output", "rmse", "in the tails", "largest", "sd of output"],
                rows,
            )
        )
        found.tables["surrogate"] = Table.from_rows(
            {"output": name} | errors for name, errors in self.errors.items()
        )
        found.warnings.append(
            "surrogate: the answers come from a response surface, and their intervals leave out its error."
        )
        found.warnings += [
            f"surrogate: its error in {name} ({number(error, digits=2)}) is large beside that output's sd "
            f"({number(errors['sd'], digits=2)}). Raise surrogate.samples, or use the model itself."
            for name, errors in self.errors.items()
            if (error := max(errors["rmse"], errors["tail_rmse"])) > _TOLERATED_ERROR * errors["sd"] > 0
        ]
        if self.outside_probability > 0.1 * rarest:
            found.warnings.append(
                "surrogate: the answers rest on extrapolation. "
                "Inputs lie beyond its training runs with a chance of "
                f"{number(self.outside_probability, digits=2)}, "
                f"beside answers about {number(rarest, digits=2)}. Raise surrogate.spread."
            )
        found.method.append(
            "Surrogate: a polynomial with cubic radial basis functions, "
            "through scrambled Sobol runs of the model."
        )
        return found


def train(spec: SurrogateSpec, experiment: Experiment) -> Surrogate:
    joint = experiment.joint
    normals = next(designs.sobol([spec.samples], joint.dimension, experiment.rng("surrogate")))
    normals[spec.samples // 2 :] *= spec.spread
    runs = experiment.run(joint.from_normal(normals), "Training the surrogate")
    is_defined = np.logical_and.reduce([np.isfinite(column) for column in runs.outputs.columns.values()])
    # A wide run may meet an impossible input; the surface then has to extrapolate there, which is reported.
    if not is_defined[: spec.samples // 2].all():
        sample = runs.inputs.take(np.flatnonzero(~is_defined)[:1])
        raise ComputationError(
            f"surrogate: {undefined_message(experiment, sample, 'or infinite in its training runs')}."
        )
    points, normals = (
        np.column_stack([runs.inputs[name] for name in joint.random])[is_defined],
        normals[is_defined],
    )
    values = {name: column[is_defined] for name, column in runs.outputs.columns.items()}
    return Surrogate(
        experiment.model.outputs,
        tuple(joint.random),
        {name: Surface.through(points, column) for name, column in values.items()},
        {name: _held_out_errors(points, column, spec.samples // 2) for name, column in values.items()},
        spec.samples,
        min(float(np.sum(ndtr(normals.min(axis=0)) + ndtr(-normals.max(axis=0)))), 1.0),
    )


def _held_out_errors(points: FloatArray, values: FloatArray, plain_runs: int) -> dict[str, float]:
    is_held = np.arange(len(values)) % _HELD_OUT == 0
    errors = Surface.through(points[~is_held], values[~is_held])(points[is_held]) - values[is_held]
    by_value, tail = errors[np.argsort(values[is_held])], max(len(errors) // 10, 1)
    return {
        "rmse": float(np.sqrt(np.mean(errors**2))),
        "tail_rmse": float(np.sqrt(np.mean(np.concatenate([by_value[:tail], by_value[-tail:]]) ** 2))),
        "max_error": float(np.abs(errors).max()),
        "sd": float(values[:plain_runs].std(ddof=1)),
    }
