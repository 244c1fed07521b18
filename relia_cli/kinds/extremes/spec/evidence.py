"""What a study may know beside the record's values."""

from itertools import pairwise
from typing import Annotated, Self

from pydantic import model_validator

from relia_cli.study.spec import Count, Invalid, Number, OneOrMore, Spec, Text, Usual, key


class PeriodSpec(Spec):
    first_year: Count = key("Its first year.", label="first year of the history")
    last_year: Count = key("Its last year.", label="last year of the history")
    threshold: Number = key(
        "A flood above this would have been noticed, in the record's unit.", label="threshold of the history"
    )
    exceedances: Count = key(
        "Floods known only to have passed it, beside those listed.", 0, ge=0, label="unlisted floods above it"
    )

    @model_validator(mode="after")
    def _rises(self) -> Self:
        if self.last_year < self.first_year:
            raise Invalid(f"lies before {self.first_year}", "Give the earlier year first.", "last_year")
        return self


class FloodSpec(Spec):
    year: Count = key("Its year, counted as the record's are.", label="year of a historical flood")
    value: Number | None = key("Its peak, in the record's unit.", None, label="its peak")
    lower: Number | None = key("The least that it was, instead of a value.", None, label="its least peak")
    upper: Number | None = key("The most that it was, instead of a value.", None, label="its greatest peak")

    @model_validator(mode="after")
    def _value_or_bounds(self) -> Self:
        if (self.value is None) == (self.lower is None and self.upper is None):
            raise Invalid("a flood needs a value or bounds", "Give value, or else lower, upper or both.")
        if self.lower is not None and self.upper is not None and self.upper < self.lower:
            raise Invalid(f"lies under the lower bound of the flood of {self.year}", "Swap them.", "upper")
        return self


class HistorySpec(Spec):
    periods: Annotated[list[PeriodSpec], OneOrMore] = key(
        "Times without a gauge, in which large floods would have been noticed.", []
    )
    floods: Annotated[list[FloodSpec], OneOrMore] = key("Floods that the record does not hold.", [])

    @model_validator(mode="after")
    def _apart(self) -> Self:
        for earlier, later in pairwise(sorted(self.periods, key=lambda period: period.first_year)):
            if later.first_year <= earlier.last_year:
                shared = f"{later.first_year} to {min(earlier.last_year, later.last_year)}"
                raise Invalid(f"two periods overlap, in {shared}", "Give each year one threshold.", "periods")
        return self


class RegionalSkewSpec(Spec):
    value: Number = key(
        "Skew of the logarithms in the region.", ge=-2, le=2, label="regional skew", usual=Usual(-1.2, 1.2)
    )
    mse: Number = key(
        "Its mean square error, the square of its standard error.",
        gt=0,
        label="mean square error of the regional skew",
        usual=Usual(0.01, 1, too_low="Published ones lie from some 0.05 to 0.4."),
    )


class ShapePriorSpec(Spec):
    mean: Number = key(
        "Of the shape, positive for a heavy tail; or of the skew.",
        gt=-2,
        lt=3,
        label="mean of the prior shape",
    )
    sd: Number = key("Its standard deviation.", gt=0, label="standard deviation of the prior shape")


class CovariatesSpec(Spec):
    location: Annotated[list[Text], OneOrMore] = key(
        "Columns in which the location is linear.", [], label="covariates of the location"
    )
    scale: Annotated[list[Text], OneOrMore] = key(
        "Columns in which the scale's logarithm is linear.", [], label="covariates of the scale"
    )
    at: dict[Text, Number] = key("Values at which the levels hold; by default the columns' means.", {})

    @property
    def columns(self) -> list[str]:
        return list(dict.fromkeys(self.location + self.scale))

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if not self.columns:
            raise Invalid("names no column", "Give location, scale or both.")
        for name in self.at:
            if name not in self.columns:
                raise Invalid("is not among the covariates", "List it under location or scale.", "at", name)
        return self
