"""Importance sampling on the processes, which costs no run: the probabilities, and their doubt."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import ndtr, ndtri

from relia_cli.model import FloatArray
from relia_cli.probability.estimates import normal_factor
from relia_cli.probability.reliability.active.belief import Belief
from relia_cli.probability.reliability.active.proposal import Proposal
from relia_cli.probability.reliability.curve import WeightedSample
from relia_cli.probability.reliability.problem import Estimate, Goal

Combine = Callable[[FloatArray], FloatArray]

SIZE = 3_000
FARTHEST = 8.5
"""No failure is looked for beyond this reliability index."""
GAP_PER_COV = 4
"""The band spans four sds. So at the default target_cov, a fifth of the probability may stay in doubt."""
_ELITE = 100
_MOST_ROUNDS = 8
_SETTLED_COV = 0.12
_MOST_STEERING = 12


@dataclass(frozen=True)
class Survey:
    goal: Goal
    points: FloatArray
    weights: FloatArray
    """The probability that each point stands for."""
    modes: FloatArray
    """For each mode, rows of its lowest, likeliest and highest margin."""
    band: FloatArray
    """The same rows for the whole."""

    @classmethod
    def draw(
        cls,
        beliefs: Sequence[Belief],
        combine: Combine,
        goal: Goal,
        proposal: Proposal,
        count: int,
        rng: np.random.Generator,
    ) -> "Survey":
        points, weights = proposal.draw(count, rng)
        modes = np.array([belief.band(points) for belief in beliefs])
        band = np.array([combine(modes[:, row]) for row in range(3)])
        return cls(goal, points, weights / count, modes, band)

    @cached_property
    def curves(self) -> list[WeightedSample]:
        """Of each row of the band, so the one with the most failure first."""
        return [WeightedSample.of(row, self.weights, len(row)) for row in self.band]

    @cached_property
    def thresholds(self) -> FloatArray:
        return np.array(self.curves[1].thresholds(self.goal))

    @cached_property
    def chances(self) -> FloatArray:
        """For each threshold, its highest, likeliest and lowest probability."""
        return np.array([[curve.probability(own) for curve in self.curves] for own in self.thresholds])

    @cached_property
    def gaps(self) -> FloatArray:
        """The probability in doubt at each threshold, over the likeliest probability."""
        most, _, least = self.chances.T.copy()
        given = slice(len(self.goal.thresholds), None)
        # A quantile on a flat stretch is sure, however much probability that stretch holds.
        most[given] = [
            self.curves[0].probability(np.nextafter(own, -np.inf)) for own in self.thresholds[given]
        ]
        most[given], least[given] = np.maximum(most, self.aims)[given], np.minimum(least, self.aims)[given]
        return np.asarray(np.where(self.aims > 0, (most - least) / np.maximum(self.aims, 1e-100), np.inf))

    @property
    def aims(self) -> FloatArray:
        """The probability of each target: the likeliest, or the one that was given."""
        return np.array([*self.chances[: len(self.goal.thresholds), 1], *self.goal.probabilities])

    @property
    def steering(self) -> FloatArray:
        """A few of the thresholds, which stand for all."""
        ordered = np.unique(self.thresholds)
        rows = np.linspace(0, len(ordered) - 1, min(len(ordered), _MOST_STEERING)).astype(int)
        return np.asarray(ordered[rows])

    @property
    def cov(self) -> float:
        """The largest error of sampling among the thresholds that the process reaches."""
        return max(filter(math.isfinite, map(self.curves[1].cov, self.thresholds)), default=0.0)

    @property
    def radius(self) -> float:
        """Of a plane that has the probability of the rarest threshold."""
        return float(np.clip(-ndtri(min(self.aims.min(), 0.5)), 1.0, FARTHEST))

    def failure_chances(self, threshold: float, factor: float) -> FloatArray:
        """At each point, where the band reaches `factor` sds each way."""
        lowest, likeliest, highest = self.band
        reach = np.where(likeliest > threshold, likeliest - lowest, highest - likeliest)
        with np.errstate(over="ignore"):
            return np.asarray(ndtr(factor * (threshold - likeliest + 1e-300) / (reach + 1e-305)))

    def refitted(self, rng: np.random.Generator) -> tuple[Proposal, bool]:
        """A proposal for what fails and what may fail, and whether this survey saw enough of both.

        Where it saw too little, the proposal moves to the lowest margins, as in the cross-entropy method.
        """
        blend, is_settled = np.zeros(len(self.weights)), True
        for margins, curve in zip(self.band[:2], self.curves, strict=False):
            for threshold in self.steering:
                own = self.weights * (margins <= threshold)
                if curve.cov(threshold) > _SETTLED_COV:
                    is_settled = False
                    # The root keeps one heavy point from drawing the whole mixture to itself.
                    own = np.sqrt(self.weights) * (margins <= max(threshold, curve.values[_ELITE]))
                blend += own / own.sum()
        broad = Proposal.broad(self.points.shape[1], self.radius)
        return broad.around(self.points, blend, 5 + len(self.steering), rng), is_settled

    def estimates(self) -> list[Estimate]:
        """Their intervals add the error of sampling to the band of the process."""
        factor, found = normal_factor(self.goal.confidence), []
        asked = [*[None] * len(self.goal.thresholds), *self.goal.probabilities]
        for threshold, chances, gap, probability in zip(
            self.thresholds, self.chances, self.gaps, asked, strict=True
        ):
            up, _, down = (math.exp(factor * min(curve.cov(threshold), 1)) for curve in self.curves)
            most, likeliest, least = np.minimum(chances, 1).tolist()
            lower, upper = least / down, min(most * up, 1.0)
            cov = math.hypot(gap / GAP_PER_COV, self.curves[1].cov(threshold)) if likeliest else None
            if probability is None:
                found.append(Estimate(float(threshold), likeliest, cov, (lower, upper)))
            else:
                ends = (
                    self.curves[0].threshold_for(probability / up),
                    self.curves[2].threshold_for(probability * down),
                )
                found.append(Estimate(float(threshold), probability, cov, threshold_interval=ends))
        return found


def adapt(
    beliefs: Sequence[Belief], combine: Combine, goal: Goal, proposal: Proposal, rng: np.random.Generator
) -> tuple[Survey, Proposal]:
    for _ in range(_MOST_ROUNDS):
        survey = Survey.draw(beliefs, combine, goal, proposal, SIZE, rng)
        proposal, is_settled = survey.refitted(rng)
        if is_settled:
            break
    return survey, proposal
