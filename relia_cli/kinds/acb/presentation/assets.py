"""The damage of each asset and of each type, and its maps."""

from typing import Any

import numpy as np

from relia_cli.display import Labels, number
from relia_cli.figures import Axis, Figure, Layer
from relia_cli.kinds.acb.analysis.by_asset import ByAsset, FloodMap, annual_key
from relia_cli.result import Findings, Grid, Table

_SHOWN_TYPES = 20
_UNCHANGED = 1e-6
"""The share of an asset's annual damage below which a change is rounding."""


def show_assets(found: Findings, assets: ByAsset, option: str | None, money: str, labels: Labels) -> None:
    """`option` is the project whose gains and losses are mapped."""
    sites, reference = assets.sites, assets.annual["reference"]
    amounts = {annual_key(name): own for name, own in assets.annual.items()}
    amounts |= {f"avoided_damage_{name}": reference - own for name, own in list(assets.annual.items())[1:]}
    places = {} if sites.coordinates is None else dict(zip("xy", sites.coordinates.T, strict=True))
    columns: dict[str, Any] = {"id": sites.ids, "type": sites.types, **places, **amounts}
    if option:
        avoided = amounts[f"avoided_damage_{option}"]
        outcomes = np.where(avoided > 0, "gains", "loses")
        columns[f"outcome_{option}"] = np.where(
            np.abs(avoided) > _UNCHANGED * reference, outcomes, "unchanged"
        )
    units = dict.fromkeys(amounts, money)
    for flood in assets.floods if sites.geometry else ():
        name = _column(flood)
        columns |= {f"{name}_depth_m": flood.depths_m, f"{name}_damage": flood.damages}
        units[f"{name}_damage"] = money
    found.tables["assets"] = Table(columns, units, sites.geometry)
    _by_type(found, assets, money, labels)
    if places:
        layer = Layer("points", "assets", "x", "y", "annual damage", shade=annual_key("reference"))
        found.figures.append(_map("asset_map", "Annual damage of each asset without a project", (layer,)))
    if places and option:
        found.figures.append(_winners(option, columns[f"outcome_{option}"], labels))


def _column(flood: FloodMap) -> str:
    which = f"{flood.return_period:.10g}_years" if flood.return_period else f"flood_{flood.place + 1}"
    return "_".join(
        filter(None, (flood.situation, flood.zone, which.replace(".", "_"), "held" * flood.levee_holds))
    )


def _by_type(found: Findings, assets: ByAsset, money: str, labels: Labels) -> None:
    found.tables["damage_by_type"] = Table.from_rows(
        assets.by_type, dict.fromkeys(map(annual_key, assets.annual), money)
    )
    worst = sorted(assets.by_type, key=lambda row: -row.annual[annual_key("reference")])[:_SHOWN_TYPES]
    found.summary.append(
        Grid(
            "Mean annual damage (DMA) by type"
            + f", in {money}" * bool(money)
            + f", for the {len(worst)} types with most" * (len(worst) < len(assets.by_type)),
            ["type", "assets", *map(labels, assets.annual)],
            [
                [labels.given.get(row.type, row.type), f"{row.count:,}", *map(number, row.annual.values())]
                for row in worst
            ],
        )
    )


def _winners(option: str, outcomes: Any, labels: Labels) -> Figure:
    column, counts = (
        f"outcome_{option}",
        {name: int(np.sum(outcomes == name)) for name in ("gains", "loses", "unchanged")},
    )
    layers = {
        "unchanged": Layer(
            "points", "assets", "x", "y", "no change", where={column: "unchanged"}, style="faint"
        ),
        "gains": Layer(
            "points",
            "assets",
            "x",
            "y",
            "annual damage avoided",
            shade=f"avoided_damage_{option}",
            where={column: "gains"},
        ),
        "loses": Layer("points", "assets", "x", "y", "more damage", where={column: "loses"}),
    }
    return _map(
        "winners",
        f"Who gains and who loses: {labels(option)}",
        tuple(layer for name, layer in layers.items() if counts[name]),
        f"At the nominal inputs. Assets that gain: {counts['gains']:,}; that lose: {counts['loses']:,}; "
        f"with no change, in grey: {counts['unchanged']:,}.",
    )


def _map(name: str, title: str, layers: tuple[Layer, ...], caption: str = "") -> Figure:
    return Figure(name, title, Axis("x", "m"), Axis("y", "m"), layers, caption=caption, equal_scales=True)
