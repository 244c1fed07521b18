"""Draws some of the variables again, given the values of the others."""

from collections.abc import Collection
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import ndtri

from relia_cli.model import FloatArray
from relia_cli.probability.joint import Joint

MOST_MATCHED = 3
"""In more variables than this, the nearest of the pool is too far away."""
MATCHING_ERROR = 0.005
"""What the finite pool may add to the error of a share of the variance."""
_POOL = 2**16


def matched_families(joint: Joint) -> list[list[str]]:
    """The sets of variables that hang together through a copula or a conditional law."""
    families = {name: {name} for name in joint.random}
    for first, second in joint.dependent_pairs:
        merged = families[first] | families[second]
        families |= dict.fromkeys(merged, merged)
    unusual = [
        second for first, second in joint.dependent_pairs if (first, second) not in joint.normal_correlations
    ]
    distinct = dict.fromkeys(frozenset(families[name]) for name in unusual)
    return [[name for name in joint.random if name in family] for family in distinct]


@dataclass
class Redrawing:
    """Exact for correlated normal scores.

    A copula or a conditional law cannot be turned round in general. There, the sample takes the values of the
    one in a large pool that is nearest in the variables to keep, which costs no run of a model.
    """

    joint: Joint
    rng: np.random.Generator
    _trees: dict[tuple[int, ...], Any] = field(default_factory=dict)

    @cached_property
    def families(self) -> list[list[int]]:
        order = list(self.joint.random)
        return [list(map(order.index, family)) for family in matched_families(self.joint)]

    def __call__(self, u: FloatArray, fresh: FloatArray, free: Collection[int]) -> FloatArray:
        """The normal scores of `u`, with the columns `free` drawn again from the normals `fresh`."""
        scores, is_free = np.array(self.joint.scores(u)), np.isin(np.arange(u.shape[1]), list(free))
        redrawn = np.where(is_free, fresh, scores)
        columns, correlation = self._correlated
        new, kept = np.flatnonzero(is_free[columns]), np.flatnonzero(~is_free[columns])
        if len(new):
            slopes = np.linalg.solve(correlation[np.ix_(kept, kept)], correlation[np.ix_(kept, new)])
            left = correlation[np.ix_(new, new)] - correlation[np.ix_(new, kept)] @ slopes
            spread = fresh[:, columns[new]] @ np.linalg.cholesky(left).T
            redrawn[:, columns[new]] = scores[:, columns[kept]] @ slopes + spread
        for family in self.families:
            known = [column for column in family if not is_free[column]]
            if not known:
                redrawn[:, family] = self.joint.scores(fresh)[:, family]
            elif known != family:
                redrawn[:, family] = self._pool[self._nearest(scores, known)][:, family]
        return redrawn

    @cached_property
    def _correlated(self) -> tuple[np.typing.NDArray[np.intp], FloatArray]:
        factor = np.eye(self.joint.dimension) if self.joint.cholesky is None else self.joint.cholesky
        correlation = factor @ factor.T
        columns = np.flatnonzero(np.count_nonzero(correlation, axis=0) > 1)
        return columns, correlation[np.ix_(columns, columns)]

    @cached_property
    def _pool(self) -> FloatArray:
        return self.joint.scores(self.rng.standard_normal((_POOL, self.joint.dimension)))

    def _nearest(self, scores: FloatArray, known: list[int]) -> np.typing.NDArray[np.intp]:
        from scipy.spatial import KDTree

        if tuple(known) not in self._trees:
            values = self._values(self._pool, known)
            ordered = np.sort(values, axis=1)
            self._trees[tuple(known)] = KDTree(self._ranked(values, ordered), balanced_tree=False), ordered
        tree, ordered = self._trees[tuple(known)]
        return np.asarray(tree.query(self._ranked(self._values(scores, known), ordered))[1])

    def _values(self, scores: FloatArray, columns: list[int]) -> FloatArray:
        samples, names = self.joint.from_scores(scores), list(self.joint.random)
        return np.array([samples[names[column]] for column in columns])

    def _ranked(self, values: FloatArray, ordered: FloatArray) -> FloatArray:
        """As normal scores of their ranks in the pool. A little noise picks at random among equal values."""
        ranks = np.array([np.searchsorted(own, row) for own, row in zip(ordered, values, strict=True)])
        return np.asarray(ndtri((ranks + self.rng.uniform(0.25, 0.75, ranks.shape)) / (_POOL + 1)).T)
