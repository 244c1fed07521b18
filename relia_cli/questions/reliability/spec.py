from typing import Self

from pydantic import model_validator

from relia_cli.errors import InputError, Problems, suggest
from relia_cli.probability.formula import Formula
from relia_cli.probability.reliability.systems import FaultTree
from relia_cli.questions.method_spec import MethodsSpec
from relia_cli.questions.question import Subject
from relia_cli.study.scope import check_names
from relia_cli.study.spec import Expression, Invalid, Name, Text, key, one_of

_APPROXIMATIONS = ("form", "sorm", "fosm")


class ReliabilitySpec(MethodsSpec):
    limit_state: Expression | None = key("Failure is where this formula is 0 or less.", None)
    limit_states: dict[Name, Expression] | None = key(
        "The failure modes of a system.", None, min_length=1, max_length=200
    )
    failure: Expression | None = key(
        "Fault tree of the modes, such as a or (b and c); any of them if left out.", None
    )
    components: bool = key("Also solve each mode of a system alone, for up to max_calls runs each.", True)
    given: Expression | None = key("What the structure has survived, such as resistance > past_load.", None)
    per: Text | None = key("What one sample stands for, such as year or storm, for the report.", None)

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        one_of(self, "limit_state", "limit_states")
        if self.failure and not self.limit_states:
            raise Invalid("a fault tree needs limit_states", "Name the modes there, or remove it.", "failure")
        return self

    @property
    def tree(self) -> FaultTree:
        return FaultTree(self.failure or Formula(" or ".join(self.limit_states or {})))

    @property
    def names(self) -> set[str]:
        """The variables and outputs that its formulas read."""
        formulas = (self.limit_state, self.given, *(self.limit_states or {}).values())
        return {name for formula in formulas if formula for name in formula.names}

    def check(self, subject: Subject) -> None:
        problems = Problems()
        self.check_methods(subject, problems)
        places: dict[tuple[str, ...], Formula] = {
            ("limit_states", name): item for name, item in (self.limit_states or {}).items()
        }
        for place, formula in ({("limit_state",): self.limit_state} if self.limit_state else places).items():
            with problems.gather(*place):
                check_names(formula, subject.names)
                if formula.is_condition:
                    raise InputError(
                        "a limit state is a margin, not a condition: a true condition would count as safe",
                        "Write resistance minus load, such as 12000 - peak_m3s.",
                    )
        with problems.gather("failure"):
            for name in self.tree.formula.names if self.limit_states else ():
                if name not in (self.limit_states or {}):
                    raise InputError(
                        f"{name} is none of the limit_states", suggest(name, self.limit_states or {})
                    )
        if self.given:
            with problems.gather("given"):
                self._check_given(self.given, subject)
        problems.raise_any()

    def _check_given(self, given: Formula, subject: Subject) -> None:
        check_names(given, subject.names)
        if not given.is_condition:
            raise InputError(
                "what is given must be true or false", "Write a comparison, such as R > past_load."
            )
        if unable := [method for method in self.methods if method in _APPROXIMATIONS]:
            raise InputError(
                f"{unable[0]} cannot condition on what is given: that makes a corner with no design point",
                "Choose auto, or another method that samples.",
            )
