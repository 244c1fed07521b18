"""The assets and curves of each situation: the study's, with the changes of each project."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from relia_cli.display import number
from relia_cli.doubts import Doubt
from relia_cli.errors import InputError, Key, Problems, under
from relia_cli.hydrology.damage.assets import Curves
from relia_cli.kinds.acb.build.assets import AssetTable
from relia_cli.kinds.acb.build.curves import CurveTable
from relia_cli.kinds.acb.build.holdings import Holdings
from relia_cli.kinds.acb.build.map_errors import MapErrors
from relia_cli.kinds.acb.model.assets import Assets, Sites
from relia_cli.kinds.acb.model.inventory import Inventory
from relia_cli.kinds.acb.spec import AcbModelSpec
from relia_cli.kinds.acb.spec.assets import AssetsSpec, CurvesSpec
from relia_cli.study.context import Context
from relia_cli.study.quantity import Quantity
from relia_cli.study.scope import Scope
from relia_cli.study.spec import Spec

SomeSpec = TypeVar("SomeSpec", bound=Spec)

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
                context.doubts += _unshared(files.curves, base.curves, context.labels(name), scope)
                sites, rows = sites.joined(files.assets.sites)
                read[name] = files, rows
    problems.raise_any()
    errors = MapErrors(scope, [(files.table, rows) for files, rows in read.values()], len(sites.ids))
    holdings = {}
    for name, (files, rows) in read.items():
        with under(*projects.get(name, ())):
            inventory = _inventory(files, rows, errors)
        holdings[name] = Holdings(files.table, files.curves, files.assets, rows, inventory, context)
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


def _unshared(own: CurveTable, base: CurveTable, title: str, scope: Scope) -> Iterator[Doubt]:
    def names(table: CurveTable, key: str) -> set[str]:
        used = (name for value in table.by_type(key) if value for name in getattr(value.given, "names", ()))
        return {name for name in used if not isinstance(scope.variables.get(name), float)}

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
    mapped = np.unique(types[:, rows])
    for place in np.union1d(mapped, confusion.true_curves(mapped)) if confusion else mapped:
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
