"""A frequency curve of one output, by each method that is asked for."""

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from relia_cli.engine.experiment import Experiment
from relia_cli.errors import ComputationError
from relia_cli.probability.joint import Joint
from relia_cli.probability.reliability.problem import HUGE, Estimate, Goal, just_under
from relia_cli.questions.exceedance.analysis import losses
from relia_cli.questions.exceedance.analysis.results import (
    BestChance,
    BestLevel,
    Exceedance,
    FrequencyCurve,
    Level,
    ReturnLevel,
    YearlyMean,
)
from relia_cli.questions.exceedance.spec import MEAN_METHODS, ExceedanceSpec
from relia_cli.questions.learnt import learns, learnt, needing
from relia_cli.questions.margins import Margins
from relia_cli.questions.method_spec import SMALL_BUDGET, MethodName
from relia_cli.questions.question import Subject
from relia_cli.questions.rare_events import Run, disagreements, most_trusted, run_method
from relia_cli.typed import Interval

Event = dict[str, float] | None

_FAR_SCORE = 4.0


def analyse(spec: ExceedanceSpec, subject: Subject, experiment: Experiment) -> Exceedance:
    output, line = spec.output_of(subject), losses.limit_line(spec.limit)
    experiment = needing(experiment, {output})
    periods = [*spec.periods, *(1 / chance for _, chance in line)]
    subject.require_negligible_beside(min(map(spec.event_probability, periods), default=1.0))
    weighed = {
        method: losses.Loss.of(experiment, output, method, spec.target_cov, spec.max_calls)
        for method in dict.fromkeys(spec.methods)
        if spec.mean and method in MEAN_METHODS
    }
    means = {method: loss.yearly(spec.events_in_a_year) for method, loss in weighed.items()}
    any_loss = max((item.any_loss.pf for item in means.values() if item.mean), default=0.0)
    drawn = [1 / spec.annual_probability(chance) for chance in losses.drawn_chances(any_loss)]
    periods += [period for period in drawn if period > 1]
    # Exceeding a level is -output <= threshold, which must leave out an output that only equals the level.
    thresholds = tuple(just_under(-level) for level in spec.levels)
    chances = tuple(spec.event_probability(period) for period in periods if spec.reaches(period))
    goal = Goal(thresholds, chances, spec.target_cov, experiment.confidence)
    runs = {
        method: _run(method, spec, output, goal, weighed.get(method), experiment)
        for method in dict.fromkeys(spec.methods)
    }
    asked = len(spec.levels) + len(spec.periods)
    judged = asked + sum(spec.reaches(1 / chance) for _, chance in line)
    answered = [item.pf for run in runs.values() for item in run.estimates[:judged] if not item.failure]
    rarest = min((chance for chance in (*answered, any_loss) if chance > 0), default=1.0)
    subject.require_negligible_beside(rarest)
    curves = {
        method: _curve(spec, periods, line, run, means.get(method), experiment.joint)
        for method, run in runs.items()
    }
    best, idle = most_trusted(method for method, curve in curves.items() if curve.converged), list[str]()
    if best and (point := curves[best].longest) and point.event:
        trials = 2 * experiment.joint.dimension + 1
        # A slow model is spared these runs.
        if max(SMALL_BUDGET, 10 * trials) < curves[best].calls <= spec.max_calls - trials:
            idle = _idle(point.event, output, experiment)
            curves[best] = replace(curves[best], calls=curves[best].calls + trials)
    return Exceedance(
        curves,
        output=output,
        best_method=best,
        rarest=rarest,
        disagreeing=_disagreeing(runs, len(spec.levels), asked),
        learnt=learnt(
            next(filter(None, (run.estimates[0].learning for run in runs.values())), None), experiment
        ),
        idle=idle,
    )


def _run(
    method: str,
    spec: ExceedanceSpec,
    output: str,
    goal: Goal,
    loss: losses.Loss | None,
    experiment: Experiment,
) -> Run:
    """Its calls include those of the mean."""
    is_learnt = learns(method, spec.max_calls, experiment)
    if loss and not is_learnt and (run := loss.curve(goal)):
        return run
    spent, margins = loss.limit.calls if loss else 0, Margins.negated(output)
    run = run_method(
        method, margins, goal, spec.max_calls - spent, experiment, "exceedance", learns=is_learnt
    )
    run.limit.calls += spent
    return run


def _idle(event: Mapping[str, float], output: str, experiment: Experiment) -> list[str]:
    """The variables whose low and high values both leave the event's output as it is."""
    joint = experiment.joint
    ends = joint.from_scores(np.outer([-_FAR_SCORE, _FAR_SCORE], np.ones(joint.dimension)))
    columns = {name: np.full(2 * len(event) + 1, value) for name, value in event.items()}
    for index, (name, column) in enumerate(columns.items()):
        column[2 * index : 2 * index + 2] = ends[name]
    try:
        found = experiment.run(joint.at(2 * len(event) + 1, columns)).named[output]
    except ComputationError:
        return []
    is_same = (found[:-1] == found[-1]).reshape(-1, 2).all(axis=1)
    return list(itertools.compress(event, is_same))


def _curve(
    spec: ExceedanceSpec,
    periods: Sequence[float],
    line: losses.Line,
    run: Run,
    yearly: YearlyMean | None,
    joint: Joint,
) -> FrequencyCurve:
    points = [(estimate, _event(run, estimate, joint)) for estimate in run.estimates]
    by_level, by_period = points[: len(spec.levels)], iter(points[len(spec.levels) :])
    levels = [_level(spec, level, *point) for level, point in zip(spec.levels, by_level, strict=True)]
    # Where events are rarer than a row of the limit allows, nothing is lost that often.
    found = [
        _return_level(period, *(next(by_period) if spec.reaches(period) else (Estimate(0.0), None)))
        for period in periods
    ]
    return_levels, traced = found[: len(spec.periods)], found[len(spec.periods) :]
    details = run.estimates[0].details
    return FrequencyCurve(
        levels,
        return_levels,
        run.limit.calls,
        all(point.converged for point in levels) and all(point.converged for point in return_levels),
        yearly,
        losses.verdict(line, traced[: len(line)]) if line else None,
        method=details.get("method"),
        reason=details.get("reason"),
        traced=traced,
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
    annual, ends = spec.annual_probability(estimate.pf), estimate.interval
    interval = ends and (spec.annual_probability(ends[0]), spec.annual_probability(ends[1]))
    if estimate.failure:
        so_far = BestChance(annual, interval) if estimate.pf > 0 or interval else None
        return Level(
            level,
            None,
            None,
            None,
            None,
            None,
            estimate.cov,
            False,
            event,
            best_estimate=so_far,
            estimate=estimate,
        )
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
    def level_of(threshold: float) -> float | None:
        return 0.0 - threshold if abs(threshold) < HUGE else None

    level, ends = level_of(estimate.threshold), estimate.threshold_interval
    interval: Interval | None = ends and (level_of(ends[1]), level_of(ends[0]))
    if estimate.failure:
        so_far = None if level is None else BestLevel(level, interval)
        return ReturnLevel(
            period, None, None, estimate.cov, False, event, best_estimate=so_far, estimate=estimate
        )
    if level is None:
        estimate = replace(estimate, warnings=(*estimate.warnings, "the level is infinite, so it is null"))
    return ReturnLevel(period, level, interval, estimate.cov, True, event, estimate=estimate)


def _disagreeing(
    runs: Mapping[MethodName, Run], levels: int, points: int
) -> dict[tuple[MethodName, MethodName], list[int]]:
    apart: dict[tuple[MethodName, MethodName], list[int]] = {}
    for index in range(points):
        estimates = {method: run.estimates[index] for method, run in runs.items()}
        answered = {method: item for method, item in estimates.items() if not item.failure}
        # An approximation gets the slack of the widest interval.
        slack = max(
            (np.ptp(item.threshold_interval) / 2 for item in answered.values() if item.threshold_interval),
            default=math.inf,
        )
        ranges = None if index < levels else partial(_threshold_range, slack)
        for pair in disagreements(answered, ranges):
            if most_trusted(answered) in pair:
                apart.setdefault(pair, []).append(index)
    return apart


def _threshold_range(slack: float, estimate: Estimate) -> tuple[float, float]:
    return estimate.threshold_interval or (estimate.threshold - slack, estimate.threshold + slack)
