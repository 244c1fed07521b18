"""The random errors of the assets' map. Each has one seed, which the reference and the projects share."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from relia_cli.display import number
from relia_cli.doubts import Doubt
from relia_cli.errors import InputError, suggest, under
from relia_cli.hydrology.damage.error_field import ErrorField
from relia_cli.kinds.acb.build.assets import AssetTable
from relia_cli.kinds.acb.build.curves import CurveTable
from relia_cli.kinds.acb.model.assets import Part
from relia_cli.kinds.acb.model.inventory import Confusion, LevelError, SizeError
from relia_cli.kinds.acb.spec.assets import AssetsSpec, FieldSpec
from relia_cli.model import FloatArray
from relia_cli.probability.formula import CONSTANTS
from relia_cli.study.scope import Scope, check_names

_NEGLIGIBLE_ASSETS = 1e-6
_USUAL_SIZE_FACTORS = 0.5, 2
_LEAST_SPACING_M = 2
_LABELS = {
    "asset_sizes": "sizes of the assets",
    "asset_types": "types of the assets",
    "terrain_error": "floor levels",
    "water_level_error": "water levels",
}


@dataclass
class MapErrors:
    scope: Scope
    tables: Sequence[tuple[AssetTable, NDArray[np.intp]]]
    """Each situation's table, the reference's first, with the place of its rows among the sites."""
    count: int
    _seeds: dict[str, str] = field(default_factory=dict)
    _built: dict[tuple[str, int], Any] = field(default_factory=dict)

    def of_sizes(self, assets: AssetsSpec) -> SizeError | None:
        if not (spec := assets.size_factor):
            return None
        if (key := ("asset_sizes", id(spec))) not in self._built:
            with under("size_factor"):
                check_names(spec.unresolved(), ())
                law = spec.unresolved().given(CONSTANTS)
                if law.below(0.0) > _NEGLIGIBLE_ASSETS:
                    raise InputError(
                        "this law reaches below 0, which would make sizes negative", "Set min: 0."
                    )
            if not _USUAL_SIZE_FACTORS[0] <= (median := float(law.quantile(0.5))) <= _USUAL_SIZE_FACTORS[1]:
                text = (
                    f"The sizes have a factor of about {number(median)} in the samples, and of 1 in the "
                    "nominal run."
                )
                self.scope.context.doubts.append(Doubt("unusual_value", f"{text} Centre size_factor on 1."))
            self._built[key] = SizeError(self._seed("asset_sizes"), law, self.count)
        error: SizeError = self._built[key]
        return error

    def of_types(self, assets: AssetsSpec, curves: CurveTable, parts: Sequence[Part]) -> Confusion | None:
        if not (spec := assets.confusion):
            return None
        places = np.array(
            [[curves.place(name + part.type_suffix) for name in spec.types] for part in parts], np.int32
        )
        with under("confusion"):
            for index, name in enumerate(spec.types):
                if (places[:, index] < 0).any() or places[0, index] in places[0, :index]:
                    remedy = suggest(name, curves.names)
                    raise InputError(
                        "this type has no damage curve, or stands twice", remedy, key=("types", index)
                    )
            count = len(spec.types)
            if {len(spec.matrix), *map(len, spec.matrix)} != {count} or not np.any(spec.matrix, axis=0).all():
                raise InputError(
                    f"must have {count} rows of {count} numbers, and no column of zeros",
                    "Give a row and a column for each type.",
                    key=("matrix",),
                )
        return Confusion(self._seed("asset_types"), np.array(spec.matrix, float), places)

    def of_levels(self, assets: AssetsSpec, table: AssetTable) -> list[LevelError]:
        found = []
        for name, sign in (("terrain_error", -1.0), ("water_level_error", 1.0)):
            if spec := getattr(assets, name):
                if (key := (name, id(spec))) not in self._built:
                    with under(name):
                        self._built[key] = LevelError(self._seed(name), sign, self._field(name, spec, table))
                found.append(self._built[key])
        return found

    def _seed(self, name: str) -> str:
        if name not in self._seeds:
            self._seeds[name] = self.scope.add_seed(name)
            self.scope.context.labels.own[self._seeds[name]] = _LABELS[name]
        return self._seeds[name]

    def _field(self, name: str, spec: FieldSpec, table: AssetTable) -> ErrorField:
        points, survey = np.zeros((self.count, 2)), np.empty((0, 4))
        for own, rows in reversed(self.tables) if spec.range_m else ():
            points[rows] = own.metres()
        if spec.survey:
            with under("survey"):
                found = table.survey(spec.survey)
            survey = np.column_stack([found, np.full(len(found), spec.survey.sd_m)])
        self.scope.context.doubts += _misplaced(
            name, spec, points, survey[:, :2], table.has_coordinate_system
        )
        return ErrorField.at(points, spec.sd_m, spec.range_m, survey)


def _misplaced(
    name: str, spec: FieldSpec, points: FloatArray, survey: FloatArray, are_metres: bool
) -> Iterator[Doubt]:
    from scipy.spatial import KDTree

    if len(survey) and (not spec.range_m or KDTree(survey).query(points)[0].min() > spec.range_m):
        yield Doubt(
            "unused_input",
            f"The survey of the {_LABELS[name]} changes nothing, since no point of it is within "
            f"{spec.range_m:g} m of an asset. Check range_m, and that both use one coordinate system.",
        )
    every = np.unique(np.concatenate([points, survey]), axis=0)
    smaller, larger = np.sort(np.abs(every).max(axis=0))
    if are_metres or not spec.range_m or len(every) < 2 or smaller > 90 or larger > 360:
        return
    if (spacing := np.median(KDTree(every).query(every, 2)[0][:, 1])) < _LEAST_SPACING_M:
        yield Doubt(
            "degrees",
            "The assets' x and y look like degrees: taken as metres, neighbours are "
            f"{number(spacing, 'm', 2)} apart, and the {_LABELS[name]} all err alike. Give the assets' crs, "
            "or x and y in metres.",
        )
