"""P(g <= threshold) for every threshold at once, which lets the levels of a frequency
curve share their runs.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from relia_cli.model import FloatArray
from relia_cli.probability.estimates import Interval, normal_factor
from relia_cli.probability.reliability.problem import UNDEFINED, Estimate, Goal


class Curve(ABC):
    @abstractmethod
    def probability(self, threshold: float) -> float: ...

    @abstractmethod
    def cov(self, threshold: float) -> float:
        """The standard error of the probability, over the probability; infinite where that is 0."""

    @abstractmethod
    def threshold_for(self, probability: float) -> float: ...

    def interval(self, threshold: float, confidence: float) -> Interval | None:
        pf, cov = self.probability(threshold), self.cov(threshold)
        return _stretched(pf, cov, confidence) if math.isfinite(cov) else None

    def thresholds(self, goal: Goal) -> list[float]:
        return [*goal.thresholds, *map(self.threshold_for, goal.probabilities)]

    def shortfall(self, goal: Goal) -> float:
        """How many times as many samples the goal needs."""
        return max(self.cov(threshold) / goal.target_cov for threshold in self.thresholds(goal)) ** 2

    def estimates(self, goal: Goal) -> list[Estimate]:
        found = [self._at(threshold, goal) for threshold in self.thresholds(goal)]
        for index, probability in enumerate(goal.probabilities, start=len(goal.thresholds)):
            cov = found[index].cov
            ends = None if cov is None else _stretched(probability, cov, goal.confidence)
            bounds = None if ends is None else (self.threshold_for(ends[0]), self.threshold_for(ends[1]))
            found[index] = replace(found[index], pf=probability, interval=None, threshold_interval=bounds)
        return found

    def _at(self, threshold: float, goal: Goal) -> Estimate:
        pf, cov = min(self.probability(threshold), 1.0), self.cov(threshold)
        failure = ""
        if not math.isfinite(cov):
            failure = "it found too few failures to estimate their probability"
        elif cov > goal.target_cov:
            failure = f"its cov is still {cov:.2g} at max_calls, above target_cov; raise one of the two"
        interval = self.interval(threshold, goal.confidence)
        return Estimate(
            threshold,
            pf,
            cov if math.isfinite(cov) else None,
            interval,
            None,
            failure,
            self.probability(UNDEFINED),
        )


def _stretched(probability: float, cov: float, confidence: float) -> Interval:
    """Symmetric on logarithms, which suits the skew of an estimated small probability."""
    stretch = math.exp(min(normal_factor(confidence) * cov, 50))
    return min(probability, 1.0) / stretch, min(probability * stretch, 1.0)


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

    def probability(self, threshold: float) -> float:
        return float(self.weights[: self._reach(threshold)].sum())

    def cov(self, threshold: float) -> float:
        reach = self._reach(threshold)
        return grouped_cov(
            self.weights[:reach], None if self.groups is None else self.groups[:reach], self.count
        )

    def threshold_for(self, probability: float) -> float:
        return float(
            self.values[min(int(np.searchsorted(np.cumsum(self.weights), probability)), len(self.values) - 1)]
        )

    def _reach(self, threshold: float) -> int:
        return int(np.searchsorted(self.values, threshold, "right"))


def more_samples(done: int, shortfall: float, calls_left: float, growth: float = 4) -> int:
    """The samples to add: enough for the goal with a little to spare, but never a blind leap."""
    return int(min(done * max(min(1.1 * shortfall, growth) - 1, 0.1), calls_left))
