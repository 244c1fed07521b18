from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from relia_cli.kinds.extremes.spec.evidence import (
    CovariatesSpec,
    HistorySpec,
    RegionalSkewSpec,
    ShapePriorSpec,
)
from relia_cli.study.context import FileSpec
from relia_cli.study.spec import Count, Invalid, Number, OneOrMore, Spec, Study, Text, Usual, key

LawName = Literal[
    "gumbel", "gev", "generalized_logistic", "lognormal", "pearson3", "log_pearson3", "gpd", "exponential"
]
SamplingMethod = Literal["given", "annual_maxima", "peaks_over_threshold"]
ReturnPeriods = Annotated[list[Annotated[Number, Field(gt=0, le=1e9)]], OneOrMore]
LAWS_OF_PEAKS = ("gpd", "exponential")

_LAWS_WITH_SHAPE = ("gev", "generalized_logistic", "pearson3", "log_pearson3")
_OF_CENSORED_YEARS = ("mle", "ema", "bayes")
_ESTIMATORS_OF = {
    "censor_below": _OF_CENSORED_YEARS,
    "low_outliers": _OF_CENSORED_YEARS,
    "history": _OF_CENSORED_YEARS,
    "trend": ("mle",),
    "covariates": ("mle",),
    "regional_skew": ("ema", "bayes"),
    "shape_prior": ("bayes",),
}
"""The keys for yearly extremes alone, and the estimators that can use each."""


class RecordSpec(FileSpec):
    file: Text = key("Path of the record.", label="record")
    time: Text | None = key(
        "Column of dates or years; found if there is one. `none` says that there is none.",
        None,
        label="column of times",
    )
    value: Text | None = key("Column of values; found if there is one.", None, label="column of values")


class SamplingSpec(Spec):
    method: SamplingMethod | None = key(
        "Follows from the record's spacing if left out.", None, label="way of sampling"
    )
    year_start_month: Count = key(
        "10 gives water years from October, named for the year of their end.",
        1,
        ge=1,
        le=12,
        label="first month of the year",
    )
    min_coverage: Number = key(
        "A year with less of its time measured is left out.",
        0.8,
        ge=0,
        le=1,
        label="least share of a year measured",
    )
    threshold: Number | None = key(
        "Peaks lie above it; for minima, below.", None, label="threshold of the peaks"
    )
    separation_d: Number = key(
        "Exceedances further apart are separate peaks; 0 keeps them all.",
        7,
        ge=0,
        label="separation of peaks",
        usual=Usual(0, 200, too_high="It is in days, not hours."),
    )
    years: Number | None = key(
        "Length of a record over a threshold, where its dates do not tell it.",
        None,
        gt=0,
        label="length of the record",
        usual=Usual(1, 1000, too_high="It is a length in years, not a date."),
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
        if self.years is not None and self.threshold is None:
            raise Invalid("this needs a threshold", "Years around yearly maxima go under history.", "years")
        return self


class AnalysisSpec(Spec):
    sampling: SamplingSpec = key("How the extremes are taken from the record.", {})
    extreme: Literal["high", "low"] = key("Maxima or minima.", "high")
    distributions: Annotated[list[LawName], OneOrMore] | None = key(
        "gumbel and gev if left out; over a threshold, gpd and exponential; "
        "under ema or with a regional skew, log_pearson3.",
        None,
        min_length=1,
        label="laws",
    )
    estimator: Literal["mle", "lmoments", "moments", "ema", "bayes"] = key(
        "Maximum likelihood, L-moments, moments, the expected moments of Bulletin 17C, or Bayes.", "mle"
    )
    interval_method: Literal["bootstrap", "profile", "delta"] | None = key(
        "How the intervals are found; bootstrap if left out. ema and bayes have their own.", None
    )
    bootstrap_samples: Count = key("Refits of the bootstrap.", 1000, ge=100, le=1_000_000)
    posterior_samples: Count = key("Draws of the parameters under bayes.", 100_000, ge=1000, le=5_000_000)
    return_periods: ReturnPeriods = key(
        "In years.", [10, 100, 1000], min_length=1, max_length=200, label="return periods in years"
    )
    levels: Annotated[list[Number], OneOrMore] = key(
        "Levels whose return periods are wanted, in the record's unit.",
        [],
        max_length=200,
        label="levels asked about",
    )
    censor_below: Number | None = key(
        "Maxima under this count only as being under it.", None, label="level under which maxima are censored"
    )
    low_outliers: Literal["mgbt", "none"] | None = key(
        "mgbt censors the low floods that the multiple Grubbs-Beck test finds; the default under ema.", None
    )
    history: HistorySpec | None = key("What is known of the years outside the record.", None)
    regional_skew: RegionalSkewSpec | None = key("Weighed against the record's, for log_pearson3.", None)
    shape_prior: ShapePriorSpec | None = key("A normal prior of the shape, under bayes.", None)
    trend: Literal["location"] | None = key("Makes the location linear in time.", None)
    reference_year: Number | None = key(
        "Year of the levels under a trend; the record's last if left out.", None
    )
    covariates: CovariatesSpec | None = key("Columns of the record on which the law depends.", None)

    @property
    def is_over_threshold(self) -> bool:
        return self.sampling.threshold is not None

    @property
    def sign(self) -> int:
        return -1 if "low" in (self.extreme, self.sampling.extreme) else 1

    @property
    def laws(self) -> list[str]:
        if self.distributions:
            return list(dict.fromkeys(self.distributions))
        if self.is_over_threshold:
            return list(LAWS_OF_PEAKS)
        return ["log_pearson3"] if self.estimator == "ema" or self.regional_skew else ["gumbel", "gev"]

    @property
    def intervals(self) -> str:
        """The interval method, or the estimator that has its own."""
        return self.estimator if self.estimator in ("ema", "bayes") else self.interval_method or "bootstrap"

    @property
    def reads_bounds(self) -> bool:
        return self.estimator in _OF_CENSORED_YEARS and not self.is_over_threshold

    @property
    def tests_low_outliers(self) -> bool:
        is_default = self.low_outliers is None and self.estimator == "ema" and self.censor_below is None
        return is_default or self.low_outliers == "mgbt"

    @model_validator(mode="after")
    def _keys_suit_the_estimator(self) -> Self:
        used = [name for name in _ESTIMATORS_OF if getattr(self, name) not in (None, "none")]
        for name in used:
            if self.is_over_threshold:
                raise Invalid("this applies to yearly maxima only", "Remove it, or the threshold.", name)
            if self.estimator not in _ESTIMATORS_OF[name]:
                remedy = f"Use estimator: {' or '.join(_ESTIMATORS_OF[name])}, or remove it."
                raise Invalid(f"the estimator {self.estimator} cannot use this", remedy, name)
            if self.sign < 0 and _ESTIMATORS_OF[name] == _OF_CENSORED_YEARS:
                remedy = "Use peaks under a threshold instead."
                raise Invalid("this is for the upper tail, and so not for minima", remedy, name)
        if self.estimator in ("ema", "bayes"):
            if self.interval_method:
                raise Invalid(f"{self.estimator} has its own intervals", "Remove it.", "interval_method")
            if self.is_over_threshold or (self.estimator == "ema" and self.sign < 0):
                raise Invalid("this applies to yearly maxima only", "Use mle.", "estimator")
        elif self.estimator != "mle" and self.intervals != "bootstrap":
            raise Invalid("this needs the likelihood", "Use estimator: mle, or remove it.", "interval_method")
        return self

    @model_validator(mode="after")
    def _laws_suit(self) -> Self:
        for law in self.laws:
            if (law in LAWS_OF_PEAKS) != self.is_over_threshold:
                raise Invalid(
                    f"{law} does not fit this sampling",
                    "gpd and exponential go with a threshold, the others with yearly maxima.",
                    "distributions",
                )
            if self.estimator == "ema" and law != "log_pearson3":
                raise Invalid("ema fits log_pearson3 only", "Use mle or bayes for others.", "distributions")
        if self.regional_skew and "log_pearson3" not in self.laws:
            raise Invalid("this is for log_pearson3", "List it, or use shape_prior.", "regional_skew")
        without_prior = [law for law in self.laws if not (self.regional_skew and law == "log_pearson3")]
        if self.shape_prior and not set(without_prior) & set(_LAWS_WITH_SHAPE):
            raise Invalid("no law has a shape for this to act on", "Remove it, or add gev.", "shape_prior")
        return self

    @model_validator(mode="after")
    def _keys_agree(self) -> Self:
        if self.low_outliers == "mgbt" and self.censor_below is not None:
            raise Invalid("mgbt and censor_below each set the cut", "Keep one of them.", "low_outliers")
        if self.covariates and self.history:
            raise Invalid("the years of a history have no covariates", "Keep one of the two.", "covariates")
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
        threshold = self.sampling.threshold
        if threshold is not None and any(self.sign * (level - threshold) < 0 for level in self.levels):
            raise Invalid("a level does not pass the threshold", "The fit starts there.", "levels")
        return self


class ExtremesStudy(AnalysisSpec, Study):
    kind: Literal["extremes"]
    data: RecordSpec = key("The measured record.")
