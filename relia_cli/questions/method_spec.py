"""The keys that choose and steer the reliability methods."""

from typing import Annotated, Literal

from relia_cli.errors import InputError, Problems
from relia_cli.questions.question import Subject
from relia_cli.study.spec import Count, Number, OneOrMore, Spec, key

MAX_CALLS = 10_000_000_000
SMALL_BUDGET = 3_000
"""Up to this max_calls, auto learns actively."""
MethodName = Literal[
    "auto",
    "monte_carlo",
    "integration",
    "importance",
    "directional",
    "subset",
    "active",
    "sorm",
    "form",
    "fosm",
]


class MethodsSpec(Spec):
    methods: Annotated[list[MethodName], OneOrMore] = key(
        "The methods to run side by side.", ["auto"], min_length=1
    )
    target_cov: Number = key("Sampling stops at this standard error over the probability.", 0.05, gt=0, lt=1)
    max_calls: Count = key(
        f"The most model runs that each method may take; up to {SMALL_BUDGET:,}, auto learns actively.",
        10_000_000,
        ge=1,
        le=MAX_CALLS,
    )

    @property
    def distinct_methods(self) -> list[str]:
        return list(dict.fromkeys(self.methods))

    def slow_model_notes(self, question: str) -> list[str]:
        """For a study that runs an external program."""
        if self.max_calls <= SMALL_BUDGET or "active" in self.methods:
            return []
        return [
            f"{question} may run your program thousands of times. If it is slow, set {question}.max_calls to "
            f"{SMALL_BUDGET:,} or less, or choose methods: [active], which typically needs under 100 runs."
        ]

    def check_methods(self, subject: Subject, problems: Problems) -> None:
        with problems.gather():
            subject.require_uncertainty()
        with problems.gather("methods"):
            fields = [name for name, variable in subject.joint.random.items() if variable.is_seed]
            if fields and (
                needing := sorted(
                    {"form", "sorm", "fosm", "integration", "directional", "active"} & set(self.methods)
                )
            ):
                raise InputError(
                    f"{needing[0]} cannot follow the random field {fields[0]}",
                    "Choose auto, monte_carlo or subset.",
                )
            if "fosm" in self.methods:
                subject.joint.moments()
