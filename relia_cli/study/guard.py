"""Keeps impossible inputs away from a model, and tells how likely they are."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Generic, TypeVar

import numpy as np

from relia_cli.doubts import Doubt
from relia_cli.errors import Key, Problem
from relia_cli.model import FloatArray, Model, Output, Samples, Undefined, evaluate_where, only, review
from relia_cli.probability.distributions import Law
from relia_cli.probability.formula import Formula
from relia_cli.probability.joint import Joint
from relia_cli.study.quantity import Limits

SomeModel = TypeVar("SomeModel", bound=Model, covariant=True)

NEGLIGIBLE_CHANCE = 1e-4
"""A hundredth of the rarest quantile that `uncertainty` reports."""
_SCAN_SIZE = 32_768
_SCAN_WIDTH = 2.0


@dataclass(frozen=True)
class Requirement:
    key: Key
    formula: Formula
    limits: Limits
    earlier_outputs: tuple[str, ...] = ()

    def chance_unmet(self, joint: Joint) -> float:
        """Exact for a plain law, else estimated from samples that favour the tails."""
        variable = joint.random.get(self.formula.bare_name or "")
        if variable and isinstance(variable.law, Law):
            return self.limits.chance_outside(variable.law)
        sources = joint.sources(*self.formula.names)
        if not sources:
            return 0.0
        is_widened = np.isin(list(joint.random), sources)
        u = np.random.default_rng(0).standard_normal((_SCAN_SIZE, joint.dimension))
        u[::2, is_widened] *= _SCAN_WIDTH
        squares = np.square(u[:, is_widened]).sum(axis=1)
        log_ratio = 0.5 * squares * (1 - _SCAN_WIDTH**-2) - len(sources) * np.log(_SCAN_WIDTH)
        weights = 2 / (1 + np.exp(np.minimum(log_ratio, 700)))
        return float(np.mean(weights * ~self.limits.admit(self.formula(joint.from_normal(u)))))

    def unmet(self, how: str) -> Problem:
        remedy = "Set min (or max) on the distribution, or choose a law that stays in range."
        return Problem(f"must be {self.limits}, but {how}", remedy, self.key)


@dataclass(frozen=True)
class Guarded(Generic[SomeModel]):
    """A model that is undefined, not wrong, where an input is impossible."""

    model: SomeModel
    requirements: tuple[Requirement, ...]
    key: Key

    @property
    def outputs(self) -> tuple[Output, ...]:
        return self.model.outputs

    @property
    def block_size(self) -> int:
        return self.model.block_size

    def evaluate(self, inputs: Samples) -> Mapping[str, FloatArray]:
        is_possible = np.ones(inputs.size, dtype=bool)
        for requirement in self.requirements:
            is_possible &= requirement.limits.admit(requirement.formula(inputs))
        return evaluate_where(self.model, inputs, is_possible)

    def only(self, names: Collection[str]) -> Model:
        return Guarded(only(self.model, names), self.requirements, self.key)

    def review(self, event: Samples) -> Sequence[Doubt]:
        is_possible = all(item.limits.admit(item.formula(event))[0] for item in self.requirements)
        return review(self.model, event) if is_possible else ()

    def explain(self, inputs: Samples) -> Undefined | None:
        for requirement in self.requirements:
            value = requirement.formula(inputs)[0]
            if not requirement.limits.admit(value):
                return Undefined(requirement.unmet(f"comes out at {value:.4g}"), is_impossible_input=True)
        cause = self.model.explain(inputs)
        if cause is None or not self.key:
            return cause
        return replace(cause, problem=replace(cause.problem, key=self.key + cause.problem.key))
