"""Shapley effects (Song, Nelson and Staum 2016): the variance shared out among inputs, dependent or not.

The worth of a set of inputs is the variance that is left when all the others are known: half the mean
square change of the output when that set is drawn again. An input's effect is the worth that it adds, on
average over the orders in which the inputs may join.
"""

import itertools
import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from relia_cli.model import FloatArray
from relia_cli.probability.estimates import Interval, student_factor

REPLICATES = 32
_MOST_FOR_ALL_ORDERS = 5


@dataclass(frozen=True)
class Orders:
    """The orders of the inputs that one replicate averages over."""

    orders: list[tuple[int, ...]]

    @classmethod
    def draw(cls, inputs: int, rng: np.random.Generator) -> "Orders":
        """All, for a few inputs. Else one and its reverse, which is exact for inputs that act in pairs."""
        if inputs <= _MOST_FOR_ALL_ORDERS:
            return cls(list(itertools.permutations(range(inputs))))
        order = tuple(rng.permutation(inputs).tolist())
        return cls([order, order[::-1]])

    @cached_property
    def sets(self) -> list[frozenset[int]]:
        """The sets of inputs to draw again, the empty one first."""
        starts = (frozenset(order[:size]) for order in self.orders for size in range(len(order) + 1))
        return list(dict.fromkeys(starts))

    def effects(self, outputs: FloatArray) -> FloatArray:
        """Each input's part of the variance, from a row of outputs for each of the sets."""
        worth = dict(zip(self.sets, np.square(outputs - outputs[0]).mean(axis=1) / 2, strict=True))
        effects = np.zeros(len(self.orders[0]))
        for order in self.orders:
            effects[list(order)] += np.diff(
                [worth[frozenset(order[:size])] for size in range(len(order) + 1)]
            )
        return effects / len(self.orders)


def runs_per_sample(inputs: int) -> int:
    return 1 << inputs if inputs <= _MOST_FOR_ALL_ORDERS else 2 * inputs


def shares(effects: FloatArray, confidence: float) -> list[tuple[float, Interval]]:
    """From a row of effects for each independent replicate. The shares sum to 1."""
    variances = effects.sum(axis=1, keepdims=True)
    found = effects.mean(axis=0) / variances.mean()
    errors = (effects - found * variances).std(axis=0, ddof=1) / variances.mean() / math.sqrt(len(effects))
    margins = student_factor(confidence, len(effects) - 1) * errors
    return [(share, (share - margin, share + margin)) for share, margin in zip(found, margins, strict=True)]
