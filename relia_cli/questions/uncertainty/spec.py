from typing import Annotated, Literal

from relia_cli.errors import InputError, Problems, suggest
from relia_cli.model import Output
from relia_cli.questions.question import Subject
from relia_cli.study.scope import check_names
from relia_cli.study.spec import MAX_SAMPLES, Count, Expression, Name, OneOrMore, Spec, Text, key

MAX_STORED_VALUES = 1_000_000_000
MAX_KEPT_SAMPLES = 10_000_000
MAX_POINT_ESTIMATE_INPUTS = 20


class UncertaintySpec(Spec):
    samples: Count = key("Number of model runs.", 10_000, ge=2, le=MAX_SAMPLES)
    design: Literal["random", "latin_hypercube", "sobol", "point_estimate"] = key(
        "Where the samples go; point_estimate takes 2^n runs and gives moments only.", "random"
    )
    outputs: Annotated[list[Text], OneOrMore] = key(
        "The outputs of a custom study to describe; all if left out.", []
    )
    events: dict[Name, Expression] = key("Conditions whose probability is wanted, such as npv < 0.", {})
    keep_samples: bool = key("Write every sample to the table `samples`.", False)

    def outputs_of(self, subject: Subject) -> dict[str, Output]:
        """A study of variables alone asks how they spread themselves."""
        if self.outputs:
            return {name: subject.outputs[name] for name in self.outputs}
        return subject.outputs or {name: Output(name, subject.unit(name)) for name in subject.joint.variables}

    def check(self, subject: Subject) -> None:
        problems = Problems()
        for name in self.outputs:
            if name not in subject.outputs:
                problems.add(f"{name} is not an output", suggest(name, subject.outputs), key=("outputs",))
        for name, event in self.events.items():
            with problems.gather("events", name):
                check_names(event, subject.names)
                if not event.is_condition:
                    raise InputError("an event must be true or false", "Write a comparison, such as npv < 0.")
        if self.samples * len(subject.names) > MAX_STORED_VALUES:
            message = f"samples times inputs and outputs is over the limit of {MAX_STORED_VALUES:,} values"
            problems.add(message, "Take fewer samples.", key=("samples",))
        if self.keep_samples and self.samples > MAX_KEPT_SAMPLES:
            problems.add(
                f"is over the limit of {MAX_KEPT_SAMPLES:,} kept samples",
                "Take fewer.",
                key=("keep_samples",),
            )
        if self.design == "point_estimate":
            with problems.gather("design"):
                self._check_point_estimate(subject)
        problems.raise_any()

    def _check_point_estimate(self, subject: Subject) -> None:
        if self.events:
            raise InputError(
                "point_estimate gives moments only, and no probability of an event", "Choose another design."
            )
        if subject.joint.dimension > MAX_POINT_ESTIMATE_INPUTS:
            message = (
                "point_estimate takes 2^n runs, "
                f"and has a limit of {MAX_POINT_ESTIMATE_INPUTS} uncertain inputs"
            )
            raise InputError(message, "Choose latin_hypercube or sobol.")
        subject.require_uncertainty()
        subject.joint.moments(order=3)
