"""What `reliability` and `exceedance` share: running the reliability methods on a model."""

import itertools
import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from relia_cli.engine.experiment import Experiment, run_model
from relia_cli.errors import ComputationError, InputError
from relia_cli.model import FloatArray, Model, Samples
from relia_cli.probability.joint import Joint
from relia_cli.probability.reliability import fosm
from relia_cli.probability.reliability.active import coordinates
from relia_cli.probability.reliability.active.method import auto_on_a_budget
from relia_cli.probability.reliability.methods import METHODS
from relia_cli.probability.reliability.problem import Estimate, Goal, LimitState, Modes
from relia_cli.probability.reliability.strata import discrete_variables, strata_of, thin_slabs
from relia_cli.questions.margins import Margins
from relia_cli.questions.question import (
    NEGLIGIBLE_SHARE,
    axes_of,
    random_inputs,
    stand_ins,
    undefined_message,
)

Inputs = Callable[[FloatArray], Samples]
"""The variables at points of a method's u-space."""
SomeMethod = TypeVar("SomeMethod", bound=str)

_APPROXIMATION_SLACK = 1.1


@dataclass(frozen=True)
class Run:
    """One method's answers."""

    estimates: list[Estimate]
    limit: LimitState
    inputs: Inputs

    def variables_at(self, point: FloatArray, joint: Joint) -> dict[str, float]:
        values = self.inputs(point[None, :]).row(0)
        return {name: values[name] for name in joint.random}


def _margin_at(model: Model, inputs: Inputs, margins: Margins, u: FloatArray) -> FloatArray:
    return margins(run_model(model, inputs(u)).named)


def _modes_at(
    model: Model, inputs: Inputs, margins: Margins, u: FloatArray
) -> tuple[FloatArray, NDArray[np.bool_]]:
    runs = run_model(model, inputs(u))
    return margins.rows(runs.named), stand_ins(runs.outputs)


def _from_moments(joint: Joint, means: FloatArray, factor: FloatArray, u: FloatArray) -> Samples:
    return joint.at(len(u), dict(zip(joint.random, (means + u @ factor.T).T, strict=True)))


def _linear_inputs(joint: Joint) -> Inputs:
    moments, correlation = joint.moments()
    factor = np.array([item.sd for item in moments])[:, None] * np.linalg.cholesky(correlation)
    return partial(_from_moments, joint, np.array([item.mean for item in moments]), factor)


def limit_state(method: str, margins: Margins, max_calls: float, experiment: Experiment) -> LimitState:
    """g in standard normal space, run on the experiment's workers."""
    joint, resources, discrete = experiment.joint, experiment.resources, discrete_variables(experiment.joint)
    parts, axes = (experiment.model, joint.from_normal, margins), axes_of(joint)
    return LimitState(
        partial(_margin_at, *parts),
        joint.dimension,
        max_calls,
        strata=partial(strata_of, joint) if discrete else None,
        is_smooth=np.array([not (item.is_seed or item.is_discrete) for item in joint.random.values()]),
        map=resources.workers.map,
        block_size=experiment.model.block_size,
        progress=lambda calls: resources.progress(f"{method}: model runs", calls, None),
        axes=axes,
        slabs=thin_slabs(joint, axes),
        modes=Modes(
            partial(_modes_at, *parts),
            margins.combine,
            len(margins.modes) * margins.wants_modes,
            coordinates.of_joint(joint),
        ),
    )


def run_method(
    method: str,
    margins: Margins,
    goal: Goal,
    max_calls: float,
    experiment: Experiment,
    *purpose: str,
    learns: bool = False,
) -> Run:
    """With `learns`, auto hands over to active learning."""
    limit, rng = limit_state(method, margins, max_calls, experiment), experiment.rng(*purpose, method)
    limit.keeps_events = not METHODS[method].is_approximation
    limit.event_ceiling = math.inf if goal.probabilities else max(goal.thresholds)
    inputs: Inputs = experiment.joint.from_normal
    try:
        if method == "fosm":
            inputs = _linear_inputs(experiment.joint)
            linear = replace(
                limit, function=partial(_margin_at, experiment.model, inputs, margins), is_smooth=None
            )
            estimates, limit.calls = METHODS[method].estimates(linear, goal, rng), linear.calls
            estimates = [fosm.checked(estimate, limit, rng) for estimate in estimates]
        elif learns and method == "auto":
            estimates = auto_on_a_budget(limit, goal, experiment.rng(*purpose, "active"))
        else:
            estimates = METHODS[method].estimates(limit, goal, rng)
    except ComputationError as error:
        estimates = [Estimate(failure=str(error).removesuffix("."))] * goal.size
    return Run([with_undefined_judged(estimate, limit, experiment) for estimate in estimates], limit, inputs)


def with_undefined_judged(estimate: Estimate, limit: LimitState, experiment: Experiment) -> Estimate:
    """Undefined runs were counted as failures. That stands only where they are negligible."""
    point = limit.undefined_point
    if point is None:
        return estimate
    sample = experiment.joint.from_normal(point[None, :])
    if estimate.undefined > NEGLIGIBLE_SHARE * estimate.pf:
        extent = f"with a probability of about {estimate.undefined:.2g}"
        return Estimate(failure=undefined_message(experiment, sample, extent))
    if estimate.failure:
        try:
            return replace(
                estimate,
                failure=f"{estimate.failure}. Besides, {undefined_message(experiment, sample, 'in places')}",
            )
        except InputError as error:
            return replace(estimate, failure=f"{estimate.failure}. Besides, {str(error).removesuffix('.')}")
    if not estimate.undefined:
        return estimate
    warning = (
        "the model is undefined in a negligible part of the failures "
        f"({estimate.undefined / estimate.pf:.2g} of them), "
        f"such as {random_inputs(experiment, sample)}, which was not counted as safe"
    )
    return replace(estimate, warnings=(*estimate.warnings, warning))


def disagreements(
    estimates: Mapping[SomeMethod, Estimate], slack: Callable[[Estimate], tuple[float, float]] | None = None
) -> Iterator[tuple[SomeMethod, SomeMethod]]:
    """The pairs of methods whose intervals do not meet. An approximation gets a tenth either way."""
    ranges = {
        name: (slack or _probability_range)(estimate)
        for name, estimate in estimates.items()
        if not estimate.failure
    }
    for (first, one), (second, other) in itertools.combinations(ranges.items(), 2):
        if max(one[0], other[0]) > min(one[1], other[1]) and not math.isclose(one[0], other[0], rel_tol=1e-9):
            yield first, second


def _probability_range(estimate: Estimate) -> tuple[float, float]:
    return estimate.interval or (estimate.pf / _APPROXIMATION_SLACK, estimate.pf * _APPROXIMATION_SLACK)


def most_trusted(answered: Iterable[SomeMethod]) -> SomeMethod | None:
    return min(answered, key=list(METHODS).index, default=None)
