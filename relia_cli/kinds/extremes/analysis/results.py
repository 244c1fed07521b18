"""What a frequency analysis finds. Levels are in the record's unit."""

from dataclasses import dataclass
from typing import Annotated

from relia_cli.kinds.extremes.build import ExcludedYear, Record
from relia_cli.kinds.extremes.spec import AnalysisSpec, SamplingMethod
from relia_cli.probability.extremes.bayes import Posterior
from relia_cli.probability.extremes.fitting import Fit
from relia_cli.probability.extremes.low_outliers import LowOutliers
from relia_cli.typed import Among, Interval, internal, optional

FittedLaw = Annotated[str, Among("law")]
ParameterName = Annotated[str, Among("law_parameter")]


@dataclass(frozen=True)
class SampleSummary:
    count: int
    """Number of extremes that the record gives."""
    min: float
    """The lowest of them."""
    max: float
    """The highest of them."""
    method: SamplingMethod
    """How they were taken from the record."""
    years: float
    """Number of years that they stand for, those of the history included."""
    censored_years: int | None = optional()
    """Number of years that are known only between bounds."""
    rate_per_year: float | None = optional()
    """Mean number of peaks over the threshold in a year."""
    excluded_years: list[ExcludedYear] | None = optional()
    """The years that were left out for their gaps."""


@dataclass(frozen=True)
class Level:
    return_period: float
    """In years."""
    level: float | None
    """The level of that period, in the record's unit; null without a fit."""


@dataclass(frozen=True)
class ReturnLevel(Level):
    interval: Interval | None
    """Of the level. A bound that the record does not give is null."""
    expected_probability: float | None = optional()
    """Under bayes, the posterior mean of the yearly chance of passing `level`."""
    predictive_level: float | None = optional()
    """Under bayes, the level at which that mean chance is one over the period."""


@dataclass(frozen=True)
class HeadlineLevel(Level):
    interval: Interval | None
    """The span of the intervals of the laws that fit about as well as the best."""


@dataclass(frozen=True)
class LevelPeriod:
    level: float
    """As asked, in the record's unit."""
    return_period: float | None
    """In years; null for a level that the law never reaches."""
    interval: Interval | None
    """The periods whose intervals hold this level. A bound that the record does not give is null."""


@dataclass(frozen=True)
class Significance:
    statistic: float | None
    """The statistic of the test."""
    p_value: float | None
    """The chance of so large a one, if there is no such effect."""


@dataclass(frozen=True)
class LawFit:
    parameters: dict[ParameterName, float] | None
    """With the names and signs of a variable's law."""
    log_likelihood: float | None
    """Of the record in its own unit; null if the law's bound leaves out a value."""
    aic: float | None
    """Akaike's criterion; lower is better."""
    anderson_darling: float | None
    """Misfit that weighs the tails; null where years are censored."""
    converged: bool
    """Whether the law could be fitted."""
    return_levels: list[ReturnLevel]
    """A row for each return period."""
    levels: list[LevelPeriod] | None = optional()
    """A row for each of the `levels`."""
    station_skew: float | None = optional()
    """Under ema, the skew without the regional one."""
    station_skew_mse: float | None = optional()
    """Its mean square error."""
    effective_samples: float | None = optional()
    """Under bayes, the number of independent draws that the weighted ones are worth."""
    uncensored_return_levels: list[Level] | None = optional()
    """Those of the same law without `censor_below`."""
    reference_year: float | None = optional()
    """The year of the location and the levels, under a trend."""
    trend_test: Significance | None = optional()
    """The likelihood ratio against no trend."""
    covariate_test: Significance | None = optional()
    """The likelihood ratio against no covariates."""
    fit: Fit | None = internal(None)
    posterior: Posterior | None = internal(None)
    failure: str = internal("")
    failed_refits: float = internal(0.0)
    """As a share of the bootstrap's."""
    curve: tuple[ReturnLevel, ...] = internal(())
    """At many periods, for a figure."""


@dataclass(frozen=True)
class Diagnostics:
    trend: Significance
    """The Mann-Kendall test; its statistic is Kendall's tau."""
    serial_dependence: Significance
    """The lag-1 autocorrelation, and Anderson's test of it."""


@dataclass(frozen=True)
class Headline:
    return_levels: list[HeadlineLevel]
    """The levels of the best law, with intervals that allow for the choice of law."""
    laws: list[str]
    """The laws whose AIC is within 2 of the lowest."""
    curve: tuple[HeadlineLevel, ...] = internal(())


@dataclass(frozen=True)
class LowFloods:
    """Low outliers that were fitted as they are."""

    found: LowOutliers
    law: str
    return_period: float
    change: float
    """The largest share by which censoring them moves a level, that of this law and period."""


@dataclass(frozen=True)
class Analysis:
    sample: SampleSummary
    """The extremes that were fitted."""
    headline: Headline
    """The answer."""
    fits: dict[FittedLaw, LawFit]
    """The fit of each law."""
    best_law: str | None
    """The law with the lowest AIC."""
    diagnostics: Diagnostics
    """Tests of what the fits assume."""
    low_outliers: LowOutliers | None = optional()
    """What the multiple Grubbs-Beck test found."""
    covariates_at: dict[Annotated[str, Among("covariate")], float] | None = optional()
    """The value of each covariate at which the parameters and the levels hold."""
    spec: AnalysisSpec = internal()
    record: Record = internal()
    low_floods: LowFloods | None = internal()

    @property
    def fitted(self) -> dict[str, Fit]:
        return {law: entry.fit for law, entry in self.fits.items() if entry.fit}
