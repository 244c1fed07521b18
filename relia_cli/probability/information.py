"""The expected value of information: how much better a choice is made after learning some inputs.

Each option's gain over the present choice is regressed on those inputs (Strong, Oakley and Brennan 2014),
by a penalised linear spline.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy.special import ndtr

from relia_cli.model import FloatArray
from relia_cli.probability.estimates import Interval, normal_factor

_MOST_KNOTS = 9
_MOST_PAIRED = 6
_KNOT_SAMPLES = 4096
_BLOCK = 4096
_PENALTIES = 10.0 ** np.array([-7, -5, -4, -3, -2, -1, 0, 6])


@dataclass(frozen=True)
class Worth:
    value: float
    interval: Interval


def gains_over(best: int, values: FloatArray) -> FloatArray:
    """From a row of samples for each option: what each other one gains over the option `best`."""
    return np.asarray(np.delete(values, best, axis=0) - values[best])


def perfect_information(gains: FloatArray, confidence: float) -> Worth:
    """E[max] - max E, the worth of learning every input."""
    regrets = gains.max(axis=0, initial=0)
    return _worth(float(regrets.mean()), regrets, gains, confidence)


def partial_information(
    gains: FloatArray, known: Sequence[FloatArray], confidence: float, guess: FloatArray | None = None
) -> Worth:
    """The worth of learning the columns `known`, which may cover the first samples only.

    `guess` is a first estimate of the gains from what is known, which the regression then corrects.
    """
    count, means = len(known[0]), gains.mean(axis=1, keepdims=True)
    seen = gains[:, :count]
    prior = 0.0 if guess is None else guess - guess.mean(axis=1, keepdims=True)
    fitted = smooth_effect(known, seen - prior) + (means + prior)
    best = fitted.max(axis=0, initial=0)
    earned = (seen * ((fitted == best) & (best > 0))).sum(axis=0)
    return _worth(float(best.mean()), earned, gains, confidence, _overlooked(gains, count, confidence))


def _overlooked(gains: FloatArray, count: int, confidence: float) -> float:
    """The worth of the strongest effect that a regression on `count` samples may take for noise."""
    scores = math.sqrt(math.log(count)) + normal_factor(confidence)
    weak = np.maximum(gains.std(axis=1) * min(scores / math.sqrt(count), 1), 1e-300)
    gaps = np.minimum(np.abs(gains.mean(axis=1)), 40 * weak) / weak
    return float(np.max(weak * (np.exp(-(gaps**2) / 2) / math.sqrt(2 * math.pi) - gaps * ndtr(-gaps))))


def _worth(value: float, terms: FloatArray, gains: FloatArray, confidence: float, least: float = 0) -> Worth:
    """`terms` is what the knowledge earns in each sample, and `least` a floor on the interval's top."""
    margin = normal_factor(confidence) * float(terms.std()) / math.sqrt(len(terms))
    # However few samples change the choice, so many more might, each by about the spread of the gain.
    unmet = -math.log(1 - confidence) / len(terms) * float(gains.std(axis=1).max())
    return Worth(value, (max(value - margin, 0.0), max(value + max(margin, unmet), least)))


def smooth_effect(columns: Sequence[FloatArray], outcomes: FloatArray) -> FloatArray:
    """E[outcome | columns] less its mean, for each row of `outcomes`.

    Schwarz's criterion picks the penalty, or no effect at all, so that noise is not taken for knowledge.
    """
    count, basis = outcomes.shape[1], _Basis.of(columns)
    centred = outcomes - outcomes.mean(axis=1, keepdims=True)
    products, crossed, sums = (
        np.zeros((basis.size,) * 2),
        np.zeros((basis.size, len(outcomes))),
        np.zeros(basis.size),
    )
    for rows, terms in basis.blocks():
        products, crossed = products + terms @ terms.T, crossed + terms @ centred[:, rows].T
        sums += terms.sum(axis=1)
    means = sums / count
    covariances = products / count - np.outer(means, means)
    weights = _penalised(covariances, crossed / count, centred.var(axis=1), len(columns), count)
    if not weights.any():
        return np.zeros(outcomes.shape)
    fitted = np.hstack([weights.T @ terms for _, terms in basis.blocks()])
    return np.asarray(fitted - (means @ weights)[:, None])


def _penalised(
    covariances: FloatArray, crossed: FloatArray, variances: FloatArray, linear: int, count: int
) -> FloatArray:
    """The weights of the terms, a column for each outcome. The first `linear` terms have no penalty."""
    spreads = np.sqrt(np.maximum(np.diag(covariances), 1e-24))[:, None]
    matrix, targets = covariances / spreads / spreads.T, crossed / spreads
    floor = np.maximum(1e-12 * variances, 1e-300)
    chosen, lowest = np.zeros(targets.shape), count * np.log(variances + floor)
    for penalty in _PENALTIES:
        ridge = np.diag(np.where(np.arange(len(matrix)) < linear, 1e-10, penalty))
        inverse = np.linalg.inv(matrix + ridge)
        weights = inverse @ targets
        left = variances - (weights * (2 * targets - matrix @ weights)).sum(axis=0)
        freedom = np.trace(inverse @ matrix)
        # The last factor is for few samples, which any curve can follow.
        cost = math.log(count) * freedom * count / max(count - freedom - 2, 1e-9)
        score = count * np.log(np.maximum(left, floor)) + cost
        chosen, lowest = np.where(score < lowest, weights, chosen), np.minimum(score, lowest)
    return np.asarray(chosen / spreads)


@dataclass(frozen=True)
class _Basis:
    """Each column, its bends at quantiles, and the products of pairs."""

    columns: list[FloatArray]
    knots: list[FloatArray]
    pairs: list[tuple[int, int]]

    @classmethod
    def of(cls, columns: Sequence[FloatArray]) -> "_Basis":
        count, scaled, knots = len(columns[0]), [], []
        bends = min(max(round((count / len(columns) ** 2) ** (1 / 3)), 1), _MOST_KNOTS)
        # Closer together in the tails, where choices often change.
        shares = ndtr(np.linspace(-2.4, 2.4, bends + 2)[1:-1])
        for column in columns:
            some = np.sort(column[:_KNOT_SAMPLES])
            centre, spread = some.mean(), some.std() or 1.0
            scaled.append((column - centre) / spread)
            inner = np.unique(some[(shares * len(some)).astype(int)])
            knots.append((inner[(inner > some[0]) & (inner < some[-1])] - centre) / spread)
        pairs = list(combinations(range(len(columns)), 2)) if len(columns) <= _MOST_PAIRED else []
        return cls(scaled, knots, pairs)

    @property
    def size(self) -> int:
        return len(self.columns) + sum(map(len, self.knots)) + len(self.pairs)

    def blocks(self) -> Iterator[tuple[slice, FloatArray]]:
        """The terms of some samples at a time, each block in the place of the last."""
        buffer = np.empty((self.size, _BLOCK))
        for start in range(0, len(self.columns[0]), _BLOCK):
            own = [column[start : start + _BLOCK] for column in self.columns]
            terms, row = buffer[:, : len(own[0])], len(own)
            terms[:row] = own
            for column, knots in zip(own, self.knots, strict=True):
                np.maximum(column, knots[:, None], out=terms[row : row + len(knots)])
                row += len(knots)
            for place, (first, second) in enumerate(self.pairs, row):
                np.multiply(own[first], own[second], out=terms[place])
            yield slice(start, start + _BLOCK), terms
