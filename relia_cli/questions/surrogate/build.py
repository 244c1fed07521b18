"""Trains a surrogate on runs of the model."""

import numpy as np
from scipy.special import ndtr

from relia_cli.engine.experiment import Experiment
from relia_cli.errors import ComputationError
from relia_cli.model import FloatArray
from relia_cli.probability import designs
from relia_cli.probability.response_surface import Surface
from relia_cli.questions.question import undefined_message
from relia_cli.questions.surrogate.model import Errors, Surrogate
from relia_cli.questions.surrogate.spec import SurrogateSpec

_HELD_OUT = 5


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


def _held_out_errors(points: FloatArray, values: FloatArray, plain_runs: int) -> Errors:
    is_held = np.arange(len(values)) % _HELD_OUT == 0
    errors = Surface.through(points[~is_held], values[~is_held])(points[is_held]) - values[is_held]
    by_value, tail = errors[np.argsort(values[is_held])], max(len(errors) // 10, 1)
    return Errors(
        rmse=float(np.sqrt(np.mean(errors**2))),
        tail_rmse=float(np.sqrt(np.mean(np.concatenate([by_value[:tail], by_value[-tail:]]) ** 2))),
        max_error=float(np.abs(errors).max()),
        sd=float(values[:plain_runs].std(ddof=1)),
    )
