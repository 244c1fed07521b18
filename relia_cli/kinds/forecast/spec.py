from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from relia_cli.study.context import FileSpec
from relia_cli.study.quantity import AS_OTHER, AS_QUANTITY, OTHER_IF_LIST
from relia_cli.study.spec import (
    Correlation,
    Expression,
    Invalid,
    Name,
    Number,
    Spec,
    Study,
    Text,
    Usual,
    key,
    one_of,
)

_A_FRACTION = Usual(0.005, 2, too_high="Give a fraction: 0.2 for 20%.")
FUNCTIONS = {
    "sum": "resistance - (r + f)",
    "r_minus_f": "resistance - (r - f)",
    "f_minus_r": "resistance - (f - r)",
    "product": "resistance - r * f",
    "ratio": "resistance - f / r",
}


class ErrorSpec(FileSpec):
    file: Text | None = key(
        "Pairs of observed and forecast values; the error is forecast minus observed.", None
    )
    observed: Text | None = key("Its column of observations; one whose name starts so if left out.", None)
    forecast: Text | None = key("Its column of forecasts; one whose name starts so if left out.", None)
    mean: Number | None = key("Of the error, instead of a file.", None, label="mean error")
    sd: Number | None = key("Of the error, instead of a file.", None, gt=0, label="sd of the error")
    unit: Text = key("Of mean, sd and threshold, for the report; pairs have that of the observations.", "")
    threshold: Number | None = key(
        "The largest acceptable error; for pairs it may follow from threshold_fraction.",
        None,
        gt=0,
        label="acceptable error",
    )

    @model_validator(mode="after")
    def _pairs_or_moments(self) -> Self:
        one_of(self, "file", "mean")
        one_of(self, "file", "sd")
        if self.file is None and self.threshold is None:
            raise Invalid(
                "this is missing", "Without observations, give the acceptable error itself.", "threshold"
            )
        return self


class PerformanceSpec(Spec):
    resistance: Number | None = key(
        "Of the performance functions; the product of the two thresholds if left out.", None, gt=0
    )
    formulas: dict[Name, Expression] = key(
        "Your own, of the errors by name (or r and f) and resistance; failure is 0 or less.",
        {},
        max_length=20,
    )
    correlations: list[Correlation] = key("Values to sweep.", [-0.8, -0.4, 0, 0.4, 0.8], max_length=50)
    resistance_factors: list[Annotated[Number, Field(gt=0)]] = key(
        "Multiples of the resistance to sweep.", [0.25, 0.5, 1, 2, 4], max_length=50
    )
    target_cov: Number = key(
        "Of your own functions, which are sampled; the sweeps take three times this.", 0.01, ge=0.001, lt=0.3
    )


class ForecastStudy(Study):
    kind: Literal["forecast"]
    errors: dict[Name, ErrorSpec] = key("The forecast errors, by name.", min_length=1, max_length=12)
    threshold_fraction: Number = key(
        "The threshold is this times the sd of the observed values.", 0.2, gt=0, usual=_A_FRACTION
    )
    qualified_fraction: Number = key(
        "A forecast within this share of the observed value qualifies.", 0.2, gt=0, usual=_A_FRACTION
    )
    correlation: (
        Annotated[
            Annotated[Correlation, AS_QUANTITY] | Annotated[list[tuple[str, str, Correlation]], AS_OTHER],
            OTHER_IF_LIST,
        ]
        | None
    ) = key("Between all errors, or rows of [error, error, correlation]; else from pairs in one file.", None)
    performance: PerformanceSpec = key("The performance functions of the first two errors.", {})
