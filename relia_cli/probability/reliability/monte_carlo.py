"""Crude Monte Carlo: it assumes nothing, and needs about 400 / pf runs for a cov of 5%."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from relia_cli.model import FloatArray
from relia_cli.probability.estimates import Interval, share_interval
from relia_cli.probability.reliability.curve import Curve, more_samples
from relia_cli.probability.reliability.problem import UNDEFINED, Estimate, Goal, LimitState

FEWEST_SAMPLES = 1_000


@dataclass
class Tally(Curve):
    """Counts for the goal's thresholds. Values are kept only where a quantile needs them."""

    goal: Goal
    count: int = 0
    hits: dict[float, int] = field(default_factory=dict)
    kept: list[FloatArray] = field(default_factory=list)
    cutoff: float = math.inf

    def add(self, values: FloatArray) -> None:
        self.count += len(values)
        for threshold in {UNDEFINED, *self.goal.thresholds}:
            self.hits[threshold] = self.hits.get(threshold, 0) + int(np.count_nonzero(values <= threshold))
        if self.goal.probabilities:
            self.kept.append(values[values <= self.cutoff])

    def probability(self, threshold: float) -> float:
        return self._hits(threshold) / self.count

    def cov(self, threshold: float) -> float:
        hits = self._hits(threshold)
        return math.sqrt((1 - hits / self.count) / hits) if hits else math.inf

    def interval(self, threshold: float, confidence: float) -> Interval:
        return share_interval(self._hits(threshold), self.count, confidence)

    def unseen(self, threshold: float) -> float:
        return share_interval(0, self.count, self.goal.confidence)[1]

    def threshold_for(self, probability: float) -> float:
        lowest = self._lowest()
        return float(lowest[min(max(math.ceil(probability * self.count), 1), len(lowest)) - 1])

    def _hits(self, threshold: float) -> int:
        return (
            self.hits[threshold]
            if threshold in self.hits
            else int(np.searchsorted(self._lowest(), threshold, "right"))
        )

    def _lowest(self) -> FloatArray:
        if len(self.kept) > 1 or math.isinf(self.cutoff):
            lowest = np.sort(np.concatenate(self.kept))
            self.cutoff = float(
                lowest[min(int(2 * max(self.goal.probabilities) * self.count) + 200, len(lowest) - 1)]
            )
            self.kept = [lowest[lowest <= self.cutoff]]
        return self.kept[0]


def monte_carlo(
    limit: LimitState, goal: Goal, rng: np.random.Generator, tally: Tally | None = None
) -> list[Estimate]:
    """Samples until the cov is met.

    With no failure seen, pf is 0 and the interval gives the exact upper bound.
    """
    tally = tally or Tally(goal)
    count = min(max(FEWEST_SAMPLES - tally.count, 0), limit.calls_left)
    count = count if tally.count else max(count, 1)
    while True:
        for values in limit.sample(count, rng):
            tally.add(values)
        shortfall = tally.shortfall(goal)
        count = more_samples(tally.count, shortfall, limit.calls_left, growth=8)
        if shortfall <= 1 or not count:
            return [or_none_seen(estimate, tally, limit) for estimate in tally.estimates(goal)]


def or_none_seen(estimate: Estimate, tally: Tally, limit: LimitState) -> Estimate:
    """A probability of 0 stands, with the bound of the plain samples, only if no run at all has failed."""
    if estimate.pf != 0:
        return estimate
    bounded = tally.estimates(replace(tally.goal, thresholds=(estimate.threshold,), probabilities=()))[0]
    if limit.lowest <= estimate.threshold:
        return replace(
            bounded, failure="it saw failure, but too seldom within max_calls to tell its probability"
        )
    return replace(bounded, failure="").doubting(
        "rare_event_unseen",
        f"none of {limit.calls:,} runs got there, so only the upper bound of the interval is known",
    )
