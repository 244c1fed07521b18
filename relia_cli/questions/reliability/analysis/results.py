"""The keys under `results.reliability`."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated

from relia_cli.model import Samples
from relia_cli.probability.reliability.problem import Estimate
from relia_cli.questions.learnt import Learnt
from relia_cli.questions.method_spec import MethodName
from relia_cli.typed import Among, InputName, Interval, inline, internal, optional


@dataclass(frozen=True)
class DesignPoint:
    beta: float
    """Its distance from the origin of standard normal space."""
    design_point: dict[InputName, float]
    """The value of each uncertain input there."""


@dataclass(frozen=True)
class BestEstimate:
    pf: float
    """The probability of failure as far as the method had got. It is no answer."""
    interval: Interval | None
    """Its interval, where the method has one."""


def best_estimate(estimate: Estimate) -> BestEstimate | None:
    is_learnt = math.isfinite(estimate.pf) and (estimate.pf > 0 or estimate.interval)
    return BestEstimate(estimate.pf, estimate.interval) if estimate.failure and is_learnt else None


@dataclass(frozen=True)
class Given:
    given_probability: float | None
    """The probability of what is given."""
    given_probability_interval: Interval | None
    """Its interval."""
    prior_pf: float | None
    """The probability of failure without that knowledge."""
    prior_pf_interval: Interval | None
    """Its interval."""


@dataclass(frozen=True)
class Failure:
    """One method's answer."""

    pf: float | None
    """The probability of failure; null where the method has no answer."""
    beta: float | None
    """The reliability index: pf as a standard normal score."""
    interval: Interval | None
    """The interval of pf; null for an approximation."""
    cov: float | None
    """The standard error of pf, over pf."""
    calls: int
    """The model runs that the method took."""
    converged: bool
    """Whether the method has an answer."""
    given: Given | None = inline()
    """What the probability is conditional on."""
    best_estimate: BestEstimate | None = optional()
    """What a method without an answer had learnt."""
    method: str | None = optional()
    """The method that auto chose."""
    reason: str | None = optional()
    """Why auto chose it."""
    centres: int | None = optional()
    """The centres of failure that importance sampling drew around."""
    pf_hohenbichler: float | None = optional()
    """SORM's pf by Hohenbichler's formula."""
    pf_tvedt: float | None = optional()
    """SORM's pf by Tvedt's formula."""
    leading_mode: str | None = optional()
    """The mode of a system that the design point belongs to."""
    design_point: dict[InputName, float] | None = optional()
    """The most likely inputs at which failure occurs."""
    other_design_points: list[DesignPoint] | None = optional()
    """Further regions of failure, which an approximation's pf leaves out."""
    influence: dict[InputName, float] | None = optional()
    """Each input's share at the design point: alpha squared, summing to 1."""
    estimate: Estimate = internal()
    planes: Mapping[str, Estimate] = internal()
    """The modes that an approximation of a system is built from."""
    event: dict[str, float] | None = internal()
    """The most likely run that failed."""


@dataclass(frozen=True)
class Component:
    pf: float | None
    """The probability that this mode fails, whatever the others do."""
    beta: float | None
    """Its reliability index."""
    interval: Interval | None
    """The interval of pf, from sampling."""
    method: str
    """form where sampling confirms it, else the sampling method."""
    calls: int
    """The model runs that the mode took."""
    converged: bool
    """Whether the mode has an answer."""
    best_estimate: BestEstimate | None = optional()
    """What had been learnt of a mode without an answer."""
    estimate: Estimate = internal()


@dataclass(frozen=True)
class Bounds:
    wide: Interval
    """Cornell's bounds on the system's pf, from its modes alone."""
    narrow: Interval | None
    """Ditlevsen's bounds, from pairs of modes taken as planes."""


@dataclass(frozen=True)
class Boundary:
    """Points in the plane of two variables."""

    cloud: Samples
    line: Samples
    design_points: Samples


@dataclass(frozen=True)
class Reliability:
    methods: dict[MethodName, Failure] = inline()
    """The answer of each method."""
    components: dict[Annotated[str, Among("mode")], Component] | None = optional()
    """Each failure mode of a system alone."""
    bounds: Bounds | None = optional()
    """Bounds of a plain series or parallel system."""
    calls: int | None = optional()
    """For a system, the model runs of all the methods and modes together."""
    best_method: MethodName | None = internal()
    """The most trusted method that has an answer."""
    rarest: float = internal()
    """The smallest probability that the answer speaks of."""
    disagreeing: list[MethodName] = internal()
    misses_bounds: bool = internal()
    """The sampled probability lies outside the bounds, by more than chance explains."""
    boundary: Boundary | None = internal()
    learnt: Learnt | None = internal()

    @property
    def best(self) -> Failure | None:
        return self.methods[self.best_method] if self.best_method else None

    @property
    def events(self) -> dict[str, dict[str, float]]:
        """The uncertain inputs of each design event, by a readable name."""
        events = {
            f"{method.upper()} design point": item.design_point
            for method, item in self.methods.items()
            if item.design_point
        }
        return events or ({"likeliest failure": self.best.event} if self.best and self.best.event else {})
