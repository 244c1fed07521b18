"""The keys under `results.exceedance`."""

from dataclasses import dataclass

from relia_cli.probability.reliability.problem import Estimate
from relia_cli.questions.learnt import Learnt
from relia_cli.questions.method_spec import MethodName
from relia_cli.typed import InputName, Interval, inline, internal, optional


@dataclass(frozen=True)
class BestChance:
    probability: float
    """The yearly chance as far as the method had got. It is no answer."""
    interval: Interval | None
    """Its interval, where the method has one."""


@dataclass(frozen=True)
class BestLevel:
    level: float
    """The level as far as the method had got. It is no answer."""
    interval: Interval | None
    """Its interval, where the method has one."""


@dataclass(frozen=True)
class BestMean:
    mean: float
    """The yearly mean as far as the method had got. It is no answer."""
    interval: Interval | None
    """Its interval."""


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
    best_estimate: BestChance | None = optional()
    """What a method without an answer had learnt."""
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
    best_estimate: BestLevel | None = optional()
    """What a method without an answer had learnt."""
    estimate: Estimate = internal()


@dataclass(frozen=True)
class YearlyMean:
    mean: float | None
    """The mean of the output's sum over a year; null where the method has no answer."""
    mean_interval: Interval | None
    """The interval of that mean."""
    best_estimate: BestMean | None = optional()
    """What a method without an answer had learnt of the mean."""
    any_loss: Estimate = internal()
    """The chance that one event has a loss. It also holds why there is no mean, and the doubts."""


@dataclass(frozen=True)
class Verdict:
    within_limit: bool | None
    """Whether the curve stays under the whole of `limit`; null where the method cannot tell."""
    nearest: ReturnLevel = internal()
    """The point that lies highest beside the limit, or one without an answer."""
    allowed: float = internal()
    """The level of the limit there."""
    is_close: bool = internal()
    """The curve's interval reaches to the other side."""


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
    yearly: YearlyMean | None = inline()
    """The yearly mean, where it is asked for."""
    verdict: Verdict | None = inline()
    """The curve beside the limit, where there is one."""
    method: str | None = optional()
    """The method that auto chose."""
    reason: str | None = optional()
    """Why auto chose it."""
    traced: list[ReturnLevel] = internal()
    """Further points, close enough together to draw the curve of a loss and to hold it to its limit."""

    @property
    def points(self) -> list[Level | ReturnLevel]:
        return [*self.levels, *self.return_levels]

    @property
    def longest(self) -> ReturnLevel | None:
        return max(self.return_levels, key=lambda point: point.return_period, default=None)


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
    learnt: Learnt | None = internal()
    idle: list[str] = internal()
    """The variables that do not move the output at the event of the longest return period."""

    @property
    def best(self) -> FrequencyCurve | None:
        return self.methods[self.best_method] if self.best_method else None

    @property
    def means(self) -> dict[MethodName, YearlyMean]:
        return {method: curve.yearly for method, curve in self.methods.items() if curve.yearly}

    @property
    def means_disagree(self) -> bool:
        ends = [item.mean_interval for item in self.means.values() if item.mean and item.mean_interval]
        return bool(ends) and max(lower or 0 for lower, _ in ends) > min(upper or 0 for _, upper in ends)

    @property
    def events(self) -> dict[str, dict[str, float]]:
        """The uncertain inputs of each design event, by a readable name."""
        if not self.best:
            return {}
        nearest = self.best.verdict.nearest.event if self.best.verdict else None
        points: list[Level | ReturnLevel] = [*self.best.return_levels, *self.best.levels]
        events = {
            f"{float(f'{point.return_period:.5g}'):,.12g} years": point.event
            for point in points
            if point.event and point.return_period
        }
        return events | ({"nearest the limit": nearest} if nearest else {})
