"""The nominal analysis taken apart: by year, by flood, by type and by asset."""

from typing import Any

import numpy as np

from relia_cli.display import number
from relia_cli.engine.experiment import Runs
from relia_cli.figures import Axis, Figure, Layer, Rule
from relia_cli.hydrology.damage.cash_flow import years_of
from relia_cli.kinds.acb.model import AcbModel, prefix_of
from relia_cli.kinds.acb.model.assets import Sites
from relia_cli.kinds.acb.model.finance import plan_of
from relia_cli.kinds.acb.model.inventory import Losses, Water
from relia_cli.kinds.acb.model.zone import Zone
from relia_cli.kinds.acb.spec.floods import TailChoice
from relia_cli.model import FloatArray, Samples
from relia_cli.result import Findings, Grid, Table

_TAILS = {
    "hold": "hold, so rarer floods do the damage of the last one",
    "none": "none, so rarer floods are left out",
    "linear": "linear, so the last segment extends to probability 0",
}
_METHOD = (
    "Cost-benefit by avoided damage (ACB-DE; Grelot et al. 2013): the damage avoided, less the costs, "
    "discounted."
)


def at_nominal(model: AcbModel, nominal: Runs) -> Findings:
    found = Findings(method=[_METHOD])
    _cash_flows(found, model, nominal)
    _floods(found, model, nominal.inputs)
    if model.sites:
        _assets(found, model, model.sites, nominal.inputs)
    return found


def _cash_flows(found: Findings, model: AcbModel, nominal: Runs) -> None:
    rows, money = [], model.spec.currency
    for name, project in model.spec.projects.items():
        total = 0.0
        for year in years_of(
            plan_of(model.spec, project, nominal.outputs[f"{prefix_of(name)}avoided_damage"], nominal.inputs)
        ):
            factor, benefit, cost = (
                float(np.ravel(value)[0]) for value in (year.discount_factor, year.benefit, year.cost)
            )
            total += (net := factor * (benefit - cost))
            rows.append(
                {
                    "option": name,
                    "year": year.year,
                    "discount_factor": factor,
                    "benefit": benefit,
                    "cost": cost,
                    "discounted_net": net,
                    "cumulative_npv": total,
                }
            )
    found.tables["cash_flows"] = Table.from_rows(
        rows, dict.fromkeys(("benefit", "cost", "discounted_net", "cumulative_npv"), money)
    )
    layer = Layer("line", "cash_flows", "year", "cumulative_npv", series="option")
    found.figures.append(
        Figure(
            "cash_flow",
            "Cumulative discounted cash flow",
            Axis("year"),
            Axis("net present value so far", money),
            (layer,),
            (Rule("y", 0.0),),
        )
    )


def _floods(found: Findings, model: AcbModel, inputs: Samples) -> None:
    damages, money = Losses(inputs), model.spec.currency
    rows, rules = [], dict[str, list[str]]()
    for situation, zones in model.zones.items():
        for zone in zones:
            label = f"{situation}, {zone.name}" if zone.name else situation
            own = _flood_rows(zone, inputs, damages)
            rows += [{"situation": label} | row for row in own]
            if zone.has_return_periods:
                rules.setdefault(_tail_rule(zone, inputs), []).append(label)
    found.results["tail_rules"] = {
        label: rule.partition(",")[0] for rule, labels in rules.items() for label in labels
    }
    for rule, labels in rules.items():
        whose = f" of {' and '.join(labels)}" if len(rules) > 1 else ""
        found.say(f"The tail rule{whose} is {rule}.")
    found.tables["floods"] = Table.from_rows(rows, {"damage": money, "return_period": "years"})
    if any("return_period" in row for row in rows):
        layer, axis = (
            Layer("line", "floods", "return_period", "damage", series="situation"),
            Axis("return period", "years", "log"),
        )
    else:
        layer, axis = (
            Layer("points", "floods", "weight", "damage", series="situation"),
            Axis("yearly probability of the flood"),
        )
    found.figures.append(
        Figure("damage_frequency", "Damage against frequency", axis, Axis("expected damage", money), (layer,))
    )


def _tail_rule(zone: Zone, inputs: Samples) -> str:
    tail = zone.spec.tail
    if isinstance(tail, TailChoice):
        return f"uncertain, one of {', '.join(map(str, tail.values))}"
    return (
        _TAILS[tail]
        if isinstance(tail, str)
        else f"a factor of {number(tail(inputs)[0])}, on the last damage at probability 0"
    )


def _flood_rows(zone: Zone, inputs: Samples, damages: Losses) -> list[dict[str, Any]]:
    if zone.spec.frequency:
        by_cell, fails, chances = zone.frequency_cells(zone.spec.frequency, inputs)
        by_cell = by_cell * fails
        periods = 1 / (np.cumsum(chances[::-1])[::-1] - chances / 2)
        cells = np.unique(np.searchsorted(periods, np.geomspace(1.1, 10_000, 60)))
        return [{"return_period": periods[cell], "damage": by_cell[0, cell]} for cell in cells]
    if not zone.floods:
        return []
    given, weights, by_flood = (
        zone.frequencies(inputs)[0],
        zone.weights(inputs)[0],
        zone.flood_damages(damages)[0],
    )
    return [
        ({"return_period": given[index]} if zone.has_return_periods else {})
        | {
            "damage": by_flood[index],
            "weight": weights[index],
            "failure_probability": zone.failure_chances(inputs)[0, index],
        }
        for index in np.argsort(given)
    ]


def _assets(found: Findings, model: AcbModel, sites: Sites, inputs: Samples) -> None:
    losses, money = Losses(inputs), model.spec.currency
    annual: dict[str, FloatArray] = {}
    for situation, zones in model.zones.items():
        total = annual[f"annual_damage_{situation}"] = np.zeros(len(sites.ids))
        for zone in zones:
            total += zone.yearly(
                inputs, lambda own: losses.damage_by_asset(own).sum(axis=0) if isinstance(own, Water) else 0
            )
    places = {} if sites.coordinates is None else dict(zip("xy", sites.coordinates.T, strict=True))
    names, units = np.array(sites.types), dict.fromkeys(annual, money)
    found.tables["assets"] = Table({"id": sites.ids, "type": names, **places, **annual}, units)
    rows: list[dict[str, Any]] = [
        {"type": kind, "count": int(np.sum(names == kind))}
        | {name: values[names == kind].sum() for name, values in annual.items()}
        for kind in dict.fromkeys(sites.types)
    ]
    found.results["damage_by_type"], found.tables["damage_by_type"] = rows, Table.from_rows(rows, units)
    cells = [[row["type"], f"{row['count']:,}", *(number(row[name]) for name in annual)] for row in rows[:20]]
    found.summary.append(Grid("Mean annual damage (DMA) by type", ["type", "assets", *model.zones], cells))
    if places:
        layer = Layer("points", "assets", "x", "y", "annual damage", shade="annual_damage_reference")
        found.figures.append(
            Figure(
                "asset_map",
                "Annual damage of each asset without a project",
                Axis("x", "m"),
                Axis("y", "m"),
                (layer,),
                equal_scales=True,
            )
        )
