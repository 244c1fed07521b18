"""What `reliability` and `exceedance` share: running the reliability methods on a model."""

import itertools
import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import TypeVar

import numpy as np

from relia_cli.display import percent
from relia_cli.engine.experiment import Experiment, run_model
from relia_cli.errors import ComputationError, InputError
from relia_cli.model import FloatArray, Model, Samples
from relia_cli.probability.joint import Joint
from relia_cli.probability.reliability.methods import METHODS
from relia_cli.probability.reliability.problem import Estimate, Goal, LimitState
from relia_cli.probability.reliability.strata import discrete_variables, strata_of
from relia_cli.questions.question import NEGLIGIBLE_SHARE, random_inputs, undefined_message

Margin = Callable[[Samples], FloatArray]
"""From variables and outputs to g. It must survive pickling."""

SomeMethod = TypeVar("SomeMethod", bound=str)

_APPROXIMATION_SLACK = 1.1


@dataclass(frozen=True)
class Run:
    """One method's answers."""

    estimates: list[Estimate]
    limit: LimitState
    inputs: Callable[[FloatArray], Samples]
    """The variables at points of the method's u-space."""

    def variables_at(self, point: FloatArray, joint: Joint) -> dict[str, float]:
        values = self.inputs(point[None, :]).row(0)
        return {name: values[name] for name in joint.random}


def _margin_at(
    model: Model, inputs: Callable[[FloatArray], Samples], margin: Margin, u: FloatArray
) -> FloatArray:
    return margin(run_model(model, inputs(u)).named)


def _from_moments(joint: Joint, means: FloatArray, factor: FloatArray, u: FloatArray) -> Samples:
    return joint.at(len(u), dict(zip(joint.random, (means + u @ factor.T).T, strict=True)))


def _inputs_for(method: str, joint: Joint) -> Callable[[FloatArray], Samples]:
    if method != "fosm":
        return joint.from_normal
    moments, correlation = joint.moments()
    factor = np.array([item.sd for item in moments])[:, None] * np.linalg.cholesky(correlation)
    return partial(_from_moments, joint, np.array([item.mean for item in moments]), factor)


def run_method(
    method: str,
    margin: Margin,
    goal: Goal,
    max_calls: float,
    experiment: Experiment,
    *purpose: str,
    keeps_events: bool = False,
) -> Run:
    joint, resources, inputs = experiment.joint, experiment.resources, _inputs_for(method, experiment.joint)
    discrete = [] if method == "fosm" else discrete_variables(joint)
    limit = LimitState(
        partial(_margin_at, experiment.model, inputs, margin),
        joint.dimension,
        max_calls,
        strata=partial(strata_of, joint) if discrete else None,
        is_smooth=np.array(
            [not variable.is_seed and name not in discrete for name, variable in joint.random.items()]
        ),
        map=resources.workers.map,
        block_size=experiment.model.block_size,
        progress=lambda calls: resources.progress(f"{method}: model runs", calls, None),
        keeps_events=keeps_events,
    )
    try:
        estimates = METHODS[method].estimates(limit, goal, experiment.rng(*purpose, method))
    except ComputationError as error:
        estimates = [Estimate(failure=str(error).removesuffix("."))] * goal.size
    run = Run(estimates, limit, inputs)
    return replace(
        run, estimates=[_with_undefined_judged(estimate, run, experiment) for estimate in estimates]
    )


def _with_undefined_judged(estimate: Estimate, run: Run, experiment: Experiment) -> Estimate:
    """Undefined runs were counted as failures. That stands only where they are negligible."""
    point = run.limit.undefined_point
    if point is None:
        return estimate
    sample = run.inputs(point[None, :])
    if estimate.undefined > NEGLIGIBLE_SHARE * estimate.pf:
        extent = f"with a probability of about {percent(estimate.undefined)}"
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
        f"({percent(estimate.undefined / estimate.pf)}), "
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
