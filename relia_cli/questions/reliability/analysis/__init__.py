"""The probability of failure, by each method that is asked for."""

import math
from dataclasses import replace

import numpy as np

from relia_cli.engine.experiment import Experiment
from relia_cli.probability.joint import Joint
from relia_cli.probability.reliability.problem import Goal
from relia_cli.questions.question import Subject
from relia_cli.questions.rare_events import Run, disagreements, most_trusted, run_method
from relia_cli.questions.reliability.analysis.boundary import trace_boundary
from relia_cli.questions.reliability.analysis.results import DesignPoint, Failure, Reliability
from relia_cli.questions.reliability.analysis.system import System
from relia_cli.questions.reliability.spec import ReliabilitySpec


def analyse(spec: ReliabilitySpec, subject: Subject, experiment: Experiment) -> Reliability:
    goal = Goal(target_cov=spec.target_cov, confidence=experiment.confidence)
    system = System(spec, spec.limit_states or {}, goal, experiment)
    runs = {
        method: run_method(method, spec.limit_state, goal, spec.max_calls, experiment, "reliability")
        if spec.limit_state
        else system.solve(method)
        for method in dict.fromkeys(spec.methods)
    }
    estimates = {method: run.estimates[0] for method, run in runs.items()}
    best = most_trusted(method for method, estimate in estimates.items() if not estimate.failure)
    rarest = (estimates[best].pf or (estimates[best].interval or (0, 0))[1]) if best else 1.0
    subject.require_negligible_beside(rarest)
    pairs = list(disagreements(estimates))
    pairs = [pair for pair in pairs if best in pair] or pairs
    components = {name: system.component(name) for name in system.modes}
    return Reliability(
        {method: _failure(run, experiment.joint) for method, run in runs.items()},
        components=components or None,
        bounds=system.bounds(components) if components else None,
        best_method=best,
        rarest=rarest,
        disagreeing=list(dict.fromkeys(method for pair in pairs for method in pair)),
        boundary=trace_boundary(spec, experiment, estimates) if experiment.resources.wants_tables else None,
    )


def _failure(run: Run, joint: Joint) -> Failure:
    estimate = run.estimates[0]
    found = Failure(None, None, estimate.interval, estimate.cov, run.limit.calls, False, estimate=estimate)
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
        weights = (
            estimate.alpha if joint.cholesky is None else np.linalg.solve(joint.cholesky.T, estimate.alpha)
        )
        shares = weights**2 / (weights @ weights)
        found = replace(found, influence=dict(zip(joint.random, shares.tolist(), strict=True)))
    return found
