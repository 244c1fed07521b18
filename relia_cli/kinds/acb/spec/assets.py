"""The keys of the assets, their damage curves, and the maps of water."""

import re
from typing import Annotated, Any, Literal, Self

from pydantic import Discriminator, Field, model_validator

from relia_cli.study.context import FileSpec
from relia_cli.study.laws import Distribution
from relia_cli.study.quantity import AS_OTHER, AS_QUANTITY, AS_WORD, OTHER_IF_MAPPING, NonNegative, Real
from relia_cli.study.spec import Count, Invalid, Name, Number, Spec, Text, UnitName, Usual, key

MAP_KEYS = ("level_column", "depth_column", "raster", "depth_raster")
TYPE_SUFFIX = "type_suffix"
_IN_METRES = "Give metres, not centimetres."

ByType = Annotated[
    Annotated[NonNegative, AS_QUANTITY] | Annotated[dict[str, NonNegative], AS_OTHER], OTHER_IF_MAPPING
]


class WaterSpec(Spec):
    """A map of one flood's water. Floods that agree in all these keys share one reading of it."""

    level_column: Text | None = key("Column of `assets` with the water level; an empty cell is dry.", None)
    depth_column: Text | None = key("Column of `assets` with the depth above the floor.", None)
    raster: Text | None = key("GeoTIFF or ASCII grid of water levels; no data is dry.", None)
    depth_raster: Text | None = key(
        "Likewise of depths above ground, less the assets' floor_height_m where given.", None
    )
    unit: UnitName | None = key("States or corrects the unit of the raster's or the column's values.", None)
    band: Count | None = key("Band of the raster, from 1.", None, ge=1)

    @model_validator(mode="after")
    def _of_a_map(self) -> Self:
        if self.band and not (self.raster or self.depth_raster):
            raise Invalid("only a raster has bands", "Leave it out.", "band")
        if self.unit and not any(getattr(self, name) for name in MAP_KEYS):
            raise Invalid("is for a raster or a column", "Write a number's unit after it: 45 ft.", "unit")
        return self


class ConfusionSpec(Spec):
    types: list[Text] = key("The order of the rows and columns.", min_length=2)
    matrix: list[list[Annotated[Number, Field(ge=0)]]] = key(
        "Counts from a field check: rows are true types, columns mapped ones."
    )


class SurveySpec(FileSpec):
    file: Text = key("Columns x, y, and optionally error_m: surveyed minus mapped.")
    crs: Text | None = key("Coordinate system of x and y; the assets' if left out.", None)
    sd_m: Number = key(
        "Error of the survey itself at each point.", 0, ge=0, usual=Usual(highest=1, too_high=_IN_METRES)
    )


class FieldSpec(Spec):
    sd_m: Number = key("Standard deviation of the error.", gt=0, usual=Usual(highest=5, too_high=_IN_METRES))
    range_m: Number = key(
        "Distance at which the correlation has fallen to 5%; 0 for independent errors.",
        ge=0,
        usual=Usual(lowest=5, too_low="Give metres, not kilometres or degrees."),
    )
    survey: SurveySpec | None = key("Points at which the error is known.", None)


class AssetsSpec(FileSpec):
    file: Text = key(
        "Columns id, type, size, floor_level_m; optionally max_damage, x, y, floor_height_m, zone, people."
    )
    crs: Text | None = key("Coordinate system of x and y, such as EPSG:4326; or corrects a map's.", None)
    parts: dict[Name, dict[str, Text]] | None = key(
        "Parts of each asset with a curve of their own. Each sets columns, as `columns` does, and "
        "type_suffix, which is added to the type.",
        None,
        max_length=20,
    )
    footprint: Literal["mean", "max"] | None = key(
        "Of the wet cells that a polygon overlaps; their mean, by area, if left out.", None
    )
    outside_raster: Literal["error", "dry"] = key("What an asset outside a raster is.", "error")
    size_factor: Distribution | None = key("Law of an independent factor on each asset's size.", None)
    confusion: ConfusionSpec | None = key("How often types are mapped wrongly.", None)
    terrain_error: FieldSpec | None = key("Error of the floor levels.", None)
    water_level_error: FieldSpec | None = key("Error of the water levels, the same in every flood.", None)


class ValuesSpec(FileSpec):
    file: Text = key("Columns type and value.")


def _form_of_values(value: Any) -> str:
    if not isinstance(value, dict) or "dist" in value:
        return AS_QUANTITY.tag
    return AS_WORD.tag if re.search(r"\.[a-zA-Z]\w*$", str(value.get("file"))) else AS_OTHER.tag


class CurvesSpec(FileSpec):
    file: Text = key(
        "Columns type, depth_m, damage per unit of size; or a column for each type, or for each depth."
    )
    unit_value: Annotated[
        Annotated[NonNegative, AS_QUANTITY]
        | Annotated[dict[str, NonNegative], AS_OTHER]
        | Annotated[ValuesSpec, AS_WORD],
        Discriminator(_form_of_values),
    ] = key("Multiplies curves that are fractions: for all types, by type, or from a file.", 1)
    scale: ByType = key(
        "Factor on the damage: for all types, or by type.",
        1,
        usual=Usual(highest=20, too_high="Give 1.1 for 110%; a price belongs in unit_value."),
    )
    shift_m: Annotated[
        Annotated[Real, AS_QUANTITY] | Annotated[dict[str, Real], AS_OTHER], OTHER_IF_MAPPING
    ] = key("Added to the depth: for all types, or by type.", 0, usual=Usual(-5, 5, _IN_METRES, _IN_METRES))
