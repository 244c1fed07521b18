"""The keys of each probability law."""

from typing import Annotated, Any, Literal, Self, get_args

from pydantic import model_validator

from relia_cli.errors import suggest
from relia_cli.probability.formula import Formula
from relia_cli.probability.joint import ConditionalLaw
from relia_cli.study.spec import (
    NUMBER_OR_TEXT,
    Invalid,
    Number,
    Spec,
    Text,
    in_unit_of_key,
    key,
    number_or_formula,
    one_of,
    read_as,
)

Parameter = Annotated[float | Formula, *read_as(number_or_formula, NUMBER_OR_TEXT)]
_NOT_PARAMETERS = ("dist", "nominal", "source", "unit")


class LawSpec(Spec):
    dist: str = key("Name of the law.")
    min: Parameter | None = key("Truncates the law below.", None)
    max: Parameter | None = key("Truncates the law above.", None)
    nominal: Parameter | None = key("Value in the nominal run; the median if left out.", None)
    unit: Text | None = key("Unit of all its parameters, where that is not the key's own.", None)
    source: Text | None = key("Where this input comes from, for the report.", None)

    def unresolved(self) -> ConditionalLaw:
        given = {name: value for name, value in self if value is not None and name not in _NOT_PARAMETERS}
        return ConditionalLaw(self.dist, given)


class _WithSpread(LawSpec):
    mean: Parameter | None = key("Mean before truncation.", None)
    sd: Parameter | None = key("Standard deviation before truncation.", None)
    cov: Parameter | None = key("sd over the size of the mean, instead of sd.", None)


class _WithMean(_WithSpread):
    mean: Parameter = key("Mean before truncation.")


class _Bounded(LawSpec):
    min: Parameter = key("Lowest value.")
    max: Parameter = key("Highest value.")


class NormalSpec(_WithMean):
    dist: Literal["normal"]


class LognormalSpec(_WithSpread):
    dist: Literal["lognormal"]
    log_mean: Parameter | None = key("Mean of the natural logarithm, instead of mean.", None)
    log_sd: Parameter | None = key("Standard deviation of the natural logarithm, instead of sd.", None)


class UniformSpec(_Bounded):
    dist: Literal["uniform"]


class PeakedSpec(_Bounded):
    dist: Literal["triangular", "pert"]
    mode: Parameter = key("Most likely value.")


class BetaSpec(LawSpec):
    dist: Literal["beta"]
    alpha: Parameter = key("First shape; a larger one moves mass up.")
    beta: Parameter = key("Second shape; a larger one moves mass down.")
    min: Parameter = key("Lowest value.", 0)
    max: Parameter = key("Highest value.", 1)


class ExponentialSpec(LawSpec):
    dist: Literal["exponential"]
    rate: Parameter = key("One over the mean excess.")
    location: Parameter = key("Lowest value.", 0)


class ShapeScaleSpec(LawSpec):
    dist: Literal["gamma", "weibull"]
    shape: Parameter = key("Shape.")
    scale: Parameter = key("Scale.")
    location: Parameter = key("Lowest value.", 0)


class GumbelSpec(_WithSpread):
    dist: Literal["gumbel"]
    location: Parameter | None = key("Mode, instead of mean.", None)
    scale: Parameter | None = key("Scale, instead of sd.", None)


class ExtremeValueSpec(LawSpec):
    dist: Literal["gev", "gpd", "generalized_logistic"]
    location: Parameter = key("Location; for the GPD its threshold.")
    scale: Parameter = key("Scale.")
    shape: Parameter = key("Positive for a heavy tail, negative for an upper bound.")


class Pearson3Spec(_WithMean):
    dist: Literal["pearson3"]
    skew: Parameter = key("Coefficient of skewness.")


class LogPearson3Spec(LawSpec):
    dist: Literal["log_pearson3"]
    log10_mean: Parameter = key("Mean of the base-10 logarithm.")
    log10_sd: Parameter = key("Standard deviation of the base-10 logarithm.")
    skew: Parameter = key("Skewness of the logarithm.")


class StudentSpec(LawSpec):
    dist: Literal["student_t"]
    location: Parameter = key("Centre.", 0)
    scale: Parameter = key("Scale, which is less than the sd.", 1)
    degrees_of_freedom: Parameter = key("Fewer give heavier tails.")


class DiscreteSpec(LawSpec):
    dist: Literal["discrete"]
    values: list[Parameter] = key("The possible values.", min_length=1, max_length=1000)
    probabilities: list[Parameter] = key("One for each value, summing to 1.")


class TableSpec(LawSpec):
    dist: Literal["table"]
    values: list[Parameter] | None = key("Rising values.", None, min_length=2, max_length=1000)
    exceedance: list[Parameter] | None = key(
        "Falling chance of exceeding each value; linear in its logarithm between them.", None
    )
    file: Text | None = key(
        "Table with the columns value and exceedance, such as a fit's frequency_curve.csv, "
        "instead of the two lists.",
        None,
    )
    factor: Number | None = key("Multiplies the file's values; `unit` sets it.", None, gt=0)

    def unresolved(self) -> ConditionalLaw:
        values = [
            value * (self.factor or 1) if isinstance(value, float) else value for value in self.values or []
        ]
        return LawSpec.unresolved(self.model_copy(update={"values": values or None, "factor": None}))

    @model_validator(mode="after")
    def _lists_or_file(self) -> Self:
        one_of(self, "values", "file")
        one_of(self, "exceedance", "file")
        one_of(self, "values", "factor", optional=True)
        return self


_SPECS: tuple[type[LawSpec], ...] = (
    NormalSpec,
    LognormalSpec,
    UniformSpec,
    PeakedSpec,
    BetaSpec,
    ExponentialSpec,
    ShapeScaleSpec,
    GumbelSpec,
    ExtremeValueSpec,
    Pearson3Spec,
    LogPearson3Spec,
    StudentSpec,
    DiscreteSpec,
    TableSpec,
)
LAW_SPECS = {name: spec for spec in _SPECS for name in get_args(spec.__annotations__["dist"])}
LAW_SCHEMA = {"title": "distribution", "type": "object"}
"""Stands for any law in the JSON Schema, until the schema is put together."""


def to_law(value: Any) -> LawSpec:
    if isinstance(value, LawSpec):
        return value
    if not isinstance(value, dict) or "dist" not in value:
        raise Invalid("a distribution needs the key dist", "Write it as {dist: normal, mean: 10, sd: 2}.")
    name = str(value["dist"])
    if name not in LAW_SPECS:
        raise Invalid("there is no such law", suggest(name, LAW_SPECS), "dist")
    return LAW_SPECS[name].model_validate(value)


Distribution = Annotated[
    LawSpec, *read_as(lambda value, info: to_law(in_unit_of_key(value, info)), LAW_SCHEMA)
]
