"""A frequency curve of one output, by each method that is asked for."""

import math
from collections.abc import Mapping
from functools import partial

import numpy as np

from relia_cli.engine.experiment import Experiment
from relia_cli.model import FloatArray, Samples
from relia_cli.probability.joint import Joint
from relia_cli.probability.reliability.problem import HUGE, Estimate, Goal
from relia_cli.questions.exceedance.analysis.results import Exceedance, FrequencyCurve, Level, ReturnLevel
from relia_cli.questions.exceedance.spec import ExceedanceSpec
from relia_cli.questions.method_spec import MethodName
from relia_cli.questions.question import Subject
from relia_cli.questions.rare_events import Run, disagreements, most_trusted, run_method

Event = dict[str, float] | None


def analyse(spec: ExceedanceSpec, subject: Subject, experiment: Experiment) -> Exceedance:
    output, probabilities = spec.output_of(subject), tuple(map(spec.event_probability, spec.periods))
    subject.require_negligible_beside(min(probabilities, default=1.0))
    # Exceeding a level is -output <= threshold; the nudge leaves out an output that only equals the level.
    thresholds = tuple(math.nextafter(-level, -math.inf) for level in spec.levels)
    goal, margin = (
        Goal(thresholds, probabilities, spec.target_cov, experiment.confidence),
        partial(_negated, output),
    )
    runs = {
        method: run_method(method, margin, goal, spec.max_calls, experiment, "exceedance", keeps_events=True)
        for method in dict.fromkeys(spec.methods)
    }
    rarest = min(
        (item.pf for run in runs.values() for item in run.estimates if item.pf > 0 and not item.failure),
        default=1.0,
    )
    subject.require_negligible_beside(rarest)
    curves = {method: _curve(spec, run, experiment.joint) for method, run in runs.items()}
    return Exceedance(
        curves,
        output=output,
        best_method=most_trusted(method for method, curve in curves.items() if curve.converged),
        rarest=rarest,
        disagreeing=_disagreeing(runs, goal),
    )


def _negated(output: str, samples: Samples) -> FloatArray:
    return -samples[output]


def _curve(spec: ExceedanceSpec, run: Run, joint: Joint) -> FrequencyCurve:
    points = [(estimate, _event(run, estimate, joint)) for estimate in run.estimates]
    by_level, by_period = points[: len(spec.levels)], points[len(spec.levels) :]
    details = run.estimates[0].details
    return FrequencyCurve(
        [_level(spec, level, *point) for level, point in zip(spec.levels, by_level, strict=True)],
        [_return_level(period, *point) for period, point in zip(spec.periods, by_period, strict=True)],
        run.limit.calls,
        not any(estimate.failure for estimate in run.estimates),
        method=details.get("method"),
        reason=details.get("reason"),
    )


def _event(run: Run, estimate: Estimate, joint: Joint) -> Event:
    if estimate.failure:
        return None
    if estimate.design_points:
        return run.variables_at(estimate.design_points[0], joint)
    if estimate.alpha is not None:
        return run.variables_at(estimate.alpha * estimate.beta, joint)
    point = run.limit.likeliest_event(estimate.threshold)
    return None if point is None else run.variables_at(point, joint)


def _level(spec: ExceedanceSpec, level: float, estimate: Estimate, event: Event) -> Level:
    if estimate.failure:
        return Level(level, None, None, None, None, None, estimate.cov, False, event, estimate=estimate)
    annual, ends = spec.annual_probability(estimate.pf), estimate.interval
    interval = ends and (spec.annual_probability(ends[0]), spec.annual_probability(ends[1]))
    return Level(
        level,
        annual,
        interval,
        _inverse(annual),
        interval and (_inverse(interval[1]), _inverse(interval[0])),
        estimate.pf,
        estimate.cov,
        True,
        event,
        estimate=estimate,
    )


def _inverse(chance: float) -> float | None:
    return 1 / chance if chance else None


def _return_level(period: float, estimate: Estimate, event: Event) -> ReturnLevel:
    def level(threshold: float) -> float:
        return 0.0 - threshold if abs(threshold) < HUGE else math.nan

    if estimate.failure:
        return ReturnLevel(period, None, None, estimate.cov, False, event, estimate=estimate)
    ends = estimate.threshold_interval
    interval = ends and (level(ends[1]), level(ends[0]))
    return ReturnLevel(
        period, level(estimate.threshold), interval, estimate.cov, True, event, estimate=estimate
    )


def _disagreeing(
    runs: Mapping[MethodName, Run], goal: Goal
) -> dict[tuple[MethodName, MethodName], list[int]]:
    apart: dict[tuple[MethodName, MethodName], list[int]] = {}
    for index in range(goal.size):
        estimates = {method: run.estimates[index] for method, run in runs.items()}
        answered = {method: item for method, item in estimates.items() if not item.failure}
        # An approximation gets the slack of the widest interval.
        slack = max(
            (np.ptp(item.threshold_interval) / 2 for item in answered.values() if item.threshold_interval),
            default=math.inf,
        )
        ranges = None if index < len(goal.thresholds) else partial(_threshold_range, slack)
        for pair in disagreements(answered, ranges):
            if most_trusted(answered) in pair:
                apart.setdefault(pair, []).append(index)
    return apart


def _threshold_range(slack: float, estimate: Estimate) -> tuple[float, float]:
    return estimate.threshold_interval or (estimate.threshold - slack, estimate.threshold + slack)
