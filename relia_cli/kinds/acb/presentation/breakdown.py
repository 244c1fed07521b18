"""The tables and figures of the years and of the floods, with the method and its limits."""

from collections.abc import Sequence

import numpy as np

from relia_cli.display import Labels, number, percent
from relia_cli.figures import Axis, Figure, Layer, Rule
from relia_cli.kinds.acb.analysis.breakdown import Breakdown, ZoneFloods
from relia_cli.kinds.acb.model import AcbModel
from relia_cli.kinds.acb.spec.floods import TailChoice
from relia_cli.result import Findings, Table
from relia_cli.typed import keys_of

_TAILS = {
    "hold": "do the damage of the last one",
    "none": "are left out",
    "linear": "follow the line through the last two",
}
_NOTED_SHARE = 0.05
_METHOD = (
    "Cost-benefit by avoided damage (ACB-DE; Grelot et al. 2013): the mean annual damage (DMA) that a "
    "project avoids (DEMA), less its costs, discounted to a net present value (NPV, or VAN). The "
    "benefit-cost ratio is the ratio de Hicks."
)
_BETWEEN = "Between the listed floods, damage is linear in the yearly chance of exceedance."
_LEVEE = (
    " The river's level is linear in the logarithm of that chance, and the levee's failure is integrated "
    "exactly along it."
)
_LIMITS = (
    "The cost-benefit arithmetic reproduces the worked example of the ACB-DE guide, and CanFlood's annual "
    "damage for its tutorial town. No damage estimate has been compared with the losses of a real flood. "
    "Prices are constant, floods are independent from year to year, and all is rebuilt after each. Loss of "
    "life and indirect losses count only where they are given as amounts."
)
_FEW_FLOODS = (
    "The annual damage is exact for the lines drawn between the listed floods, but only more floods can show "
    "whether those lines are true. Where damage really grows with the logarithm of the return period, floods "
    "that are ten times apart overstate that growth by 55%."
)
_ASSETS = (
    "Damage to assets depends on the depth of water alone, not on its duration or speed. The water levels "
    "are taken as given."
)


def describe(model: AcbModel, breakdown: Breakdown) -> Findings:
    """The method, the limits and the cash flows: what a step of a chain shows too."""
    found, listed = (
        Findings(method=[_METHOD], limits=[_LIMITS]),
        [own.zone for own in breakdown.floods if own.tail is not None],
    )
    if listed:
        found.method.append(_BETWEEN + _LEVEE * any(any(zone.follows_levee) for zone in listed))
        found.limits.append(_FEW_FLOODS)
    if model.sites:
        found.limits.append(_ASSETS)
    _cash_flows(found, breakdown, model.spec.currency)
    return found


def _cash_flows(found: Findings, breakdown: Breakdown, money: str) -> None:
    found.tables["cash_flows"] = Table.from_rows(
        ({"option": name, **keys_of(year)} for name, years in breakdown.cash_flows.items() for year in years),
        dict.fromkeys(("benefit", "cost", "discounted_net", "cumulative_npv"), money),
    )
    layer = Layer("line", "cash_flows", "year", "cumulative_npv", series="option")
    axes = Axis("year"), Axis("net present value so far", money)
    found.figures.append(
        Figure("cash_flow", "Cumulative discounted cash flow", *axes, (layer,), (Rule("y", 0.0),))
    )


def show_items(found: Findings, breakdown: Breakdown, money: str) -> None:
    used = {item for items in breakdown.items.values() for item, value in items.items() if value}
    found.tables["discounted_items"] = Table.from_rows(
        (
            {"option": name, "item": item, "present_value": value}
            for name, items in breakdown.items.items()
            for item, value in items.items()
            if item in used
        ),
        {"present_value": money},
    )
    found.figures.append(
        Figure(
            "discounted_items",
            "Discounted benefits and costs, by item",
            Axis("present value", money),
            Axis(""),
            (Layer("bars", "discounted_items", "present_value", "item", series="option"),),
            (Rule("x", 0.0),),
            caption="At the nominal inputs. Costs point left, and an option's bars add up to its NPV.",
        )
    )


def show_floods(found: Findings, floods: Sequence[ZoneFloods], money: str, labels: Labels) -> None:
    def names(own: ZoneFloods) -> dict[str, str]:
        zone = f" ({labels(own.zone.name)})" if own.zone.name else ""
        return {"situation": own.name, "label": labels(own.situation) + zone}

    units = {"damage": money, "annual_damage": money, "return_period": "years"}
    rows = ({"situation": own.name} | keys_of(row) | names(own) for own in floods for row in own.rows)
    found.tables["floods"] = Table.from_rows(rows, units)
    found.tables["damage_frequency"] = Table.from_rows(
        (
            names(own) | {"return_period": period, "damage": damage}
            for own in floods
            for period, damage in (np.transpose(own.curve).tolist() if own.curve else ())
        ),
        units,
    )
    if any(own.curve for own in floods):
        layer = Layer("line", "damage_frequency", "return_period", "damage", series="label")
        axis = Axis("return period", "years", "log")
    else:
        layer = Layer("points", "floods", "weight", "damage", series="label")
        axis = Axis("yearly chance of the flood")
    if any(own.curve or own.rows[1:] for own in floods):
        damage = Axis("expected damage", money)
        found.figures.append(Figure("damage_frequency", "Damage against frequency", axis, damage, (layer,)))
    _state_rules(found, floods)


def _state_rules(found: Findings, floods: Sequence[ZoneFloods]) -> None:
    rules: dict[str, list[str]] = {}
    for own in floods:
        if own.tail is not None:
            first = (
                f"Floods more frequent than the {number(own.uncounted_below)}-year one count for nothing. "
            )
            text = first * bool(own.uncounted_below) + f"Floods rarer than those listed {_tail(own.tail)}."
            rules.setdefault(text, []).append(own.zone.title)
        if own.share_beyond_curves > _NOTED_SHARE:
            found.warnings.append(
                f"In {own.zone.title}, {percent(own.share_beyond_curves)} of the annual damage comes from "
                "floods past the end of the curves of stage or damage, which are held flat there."
            )
    for text, titles in rules.items():
        found.say(f"In {' and '.join(titles)}: {text[0].lower()}{text[1:]}" if len(rules) > 1 else text)


def _tail(tail: str | float | TailChoice) -> str:
    if isinstance(tail, TailChoice):
        return f"either {', or '.join(map(_tail, tail.values))}"
    if isinstance(tail, str):
        return f"{_TAILS[tail]} (tail rule: {tail})"
    return f"reach {number(tail)} times the damage of the last one"
