"""The assets and curves of each situation, and the water of each flood over them."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import chain, zip_longest
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from relia_cli.display import number
from relia_cli.doubts import Doubt
from relia_cli.errors import InputError, Key, Problems, under
from relia_cli.hydrology.damage.assets import Curves, Exposure
from relia_cli.kinds.acb.build.assets import AssetTable
from relia_cli.kinds.acb.build.curves import CurveTable
from relia_cli.kinds.acb.build.map_errors import MapErrors
from relia_cli.kinds.acb.model.assets import Assets, Depths, Sites
from relia_cli.kinds.acb.model.inventory import Inventory, Water
from relia_cli.kinds.acb.spec import AcbModelSpec
from relia_cli.kinds.acb.spec.assets import MAP_KEYS, AssetsSpec, CurvesSpec, WaterSpec
from relia_cli.kinds.acb.spec.floods import DamageSpec, ZoneSpec
from relia_cli.study.context import Context, public_name
from relia_cli.study.quantity import Quantity
from relia_cli.study.scope import Scope
from relia_cli.study.spec import Spec
from relia_cli.tables.patterns import fold

SomeSpec = TypeVar("SomeSpec", bound=Spec)
Members = NDArray[np.bool_]
"""Which assets belong to a zone."""

_USUAL_CURVE_DEPTH_M = 40


@dataclass(frozen=True)
class _Files:
    spec: AssetsSpec
    table: AssetTable
    curves: CurveTable
    assets: Assets

    @classmethod
    def read(cls, assets: AssetsSpec, curves: CurvesSpec, context: Context) -> "_Files":
        problems = Problems()
        with problems.gather("curves"):
            curve_table = CurveTable.read(curves, context)
        with problems.gather("assets"):
            table = AssetTable.read(assets, context)
        problems.raise_any()
        with under("assets"):
            return cls(assets, table, curve_table, table.assets(curve_table))


@dataclass(frozen=True)
class Holdings:
    """What can be damaged in one situation. Floods that read the same map share its exposures."""

    files: _Files
    rows: NDArray[np.intp]
    """The place of each asset among the study's sites."""
    inventory: Inventory
    context: Context
    _waters: dict[Any, Water] = field(default_factory=dict)

    @property
    def assets(self) -> Assets:
        return self.files.assets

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
                f"{is_left.sum():,} of the assets are in no zone of {title}, and so are never flooded. The "
                "first is "
                f'{self.assets.sites.ids[first]}, with the zone "{self.assets.zones[first]}".',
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
            depths = self.files.table.depths(source)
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
        harmless = np.array([_harmless_depth(*curve) for curve in self.files.curves.points.values()])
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


def read_holdings(
    spec: AcbModelSpec, projects: Mapping[str, Key], scope: Scope
) -> tuple[Sites | None, dict[str, Holdings]]:
    """Every site of the study, and the holdings of the reference and of each project."""
    if not (spec.assets and spec.curves):
        return None, {}
    context, problems = scope.context, Problems()
    scope.group("damage_curves", "curves")
    base = _Files.read(spec.assets, spec.curves, context)
    sites = base.assets.sites
    read = {"reference": (base, np.arange(len(sites.ids)))}
    for name, project in spec.projects.items():
        if project.assets or project.curves:
            with problems.gather(*projects[name]):
                files = _Files.read(
                    _changed(spec.assets, project.assets), _changed(spec.curves, project.curves), context
                )
                _check_comparable(files, base)
                context.doubts += _unshared(files.curves, base.curves, context.labels(name))
                sites, rows = sites.joined(files.assets.sites)
                read[name] = files, rows
    problems.raise_any()
    errors, holdings = (
        MapErrors(scope, [(files.table, rows) for files, rows in read.values()], len(sites.ids)),
        {},
    )
    for name, (files, rows) in read.items():
        with under(*projects.get(name, ())):
            holdings[name] = Holdings(files, rows, _inventory(files, rows, errors), context)
    return sites, dict.fromkeys(projects, holdings["reference"]) | holdings


def _changed(spec: SomeSpec, changes: Spec | None) -> SomeSpec:
    """`spec` with a project's own keys. A mapping, such as a scale by type, changes key by key too."""
    own = {name: value for name, value in changes or () if value is not None}
    for name, value in own.items():
        if isinstance(value, dict) and isinstance(getattr(spec, name), dict):
            own[name] = getattr(spec, name) | value
    return spec.model_copy(update=own)


def _check_comparable(files: _Files, base: _Files) -> None:
    own, theirs = files.assets, base.assets
    if own.has_ids != theirs.has_ids or (not own.has_ids and len(own.sites.ids) != len(theirs.sites.ids)):
        raise InputError(
            "these assets cannot be matched with the study's", "Give both files a column id.", key=("assets",)
        )
    if theirs.people is not None and own.people is None:
        raise InputError("these assets lack the study's column people", "Add it.", key=("assets",))


def _unshared(own: CurveTable, base: CurveTable, title: str) -> Iterator[Doubt]:
    def names(table: CurveTable, key: str) -> set[str]:
        return {name for value in table.by_type(key) if value for name in getattr(value.given, "names", ())}

    for key in ("unit_value", "scale", "shift_m"):
        with under("curves"):
            theirs, kept = names(base, key), names(own, key)
        if theirs and not theirs & kept:
            yield Doubt(
                "rules_differ",
                f"The curves of {title} drop an uncertain number that the reference keeps, so its error "
                "counts as avoided damage. Name it under variables, and use it in both values of "
                f"curves.{key}.",
            )


def _inventory(files: _Files, rows: NDArray[np.intp], errors: MapErrors) -> Inventory:
    curves, parts, problems = files.curves, files.assets.parts, Problems()
    types = np.full((len(parts), errors.count), -1, np.int32)
    types[:, rows] = [part.types for part in parts]
    with problems.gather("assets"):
        size_error, confusion = errors.of_sizes(files.spec), errors.of_types(files.spec, curves, parts)
        level_errors = errors.of_levels(files.spec, files.table)
    with problems.gather("curves"):
        values, scales, shifts = (curves.by_type(key) for key in ("unit_value", "scale", "shift_m"))
    problems.raise_any()
    possible = set(np.unique(types[:, rows]).tolist())
    for own in confusion.curves if confusion else ():
        possible |= (
            set(own[confusion.matrix[:, np.isin(own, types)].any(axis=1)].tolist()) if confusion else set()
        )
    for place in sorted(possible):
        name = curves.names[place]
        if values[place] is None:
            remedy = "Give one for every type that an asset can have."
            raise InputError(f"the type {name} has no value", remedy, key=("curves", "unit_value"))
        if (deepest := curves.points[name][0][-1]) > _USUAL_CURVE_DEPTH_M:
            text = (
                f"The curve of {name} runs to a depth of {number(deepest)} m. Check the unit of its depths."
            )
            errors.scope.context.doubts.append(Doubt("unusual_value", text))
    return Inventory(
        curves.names,
        Curves.of(list(curves.points.values())),
        types,
        [value or Quantity(1.0) for value in values],
        [scale or Quantity(1.0) for scale in scales],
        [shift or Quantity(0.0) for shift in shifts],
        size_error,
        confusion,
        level_errors,
    )
