"""Trains a surrogate, and measures how far it can be trusted."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import expit

from relia_cli.engine.experiment import Experiment
from relia_cli.errors import ComputationError
from relia_cli.model import FloatArray, Model, Samples
from relia_cli.probability import designs
from relia_cli.probability.distributions import Law
from relia_cli.probability.joint import Joint
from relia_cli.probability.surrogates.fitting import Design, Fitted, Method
from relia_cli.questions.question import stand_ins, undefined_message
from relia_cli.questions.surrogate.build import Plan
from relia_cli.questions.surrogate.model import Surrogate
from relia_cli.typed import OutputName, internal

_LAW_SAMPLES = 2**13
_TOLERATED_ERROR = 0.1
_TAIL = 0.1
_WELL_BEYOND = 0.1
"""Of the range of the runs."""


@dataclass(frozen=True)
class Errors:
    rmse: float
    """The root mean square error on runs left out of the fit."""
    tail_rmse: float
    """The same in the lowest and the highest tenth of the output."""
    max_error: float
    """The largest error on a run left out."""
    sd: float
    """The standard deviation of the output."""
    method: Method
    """The kind of surrogate that this output has."""

    @property
    def is_large(self) -> bool:
        return max(self.rmse, self.tail_rmse / 2) > _TOLERATED_ERROR * self.sd > 0


@dataclass(frozen=True)
class SurrogateFit:
    samples: int
    """The runs of the real model."""
    outside_probability: float
    """The chance that some variable lies beyond all those runs."""
    outputs: dict[OutputName, Errors]
    """The error in each output."""
    model: Surrogate = internal()
    failed_runs: int = internal()
    """Those that gave no value where the laws are likely, and were left out."""
    far_chances: dict[str, float] = internal()
    """For each input, the chance that it lies well beyond the runs."""
    unlike_chance: float = internal()
    """The chance of a combination of inputs that is unlike any run."""


def train(plan: Plan, experiment: Experiment) -> SurrogateFit:
    joint, inputs = experiment.joint, plan.untrained.inputs
    if isinstance(plan.teacher, Samples):
        runs, weights = plan.teacher, np.ones(plan.teacher.size)
        is_failed = ~np.isfinite(list(runs.columns.values())).all(axis=0)
    else:
        runs, weights, is_failed = _run(plan, plan.teacher, experiment)
    is_kept = ~is_failed & np.isfinite([runs[output.name] for output in plan.untrained.learnt]).all(axis=0)
    if is_kept.sum() < 2 * len(inputs) + 4:
        raise ComputationError(f"surrogate: only {is_kept.sum()} of its runs gave a value to learn from.")
    kept = runs.take(np.flatnonzero(is_kept))
    drawn = joint.from_normal(next(designs.sobol([_LAW_SAMPLES], joint.dimension, experiment.rng("laws"))))
    points, sample = (np.column_stack([own[name] for name in inputs]) for own in (kept, drawn))
    sample, laws = sample[np.isfinite(sample).all(axis=1)], [_law_of(joint, name) for name in inputs]
    design = Design(points, weights[is_kept] / weights[is_kept].sum(), sample, list(map(_if_skewed, laws)))
    method = None if plan.spec.method == "auto" else plan.spec.method
    fits = {output.name: design.best_fit(kept[output.name], method) for output in plan.untrained.learnt}
    errors = {name: _errors(fitted, kept[name], design) for name, fitted in fits.items()}
    relative = {name: own.rmse / own.sd if own.sd else 0.0 for name, own in errors.items()}
    return SurrogateFit(
        runs.size,
        min(sum(_beyond(design, laws, 0.0)), 1.0),
        errors,
        model=replace(plan.untrained, fits=fits, relative_errors=relative),
        failed_runs=int(is_failed.sum()),
        far_chances=dict(zip(inputs, _beyond(design, laws, _WELL_BEYOND), strict=True)),
        unlike_chance=_unlike(design),
    )


def _run(
    plan: Plan, model: Model, experiment: Experiment
) -> tuple[Samples, FloatArray, np.typing.NDArray[np.bool_]]:
    """The runs, the density of the laws at each over that of the design, and those that failed."""
    experiment, joint, count = replace(experiment, model=model), experiment.joint, plan.spec.samples or 0
    normals = next(designs.sobol([count], joint.dimension, experiment.rng("surrogate")))
    normals[count // 2 :] *= plan.spread
    runs = experiment.run(joint.from_normal(normals), "Training the surrogate")
    is_defined = np.logical_and.reduce([np.isfinite(column) for column in runs.outputs.columns.values()])
    # A wide run may meet an impossible input; the surrogate then has to extrapolate there, which is reported.
    if not is_defined[: count // 2 if plan.spread > 1 else count].all():
        sample = runs.inputs.take(np.flatnonzero(~is_defined)[:1])
        raise ComputationError(
            f"surrogate: {undefined_message(experiment, sample, 'or infinite in its training runs')}."
        )
    narrowing = np.square(normals).sum(axis=1) * (1 - plan.spread**-2) / 2
    weights = expit(joint.dimension * np.log(plan.spread) - narrowing)
    return runs.inputs.with_columns(runs.outputs.columns), weights, stand_ins(runs.outputs)


def _law_of(joint: Joint, name: str) -> Law | None:
    law = joint.random[name].law if name in joint.random else None
    return law if isinstance(law, Law) else None


def _if_skewed(law: Law | None) -> Law | None:
    """A law with a long tail, in whose values polynomials behave badly."""
    if law is None or np.isfinite(law.support()).all():
        return None
    steps = np.diff(law.from_normal(np.array([-4.0, -2.0, 0.0, 2.0, 4.0])))
    return law if steps.max() > 1.2 * steps.min() else None


def _errors(fitted: Fitted, values: FloatArray, design: Design) -> Errors:
    order, squares = np.argsort(values), fitted.errors**2
    weights = design.weights[order]
    in_tails = weights * ((np.cumsum(weights) - weights < _TAIL) | (np.cumsum(weights) > 1 - _TAIL))
    # Runs from a file may spread more widely than the laws, which would flatter the error.
    spread = np.sqrt(design.weights @ (values - design.weights @ values) ** 2)
    return Errors(
        float(np.sqrt(design.weights @ squares)),
        float(np.sqrt(in_tails @ squares[order] / in_tails.sum())),
        float(np.sqrt(squares.max())),
        float(min(fitted(design.sample).std(), spread)) or float(spread * (np.ptp(values) > 0)),
        fitted.method,
    )


def _beyond(design: Design, laws: list[Law | None], margin: float) -> list[float]:
    """For each input, the chance that it lies outside the range of the runs, widened by `margin` of it."""
    chances = []
    for runs, drawn, law in zip(design.points.T, design.sample.T, laws, strict=True):
        lowest, highest = runs.min() - margin * np.ptp(runs), runs.max() + margin * np.ptp(runs)
        with np.errstate(all="ignore"):
            outside = (
                law.below(lowest) + law.survival(highest) if law else (drawn < lowest) | (drawn > highest)
            )
        chances.append(float(np.mean(outside)))
    return chances


def _unlike(design: Design) -> float:
    """By Mahalanobis' distance, which sees that runs along a diagonal leave the corners empty."""
    centre, spread = design.points.mean(axis=0), design.points.std(axis=0) + 1e-300
    points, sample = (design.points - centre) / spread, (design.sample - centre) / spread
    inverse = np.linalg.inv(points.T @ points / len(points) + 1e-9 * np.eye(len(centre)))
    of_runs, of_laws = (np.sum((own @ inverse) * own, axis=1) for own in (points, sample))
    return float(np.mean(of_laws > 3 * of_runs.max()))
