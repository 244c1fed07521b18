"""One sample taken apart: by year, by item and by flood."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from relia_cli.hydrology.damage.cash_flow import present_value, years_of
from relia_cli.hydrology.damage.levee import edge_levels
from relia_cli.kinds.acb.model import AcbModel
from relia_cli.kinds.acb.model.finance import payments, plan_of
from relia_cli.kinds.acb.model.inventory import Losses
from relia_cli.kinds.acb.model.zone import Zone
from relia_cli.kinds.acb.spec import ProjectSpec
from relia_cli.kinds.acb.spec.floods import FrequencySpec, TailChoice
from relia_cli.model import FloatArray, Samples
from relia_cli.typed import optional

_CURVE_POINTS = 200


@dataclass(frozen=True)
class CashFlow:
    year: int
    discount_factor: float
    benefit: float
    cost: float
    discounted_net: float
    cumulative_npv: float


@dataclass(frozen=True, kw_only=True)
class FloodRow:
    return_period: float | None = optional()
    damage: float
    """Expected, over the levee's failing or holding."""
    weight: float | None = optional()
    failure_probability: float | None = optional()
    annual_damage: float | None = optional()
    """Its part of the annual damage, which takes in the floods between it and its neighbours."""


@dataclass(frozen=True)
class ZoneFloods:
    situation: str
    zone: Zone
    rows: list[FloodRow]
    curve: tuple[FloatArray, FloatArray] | None
    """Return periods and the expected damage there, also between the listed floods."""
    tail: str | float | TailChoice | None
    uncounted_below: float | None = None
    """The return period of a first flood that does damage, where more frequent ones count for nothing."""
    share_beyond_curves: float = 0.0
    """The part of the annual damage that comes from past the end of a curve of stage or damage."""

    @property
    def name(self) -> str:
        return zone_key(self.situation, self.zone)


def zone_key(situation: str, zone: Zone) -> str:
    return f"{situation}, {zone.name}" if zone.name else situation


@dataclass(frozen=True)
class Breakdown:
    cash_flows: dict[str, list[CashFlow]]
    items: dict[str, dict[str, float]]
    """For each project, the present value of each cost, as a negative amount, and of each benefit."""
    floods: list[ZoneFloods]


def break_down(model: AcbModel, losses: Losses) -> Breakdown:
    annual, projects = model.annual_damages(losses), model.spec.projects
    avoided = {name: float(annual["reference"][0] - annual[name][0]) for name in projects}
    return Breakdown(
        {name: list(_cash_flows(model, own, avoided[name], losses.inputs)) for name, own in projects.items()},
        {name: _items(model, own, avoided[name], losses.inputs) for name, own in projects.items()},
        [
            _frequency(name, zone, zone.spec.frequency, losses.inputs)
            if zone.spec.frequency
            else _listed(name, zone, losses)
            for name, zones in model.zones.items()
            for zone in zones
            if zone.floods or zone.spec.frequency
        ],
    )


def _cash_flows(model: AcbModel, project: ProjectSpec, avoided: float, inputs: Samples) -> Iterator[CashFlow]:
    total = 0.0
    for year in years_of(plan_of(model.spec, project, avoided, inputs)):
        factor, benefit, cost = (
            np.asarray(own).item() for own in (year.discount_factor, year.benefit, year.cost)
        )
        total += (net := factor * (benefit - cost))
        yield CashFlow(year.year, factor, benefit, cost, net, total)


def _items(model: AcbModel, project: ProjectSpec, avoided: float, inputs: Samples) -> dict[str, float]:
    plan = plan_of(model.spec, project, avoided, inputs)
    empty = plan.without_amounts()
    alone = {"damage_avoided": replace(empty, avoided_damage=avoided)}
    yearly, dated = payments(project.other_benefits, inputs)
    alone["other_benefits"] = replace(empty, yearly_benefit=yearly, dated_benefits=dated)
    alone["investment"] = replace(empty, investments=plan.investments)
    for item in ("maintenance", "other_costs"):
        yearly, dated = payments(getattr(project, item), inputs)
        alone[item] = replace(empty, yearly_cost=yearly, dated_costs=dated)
    return {item: np.asarray(present_value(own)).item() for item, own in alone.items()}


def _listed(situation: str, zone: Zone, losses: Losses) -> ZoneFloods:
    inputs, tail = losses.inputs, zone.spec.tail
    given, damages = zone.frequencies(inputs)[0], zone.flood_damages(losses)[0]
    weights, chances, weighted = (
        zone.weights(inputs)[0],
        zone.failure_chances(inputs)[0],
        zone.weighted(inputs),
    )
    rows = [
        FloodRow(
            return_period=given[index] if zone.has_return_periods else None,
            damage=damages[index],
            weight=weights[index],
            failure_probability=chances[index],
            annual_damage=sum(float(weight[0] * losses.damage(branch)[0]) for weight, branch in branches),
        )
        for index, branches in enumerate(weighted)
    ]
    rows = [rows[index] for index in np.argsort(given)]
    if not zone.has_return_periods:
        return ZoneFloods(situation, zone, rows, None, None)
    return ZoneFloods(
        situation,
        zone,
        rows,
        _between_floods(zone, losses),
        tail if isinstance(tail, str | TailChoice) else float(tail(inputs)[0]),
        rows[0].return_period if rows[0].damage and not zone.spec.first_damage_return_period else None,
    )


def _between_floods(zone: Zone, losses: Losses) -> tuple[FloatArray, FloatArray]:
    inputs, segments = losses.inputs, zone.segments(losses.inputs)
    edges = 1 / segments.edges[0, :-1]
    periods = np.union1d(edges, np.geomspace(edges[0], edges[-1], _CURVE_POINTS))

    def between(by_flood: Any) -> FloatArray:
        at_edges = np.append(0, np.ravel(by_flood)[segments.order[0]])
        own = slice(int(edges[0] == edges[1]), None)
        return np.asarray(np.interp(-1 / periods, -1 / edges[own], at_edges[own]))

    listed = zone.flood_damages(losses)
    if not any(zone.follows_levee) or not (levee := zone.levee(inputs)):
        return periods, between(listed)
    levels = np.interp(
        np.log(periods), np.log(edges), edge_levels(segments, zone.river_levels(inputs))[0, :-1]
    )
    chances = levee.failure_chance(levels[None])[0]
    failed, held = (between(np.where(zone.follows_levee, own, listed)) for own in zone.branch_damages(losses))
    return periods, held + chances * (failed - held)


def _frequency(situation: str, zone: Zone, spec: FrequencySpec, inputs: Samples) -> ZoneFloods:
    damages, fails, chances = zone.frequency_cells(spec, inputs)
    by_cell, periods = (damages * fails)[0], 1 / (np.cumsum(chances[::-1])[::-1] - chances / 2)
    cells = np.unique(np.searchsorted(periods, np.geomspace(1.1, 10_000, 60)))
    rows = [FloodRow(return_period=periods[cell], damage=by_cell[cell]) for cell in cells]
    beyond = float((by_cell * chances)[damages[0] == damages[0, -1]].sum() / (by_cell @ chances or 1))
    return ZoneFloods(situation, zone, rows, (periods[cells], by_cell[cells]), None, None, beyond)
