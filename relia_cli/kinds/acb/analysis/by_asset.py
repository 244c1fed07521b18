"""One sample's damage, asset by asset and type by type."""

from dataclasses import dataclass
from functools import cache
from typing import Annotated, Any

import numpy as np

from relia_cli.kinds.acb.model import AcbModel
from relia_cli.kinds.acb.model.assets import Sites
from relia_cli.kinds.acb.model.inventory import Branch, Losses, Water
from relia_cli.model import FloatArray
from relia_cli.typed import Among, inline


@dataclass(frozen=True)
class TypeDamage:
    type: str
    """The type of asset."""
    count: int
    """How many assets have it."""
    annual: dict[Annotated[str, Among("annual_damage")], float] = inline()
    """Their nominal annual damage in each situation."""


@dataclass(frozen=True)
class FloodMap:
    situation: str
    zone: str
    place: int
    """In its list of floods."""
    return_period: float | None
    levee_holds: bool
    depths_m: FloatArray
    damages: FloatArray


@dataclass(frozen=True)
class ByAsset:
    sites: Sites
    annual: dict[str, FloatArray]
    """In the reference and with each project."""
    by_type: list[TypeDamage]
    floods: list[FloodMap]
    """A flood that a project shares with an earlier situation is listed once."""


def annual_key(situation: str) -> str:
    return f"annual_damage_{situation}"


def by_asset(model: AcbModel, sites: Sites, losses: Losses) -> ByAsset:
    @cache
    def damages(branch: Water) -> FloatArray:
        return np.asarray(losses.damage_by_asset(branch).sum(axis=0))

    def measure(branch: Branch) -> Any:
        return damages(branch) if isinstance(branch, Water) else 0.0

    annual, maps = {}, dict[Water, FloodMap]()
    for name, zones in model.zones.items():
        annual[name] = sum((zone.yearly(losses.inputs, measure) for zone in zones), np.zeros(len(sites.ids)))
        for zone, place, flood in ((own, *item) for own in zones for item in enumerate(own.floods)):
            period = float(flood.spec.return_period(losses.inputs)[0]) if flood.spec.return_period else None
            for holds, water in ((False, flood.fails), (True, flood.holds)):
                if isinstance(water, Water) and water not in maps:
                    depths = losses.depth_by_asset(water)
                    maps[water] = FloodMap(name, zone.name, place, period, holds, depths, damages(water))
    return ByAsset(sites, annual, _by_type(sites, annual, list(maps)), list(maps.values()))


def _by_type(sites: Sites, annual: dict[str, FloatArray], waters: list[Water]) -> list[TypeDamage]:
    """In the order of the curves."""
    types, present = np.array(sites.types), set(sites.types)
    names = dict.fromkeys([*(waters[0].inventory.type_names if waters else ()), *sites.types])
    rows = []
    for name in filter(present.__contains__, names):
        is_own = types == name
        totals = {annual_key(situation): float(own[is_own].sum()) for situation, own in annual.items()}
        rows.append(TypeDamage(name, int(is_own.sum()), totals))
    return rows
