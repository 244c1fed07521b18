"""The laws fitted to past failures, with their tests."""

import itertools
from dataclasses import dataclass

import numpy as np

from relia_cli.kinds.breach.build.failures import Database
from relia_cli.kinds.breach.spec.dam import PARAMETERS, Parameter
from relia_cli.probability import goodness
from relia_cli.probability.distributions import make_law
from relia_cli.typed import inline, internal


@dataclass(frozen=True)
class ChiSquare:
    statistic: float
    """On Sturges's classes."""
    p_value: float
    """Below 0.05, the lognormal law is rejected."""
    degrees_of_freedom: int
    """The classes, less three."""


@dataclass(frozen=True)
class Fit:
    count: int
    """Failures that give this parameter."""
    mean: float
    """Their mean."""
    sd: float
    """Their standard deviation."""
    min: float
    """The smallest, where the law is cut."""
    max: float
    """The largest, where the law is cut."""
    chi_square: ChiSquare
    """The test of the law."""


@dataclass(frozen=True)
class Correlation:
    pair: str
    """The two parameters."""
    count: int
    """Failures that give both."""
    correlation: float
    """Pearson's."""
    p_value: float
    """Of no correlation."""
    log_count: int
    """Failures in which both are above 0."""
    log_correlation: float
    """Pearson's, of the logarithms."""
    log_p_value: float
    """Of no correlation between the logarithms."""
    names: tuple[Parameter, Parameter] = internal()


@dataclass(frozen=True, kw_only=True)
class Fits:
    laws: dict[Parameter, Fit] = inline()
    """Each parameter that five failures or more give."""
    correlations: list[Correlation]
    """Each pair of them."""


def fit(database: Database) -> Fits:
    fitted = [name for name in PARAMETERS if database.can_fit(name)]
    return Fits(
        laws={name: _fit(database, name) for name in fitted},
        correlations=[_correlation(database, *pair) for pair in itertools.combinations(fitted, 2)],
    )


def _fit(database: Database, name: Parameter) -> Fit:
    values, moments = database.values(name), database.moments(name)
    test, freedom = goodness.chi_square(
        values, make_law("lognormal", mean=moments["mean"], sd=moments["sd"]), 2
    )
    return Fit(len(values), **moments, chi_square=ChiSquare(test.statistic, test.p_value, freedom))


def _correlation(database: Database, first: Parameter, second: Parameter) -> Correlation:
    both = ~np.isnan(database.observed[first] + database.observed[second])
    plain = goodness.pearson(database.observed[first][both], database.observed[second][both])
    log_count, logs = database.log_correlation(first, second)
    return Correlation(
        f"{first}, {second}",
        int(both.sum()),
        plain.statistic,
        plain.p_value,
        log_count,
        logs.statistic,
        logs.p_value,
        names=(first, second),
    )
