"""What a frequency analysis finds. Levels are in the record's unit."""

from dataclasses import dataclass
from typing import Annotated

from relia_cli.kinds.extremes.build import ExcludedYear, Record
from relia_cli.kinds.extremes.spec import AnalysisSpec, SamplingMethod
from relia_cli.probability.extremes.fitting import Fit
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
    """Number of years that they stand for."""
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
    uncensored_return_levels: list[Level] | None = optional()
    """Those of the same law without `censor_below`."""
    reference_year: float | None = optional()
    """The year of the location and the levels, under a trend."""
    trend_test: Significance | None = optional()
    """The likelihood ratio against no trend."""
    fit: Fit | None = internal(None)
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
class Analysis:
    sample: SampleSummary
    """The extremes that were fitted."""
    fits: dict[FittedLaw, LawFit]
    """The fit of each law."""
    best_law: str | None
    """The law with the lowest AIC."""
    diagnostics: Diagnostics
    """Tests of what the fits assume."""
    spec: AnalysisSpec = internal()
    record: Record = internal()
    contenders: list[str] = internal()
    """The laws that the record cannot tell from the best, and that one."""

    @property
    def fitted(self) -> dict[str, Fit]:
        return {law: entry.fit for law, entry in self.fits.items() if entry.fit}
