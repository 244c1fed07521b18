"""The key `copulas`, and the checks that let each pair be drawn in turn."""

import graphlib
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Self

from pydantic import model_validator

from relia_cli.errors import InputError, Problems, suggest
from relia_cli.probability.copulas import Copula, Family
from relia_cli.probability.joint import Joint
from relia_cli.study.spec import Invalid, Number, Spec, key


class CopulaSpec(Spec):
    variables: tuple[str, str] = key("Two variables; the second is drawn given the first.")
    family: Family = key("In gumbel and student the highest values come together; in clayton the lowest.")
    tau: Number = key("Kendall's rank correlation.", ge=-0.99, le=0.99)
    degrees_of_freedom: Number | None = key(
        "Of student: the fewer, the more often extremes come together.", None, ge=1, le=1e6
    )

    @model_validator(mode="after")
    def _suits_its_family(self) -> Self:
        if (self.family == "student") != (self.degrees_of_freedom is not None):
            raise Invalid(
                "the family student needs this key, and no other family takes it",
                "Add it." if self.family == "student" else "Remove it.",
                "degrees_of_freedom",
            )
        if self.tau < 0 and self.family in ("gumbel", "clayton"):
            raise Invalid(f"{self.family} has no negative dependence", "Choose frank or gaussian.", "tau")
        return self


def with_copulas(joint: Joint, specs: Sequence[CopulaSpec]) -> Joint:
    problems, copulas = Problems(), dict[str, Copula]()
    for index, spec in enumerate(specs):
        with problems.gather("copulas", index, "variables"):
            first, second = spec.variables
            _check_pair(joint, first, second, copulas)
            copulas[second] = Copula(
                first, second, spec.family, spec.tau, spec.degrees_of_freedom or math.inf
            )
    problems.raise_any()
    order = graphlib.TopologicalSorter({name: [own.first] for name, own in copulas.items()}).static_order()
    return replace(joint, copulas=tuple(copulas[name] for name in order if name in copulas))


def _check_pair(joint: Joint, first: str, second: str, earlier: dict[str, Copula]) -> None:
    for name in (first, second):
        if name not in joint.random:
            raise InputError(f"{name} is not a variable with a distribution", suggest(name, joint.random))
        if joint.random[name].is_seed or joint.random[name].is_discrete:
            raise InputError(
                f"{name} is not continuous, so tau does not fix its dependence", "Use a conditional law."
            )
    if second in earlier or any(second in pair for pair in joint.normal_correlations):
        raise InputError(
            f"{second} is drawn given {first}, so it can stand second only once, and in no correlation",
            "Put the variable that several others depend on first.",
        )
    if first != second and (first in joint.sources(second) or second in joint.sources(first)):
        raise InputError(
            f"{first} and {second} depend on each other already, through a conditional law",
            "Keep the copula or the conditional law.",
        )
    while first != second and first in earlier:
        first = earlier[first].first
    if first == second:
        raise InputError(f"{second} would be drawn given itself", "Remove one pair of the circle.")
