"""Where the floods of one situation give an annual damage that cannot be trusted."""

from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np

from relia_cli.display import number
from relia_cli.doubts import Doubt
from relia_cli.hydrology.damage.levee import Levee
from relia_cli.kinds.acb.model.inventory import Losses, Water
from relia_cli.kinds.acb.model.zone import Zone
from relia_cli.kinds.acb.spec.floods import FrequencySpec
from relia_cli.model import Samples
from relia_cli.study.resolution import coarse_step

_USUAL_DEPTH_M = 50
_USUAL_FREEBOARD_M = 15
_NEGLIGIBLE_CHANCE = 1e-6


def review_floods(zones: Sequence[Zone], losses: Losses) -> Iterator[Doubt]:
    for zone in zones:
        if zone.spec.frequency:
            yield from _frequency(zone, zone.spec.frequency, losses)
        if zone.has_return_periods:
            yield from _falling(zone, losses)
        if levee := zone.levee(losses.inputs):
            yield from _levee(zone, levee, losses.inputs)
        yield from _datum(zone, losses)
    yield from _counted_twice(zones, losses)


def _frequency(zone: Zone, spec: FrequencySpec, losses: Losses) -> Iterator[Doubt]:
    coarse, fine = ({"annual_damage": float(zone.annual_damage(losses, times)[0])} for times in (1, 2))
    yield from coarse_step(coarse, fine, fine, f"Spread the steepest step in the curves of {zone.title}.")
    inputs, levee = losses.inputs, zone.spec.levee
    (last_flow, last_stage), (flows, chances) = spec.stage[-1], zone.flows(spec, inputs)
    beyond = chances[flows[0, 1:] > last_flow(inputs)].sum()
    if levee and levee.crest_level_m(inputs) >= last_stage(inputs) and beyond > _NEGLIGIBLE_CHANCE:
        yield Doubt(
            "unknown_overtopping",
            f"In {zone.title} the stages end at {last_stage(inputs)[0]:g}, below the crest, so the levee is "
            f"never overtopped; yet the flow passes their end with a chance of {number(beyond, digits=2)} a "
            "year. Extend frequency.stage.",
        )


def _falling(zone: Zone, losses: Losses) -> Iterator[Doubt]:
    periods = zone.frequencies(losses.inputs)[0]
    order, by_flood = np.argsort(periods), {"damage": zone.flood_damages(losses)[0]}
    if any(zone.follows_levee):
        by_flood = {"river level": zone.river_levels(losses.inputs)[0]} | by_flood
    for what, values in by_flood.items():
        for place in np.flatnonzero(np.diff(values[order]) < -1e-9 * np.abs(values).max())[:1]:
            before, after = order[place : place + 2]
            yield Doubt(
                "falling_damage",
                f"In {zone.title} the {what} falls from {number(values[before])} in the "
                f"{number(periods[before])}-year flood to {number(values[after])} in the "
                f"{number(periods[after])}-year one. Check their water levels and chances of failure.",
            )
            return


def _levee(zone: Zone, levee: Levee, inputs: Samples) -> Iterator[Doubt]:
    crest = float(levee.crest_m[0, 0])
    given = (
        [stage for _, stage in zone.spec.frequency.stage]
        if zone.spec.frequency
        else [flood.spec.river_level_m for flood in zone.floods]
    )
    levels = [float(level(inputs)[0]) for level in given if level]
    if not levels:
        yield Doubt(
            "unused_input", f"The levee of {zone.title} is ignored, since no flood has a river_level_m."
        )
        return
    if levee.heights_m.size and levee.heights_m[0, 0] > 0:
        yield Doubt(
            "unused_input",
            f"The fragility of the levee of {zone.title} is ignored, since all of it lies above the crest. "
            "Give the water level minus the crest, which is negative below it.",
        )
    # A level that comes from a formula may stand for a year without any flood.
    is_listed = zone.has_return_periods or all(isinstance(level.given, float) for level in given if level)
    if is_listed and not min(levels) - _USUAL_FREEBOARD_M < crest < max(levels) + _USUAL_FREEBOARD_M:
        yield Doubt(
            "unusual_value",
            f"The crest of {zone.title}, at {crest:g} m, is far from the river's levels of {min(levels):g} "
            f"to {max(levels):g} m. Check that they share a datum and a unit.",
        )
    elif zone.has_return_periods and len(levels) == 1:
        yield Doubt(
            "unknown_overtopping",
            f"The levee of {zone.title} has a river level for one flood only, so it is judged at that level "
            "in all floods, however rare. Give river_level_m for a second return period.",
        )


def _datum(zone: Zone, losses: Losses) -> Iterator[Doubt]:
    for water in zone.waters:
        depths = water.exposures[0].depths + (water.level_m(losses.inputs) if water.level_m else 0)
        median = float(np.median(depths)) if len(depths) else 0.0
        # Most of a town may well stand high above one level of water.
        if median > _USUAL_DEPTH_M or (not water.level_m and len(depths) and depths.max() < -_USUAL_DEPTH_M):
            yield Doubt(
                "unusual_value",
                f"In {zone.title} the water stands a median {number(abs(median))} m "
                f"{'above' if median > 0 else 'below'} the floors. Check the unit and the datum.",
            )
            return


def _is_fixed(water: Water) -> bool:
    return water.level_m is None or isinstance(water.level_m.given, float)


def review_reference(zones: Sequence[Zone], losses: Losses) -> Iterator[Doubt]:
    waters = [water for zone in zones for water in zone.waters]
    if waters and all(map(_is_fixed, waters)) and not any(losses.damage(water)[0] for water in waters):
        yield Doubt(
            "no_damage",
            "No flood damages any asset in the reference. Check that water and floor levels share a datum.",
        )


def _counted_twice(zones: Sequence[Zone], losses: Losses) -> Iterator[Doubt]:
    def wet(water: Water) -> set[int]:
        # A level that varies will reach in some sample what it does not reach in this one.
        reached = losses.damage_by_asset(water).any(axis=0) | (losses.depth_by_asset(water) > 0)
        return set((np.flatnonzero(reached) if _is_fixed(water) else water.exposures[0].assets).tolist())

    mapped = [zone for zone in zones if zone.waters]
    assets = [(zone, set[int]().union(*map(wet, zone.waters))) for zone in mapped if len(mapped) > 1]
    for (one, own), (other, others) in combinations(assets, 2):
        if count := len(own & others):
            yield Doubt(
                "counted_twice",
                f"{count:,} of the assets are flooded both in {one.title} and in {other.title}, so their "
                "damage counts twice. Give the assets a column zone, with the name of each one's zone.",
            )
            return
