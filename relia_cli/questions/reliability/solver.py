import math
from typing import Any

import numpy as np

from relia_cli.display import number
from relia_cli.engine.experiment import Experiment
from relia_cli.probability.joint import Joint
from relia_cli.probability.reliability.methods import METHODS
from relia_cli.probability.reliability.problem import Goal
from relia_cli.questions.question import Answer, Subject
from relia_cli.questions.rare_events import Run, disagreements, most_trusted, run_method
from relia_cli.questions.reliability.boundary import draw_boundary
from relia_cli.questions.reliability.presentation import present
from relia_cli.questions.reliability.spec import ReliabilitySpec
from relia_cli.questions.reliability.system import System


def answer(spec: ReliabilitySpec, subject: Subject, experiment: Experiment) -> Answer:
    goal, methods = (
        Goal(target_cov=spec.target_cov, confidence=experiment.confidence),
        spec.distinct_methods,
    )
    system = System(spec, spec.limit_states or {}, goal, experiment)
    if spec.limit_state:
        runs = {
            method: run_method(method, spec.limit_state, goal, spec.max_calls, experiment, "reliability")
            for method in methods
        }
    else:
        runs = {method: system.solve(method) for method in methods}
    estimates = {method: run.estimates[0] for method, run in runs.items()}
    best = most_trusted({method: estimate for method, estimate in estimates.items() if not estimate.failure})
    rarest = (estimates[best].pf or (estimates[best].interval or (0, 0))[1]) if best else 1.0
    subject.require_negligible_beside(rarest)
    results = {method: _entry(run, experiment.joint) for method, run in runs.items()}
    found = Answer(results={"reliability": results}, rarest=rarest)
    for method, estimate in estimates.items():
        found.failures += [f"reliability: {method} has no answer: {estimate.failure}."] * bool(
            estimate.failure
        )
        found.warnings += [f"reliability: {method}: {warning}." for warning in estimate.warnings]
        if not estimate.failure and results[method]["beta"] is None:
            found.warnings.append(f"reliability: {method}: beta is null, because pf is {estimate.pf:g}.")
    if pairs := list(disagreements(estimates)):
        named = dict.fromkeys(
            method for pair in [pair for pair in pairs if best in pair] or pairs for method in pair
        )
        values = ", ".join(f"{method} {number(estimates[method].pf, digits=3)}" for method in named)
        found.warnings.append(
            f"reliability: methods disagree beyond their intervals: {values}. "
            "Sampling is the more trustworthy where an approximation differs."
        )
    if spec.limit_states:
        components = system.components()
        results |= components.results
        found.warnings += components.warnings
        found.failures += components.failures
    present(found, spec, best, experiment.confidence)
    if experiment.resources.wants_tables:
        draw_boundary(found, spec, subject, experiment, runs)
    found.method.append(
        "Reliability: " + "; ".join(f"{method} is {METHODS[method].description}" for method in methods) + "."
    )
    return found


def _entry(run: Run, joint: Joint) -> dict[str, Any]:
    estimate = run.estimates[0]
    entry: dict[str, Any] = {
        "pf": None,
        "beta": None,
        "interval": estimate.interval,
        "cov": estimate.cov,
        "calls": run.limit.calls,
        "converged": not estimate.failure,
    }
    if estimate.failure:
        return entry
    entry |= {
        "pf": estimate.pf,
        "beta": estimate.beta if math.isfinite(estimate.beta) else None,
        **estimate.details,
    }
    if estimate.design_points:
        nearest, *others = estimate.design_points
        entry["design_point"] = run.variables_at(nearest, joint)
        entry["other_design_points"] = [
            {
                "beta": math.copysign(np.linalg.norm(point), estimate.beta),
                "design_point": run.variables_at(point, joint),
            }
            for point in others
        ]
    if estimate.alpha is not None:
        # Der Kiureghian's importance vector: alpha itself, but free of the order of correlated variables.
        weights = (
            estimate.alpha if joint.cholesky is None else np.linalg.solve(joint.cholesky.T, estimate.alpha)
        )
        entry["influence"] = dict(zip(joint.random, weights**2 / (weights @ weights), strict=True))
    return entry
