"""The keys under `results.exceedance`."""

from dataclasses import dataclass

from relia_cli.probability.reliability.problem import Estimate
from relia_cli.questions.method_spec import MethodName
from relia_cli.typed import InputName, Interval, inline, internal, optional


@dataclass(frozen=True)
class Level:
    level: float
    """The level that was asked for."""
    probability: float | None
    """The chance that it is exceeded in a year."""
    interval: Interval | None
    """The interval of that chance."""
    return_period: float | None
    """One over that chance, in years."""
    return_period_interval: Interval | None
    """The interval of the return period."""
    probability_per_event: float | None
    """The chance that one event exceeds the level."""
    cov: float | None
    """The standard error of the chance per event, over that chance."""
    converged: bool
    """Whether the method has an answer at this level."""
    event: dict[InputName, float] | None
    """The most likely inputs that reach the level."""
    estimate: Estimate = internal()


@dataclass(frozen=True)
class ReturnLevel:
    return_period: float
    """The years that were asked for."""
    level: float | None
    """The level that is exceeded with a chance of one over the return period in a year."""
    interval: Interval | None
    """The interval of that level."""
    cov: float | None
    """The standard error of the level's chance, over that chance."""
    converged: bool
    """Whether the method has an answer at this period."""
    event: dict[InputName, float] | None
    """The most likely inputs that reach the level."""
    estimate: Estimate = internal()


@dataclass(frozen=True)
class FrequencyCurve:
    """One method's answer."""

    levels: list[Level]
    """The return period of each level."""
    return_levels: list[ReturnLevel]
    """The level of each return period."""
    calls: int
    """The model runs that the method took."""
    converged: bool
    """Whether the method has an answer at every point."""
    method: str | None = optional()
    """The method that auto chose."""
    reason: str | None = optional()
    """Why auto chose it."""

    @property
    def points(self) -> list[Level | ReturnLevel]:
        return [*self.levels, *self.return_levels]


@dataclass(frozen=True)
class Exceedance:
    methods: dict[MethodName, FrequencyCurve] = inline()
    """The curve of each method."""
    output: str = internal()
    best_method: MethodName | None = internal()
    """The most trusted method that has an answer at every point."""
    rarest: float = internal()
    """The smallest probability that the answer speaks of."""
    disagreeing: dict[tuple[MethodName, MethodName], list[int]] = internal()
    """The points of the curve at which two methods lie apart."""

    @property
    def best(self) -> FrequencyCurve | None:
        return self.methods[self.best_method] if self.best_method else None

    @property
    def events(self) -> dict[str, dict[str, float]]:
        """The uncertain inputs of each design event, by a readable name."""
        points: list[Level | ReturnLevel] = [*self.best.return_levels, *self.best.levels] if self.best else []
        return {
            f"{point.return_period:,.5g} years": point.event
            for point in points
            if point.event and point.return_period
        }
