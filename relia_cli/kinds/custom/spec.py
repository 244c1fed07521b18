from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, model_validator

from relia_cli.kinds.acb.spec import AcbModelSpec
from relia_cli.kinds.breach.spec import BreachModelSpec
from relia_cli.kinds.gr3.spec import FloodSourceSpec
from relia_cli.kinds.lake.spec import LakeModelSpec
from relia_cli.questions.spec import ModelStudy
from relia_cli.study.quantity import Positive
from relia_cli.study.spec import (
    Count,
    Expression,
    Invalid,
    Name,
    Number,
    OneOrMore,
    Spec,
    Text,
    Usual,
    key,
    one_of,
)

STEP_TYPES = ("formulas", "python", "command", "gr3", "breach", "acb", "lake")
_SAME_NAMES = BeforeValidator(
    lambda value: {str(name): name for name in value} if isinstance(value, list) else value
)


class _ExternalSpec(Spec):
    inputs: Annotated[list[Name], OneOrMore] = key(
        "Variables and earlier outputs that it gets.", min_length=1
    )
    outputs: Annotated[list[Name], OneOrMore] = key("What it gives back.", min_length=1)
    depends_on: Annotated[list[Text], OneOrMore] = key("Further files that decide its answers.", [])


class PythonSpec(_ExternalSpec):
    function: str = key("file.py:function, or module:function.")
    vectorized: bool = key("Whether it takes arrays; else it is called for each sample.", False)


class CommandSpec(_ExternalSpec):
    run: list[Text] = key("The program and its arguments. No shell is involved.", min_length=1)
    timeout_s: Number = key("Longest time for one start of the program.", 3600, gt=0, le=1e7)
    batch_size: Count = key("Samples for each start, without templates or output_file.", 20, ge=1, le=100_000)
    templates: Annotated[dict[str, Text], _SAME_NAMES] = key(
        "File to write in a fresh folder: its template, with {{input}} in it.", {}
    )
    output_file: Text | None = key("File in that folder with the outputs, instead of standard output.", None)
    on_failure: dict[Name, Number] | None = key(
        "Outputs to count for a failed run, instead of stopping.", None
    )

    @model_validator(mode="after")
    def _counts_every_output(self) -> Self:
        if self.on_failure is not None and set(self.on_failure) != set(self.outputs):
            raise Invalid(
                "needs a value for each output, and for no other name",
                f"Give {', '.join(self.outputs)}.",
                "on_failure",
            )
        return self


class FloodStepSpec(FloodSourceSpec):
    peak_factor: Positive | None = key(
        "A flood's peak over its highest daily mean; 1 if left out.",
        None,
        label="peak over daily mean",
        usual=Usual(1, 10, too_low="A peak is never below the day's mean."),
    )


class StepSpec(Spec):
    name: Name | None = key("Prefixes the step's outputs.", None)
    mean_over: Name | None = key(
        "A variable, such as the year's flood: the step's outputs become their mean over it.", None
    )
    formulas: dict[Name, Expression] | None = key("Outputs by formula, in order.", None, min_length=1)
    python: PythonSpec | None = key("A Python function; needs --allow-exec.", None)
    command: CommandSpec | None = key("An external program; needs --allow-exec.", None)
    gr3: FloodStepSpec | None = key("The flood of the year, from synthetic years of weather.", None)
    breach: BreachModelSpec | None = key("A dam breach.", None)
    acb: AcbModelSpec | None = key("A cost-benefit analysis.", None)
    lake: LakeModelSpec | None = key("A lake's water balance.", None)

    @model_validator(mode="after")
    def _one_type(self) -> Self:
        one_of(self, *STEP_TYPES)
        return self

    @property
    def type(self) -> str:
        return next(name for name in STEP_TYPES if getattr(self, name) is not None)


class CustomStudy(ModelStudy):
    kind: Literal["custom"]
    steps: list[StepSpec] = key(
        "Run in order; each can use the variables and every earlier output.", [], max_length=500
    )

    @model_validator(mode="after")
    def _has_work(self) -> Self:
        if not (self.steps or self.reliability or self.exceedance or self.uncertainty or self.sensitivity):
            questions = "reliability, exceedance, uncertainty, sensitivity"
            raise Invalid("the study has nothing to compute", f"Add steps, or a question: {questions}.")
        return self
