"""The water of each flood over the assets of one situation."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import chain, zip_longest
from typing import Any

import numpy as np
from numpy.typing import NDArray

from relia_cli.doubts import Doubt
from relia_cli.hydrology.damage.assets import Exposure
from relia_cli.kinds.acb.build.assets import AssetTable
from relia_cli.kinds.acb.build.curves import CurveTable
from relia_cli.kinds.acb.model.assets import Assets, Depths
from relia_cli.kinds.acb.model.inventory import Inventory, Water
from relia_cli.kinds.acb.spec.assets import MAP_KEYS, WaterSpec
from relia_cli.kinds.acb.spec.floods import DamageSpec, ZoneSpec
from relia_cli.study.context import Context, public_name
from relia_cli.tables.patterns import fold

Members = NDArray[np.bool_]
"""Which assets belong to a zone."""


@dataclass(frozen=True)
class Holdings:
    """What can be damaged in one situation. Floods that read the same map share its exposures."""

    table: AssetTable
    curves: CurveTable
    assets: Assets
    rows: NDArray[np.intp]
    """The place of each asset among the study's sites."""
    inventory: Inventory
    context: Context
    _waters: dict[Any, Water] = field(default_factory=dict)

    def members(self, zones: Mapping[str, ZoneSpec], title: str) -> dict[str, Members]:
        """The assets of each zone, where a column assigns them. The unnamed zone takes the rest."""
        if self.assets.zones is None or not any(zones):
            return {}
        folded = {text: fold(text) for text in set(self.assets.zones)}
        given = np.array([folded[text] for text in self.assets.zones])
        members = {name: given == fold(name) for name in zones if name}
        is_left = ~np.any(list(members.values()), axis=0)
        if is_left.all():
            self.context.warnings.append(
                f"The assets' column zone names no zone of {title}, so each takes all of them."
            )
            return {}
        if is_left.any() and "" not in zones:
            first = int(np.argmax(is_left))
            self._doubt(
                "unused_input",
                f"{is_left.sum():,} of the assets are in no zone of {title}, and so are never flooded. "
                f'The first is {self.assets.sites.ids[first]}, with the zone "{self.assets.zones[first]}".',
            )
        members[""] = is_left
        for name, zone in zones.items():
            if not members[name].any() and any(not flood.damage for flood in zone.floods or []):
                whose = f"the zone {name}" if name else "its floods outside the zones"
                self._doubt("unused_input", f"In {title} the column zone gives no asset to {whose}.")
        return members

    def water(self, source: DamageSpec, members: Members | None) -> Water:
        key = (
            *(getattr(source, name) for name in WaterSpec.model_fields),
            None if members is None else members.tobytes(),
        )
        if key not in self._waters:
            depths = self.table.depths(source)
            self.context.doubts += self._zeros(source, depths)
            self._waters[key] = self._exposed(depths, members)
        return replace(self._waters[key], level_m=source.level_m) if source.level_m else self._waters[key]

    def differs_from(self, other: "Holdings") -> bool:
        """Whether any flood that is laid over these assets would do something else to those."""
        own, theirs = self.inventory, other.inventory
        is_alike = _are_equal([own.curves], [theirs.curves]) and all(
            getattr(own, name) == getattr(theirs, name)
            for name in ("unit_values", "scales", "shifts_m", "size_error", "level_errors")
        )
        return any(
            not is_alike
            or key not in other._waters
            or not _are_equal(water.exposures, other._waters[key].exposures)
            for key, water in self._waters.items()
        )

    def _exposed(self, depths: list[Depths], members: Members | None) -> Water:
        def exposure(flood: Depths, types: Any, sizes: Any, caps: Any) -> Exposure:
            water = flood.water_m if members is None else np.where(members, flood.water_m, np.nan)
            own = Exposure.of(water, types, sizes, caps, flood.ground_m)
            return own._replace(assets=self.rows[own.assets].astype(np.int32))

        parts, people, count = zip(depths, self.assets.parts, strict=True), self.assets.people, len(self.rows)
        return Water(
            self.inventory,
            [exposure(flood, part.types, part.sizes, part.caps) for flood, part in parts],
            None
            if people is None
            else exposure(depths[0], np.zeros(count, np.int32), people, np.full(count, np.inf)),
        )

    def _zeros(self, source: DamageSpec, depths: list[Depths]) -> Iterator[Doubt]:
        """A GIS may write 0 for dry. That does damage if the curve has some there, or the depth errs."""
        inventory, is_harmed = self.inventory, np.zeros(len(self.rows), bool)
        reach = np.array(
            [shift.given if isinstance(shift.given, float) else 0.5 for shift in inventory.shifts_m]
        )
        reach += 0.5 * bool(inventory.level_errors)
        harmless = np.array([_harmless_depth(*curve) for curve in self.curves.points.values()])
        for flood, part in zip(depths, self.assets.parts, strict=True):
            is_wet = flood.is_zero & (flood.water_m > flood.ground_m)
            is_harmed |= is_wet & (flood.water_m + reach[part.types] > harmless[part.types])
        if is_harmed.any() and not source.level_m:
            name = public_name(next(filter(None, (getattr(source, key) for key in MAP_KEYS))))
            yield Doubt(
                "zero_or_dry",
                f"{name} is exactly 0 at {is_harmed.sum():,} of the assets, first at "
                f"{self.assets.sites.ids[np.argmax(is_harmed)]}, and water there does damage. "
                "If 0 stands for dry, leave those cells empty.",
            )

    def _doubt(self, code: str, text: str) -> None:
        self.context.doubts.append(Doubt(code, text))


def _are_equal(own: Iterable[Iterable[Any]], others: Iterable[Iterable[Any]]) -> bool:
    return all(np.array_equal(*pair) for pair in zip_longest(chain(*own), chain(*others)))


def _harmless_depth(depths: Any, damages: Any) -> float:
    """The greatest depth at which a curve has no damage."""
    count = int(np.sum(damages == 0))
    return np.inf if count == len(depths) else float(depths[count - 1] if count else depths[0] - 1e-6)
