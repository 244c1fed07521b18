"""The options side by side, doing nothing among them."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np

from relia_cli.kinds.acb.analysis.sequences import Realised
from relia_cli.kinds.acb.analysis.switching import SwitchingValue
from relia_cli.kinds.acb.model import npv_of, prefix_of
from relia_cli.model import FloatArray
from relia_cli.probability.estimates import share_interval, spread
from relia_cli.typed import Interval, inline, internal, optional


@dataclass(frozen=True)
class Chances:
    mean_npv: float
    """The mean NPV over the samples."""
    mean_npv_interval: Interval
    """Its interval."""
    loss_probability: float
    """The share of the samples with an NPV below 0."""
    loss_probability_interval: Interval
    """Its interval."""
    never_pays_back_probability: float
    """The share of the samples in which it never pays back."""
    never_pays_back_probability_interval: Interval
    """Its interval."""
    best_probability: float
    """The share of the samples in which no other project has a higher NPV, be it a loss."""
    best_probability_interval: Interval
    """Its interval."""
    best_and_pays_probability: float
    """The share of the samples in which it also beats doing nothing."""
    best_and_pays_probability_interval: Interval
    """Its interval."""
    central_npvs: tuple[float, float] = internal()
    """Nine samples in ten lie between these."""


@dataclass(frozen=True, kw_only=True)
class Option:
    npv: float
    """The nominal net present value."""
    internal_rate: float | None
    """The discount rate at which the nominal NPV is 0; null where there is none, or more than one."""
    switching_values: list[SwitchingValue]
    """For each uncertain number, where the nominal NPV is 0; the most likely first."""
    chances: Chances | None = inline()
    """With samples of `uncertainty`."""
    realised: Realised | None = optional()
    """The NPV when the floods are drawn year by year."""
    rates: list[float] = internal()
    """Every rate at which the nominal NPV is 0."""


@dataclass(frozen=True)
class Decision:
    best_option: str | None
    """The project with the highest NPV; null where doing nothing is best."""
    basis: Literal["mean", "nominal"]
    """Which NPV that is: the mean, wherever the uncertainty was asked for."""
    none_pays_probability: float | None = optional()
    """The share of the samples in which doing nothing is best."""
    none_pays_probability_interval: Interval | None = optional()
    """Its interval."""
    npvs: dict[str, float] = internal()
    """Of each project, on that basis."""
    is_close: bool = internal(False)
    """Whether the samples are too few to tell the best option from the next."""

    @property
    def leader(self) -> str:
        """The best project, even where it loses."""
        return max(self.npvs, key=self.npvs.__getitem__)


def decide(npvs: dict[str, float], basis: Literal["mean", "nominal"]) -> Decision:
    leader = max(npvs, key=npvs.__getitem__)
    return Decision(leader if npvs[leader] > 0 else None, basis, npvs=npvs)


def weigh(
    projects: list[str], outputs: Mapping[str, FloatArray], confidence: float
) -> tuple[Decision, dict[str, Chances]]:
    npvs = np.array([outputs[npv_of(name)] for name in projects])
    count, highest = npvs.shape[1], npvs.max(axis=0)

    def share(hits: FloatArray) -> tuple[float, Interval]:
        total = float(np.sum(hits))
        return total / count, share_interval(round(total), count, confidence)

    # Equal options share the credit.
    credits = (npvs == highest) / (npvs == highest).sum(axis=0)
    chances = {}
    for name, own, credit in zip(projects, npvs, credits, strict=True):
        mean, (low, high) = spread(own, confidence), np.quantile(own, (0.05, 0.95))
        payback = outputs.get(f"{prefix_of(name)}payback_years")
        chances[name] = Chances(
            mean.mean,
            mean.mean_interval,
            *share(own < 0),
            *share(own < 0 if payback is None else np.isinf(payback)),
            *share(credit),
            *share(credit * (own > 0)),
            central_npvs=(low, high),
        )
    means = {name: own.mean_npv for name, own in chances.items()}
    best, second = np.argsort([*means.values(), 0.0])[:-3:-1]
    first, other = (npvs[place] if place < len(npvs) else np.zeros(count) for place in (best, second))
    lead, (none_pays, interval) = spread(first - other, confidence), share(highest <= 0)
    return Decision(
        decide(means, "mean").best_option,
        "mean",
        none_pays_probability=none_pays,
        none_pays_probability_interval=interval,
        npvs=means,
        is_close=lead.mean_interval[0] < 0,
    ), chances
