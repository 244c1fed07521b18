"""The keys under `results.uncertainty`."""

from dataclasses import dataclass
from typing import Annotated, Literal

from relia_cli.engine.experiment import Runs
from relia_cli.typed import Among, Interval, OutputName, internal

Quantile = Literal["p01", "p05", "p10", "p25", "p50", "p75", "p90", "p95", "p99"]


@dataclass(frozen=True)
class Bin:
    from_: float
    to: float
    centre: float
    share: float
    cumulative: float


@dataclass(frozen=True)
class Statistics:
    """One output over the samples."""

    mean: float | None
    """The mean; null where some samples are infinite."""
    mean_interval: Interval | None
    """The interval of the mean."""
    sd: float | None
    """The standard deviation."""
    sd_interval: Interval | None
    """The interval of the standard deviation."""
    min: float | None
    """The lowest sample."""
    max: float | None
    """The highest sample."""
    quantiles: dict[Quantile, float | None]
    """The value that so many samples in a hundred stay under."""
    quantiles_interval: dict[Quantile, Interval]
    """The interval of each quantile."""
    histogram: list[Bin] = internal()
    infinite_share: float = internal()
    tail_dominates: bool = internal()
    """A few samples make most of the variance, or are all that differ from the rest."""


@dataclass(frozen=True)
class Moments:
    """One output by point estimates."""

    mean: float | None
    """The approximate mean."""
    sd: float | None
    """The approximate standard deviation."""
    has_negative_variance: bool = internal()


@dataclass(frozen=True)
class Event:
    probability: float
    """The share of the samples in which the condition holds."""
    interval: Interval
    """The interval of that share."""
    condition: str
    """The condition, as the study gives it."""


@dataclass(frozen=True)
class LeftOut:
    """The rare samples with an impossible input."""

    count: int
    example: dict[str, float]


@dataclass(frozen=True)
class Uncertainty:
    samples: int
    """The model runs behind the statistics."""
    design: str
    """Where the samples went."""
    outputs: dict[OutputName, Statistics | Moments]
    """The spread of each output."""
    events: dict[Annotated[str, Among("event")], Event]
    """The chance of each condition."""
    runs: Runs | None = internal(None)
    """The samples, which a kind may analyse further; None for point estimates."""
    nominal: dict[str, float] = internal()
    missed: list[str] = internal()
    """The outputs that are the same in every sample, and yet not constant."""
    left_out: LeftOut | None = internal(None)

    @property
    def statistics(self) -> dict[str, Statistics]:
        """The outputs, where they were sampled; empty for point estimates."""
        return {name: item for name, item in self.outputs.items() if isinstance(item, Statistics)}
