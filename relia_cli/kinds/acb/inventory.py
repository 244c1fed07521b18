"""Level 3: the assets, and how each sample differs from their map."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from relia_cli.errors import InputError, Key, Problems, suggest, under
from relia_cli.hydrology.damage.assets import Curves, Exposure, Variation, true_types
from relia_cli.hydrology.damage.error_field import ErrorField
from relia_cli.kinds.acb.spec import DAMAGE_KEYS, AssetsSpec, ConfusionSpec, CurvesSpec, DamageSpec, FieldSpec
from relia_cli.kinds.acb.tables import AssetTable, read_curves
from relia_cli.model import FloatArray, Samples
from relia_cli.probability.distributions import Law
from relia_cli.probability.formula import CONSTANTS
from relia_cli.study.context import public_name
from relia_cli.study.laws import LawSpec
from relia_cli.study.quantity import Quantity
from relia_cli.study.scope import NO_SEED, Scope, check_names

_BLOCK_VALUES = 1_000_000
_NEGLIGIBLE_ASSETS = 1e-6
_IMPLAUSIBLE_DEPTH_M = 50

Source = tuple[str | None, ...]


def source_of(spec: DamageSpec) -> Source:
    """What tells one map of water from another."""
    return tuple(getattr(spec, name) for name in DAMAGE_KEYS[1:])


@dataclass(frozen=True)
class Inventory:
    ids: list[str]
    type_names: list[str]
    types: NDArray[np.int32]
    coordinates: FloatArray | None
    curves: Curves
    curve_spec: CurvesSpec
    exposures: Mapping[Source, Exposure]
    size_law: tuple[str, Law] | None = None
    confusion: tuple[str, FloatArray] | None = None
    fields: list[tuple[str, float, ErrorField]] = field(default_factory=list)
    """Each with its seed variable, and its sign in the depth."""

    @property
    def block_size(self) -> int:
        return min(max(_BLOCK_VALUES // len(self.ids), 4), 1024)

    def damages(self, inputs: Samples) -> dict[Source, FloatArray]:
        from relia_cli.hydrology.damage.kernels import flood_damage

        variation = self.variation(inputs)
        return {
            source: flood_damage(exposure, self.curves, variation)
            for source, exposure in self.exposures.items()
        }

    def damages_by_asset(self, sample: Samples) -> dict[Source, FloatArray]:
        from relia_cli.hydrology.damage.kernels import flood_damage

        variation, found = (
            self.variation(sample),
            {source: np.zeros(len(self.ids)) for source in self.exposures},
        )
        for source, exposure in self.exposures.items():
            flood_damage(exposure, self.curves, variation, found[source])
        return found

    def variation(self, inputs: Samples) -> Variation:
        from relia_cli.hydrology.damage.kernels import seeded_uniforms

        def uniforms(seed: str, count: int = len(self.ids)) -> tuple[FloatArray, NDArray[np.bool_]]:
            return seeded_uniforms(np.array(inputs[seed]), count), (inputs[seed] != NO_SEED)[:, None]

        drawn: dict[str, Any] = {}
        if self.size_law:
            shares, is_drawn = uniforms(self.size_law[0])
            drawn["size_factors"] = np.where(is_drawn, np.maximum(self.size_law[1].quantile(shares), 0), 1.0)
        if self.confusion:
            shares, is_drawn = uniforms(self.confusion[0])
            drawn["types"] = np.where(is_drawn, true_types(self.types, self.confusion[1], shares), self.types)
        for seed, sign, errors in self.fields:
            shares, is_drawn = uniforms(seed, errors.size)
            drawn["depth_errors_m"] = drawn.get("depth_errors_m", 0) + sign * errors.draw(
                ndtri(shares) * is_drawn
            )
        spec = self.curve_spec
        scales = self._by_type(spec.scale, 1, inputs) * self._by_type(spec.unit_value, 1, inputs)
        return Variation(scales, self._by_type(spec.shift_m, 0, inputs), **drawn)

    def _by_type(self, given: Quantity | dict[str, Quantity], default: float, inputs: Samples) -> FloatArray:
        quantities = [
            given.get(name, Quantity(float(default))) if isinstance(given, dict) else given
            for name in self.type_names
        ]
        return np.column_stack([quantity(inputs) for quantity in quantities])


def build_inventory(
    assets: AssetsSpec, curves: CurvesSpec, sources: Iterable[tuple[Key, DamageSpec]], scope: Scope
) -> Inventory:
    context, problems = scope.context, Problems()
    with problems.gather("curves"):
        points = read_curves(context.table(curves))
    with problems.gather("assets"):
        table = AssetTable(context.table(assets), context)
        sizes, caps = table.amounts("size"), table.amounts("max_damage", np.inf)
    problems.raise_any()
    names = list(points)
    types, exposures, drawn = table.types(names), {}, dict[str, Any]()
    for key, source in sources:
        with problems.gather(*key):
            if source_of(source) not in exposures:
                exposure = exposures[source_of(source)] = Exposure.of(
                    table.depths(source), types, sizes, caps
                )
                context.warnings += _doubts(exposure, public_name(next(filter(None, source_of(source)))))
    scope.group("damage_curves", "curves")
    with problems.gather("assets"):
        drawn = _uncertain_maps(assets, table, names, scope)
    possible = (
        np.flatnonzero(drawn["confusion"][1][:, types].any(axis=1))
        if "confusion" in drawn
        else np.unique(types)
    )
    with problems.gather("curves"):
        _check_types(curves, names, [names[index] for index in possible])
    problems.raise_any()
    has_places = all(table.table.find(name) and table.table.is_written(name).all() for name in ("x", "y"))
    return Inventory(
        table.ids,
        names,
        types,
        table.coordinates() if has_places else None,
        Curves.of(list(points.values())),
        curves,
        exposures,
        **drawn,
    )


def _doubts(exposure: Exposure, name: str) -> list[str]:
    if len(exposure.depths) and np.abs(np.median(exposure.depths)) > _IMPLAUSIBLE_DEPTH_M:
        return [
            f"In {name} the water stands a median {np.median(exposure.depths):.4g} m above the floors. "
            "Check the unit and the datum."
        ]
    return []


def _check_types(spec: CurvesSpec, known: list[str], used: list[str]) -> None:
    for key in ("unit_value", "scale", "shift_m"):
        for name in given if isinstance(given := getattr(spec, key), dict) else ():
            if name not in known:
                raise InputError("there is no curve of this type", suggest(name, known), key=(key, name))
    if isinstance(spec.unit_value, dict) and (
        lacking := [name for name in used if name not in spec.unit_value]
    ):
        raise InputError(
            f"the type {lacking[0]} has no value",
            "Give one for every type that an asset can have.",
            key=("unit_value",),
        )


def _uncertain_maps(spec: AssetsSpec, table: AssetTable, names: list[str], scope: Scope) -> dict[str, Any]:
    drawn: dict[str, Any] = {"fields": []}
    if spec.size_factor:
        with under("size_factor"):
            drawn["size_law"] = scope.add_seed("asset_sizes"), _size_law(spec.size_factor)
    if spec.confusion:
        with under("confusion"):
            drawn["confusion"] = scope.add_seed("asset_types"), _confusion(spec.confusion, names)
    for name, sign, errors in (
        ("terrain_error", -1.0, spec.terrain_error),
        ("water_level_error", 1.0, spec.water_level_error),
    ):
        if errors:
            with under(name):
                drawn["fields"].append((scope.add_seed(name), sign, _field(errors, table)))
    return drawn


def _size_law(spec: LawSpec) -> Law:
    check_names(spec.unresolved(), ())
    law = spec.unresolved().given(CONSTANTS)
    if law.below(0.0) > _NEGLIGIBLE_ASSETS:
        raise InputError("this law reaches below 0, which would make sizes negative", "Set min: 0.")
    return law


def _confusion(spec: ConfusionSpec, names: list[str]) -> FloatArray:
    """For all the types; one that the matrix does not list is mapped rightly."""
    for index, name in enumerate(spec.types):
        if name not in names or name in spec.types[:index]:
            raise InputError(
                "this type has no damage curve, or stands twice", suggest(name, names), key=("types", index)
            )
    if {len(spec.matrix), *map(len, spec.matrix)} != {len(spec.types)} or not np.any(
        spec.matrix, axis=0
    ).all():
        raise InputError(
            f"must have {len(spec.types)} rows of {len(spec.types)} numbers, and no column of zeros",
            "Give a row and a column for each type.",
            key=("matrix",),
        )
    matrix, places = np.eye(len(names)), [names.index(name) for name in spec.types]
    matrix[np.ix_(places, places)] = spec.matrix
    return matrix


def _field(spec: FieldSpec, assets: AssetTable) -> ErrorField:
    survey = None
    if spec.survey:
        with under("survey"):
            table = assets.context.table(spec.survey)
        errors = table.numbers("error_m", missing="refuse") if table.find("error_m") else np.zeros(table.size)
        survey = np.column_stack(
            [AssetTable(table, assets.context).coordinates(), errors, np.full(table.size, spec.survey.sd_m)]
        )
        if len(np.unique(survey[:, :2], axis=0)) < table.size:
            raise table.fault(None, "two survey points have the same x and y", "Keep their mean.")
    return ErrorField.at(
        assets.coordinates() if spec.range_m else np.zeros((assets.table.size, 2)),
        spec.sd_m,
        spec.range_m,
        survey,
    )
