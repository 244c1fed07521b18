"""Several errors as one system."""

import itertools
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from relia_cli.kinds.forecast.analysis.single import Association
from relia_cli.kinds.forecast.build import Error, shared_rows
from relia_cli.model import FloatArray
from relia_cli.probability.reliability import systems
from relia_cli.typed import Interval, inline


@dataclass(frozen=True)
class SystemChance:
    wide: Interval
    """Bounds from the single chances alone."""
    narrow: Interval
    """Ditlevsen's bounds."""
    exact: float
    """The multivariate normal probability."""


@dataclass(frozen=True)
class Measured:
    count: int
    """Rows that have both errors."""
    pearson: Association
    """Their linear correlation."""
    kendall: Association
    """Kendall's tau."""
    spearman: Association
    """The correlation of their ranks."""


@dataclass(frozen=True)
class Pair:
    pair: str
    """The two errors."""
    used: float
    """The correlation that the systems use."""
    measured: Measured | None = inline()


@dataclass(frozen=True)
class Together:
    system: dict[systems.Arrangement, SystemChance]
    """The chance that any error is too high (series), and that all are (parallel)."""
    correlations: list[Pair]
    """A row for each two errors."""


def assess_together(errors: Mapping[str, Error], correlation: FloatArray) -> Together:
    betas, is_positive = np.array([error.beta for error in errors.values()]), bool((correlation >= 0).all())
    exact: dict[systems.Arrangement, float] = {
        "series": systems.any_fails(betas, correlation),
        "parallel": systems.all_fail(betas, correlation),
    }
    system = {
        arrangement: SystemChance(
            systems.wide_bounds(ndtr(-betas).tolist(), arrangement, is_positive),
            systems.narrow_bounds(betas, correlation, arrangement),
            value,
        )
        for arrangement, value in exact.items()
    }
    pairs = [
        Pair(f"{first}, {second}", correlation[i, j], _measured(shared_rows(errors[first], errors[second])))
        for (i, first), (j, second) in itertools.combinations(enumerate(errors), 2)
    ]
    return Together(system, pairs)


def _measured(rows: FloatArray | None) -> Measured | None:
    if rows is None:
        return None
    from scipy import stats

    tests = (test(*rows) for test in (stats.pearsonr, stats.kendalltau, stats.spearmanr))
    return Measured(rows.shape[1], *(Association(test.statistic, test.pvalue) for test in tests))
