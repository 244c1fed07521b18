"""Where a process does not settle, it still knows where to sample (Dubourg, Sudret and Deheeger 2013).

The model's own runs then give an estimate without bias, whatever jumps or ripples it has.
"""

import numpy as np

from relia_cli.model import FloatArray
from relia_cli.probability.reliability.active.learner import Learner
from relia_cli.probability.reliability.active.proposal import Proposal, resample
from relia_cli.probability.reliability.active.survey import SIZE, Survey
from relia_cli.probability.reliability.curve import WeightedSample
from relia_cli.probability.reliability.problem import Estimate

FEWEST_RUNS = 200
_BATCH, _LARGEST_BATCH = 100, 2_000
_TRUST = 0.7
"""The other runs are drawn without regard to what the process foretells."""
_FEWEST_TO_FOLLOW = 30
_LARGEST_SHARE = 0.04


def sampled(learner: Learner) -> list[Estimate]:
    """Until the goal is met, or the calls run out."""
    goal, runs, rng = learner.goal, learner.runs, learner.rng
    first, weights, proposal = runs.count, np.empty(0), None
    while True:
        count = int(np.clip(len(weights) // 4, _BATCH, _LARGEST_BATCH))
        survey = learner.surveyed(max(SIZE, 10 * count), proposal)
        chances = _chances(survey)
        rows = rng.permutation(resample(chances, count, rng))[: runs.limit.calls_left]
        runs.add(survey.points[rows])
        values, weights = runs.values[first:], np.append(weights, survey.weights[rows] / chances[rows])
        sample = WeightedSample.of(values, weights / len(values), len(values))
        failing = [own for limit in survey.steering if (own := weights * (values <= limit)).any()]
        if len(values) >= FEWEST_RUNS:
            learner.note(estimates := sample.estimates(goal))
            is_lumpy = any(own.max() > max(_LARGEST_SHARE, goal.target_cov) * own.sum() for own in failing)
            if not runs.limit.calls_left or not (is_lumpy or any(own.failure for own in estimates)):
                return estimates
        if failing and min(map(np.count_nonzero, failing)) >= _FEWEST_TO_FOLLOW:
            # The root keeps one heavy run from drawing the whole mixture to itself.
            blend = sum(np.sqrt(own) / np.sqrt(own).sum() for own in failing)
            broad = Proposal.broad(runs.limit.dimension, survey.radius)
            proposal = broad.around(runs.points[first:], np.asarray(blend), 10 + len(failing), rng)


def _chances(survey: Survey) -> FloatArray:
    """For each point, that of being run. The best is its weight times the root of its chance to fail."""
    chances = np.full(len(survey.weights), (1 - _TRUST) / len(survey.weights))
    for threshold in survey.steering:
        fails = survey.band[1] <= threshold
        # A loose band calls the likeliest points doubtful, and these would take all the runs.
        heaviest = 3 * np.quantile(survey.weights[fails], 0.9) if fails.any() else np.inf
        own = np.minimum(survey.weights, heaviest) * np.sqrt(survey.failure_chances(threshold, 1.0))
        chances += _TRUST / len(survey.steering) * own / (own.sum() or 1)
    return np.asarray(chances / chances.sum())
