"""Damage that a project seems to avoid, or to cause, only because it is written unlike the reference."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from relia_cli.display import label_of, number
from relia_cli.doubts import Doubt
from relia_cli.kinds.acb.model.inventory import Losses
from relia_cli.kinds.acb.model.zone import Zone
from relia_cli.kinds.acb.spec.floods import TailChoice
from relia_cli.model import FloatArray
from relia_cli.study.resolution import TOLERANCE


@dataclass(frozen=True)
class _Side:
    """A zone whose floods have return periods, in one sample."""

    word: str
    zone: Zone
    losses: Losses

    @cached_property
    def periods(self) -> FloatArray:
        return np.sort(self.zone.frequencies(self.losses.inputs)[0])

    @cached_property
    def damages(self) -> FloatArray:
        return self.zone.segments(self.losses.inputs).in_order(self.zone.flood_damages(self.losses)).ravel()

    @property
    def first_damage(self) -> float | None:
        given = self.zone.spec.first_damage_return_period
        return float(given(self.losses.inputs)[0]) if given else None

    def change(self, zone: Zone) -> float:
        """How much the annual damage rises if the zone is written as this other one."""
        return float(zone.annual_damage(self.losses)[0] - self.zone.annual_damage(self.losses)[0])

    def with_rule(self, key: str, other: "_Side") -> float:
        spec = self.zone.spec.model_copy(update={key: getattr(other.zone.spec, key)})
        chooser = other.zone if key == "tail" else self.zone
        return self.change(replace(self.zone, spec=spec, tail_variable=chooser.tail_variable))

    def without(self, periods: FloatArray) -> float:
        is_kept = ~np.isin(self.zone.frequencies(self.losses.inputs)[0], periods)
        floods = [flood for flood, kept in zip(self.zone.floods, is_kept, strict=True) if kept]
        return self.change(replace(self.zone, floods=floods)) if floods else np.inf


def review_pair(
    reference: Sequence[Zone], project: Sequence[Zone], losses: Losses, avoided: float, money: str
) -> Iterator[Doubt]:
    own = {zone.name: zone for zone in project}
    for zone in reference:
        damage = float(zone.annual_damage(losses)[0])
        least = max(TOLERANCE * abs(avoided), 1e-9 * damage)
        if zone.name not in own and own.keys() & {other.name for other in reference} and damage > least:
            yield Doubt(
                "floods_differ",
                f"The project has no floods for {zone.title}, so all of its {number(damage, money)} a year "
                "counts as avoided. List them, or write floods: [] there if none is left.",
            )
        elif zone.name in own and zone.has_return_periods and own[zone.name].has_return_periods:
            sides = _Side("reference", zone, losses), _Side("project", own[zone.name], losses)
            where = f" in the zone {label_of(zone.name)}" if zone.name else ""
            yield from _tails(*sides, least, where, money)
            for one, other in (sides, sides[::-1]):
                yield from _starts(one, other, least, where, money)
                yield from _omissions(one, other, least, where)


def _share(change: float, side: _Side, money: str) -> str:
    """What it does to the avoided damage that `side` lacks this much damage."""
    effect = change if side.word == "project" else -change
    amount = f"{number(abs(effect), money)} a year"
    return (
        f"That alone makes {amount} of avoided damage"
        if effect > 0
        else f"That alone hides {amount} of avoided damage"
    )


def _tails(reference: _Side, project: _Side, least: float, where: str, money: str) -> Iterator[Doubt]:
    changes = [project.with_rule("tail", reference)]
    # Rules that agree at their nominal choice still differ in the samples.
    for side, other in ((project, reference), (reference, project)):
        if isinstance(choice := other.zone.spec.tail, TailChoice) and choice != side.zone.spec.tail:
            for place in range(len(choice.values)):
                inputs = side.losses.inputs.with_columns({other.zone.tail_variable or "": np.full(1, place)})
                changes.append(replace(project, losses=Losses(inputs)).with_rule("tail", reference))
    change = max(filter(np.isfinite, changes), key=abs, default=0.0)
    if abs(change) > least:
        yield Doubt(
            "rules_differ",
            f"The project does not follow the reference's rule for the rarest floods{where}. "
            f"{_share(change, project, money)}. Give both the same tail.",
        )


def _starts(side: _Side, other: _Side, least: float, where: str, money: str) -> Iterator[Doubt]:
    """Whether `side` leaves out frequent floods that `other` counts."""
    own, theirs = side.periods[0], other.periods[0]
    if own > theirs:
        says_where_damage_starts = (side.first_damage or 0) > (other.first_damage or 0)
        if side.damages[0] and other.damages[other.periods < own].any() and not says_where_damage_starts:
            yield Doubt(
                "floods_differ",
                f"The two lists start at different floods{where}: the {other.word}'s at a return period of "
                f"{number(theirs)} years, and the {side.word}'s at {number(own)}, where it has damage "
                "already. Add its rarest flood with a damage of 0, or give it its own "
                "first_damage_return_period.",
            )
    elif side.first_damage is None and (other.first_damage or own) < own:
        change = side.with_rule("first_damage_return_period", other)
        if change > least:
            yield Doubt(
                "rules_differ",
                f"The {other.word} has damage from the {number(other.first_damage)}-year flood on{where}, "
                f"and the {side.word} none before its first listed flood. {_share(change, side, money)}. "
                f"Give the {side.word} a first_damage_return_period too.",
            )


def _omissions(side: _Side, other: _Side, least: float, where: str) -> Iterator[Doubt]:
    """Whether `side` skips floods of `other` after its first, so that its damage is on coarser lines."""
    is_shared = np.isin(side.periods, other.periods)
    if not is_shared.any():
        return
    is_same = np.allclose(
        side.damages[is_shared], other.damages[np.isin(other.periods, side.periods)], atol=0
    )
    skipped = []
    for period in np.setdiff1d(other.periods[other.periods > side.periods[0]], side.periods):
        after = int(np.searchsorted(side.periods, period))
        around = slice(after - 1, after + 1)
        # A project may well add floods around the one that it is designed for.
        is_telling = (
            is_shared[around].all() and side.damages[around].any() and (side.word == "project" or is_same)
        )
        if period > side.periods[-1] or is_telling:
            skipped.append(period)
    if skipped and abs(other.without(np.array(skipped))) > least:
        yield Doubt(
            "floods_differ",
            f"The {side.word} lacks the {other.word}'s floods of {', '.join(map(number, skipped[:8]))} "
            f"years{where}, so its damage there is a guess from its other floods, which moves the avoided "
            "damage by over 1%. List the same return periods in both.",
        )
