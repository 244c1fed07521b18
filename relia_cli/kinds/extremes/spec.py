from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from relia_cli.probability.extremes.fitting import Estimator
from relia_cli.study.context import FileSpec
from relia_cli.study.spec import Count, Invalid, Number, OneOrMore, Spec, Study, Text, Usual, key

LawName = Literal["gumbel", "gev", "lognormal", "pearson3", "log_pearson3", "gpd", "exponential"]
SamplingMethod = Literal["given", "annual_maxima", "peaks_over_threshold"]
LAWS_OF_PEAKS = ("gpd", "exponential")


class RecordSpec(FileSpec):
    file: Text = key("Path of the record.")
    time: Text | None = key("Column of dates or years; found if there is one.", None)
    value: Text | None = key("Column of values; found if there is one.", None)


class SamplingSpec(Spec):
    method: SamplingMethod | None = key("Follows from the record's spacing if left out.", None)
    year_start_month: Count = key(
        "10 gives water years from October, named for the year of their end.", 1, ge=1, le=12
    )
    min_coverage: Number = key("A year with less of its time measured is left out.", 0.8, ge=0, le=1)
    threshold: Number | None = key("Peaks lie above it; for minima, below.", None)
    separation_d: Number = key(
        "Exceedances further apart are separate peaks; 0 keeps them all.",
        7,
        ge=0,
        usual=Usual(0, 200, too_high="It is in days, not hours."),
    )
    extreme: Literal["high", "low"] | None = key("The same as `extreme` at the top.", None)

    @model_validator(mode="after")
    def _threshold_with_peaks(self) -> Self:
        if self.method and (self.method == "peaks_over_threshold") != (self.threshold is not None):
            raise Invalid(
                "a threshold and peaks_over_threshold need each other",
                "Give both; censor_below fits the tail of maxima.",
                "threshold",
            )
        return self


class AnalysisSpec(Spec):
    sampling: SamplingSpec = key("How the extremes are taken from the record.", {})
    extreme: Literal["high", "low"] = key("Maxima or minima.", "high")
    distributions: Annotated[list[LawName], OneOrMore] | None = key(
        "gumbel and gev if left out; over a threshold, gpd and exponential.", None, min_length=1
    )
    estimator: Estimator = key("Maximum likelihood, L-moments or moments.", "mle")
    interval_method: Literal["bootstrap", "profile", "delta"] = key(
        "How the intervals of the levels are found.", "bootstrap"
    )
    bootstrap_samples: Count = key("Refits of the bootstrap.", 1000, ge=100, le=1_000_000)
    return_periods: Annotated[list[Annotated[Number, Field(gt=0, le=1e9)]], OneOrMore] = key(
        "In years.", [10, 100, 1000], min_length=1, max_length=200
    )
    censor_below: Number | None = key("Maxima under this count only as being under it.", None)
    trend: Literal["location"] | None = key("Makes the location linear in time.", None)
    reference_year: Number | None = key(
        "Year of the levels under a trend; the record's last if left out.", None
    )

    @property
    def is_over_threshold(self) -> bool:
        return self.sampling.threshold is not None

    @property
    def sign(self) -> int:
        return -1 if "low" in (self.extreme, self.sampling.extreme) else 1

    @property
    def laws(self) -> list[str]:
        return list(
            dict.fromkeys(
                self.distributions or (LAWS_OF_PEAKS if self.is_over_threshold else ("gumbel", "gev"))
            )
        )

    @model_validator(mode="after")
    def _compatible(self) -> Self:
        for law in self.laws:
            if (law in LAWS_OF_PEAKS) != self.is_over_threshold:
                raise Invalid(
                    f"{law} does not fit this sampling",
                    "gpd and exponential go with a threshold, the others with yearly maxima.",
                    "distributions",
                )
        options = {
            "censor_below": self.censor_below is not None,
            "trend": self.trend,
            "interval_method": self.interval_method != "bootstrap",
        }
        for name in (name for name, is_used in options.items() if is_used):
            if self.estimator != "mle":
                raise Invalid("this needs the likelihood", "Use estimator: mle, or remove it.", name)
            if self.is_over_threshold and name != "interval_method":
                raise Invalid("this applies to yearly maxima only", "Remove it, or the threshold.", name)
        if self.censor_below is not None and self.sign < 0:
            raise Invalid(
                "this fits the upper tail, and so not minima",
                "Use peaks under a threshold instead.",
                "censor_below",
            )
        if self.reference_year is not None and not self.trend:
            raise Invalid(
                "this has no effect without a trend", "Add trend: location, or remove it.", "reference_year"
            )
        if not self.is_over_threshold and min(self.return_periods) <= 1:
            raise Invalid(
                "a return period of yearly maxima must be above 1",
                "Give years, not probabilities.",
                "return_periods",
            )
        return self


class ExtremesStudy(AnalysisSpec, Study):
    kind: Literal["extremes"]
    data: RecordSpec = key("The measured record.")
