"""The loop of active learning: fit, survey, run the model where that tells most, and stop when sure."""

import math
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from relia_cli.model import FloatArray
from relia_cli.probability.reliability.active import choice
from relia_cli.probability.reliability.active.belief import Belief, nearest_of
from relia_cli.probability.reliability.active.proposal import Proposal, resample
from relia_cli.probability.reliability.active.record import Stage
from relia_cli.probability.reliability.active.runs import Runs
from relia_cli.probability.reliability.active.survey import GAP_PER_COV, SIZE, Combine, Survey, adapt
from relia_cli.probability.reliability.problem import HUGE, UNDEFINED, Estimate, Goal

MOST_LEARNT = 400
"""Beyond this, runs do more as samples than in the process."""
_BATCH = 4
_STREAK = 3
_OUT_OF_REACH = 1e-17
_FRUITLESS_RUNS = 100
_LARGEST_SURVEY = 200_000
_NEGLIGIBLE_UNDEFINED = 0.005
_MOST_UNDEFINED = 12


@dataclass
class Learner:
    runs: Runs
    beliefs: dict[int, Belief]
    """By the row of their mode."""
    combine: Combine
    goal: Goal
    rng: np.random.Generator
    is_part: bool = False
    """A mode of a system that has been learnt, and whose runs have put the process to the test already."""
    history: list[Stage] = field(default_factory=list)
    _survey: Survey = field(init=False)
    _proposal: Proposal = field(init=False)
    _streaks: FloatArray = field(init=False)
    """For each target, the surveys in a row that found it narrow."""
    _checks: FloatArray = field(init=False)
    """Points that must be run before any answer stands."""

    def __post_init__(self) -> None:
        self._proposal = Proposal.broad(self.runs.limit.dimension, 3.0)
        self._streaks = np.full(self.goal.size, (_STREAK - 1.0) * self.is_part)
        guesses = np.quantile(self._real_values, self.goal.probabilities) if len(self._real_values) else ()
        self._update(np.array([*self.goal.thresholds, *guesses] or [0.0]))

    @property
    def is_settled(self) -> bool:
        if self._is_fruitless.all() and self.is_part:
            return True
        return bool(((self._streaks >= _STREAK) | self._is_fruitless).all()) and not len(self._checks)

    def learn(self, most_runs: int) -> None:
        """Until it is settled, the calls run out, or there are `most_runs` in all."""
        while not self.is_settled and self.runs.limit.calls_left and self.runs.count < most_runs:
            self.runs.add(self._next_points()[: most_runs - self.runs.count])
            self._update(self._survey.thresholds)

    def margin(self, points: FloatArray) -> FloatArray:
        return self.combine(np.array([belief.band(points)[1] for belief in self.beliefs.values()]))

    def surveyed(self, count: int, proposal: Proposal | None = None) -> Survey:
        beliefs = list(self.beliefs.values())
        return Survey.draw(beliefs, self.combine, self.goal, proposal or self._proposal, count, self.rng)

    def estimates(self) -> list[Estimate]:
        """From a survey so large that its own error hardly counts."""
        cov = max(self.goal.target_cov / 4, self._survey.gaps.min() / 20)
        wanted = SIZE * (self._survey.cov / cov) ** 2
        survey = self.surveyed(int(np.clip(wanted, 3 * SIZE, _LARGEST_SURVEY / math.sqrt(len(self.beliefs)))))
        found = [self._judged(index, own, survey) for index, own in enumerate(survey.estimates())]
        self.history.pop()
        self.note(found)
        return found

    @property
    def followed(self) -> int:
        """The target that the history follows: the rarest return level, or else the rarest threshold."""
        if self.goal.probabilities:
            return len(self.goal.thresholds) + int(np.argmin(self.goal.probabilities))
        return int(np.argmin(self.goal.thresholds))

    def note(self, estimates: list[Estimate]) -> None:
        own = estimates[self.followed]
        found = (own.threshold, own.threshold_interval) if self.goal.probabilities else (own.pf, own.interval)
        self.history.append(Stage(self.runs.count, *found))

    @property
    def _values(self) -> FloatArray:
        return self.combine(self.runs.margins[list(self.beliefs)])

    @property
    def _real_values(self) -> FloatArray:
        return self._values[~self.runs.is_stand_in & (np.abs(self._values) < HUGE)]

    @property
    def _has_straddled(self) -> NDArray[np.bool_]:
        """The targets that a run has reached. Runs that are all alike say nothing of what lies elsewhere."""
        return np.asarray((self._values.min() <= self._survey.thresholds) & self.varies)

    @property
    def varies(self) -> bool:
        return bool(self._values.min() < self._values.max())

    @property
    def _is_fruitless(self) -> NDArray[np.bool_]:
        """The targets that no run has reached, and that the process puts out of all reach."""
        has_looked = self.is_part or (self.runs.count >= _FRUITLESS_RUNS and self.varies)
        return np.asarray(has_looked & ~self._has_straddled & (self._survey.chances[:, 0] < _OUT_OF_REACH))

    def _update(self, thresholds: FloatArray) -> None:
        runs, known = self.runs, slice(MOST_LEARNT)
        for row, belief in self.beliefs.items():
            belief.learn(runs.points[known], runs.margins[row, known], runs.is_stand_in[known], thresholds)
        beliefs = list(self.beliefs.values())
        self._survey, self._proposal = adapt(beliefs, self.combine, self.goal, self._proposal, self.rng)
        is_narrow = self._survey.gaps <= GAP_PER_COV * self.goal.target_cov
        self._streaks = (self._streaks + 1) * (is_narrow & self._has_straddled)
        rarest = self._survey.thresholds.min()
        scouts = choice.unscouted(self._survey.radius, runs.points, lambda far: self.margin(far) < rarest)
        self._checks = np.vstack([self._undefined_to_check(), scouts])
        self.note(self._survey.estimates())

    def _next_points(self) -> FloatArray:
        survey, count = self._survey, max(_BATCH, self.runs.count // 16)
        gaps = np.where(self._is_fruitless, 0, survey.gaps / (GAP_PER_COV * self.goal.target_cov))
        is_blind = bool(np.isinf(gaps).any()) or not self.varies
        checks = count - 1 if gaps.max() <= 1 else count // 2 if gaps.max() <= 3 or is_blind else 0
        parts = [self._checks[:checks]]
        if len(unreached := survey.thresholds[~self._has_straddled & (survey.chances[:, 2] > _OUT_OF_REACH)]):
            sure = survey.points[survey.band[2] <= unreached.min()]
            parts += [sure[[np.argmin(np.square(sure).sum(axis=1))]]] * self.varies
        telling, urgency = count - sum(map(len, parts)), np.minimum(gaps, 3) ** 2
        parts.append(choice.most_telling(survey, list(self.beliefs.values()), urgency, telling, self.rng))
        parts += [self._checks[checks:], self._spot_checks(count, is_blind)]
        return np.vstack(parts)[:count]

    def _spot_checks(self, count: int, is_blind: bool) -> FloatArray:
        """Where nothing is in doubt: likely failures, or far points anywhere if the process knows of none."""
        weights = self._survey.weights * (self._survey.band[1] <= self._survey.thresholds.min())
        if is_blind or weights.sum() < _OUT_OF_REACH:
            return choice.far_points(count, self.runs.limit.dimension, self.rng)
        return self._survey.points[resample(weights, count, self.rng)]

    def _undefined_weights(self, survey: Survey) -> FloatArray:
        """Of the points that lie nearest to a run in which the model was undefined."""
        is_undefined = self._values == UNDEFINED
        if not is_undefined.any():
            return np.zeros_like(survey.weights)
        return np.asarray(survey.weights * is_undefined[nearest_of(self.runs.points, survey.points)])

    def _undefined_to_check(self) -> FloatArray:
        """One undefined run far out need not mean that the model is undefined where it matters."""
        survey = self._survey
        weights = self._undefined_weights(survey) * (survey.band[1] <= survey.thresholds.min())
        matters = weights.sum() > _NEGLIGIBLE_UNDEFINED * survey.chances[:, 1].min()
        if matters and np.count_nonzero(self._values == UNDEFINED) < _MOST_UNDEFINED:
            return survey.points[resample(weights, 2, self.rng)]
        return survey.points[:0]

    def _judged(self, index: int, estimate: Estimate, survey: Survey) -> Estimate:
        undefined = float(self._undefined_weights(survey) @ (survey.band[1] <= estimate.threshold))
        estimate = replace(estimate, undefined=undefined)
        if not self._has_straddled[index]:
            chance = choice.unseen(self.runs.limit.dimension, self.goal.confidence)
            return _unreached(estimate, self.runs.count, chance, self.varies)
        if self._streaks[index] < _STREAK or len(self._checks):
            return replace(estimate, failure="it has not settled within max_calls; raise that")
        if (cov := survey.curves[1].cov(estimate.threshold)) > self.goal.target_cov:
            return replace(
                estimate, failure=f"it samples its process to a cov of {cov:.2g}; raise target_cov"
            )
        return estimate


def _unreached(estimate: Estimate, runs: int, unseen: float, varies: bool) -> Estimate:
    """No run vouches for the process there, so the interval is only what plain sampling would give."""
    failure = f"none of its {runs:,} runs got that far" if varies else f"all its {runs:,} runs gave one value"
    if estimate.interval is None:
        return replace(estimate, failure=failure, cov=None, threshold_interval=None)
    lower, upper = (1 - unseen, 1.0) if estimate.pf > 0.5 else (0.0, max(estimate.interval[1], unseen))
    return replace(estimate, failure=failure, cov=None, interval=(min(lower, estimate.pf), upper))
