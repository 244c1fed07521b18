"""P(g <= threshold) for every threshold at once, which lets the levels of a frequency
curve share their runs.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from relia_cli.model import FloatArray
from relia_cli.probability.estimates import Interval, normal_factor
from relia_cli.probability.reliability.problem import UNDEFINED, Estimate, Goal, just_under

_FLAT_RATIO = 1.2
_BLIND_COV = 0.5
"""Above this, a few weighted draws make the estimate, and a heavier one may be still to come."""
_UNSEEN_DRAWS = 3.7
"""So many draws are to be expected of a region before seeing none has a chance under 2.5%."""


class Curve(ABC):
    @abstractmethod
    def probability(self, threshold: float) -> float: ...

    @abstractmethod
    def cov(self, threshold: float) -> float:
        """The standard error of the probability, over the probability; infinite where that is 0."""

    @abstractmethod
    def threshold_for(self, probability: float) -> float: ...

    def unseen(self, threshold: float) -> float:
        """The probability of a g under `threshold` that cannot be excluded, where no run has one."""
        return 0.0

    def interval(self, threshold: float, confidence: float) -> Interval | None:
        pf, cov = self.probability(threshold), self.cov(threshold)
        if not math.isfinite(cov):
            return None
        lower, upper = stretched(pf, cov, confidence)
        return lower, upper if cov <= _BLIND_COV else 1.0

    def thresholds(self, goal: Goal) -> list[float]:
        return [*goal.thresholds, *map(self.threshold_for, goal.probabilities)]

    def is_flat(self, threshold: float) -> bool:
        """Whether g takes this very value with a chance that matters, as damage takes 0."""
        return threshold > UNDEFINED and (
            self.probability(threshold) > _FLAT_RATIO * self.probability(just_under(threshold))
        )

    def watched(self, goal: Goal) -> list[float]:
        """The thresholds whose probabilities decide the goal: a flat stretch has one at each end."""
        found = dict.fromkeys(map(self.threshold_for, goal.probabilities))
        return [*goal.thresholds, *found, *(just_under(item) for item in found if self.is_flat(item))]

    def shortfall(self, goal: Goal) -> float:
        """How many times as many samples the goal needs."""
        covs = [*map(self.cov, goal.thresholds)]
        covs += [
            self._quantile_cov(self.threshold_for(chance), chance, goal) for chance in goal.probabilities
        ]
        return (max(covs) / goal.target_cov) ** 2

    def estimates(self, goal: Goal) -> list[Estimate]:
        return [
            *(self._at(threshold, self.cov(threshold), goal) for threshold in goal.thresholds),
            *(self._quantile(probability, goal) for probability in goal.probabilities),
        ]

    def _quantile_cov(self, threshold: float, probability: float, goal: Goal) -> float:
        """A quantile on a flat stretch is settled only once the chance beyond the stretch is known too."""
        cov, under = self.cov(threshold), just_under(threshold)
        if not self.is_flat(threshold):
            return cov
        if beyond := self.probability(under):
            return max(cov, self.cov(under) * beyond / probability)
        return max(cov, goal.target_cov * math.sqrt(self.unseen(threshold) / probability))

    def _quantile(self, probability: float, goal: Goal) -> Estimate:
        threshold = self.threshold_for(probability)
        found = self._at(threshold, self._quantile_cov(threshold, probability, goal), goal)
        bounds = None
        if found.cov is not None:
            rarer, commoner = stretched(probability, found.cov, goal.confidence)
            is_last = not self.probability(just_under(threshold))
            is_open = found.cov > _BLIND_COV or (is_last and self.unseen(threshold) > probability)
            bounds = (
                -math.inf if is_open else min(self.threshold_for(rarer), threshold),
                max(self.threshold_for(commoner), threshold),
            )
        return replace(found, pf=probability, interval=None, threshold_interval=bounds)

    def _at(self, threshold: float, cov: float, goal: Goal) -> Estimate:
        failure = ""
        if not math.isfinite(cov):
            failure = "it found too few failures to estimate their probability"
        elif cov > goal.target_cov:
            failure = f"its cov is still {cov:.2g} at max_calls, above target_cov; raise one of the two"
        return Estimate(
            threshold,
            min(self.probability(threshold), 1.0),
            cov if math.isfinite(cov) else None,
            self.interval(threshold, goal.confidence),
            None,
            failure,
            self.probability(UNDEFINED),
        )


def stretched(value: float, cov: float, confidence: float, most: float = 1.0) -> Interval:
    """Symmetric on logarithms, which suits the skew of an estimated small probability."""
    stretch = math.exp(min(normal_factor(confidence) * cov, 50))
    return min(value, most) / stretch, min(value * stretch, most)


def grouped_cov(weights: FloatArray, groups: NDArray[Any] | None, count: int) -> float:
    """The cov of a sum of `weights` that come from `count` independent groups, most of which add nothing."""
    total = weights.sum()
    if not total > 0:
        return math.inf
    shares = weights / total if groups is None else np.bincount(groups, weights / total)
    return math.sqrt(max(float(np.square(shares).sum()) - 1 / count, 0) * count / max(count - 1, 1))


@dataclass(frozen=True)
class WeightedSample(Curve):
    """Values of g in rising order, each standing for a probability."""

    values: FloatArray
    weights: FloatArray
    count: int
    """The independent draws behind them."""
    groups: NDArray[Any] | None = None
    """The draw that each descends from, where several descend from one."""

    @classmethod
    def of(
        cls, values: FloatArray, weights: FloatArray, count: int, groups: NDArray[Any] | None = None
    ) -> "WeightedSample":
        order = np.argsort(values, kind="stable")
        return cls(values[order], weights[order], count, None if groups is None else groups[order])

    @cached_property
    def _cumulative(self) -> FloatArray:
        return np.concatenate([[0.0], np.cumsum(self.weights)])

    def probability(self, threshold: float) -> float:
        return float(self._cumulative[self._reach(threshold)])

    def unseen(self, threshold: float) -> float:
        """Such a region would be drawn no less readily than the heaviest draw next to it."""
        reach = self._reach(threshold)
        weights = self.weights[:reach]
        draws = weights if self.groups is None else np.bincount(self.groups[:reach], weights)
        return _UNSEEN_DRAWS * float(draws.max(initial=0))

    def cov(self, threshold: float) -> float:
        reach = self._reach(threshold)
        return grouped_cov(
            self.weights[:reach], None if self.groups is None else self.groups[:reach], self.count
        )

    def threshold_for(self, probability: float) -> float:
        row = int(np.searchsorted(self._cumulative[1:], probability))
        return float(self.values[min(row, len(self.values) - 1)])

    def _reach(self, threshold: float) -> int:
        return int(np.searchsorted(self.values, threshold, "right"))


def more_samples(done: int, shortfall: float, calls_left: float, growth: float = 4) -> int:
    """The samples to add: enough for the goal with a little to spare, but never a blind leap."""
    return int(min(done * max(min(1.1 * shortfall, growth) - 1, 0.1), calls_left))
