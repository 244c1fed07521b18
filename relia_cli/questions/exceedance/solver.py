import math
from functools import partial
from typing import Any

import numpy as np

from relia_cli.engine.experiment import Experiment
from relia_cli.model import FloatArray, Samples
from relia_cli.probability.reliability.methods import METHODS
from relia_cli.probability.reliability.problem import HUGE, Estimate, Goal
from relia_cli.questions.exceedance.presentation import summarise, tabulate
from relia_cli.questions.exceedance.spec import ExceedanceSpec
from relia_cli.questions.question import Answer, Subject
from relia_cli.questions.rare_events import Run, disagreements, most_trusted, run_method


def _negated(output: str, samples: Samples) -> FloatArray:
    return -samples[output]


def answer(spec: ExceedanceSpec, subject: Subject, experiment: Experiment) -> Answer:
    output, probabilities = spec.output_of(subject), tuple(map(spec.event_probability, spec.periods))
    subject.require_negligible_beside(min(probabilities, default=1.0))
    # Exceeding a level is -output <= threshold; the nudge leaves out an output that only equals the level.
    goal = Goal(
        tuple(math.nextafter(-level, -math.inf) for level in spec.levels),
        probabilities,
        spec.target_cov,
        experiment.confidence,
    )
    runs = {
        method: run_method(
            method,
            partial(_negated, output),
            goal,
            spec.max_calls,
            experiment,
            "exceedance",
            keeps_events=True,
        )
        for method in spec.distinct_methods
    }
    rarest = min(
        (item.pf for run in runs.values() for item in run.estimates if item.pf > 0 and not item.failure),
        default=1.0,
    )
    subject.require_negligible_beside(rarest)
    results = {method: _entry(spec, run, experiment) for method, run in runs.items()}
    found = Answer(results={"exceedance": results}, rarest=rarest)
    _judge(found, spec, runs)
    tabulate(found, results, output, subject.unit(output))
    summarise(found, spec, results, output, subject.unit(output), experiment.confidence)
    found.method.append(
        "Exceedance: the return period is one over the annual probability of exceeding a level. "
        + "; ".join(f"{method} is {METHODS[method].description}" for method in runs)
        + ". The event behind a level is the most likely run that reached it."
    )
    return found


def _entry(spec: ExceedanceSpec, run: Run, experiment: Experiment) -> dict[str, Any]:
    def common(estimate: Estimate) -> dict[str, Any]:
        point = (
            estimate.design_points[0]
            if estimate.design_points
            else run.limit.likeliest_event(estimate.threshold)
        )
        if estimate.alpha is not None and not estimate.design_points:
            point = estimate.alpha * estimate.beta
        event = None if estimate.failure or point is None else run.variables_at(point, experiment.joint)
        return {"cov": estimate.cov, "converged": not estimate.failure, "event": event}

    by_level, by_period = run.estimates[: len(spec.levels)], run.estimates[len(spec.levels) :]
    return {
        "levels": [
            {"level": level} | _frequency(spec, item) | common(item)
            for level, item in zip(spec.levels, by_level, strict=True)
        ],
        "return_levels": [
            {"return_period": period} | _level(item) | common(item)
            for period, item in zip(spec.periods, by_period, strict=True)
        ],
        "calls": run.limit.calls,
        "converged": not any(estimate.failure for estimate in run.estimates),
        **{key: value for key, value in run.estimates[0].details.items() if key in ("method", "reason")},
    }


def _frequency(spec: ExceedanceSpec, estimate: Estimate) -> dict[str, Any]:
    if estimate.failure:
        return dict.fromkeys(
            ("probability", "interval", "return_period", "return_period_interval", "probability_per_event")
        )
    annual = spec.annual_probability(estimate.pf)
    interval = estimate.interval and [spec.annual_probability(end) for end in estimate.interval]
    return {
        "probability": annual,
        "interval": interval,
        "return_period": 1 / annual if annual else None,
        "return_period_interval": interval and [1 / end if end else None for end in reversed(interval)],
        "probability_per_event": estimate.pf,
    }


def _level(estimate: Estimate) -> dict[str, Any]:
    def level(threshold: float) -> float:
        return 0.0 - threshold if abs(threshold) < HUGE else math.nan

    if estimate.failure:
        return {"level": None, "interval": None}
    bounds = estimate.threshold_interval
    return {"level": level(estimate.threshold), "interval": bounds and [level(bounds[1]), level(bounds[0])]}


def _judge(found: Answer, spec: ExceedanceSpec, runs: dict[str, Run]) -> None:
    targets = [
        *(f"the level {level:g}" for level in spec.levels),
        *(f"{period:,g} years" for period in spec.periods),
    ]
    failures: dict[tuple[str, str], list[str]] = {}
    apart: dict[tuple[str, str], list[str]] = {}
    for index, target in enumerate(targets):
        estimates = {method: run.estimates[index] for method, run in runs.items()}
        for method, estimate in estimates.items():
            found.warnings += [
                f"exceedance: {method} at {target}: {warning}." for warning in estimate.warnings
            ]
            if estimate.failure:
                failures.setdefault((method, estimate.failure), []).append(target)
        best = most_trusted({method: item for method, item in estimates.items() if not item.failure})
        slack = max(
            (
                np.ptp(item.threshold_interval) / 2
                for item in estimates.values()
                if item.threshold_interval and not item.failure
            ),
            default=math.inf,
        )
        for pair in disagreements(
            estimates, None if index < len(spec.levels) else partial(_threshold_range, slack)
        ):
            if best in pair:
                apart.setdefault(pair, []).append(target)
    found.failures += [
        f"exceedance: {method} has no answer at {', '.join(where)}: {reason}."
        for (method, reason), where in failures.items()
    ]
    found.warnings += [
        f"exceedance: {first} and {second} disagree beyond their intervals at {', '.join(where)}."
        for (first, second), where in apart.items()
    ]


def _threshold_range(slack: float, estimate: Estimate) -> tuple[float, float]:
    return estimate.threshold_interval or (estimate.threshold - slack, estimate.threshold + slack)
