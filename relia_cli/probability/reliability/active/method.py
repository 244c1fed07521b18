"""The method `active`, from its first runs to its answer."""

from dataclasses import replace
from operator import itemgetter

import numpy as np

from relia_cli.probability.estimates import normal_factor
from relia_cli.probability.reliability.active import choice, correction
from relia_cli.probability.reliability.active.belief import Belief
from relia_cli.probability.reliability.active.learner import MOST_LEARNT, Learner
from relia_cli.probability.reliability.active.record import Learning
from relia_cli.probability.reliability.active.runs import Runs
from relia_cli.probability.reliability.active.survey import FARTHEST
from relia_cli.probability.reliability.audit import with_missed_slabs
from relia_cli.probability.reliability.monte_carlo import monte_carlo
from relia_cli.probability.reliability.problem import Estimate, Goal, LimitState, NoAnswerError

MOST_VARIABLES = 20


def active(limit: LimitState, goal: Goal, rng: np.random.Generator) -> list[Estimate]:
    """The points do not depend on max_calls, so a rerun with more finds the earlier ones cached."""
    if limit.dimension > MOST_VARIABLES:
        raise NoAnswerError(f"it learns at most {MOST_VARIABLES} uncertain inputs; choose auto")
    first = choice.first_points(limit.dimension, rng)
    if len(first) > limit.calls_left:
        raise NoAnswerError(f"it starts with {len(first)} runs, which is more than max_calls")
    runs = Runs.of(limit)
    runs.add(first)
    factor = max(2.0, normal_factor(goal.confidence))
    beliefs = {row: Belief(factor, runs.modes.coordinates) for row in range(len(runs.margins))}
    learner = Learner(runs, beliefs, runs.modes.combine, goal, rng)
    learner.learn(MOST_LEARNT)
    is_sampled = learner.varies and not learner.is_settled and limit.calls_left >= correction.FEWEST_RUNS
    estimates = correction.sampled(learner) if is_sampled else learner.estimates()
    modes = [_mode_alone(learner, row, len(first)) for row in range(runs.modes.components)]
    followed = estimates[learner.followed]
    learning = Learning(
        learner.history,
        bool(goal.probabilities),
        runs.points,
        runs.values,
        runs.is_stand_in,
        learner.margin,
        followed.threshold,
        min(abs(followed.beta), FARTHEST),
        is_sampled,
        modes,
    )
    if failed := int(runs.is_stand_in.sum()):
        text = (
            f"{failed:,} of its {runs.count:,} runs failed. Those count as on_failure says, but stay out "
            "of the Gaussian process, so the region in which the program fails is known only roughly"
        )
        estimates = [estimate.doubting("runs_left_out", text) for estimate in estimates]
    return [replace(estimate, learning=learning) for estimate in with_missed_slabs(limit, estimates)]


def auto_on_a_budget(limit: LimitState, goal: Goal, rng: np.random.Generator) -> list[Estimate]:
    """What auto does where the runs are too few to explore and then sample."""
    estimates, details = (
        active(limit, goal, rng),
        {"method": "active", "reason": "the budget of runs is small"},
    )
    learning = estimates[0].learning
    is_constant = learning is not None and np.ptp(learning.values) == 0
    is_unreached = not goal.probabilities and limit.lowest > max(goal.thresholds)
    if (is_constant or is_unreached) and limit.calls_left >= correction.FEWEST_RUNS:
        estimates = monte_carlo(limit, goal, rng)
        details = {"method": "monte_carlo", "reason": "active learning found no boundary to learn"}
    return [replace(estimate, details=details) for estimate in estimates]


def _mode_alone(system: Learner, row: int, further_runs: int) -> tuple[Estimate, int]:
    """From the system's runs and a few more: a mode that hardly counts is not worth many."""
    runs, before = system.runs, system.runs.count
    learner = Learner(runs, {row: system.beliefs[row]}, itemgetter(0), system.goal, system.rng, is_part=True)
    learner.learn(min(before + further_runs, MOST_LEARNT))
    return learner.estimates()[0], runs.count - before
