"""The keys of the assets, their damage curves, and the maps of water."""

from typing import Annotated

from pydantic import Field

from relia_cli.study.context import FileSpec
from relia_cli.study.laws import Distribution
from relia_cli.study.quantity import AS_OTHER, AS_QUANTITY, OTHER_IF_MAPPING, NonNegative, Real
from relia_cli.study.spec import Number, Spec, Text, Usual, key

MAP_KEYS = ("level_column", "depth_column", "raster", "depth_raster")
_IN_METRES = "Give metres, not centimetres."

ByType = Annotated[
    Annotated[NonNegative, AS_QUANTITY] | Annotated[dict[str, NonNegative], AS_OTHER], OTHER_IF_MAPPING
]


class WaterSpec(Spec):
    """A map of one flood's water. Floods that agree in all these keys share one reading of it."""

    level_column: Text | None = key("Column of `assets` with the water level; an empty cell is dry.", None)
    depth_column: Text | None = key("Column of `assets` with the depth above the floor.", None)
    raster: Text | None = key("GeoTIFF of water levels, read at the assets' x and y; no data is dry.", None)
    depth_raster: Text | None = key(
        "GeoTIFF of depths above ground, less the assets' floor_height_m where given.", None
    )


class ConfusionSpec(Spec):
    types: list[Text] = key("The order of the rows and columns.", min_length=2)
    matrix: list[list[Annotated[Number, Field(ge=0)]]] = key(
        "Counts from a field check: rows are true types, columns mapped ones."
    )


class SurveySpec(FileSpec):
    file: Text = key("Columns x, y, and optionally error_m: surveyed minus mapped.")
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
    size_factor: Distribution | None = key("Law of an independent factor on each asset's size.", None)
    confusion: ConfusionSpec | None = key("How often types are mapped wrongly.", None)
    terrain_error: FieldSpec | None = key("Error of the floor levels.", None)
    water_level_error: FieldSpec | None = key("Error of the water levels, the same in every flood.", None)


class CurvesSpec(FileSpec):
    file: Text = key("Columns type, depth_m, damage per unit of size; or depth_m and a column for each type.")
    unit_value: ByType = key("Multiplies curves that are fractions: for all types, or by type.", 1)
    scale: ByType = key(
        "Factor on the damage: for all types, or by type.",
        1,
        usual=Usual(highest=20, too_high="Give 1.1 for 110%; a price belongs in unit_value."),
    )
    shift_m: Annotated[
        Annotated[Real, AS_QUANTITY] | Annotated[dict[str, Real], AS_OTHER], OTHER_IF_MAPPING
    ] = key("Added to the depth: for all types, or by type.", 0, usual=Usual(-5, 5, _IN_METRES, _IN_METRES))
