"""All the inputs of a model together, as a map from independent standard normals."""

import itertools
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from relia_cli.errors import InputError
from relia_cli.model import FloatArray, Samples
from relia_cli.probability.copulas import Copula
from relia_cli.probability.dependence import cholesky_factor, linear_correlation
from relia_cli.probability.designs import sobol
from relia_cli.probability.distributions import Discrete, Law, Moments, make_law
from relia_cli.probability.distributions.law import weighted_moments
from relia_cli.probability.formula import Formula

_MOMENT_SAMPLES = 2**18
_SLOPE_STEP = 1e-5


@dataclass(frozen=True)
class ConditionalLaw:
    """A law whose parameters are numbers, formulas of other variables, or lists of either."""

    dist: str
    parameters: Mapping[str, Any]

    @property
    def names(self) -> tuple[str, ...]:
        items = (item for value in self.parameters.values() for item in _listed(value))
        return tuple(
            dict.fromkeys(name for item in items if isinstance(item, Formula) for name in item.names)
        )

    def given(self, values: Mapping[str, Any]) -> Law:
        def resolve(value: Any) -> Any:
            if isinstance(value, list | tuple):
                return [resolve(item) for item in value]
            return value.evaluate(values) if isinstance(value, Formula) else value

        return make_law(self.dist, **{name: resolve(value) for name, value in self.parameters.items()})


def _listed(value: Any) -> list[Any]:
    return list(value) if isinstance(value, list | tuple) else [value]


@dataclass(frozen=True)
class RandomVariable:
    law: Law | ConditionalLaw
    nominal: float | Formula | None = None
    """The median where none is given."""
    is_seed: bool = False
    """Its value picks one draw of a whole field or map, so it can be sampled but has no order or slope."""
    group: str = ""
    """Variables of one group count as one input of a sensitivity analysis."""

    @property
    def is_discrete(self) -> bool:
        return (
            self.law.dist == "discrete"
            if isinstance(self.law, ConditionalLaw)
            else isinstance(self.law, Discrete)
        )

    def law_given(self, values: Mapping[str, Any]) -> Law:
        return self.law.given(values) if isinstance(self.law, ConditionalLaw) else self.law


Variable = float | Formula | RandomVariable


@dataclass(frozen=True)
class Joint:
    """Variables, each after those that it depends on. Only the random ones are dimensions of u-space."""

    variables: Mapping[str, Variable]
    normal_correlations: Mapping[tuple[str, str], float] = field(default_factory=dict)
    copulas: tuple[Copula, ...] = ()
    """Each after the one that draws its first variable. A second variable is in no correlation."""

    @cached_property
    def random(self) -> dict[str, RandomVariable]:
        """The random variables, in the order of the columns of u."""
        return {name: item for name, item in self.variables.items() if isinstance(item, RandomVariable)}

    @property
    def dimension(self) -> int:
        return len(self.random)

    @cached_property
    def cholesky(self) -> FloatArray | None:
        """L such that the normal scores are L u; None for independent variables."""
        return cholesky_factor(self._matrix(self.normal_correlations)) if self.normal_correlations else None

    @cached_property
    def dependent_pairs(self) -> list[tuple[str, str]]:
        """The random variables that a correlation, a copula or a conditional law ties together."""
        return [
            *(pair for pair, value in self.normal_correlations.items() if value),
            *((copula.first, copula.second) for copula in self.copulas),
            *(
                (source, name)
                for name, item in self.random.items()
                if isinstance(item.law, ConditionalLaw)
                for source in self.sources(name)
                if source != name
            ),
        ]

    def scores(self, u: FloatArray) -> FloatArray:
        """Each variable's own normal score, at independent standard normals."""
        scores = u if self.cholesky is None else (self.cholesky @ u.T).T
        if self.copulas:
            scores, order = np.array(scores, dtype=float, order="F"), list(self.random)
            for copula in self.copulas:
                first, second = order.index(copula.first), order.index(copula.second)
                scores[:, second] = copula.second_scores(scores[:, first], scores[:, second])
        return scores

    def score_slopes(self, point: FloatArray) -> FloatArray:
        """The derivatives of the scores by u, a row for each score: `cholesky`, where there is no copula."""
        if not self.copulas:
            return np.eye(self.dimension) if self.cholesky is None else self.cholesky
        steps = _SLOPE_STEP * np.eye(self.dimension)
        return (self.scores(point + steps) - self.scores(point - steps)).T / (2 * _SLOPE_STEP)

    def from_normal(self, u: FloatArray) -> Samples:
        """The variables at independent standard normals, one row of `u` for each sample."""
        return self.from_scores(self.scores(u))

    def from_scores(self, scores: FloatArray) -> Samples:
        """The variables at their own normal scores, with no correlation applied."""
        by_name = dict(zip(self.random, scores.T, strict=True))
        return self._fill(
            len(scores), lambda name, known: self.random[name].law_given(known).from_normal(by_name[name])
        )

    def at(self, size: int, values: Mapping[str, Any]) -> Samples:
        """The variables with the random ones at `values`, or nominal where these leave them out."""

        def value_of(name: str, known: Mapping[str, Any]) -> Any:
            variable = self.random[name]
            chosen = values.get(name, variable.nominal)
            if chosen is None:
                return variable.law_given(known).from_normal(np.zeros(size))
            return chosen.evaluate(known) if isinstance(chosen, Formula) else chosen

        return self._fill(size, value_of)

    @cached_property
    def nominal(self) -> Samples:
        return self.at(1, {})

    def moments(self, order: int = 2) -> tuple[list[Moments], FloatArray]:
        """Each random variable's moments, which must exist up to `order`, and their linear correlations."""
        laws = {name: item.law for name, item in self.random.items() if isinstance(item.law, Law)}
        for name, law in laws.items():
            if self.random[name].is_seed or law.tail_index <= order:
                raise InputError(
                    f"this method needs the moments of {name}, "
                    "which is a random field or too heavy in its tail",
                    "Choose a sampling method.",
                )
        if len(laws) < self.dimension or self.copulas:
            return self._sampled_moments()
        linear = {
            (first, second): linear_correlation(laws[first], laws[second], normal)
            for (first, second), normal in self.normal_correlations.items()
        }
        return [law.moments() for law in laws.values()], self._matrix(linear)

    def _sampled_moments(self) -> tuple[list[Moments], FloatArray]:
        """For conditional laws and copulas, whose moments have no closed form. It costs no run of a model."""
        samples = self.from_normal(next(sobol([_MOMENT_SAMPLES], self.dimension, np.random.default_rng(0))))
        columns = np.array([samples[name] for name in self.random])
        columns = columns[:, np.isfinite(columns).all(axis=0)]
        weights = np.full(columns.shape[1], 1 / columns.shape[1])
        return [weighted_moments(column, weights) for column in columns], np.atleast_2d(np.corrcoef(columns))

    def sources(self, *names: str) -> list[str]:
        """The random variables that `names` depend on, directly or not, themselves included."""
        needed = set(names)
        for name, variable in reversed(list(self.variables.items())):
            if name in needed:
                needed.update(parents(variable))
        return [name for name in self.random if name in needed]

    def _matrix(self, pairs: Mapping[tuple[str, str], float]) -> FloatArray:
        index = dict(zip(self.random, itertools.count()))
        matrix = np.eye(self.dimension)
        for (first, second), value in pairs.items():
            matrix[index[first], index[second]] = matrix[index[second], index[first]] = value
        return matrix

    def _fill(self, size: int, random_value: Callable[[str, Mapping[str, Any]], Any]) -> Samples:
        known: dict[str, FloatArray] = {}
        with np.errstate(all="ignore"):
            for name, variable in self.variables.items():
                if isinstance(variable, RandomVariable):
                    value = random_value(name, known)
                else:
                    value = variable.evaluate(known) if isinstance(variable, Formula) else variable
                known[name] = np.broadcast_to(np.asarray(value, dtype=float), size)
        return Samples(size, known)


def parents(variable: Variable) -> tuple[str, ...]:
    """The names that a variable's formula, or its law's parameters, use."""
    source = variable.law if isinstance(variable, RandomVariable) else variable
    return source.names if isinstance(source, Formula | ConditionalLaw) else ()
