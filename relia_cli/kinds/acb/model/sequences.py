"""The net present value when the floods come, or stay away, year by year."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from relia_cli.hydrology.damage.cash_flow import present_value, years_of
from relia_cli.hydrology.damage.levee import edge_levels, rarities
from relia_cli.hydrology.damage.years import DamageSlices
from relia_cli.kinds.acb.model import AcbModel
from relia_cli.kinds.acb.model.finance import plan_of
from relia_cli.kinds.acb.model.inventory import Losses
from relia_cli.kinds.acb.model.zone import Zone, side_by_side
from relia_cli.model import BLOCK_SIZE, FloatArray, Output, Samples, Undefined
from relia_cli.study.faults import blanked

SEED = "flood sequence"
"""The variable that picks a sequence. No user's name has a space."""


@dataclass(frozen=True)
class FloodSequences:
    """A model with an output for each project, under its name."""

    model: AcbModel
    is_certain: bool
    """Whether the floods are all that differs between samples."""

    @property
    def outputs(self) -> tuple[Output, ...]:
        return tuple(Output(name, self.model.spec.currency) for name in self.model.spec.projects)

    @property
    def block_size(self) -> int:
        return BLOCK_SIZE if self.is_certain else min(self.model.block_size, 8_192)

    def evaluate(self, inputs: Samples) -> Mapping[str, FloatArray]:
        study, seeds = self.model.spec, inputs[SEED]
        own = inputs.take(slice(1)) if self.is_certain else inputs
        losses, levees = Losses(own), sorted({zone.name for zone in self.model.all_zones})
        slices = {
            name: [
                (_slices(zone, losses), levees.index(zone.name))
                for zone in zones
                if zone.floods or zone.spec.frequency
            ]
            for name, zones in self.model.zones.items()
        }
        outputs = {}
        for name, project in study.projects.items():
            plan = plan_of(study, project, 0.0, own)
            unit = replace(plan.without_amounts(), avoided_damage=1.0)
            weights = side_by_side(year.discount_factor * year.benefit for year in years_of(unit))
            without, with_it = (
                sum(
                    (zone.realised(seeds, levee, weights) for zone, levee in slices[side]),
                    np.zeros(inputs.size),
                )
                for side in ("reference", name)
            )
            outputs[name] = without - with_it + present_value(plan)
        return blanked(outputs, self.model.faults(own))

    def explain(self, inputs: Samples) -> Undefined | None:
        return self.model.explain(inputs)


def _slices(zone: Zone, losses: Losses) -> DamageSlices:
    inputs = losses.inputs
    if zone.spec.frequency:
        damages, fails, widths = zone.frequency_cells(zone.spec.frequency, inputs)
        return DamageSlices.steps(widths[None], damages, 0.0, fails)
    (failed, held), chances = zone.branch_damages(losses), zone.failure_chances(inputs)
    if not zone.has_return_periods:
        by_flood = np.array(np.broadcast_arrays(zone.frequencies(inputs), failed, held, chances))
        # Floods of one damage keep the order in which they are given, so that the situations pair alike.
        worst_first = np.argsort(-by_flood[1], axis=1, kind="stable")
        return DamageSlices.steps(*np.take_along_axis(by_flood, worst_first[None, :, ::-1], axis=2))
    segments, levee = zone.segments(inputs), zone.levee(inputs)
    chances = np.pad(
        segments.in_order(np.where(zone.follows_levee, np.nan, chances)), ((0, 0), (1, 1)), "edge"
    )
    known = segments.edges, segments.ends(failed), segments.ends(held), (chances[:, :-1], chances[:, 1:])
    if not (levee and any(zone.follows_levee)):
        return DamageSlices.of(*known)
    with np.errstate(all="ignore"):
        heights = edge_levels(segments, zone.river_levels(inputs)) - levee.crest_m
        river = heights[:, :-1], np.diff(heights) / np.diff(rarities(segments))
    return DamageSlices.of(*known, river, (levee.heights_m, levee.chances))
