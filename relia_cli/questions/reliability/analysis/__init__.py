"""The probability of failure, by each method that is asked for."""

import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from relia_cli.engine.experiment import Experiment
from relia_cli.probability.joint import Joint
from relia_cli.probability.reliability.problem import Estimate
from relia_cli.questions.learnt import learnt, needing
from relia_cli.questions.question import Subject
from relia_cli.questions.rare_events import disagreements, most_trusted
from relia_cli.questions.reliability.analysis.boundary import trace_boundary
from relia_cli.questions.reliability.analysis.results import (
    Bounds,
    Component,
    DesignPoint,
    Failure,
    Given,
    Reliability,
    best_estimate,
)
from relia_cli.questions.reliability.analysis.system import Solved, System
from relia_cli.questions.reliability.spec import ReliabilitySpec

_STANDARD_ERRORS = 3
_LEAST_GAP = 0.02


def analyse(spec: ReliabilitySpec, subject: Subject, experiment: Experiment) -> Reliability:
    experiment = needing(experiment, spec.names)
    system = System(spec, experiment)
    solved = {method: system.solve(method) for method in dict.fromkeys(spec.methods)}
    estimates = {method: item.estimate for method, item in solved.items()}
    best = most_trusted(method for method, estimate in estimates.items() if not estimate.failure)
    rarest = (estimates[best].pf or (estimates[best].interval or (0, 0))[1]) if best else 1.0
    subject.require_negligible_beside(rarest)
    pairs = list(disagreements(estimates))
    pairs = [pair for pair in pairs if best in pair] or pairs
    components = {name: system.component(name) for name in spec.limit_states or {} if spec.components}
    bounds = system.bounds(components) if components else None
    learning = next((item.learning for item in estimates.values() if item.learning), None)
    wants_boundary = experiment.resources.wants_tables and not learning
    return Reliability(
        {method: _failure(item, experiment.joint) for method, item in solved.items()},
        components=components or None,
        bounds=bounds,
        calls=system.calls if spec.limit_states else None,
        best_method=best,
        rarest=rarest,
        disagreeing=list(dict.fromkeys(method for pair in pairs for method in pair)),
        misses_bounds=bool(best and bounds and _misses(estimates[best], bounds, components.values())),
        boundary=trace_boundary(system.margins, spec.max_calls, experiment, estimates)
        if wants_boundary
        else None,
        learnt=learnt(learning, experiment),
    )


def _misses(sampled: Estimate, bounds: Bounds, modes: Iterable[Component]) -> bool:
    """The bounds are as noisy as the modes that had to be sampled."""
    if not sampled.cov:
        return False
    cov = math.hypot(sampled.cov, *(mode.estimate.cov or 0 for mode in modes))
    slack = math.exp(max(_STANDARD_ERRORS * min(cov, 2 * sampled.cov + 0.05), _LEAST_GAP))
    ends = (own for own in (bounds.wide, bounds.narrow) if own)
    return any(not (lower or 0) / slack <= sampled.pf <= (upper or 0) * slack for lower, upper in ends)


def _given(observed: Estimate, prior: Estimate) -> Given:
    return Given(
        None if observed.failure else observed.pf,
        observed.interval,
        None if prior.failure else prior.pf,
        prior.interval,
    )


def _failure(solved: Solved, joint: Joint) -> Failure:
    run, estimate = solved.run, solved.estimate
    likeliest = run.limit.likeliest_event(0.0) if estimate.cov else None
    found = Failure(
        None,
        None,
        estimate.interval,
        estimate.cov,
        solved.calls,
        False,
        _given(solved.observed, solved.prior) if solved.observed and solved.prior else None,
        best_estimate=best_estimate(estimate),
        method=estimate.details.get("method"),
        estimate=estimate,
        planes=solved.planes,
        event=None if likeliest is None else run.variables_at(likeliest, joint),
    )
    if estimate.failure:
        return found
    beta = estimate.beta if math.isfinite(estimate.beta) else None
    # A method's details are fields of the same names. Those of FOSM hold its own beta.
    found = replace(replace(found, pf=estimate.pf, beta=beta, converged=True), **estimate.details)
    if estimate.design_points:
        nearest, *others = estimate.design_points
        further = [
            DesignPoint(math.copysign(np.linalg.norm(point), estimate.beta), run.variables_at(point, joint))
            for point in others
        ]
        found = replace(found, design_point=run.variables_at(nearest, joint), other_design_points=further)
    if estimate.alpha is not None:
        # Der Kiureghian's importance vector: alpha itself, but free of the order of correlated variables.
        point = estimate.design_points[0] if estimate.design_points else np.zeros(joint.dimension)
        weights = np.linalg.solve(joint.score_slopes(point).T, estimate.alpha)
        shares = weights**2 / (weights @ weights)
        found = replace(found, influence=dict(zip(joint.random, shares.tolist(), strict=True)))
    return found
