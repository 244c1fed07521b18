"""A number of a model that may be uncertain: a number, a formula or a distribution."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray
from pydantic import Discriminator, PlainValidator, Tag, ValidationInfo, WithJsonSchema

from relia_cli.model import FloatArray, Samples
from relia_cli.probability.distributions import Law
from relia_cli.probability.formula import Formula
from relia_cli.study.laws import LAW_SCHEMA, LawSpec, to_law
from relia_cli.study.spec import NUMBER_OR_TEXT, Invalid, in_unit_of_key, number_or_formula, read_as


@dataclass(frozen=True)
class Limits:
    """The values that a model can take."""

    lowest: float = -math.inf
    highest: float = math.inf
    excludes_lowest: bool = False

    def admit(self, values: Any) -> NDArray[np.bool_]:
        is_above = np.greater if self.excludes_lowest else np.greater_equal
        admitted: NDArray[np.bool_] = is_above(values, self.lowest) & np.less_equal(values, self.highest)
        return np.asarray(admitted & np.isfinite(values))

    def chance_outside(self, law: Law) -> float:
        too_low = (
            (law.cdf if self.excludes_lowest else law.below)(self.lowest) if math.isfinite(self.lowest) else 0
        )
        return float(too_low + (law.survival(self.highest) if math.isfinite(self.highest) else 0))

    def __str__(self) -> str:
        parts = []
        if math.isfinite(self.lowest):
            parts.append(f"{'above' if self.excludes_lowest else 'at least'} {self.lowest:g}")
        if math.isfinite(self.highest):
            parts.append(f"at most {self.highest:g}")
        return " and ".join(parts) or "a finite number"


@dataclass(frozen=True)
class Quantity:
    given: float | Formula | LawSpec
    limits: Limits = Limits()

    def __call__(self, samples: Samples) -> FloatArray:
        """Its value in each sample."""
        return np.broadcast_to(self.value(samples), samples.size)

    def value(self, samples: Samples) -> Any:
        """One number where it is fixed, which spares work, else an array."""
        if isinstance(self.given, LawSpec):
            raise TypeError("a distribution has no value until Scope.bind has made it a variable")
        return self.given(samples) if isinstance(self.given, Formula) else self.given


def within(limits: Limits) -> tuple[PlainValidator, WithJsonSchema]:
    def read(value: Any, info: ValidationInfo) -> Quantity:
        if isinstance(value, Quantity):
            return value
        value = in_unit_of_key(value, info, is_share=limits.highest <= 1)
        given = to_law(value) if isinstance(value, dict) else number_or_formula(value)
        if isinstance(given, float) and not limits.admit(given):
            remedy = (
                "Give a fraction, or a percentage with its sign: 0.02 or 2%."
                if limits.highest <= 1 < given
                else "Check its sign and its unit."
            )
            raise Invalid(f"must be {limits}", remedy)
        return Quantity(given, limits)

    return read_as(read, {"title": "quantity", "anyOf": [NUMBER_OR_TEXT, LAW_SCHEMA]})


Real = Annotated[Quantity, *within(Limits())]
Positive = Annotated[Quantity, *within(Limits(0, excludes_lowest=True))]
NonNegative = Annotated[Quantity, *within(Limits(0))]
Fraction = Annotated[Quantity, *within(Limits(0, 1))]

# For a key that takes a quantity or something larger. Tags are bracketed, so that no key is mistaken for one.
AS_QUANTITY, AS_WORD, AS_OTHER = Tag("[quantity]"), Tag("[word]"), Tag("[other]")


def other_when(is_other: Callable[[Any], bool]) -> Discriminator:
    return Discriminator(lambda value: (AS_OTHER if is_other(value) else AS_QUANTITY).tag)


OTHER_IF_LIST = other_when(lambda value: isinstance(value, list))
OTHER_IF_MAPPING = other_when(lambda value: isinstance(value, dict) and "dist" not in value)
