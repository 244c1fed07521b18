"""The keys of the dam, its reservoir and its breach."""

from typing import Annotated, Literal, Self, get_args

from pydantic import model_validator

from relia_cli.hydrology.breach.dams import Growth
from relia_cli.study.context import FileSpec
from relia_cli.study.curves import FILE_NAME, SeriesSpec
from relia_cli.study.quantity import (
    AS_OTHER,
    AS_QUANTITY,
    OTHER_IF_MAPPING,
    NonNegative,
    Positive,
    Real,
)
from relia_cli.study.spec import (
    Invalid,
    Number,
    Spec,
    Usual,
    key,
    one_of,
)

RegressionName = Literal["froehlich_1995", "froehlich_2008", "von_thun_1990", "macdonald_1984"]
Parameter = Literal["width_ratio", "side_slope", "formation_time_h"]
PARAMETERS: tuple[Parameter, ...] = get_args(Parameter)
USUAL_VOLUME = Usual(
    1e-5, 200_000, "If this is in km³, multiply it by 1,000.", "If this is in m³, divide it by 1,000,000."
)
_WEIR_SLIPS = (
    "If this is a dimensionless coefficient, give the whole factor in m^0.5/s.",
    "If this is in ft^0.5/s, multiply it by 0.552.",
)
_USUAL_WEIR = Usual(0.8, 2.5, *_WEIR_SLIPS)
USUAL_FACE = Usual(highest=12, too_high="If this is in degrees, give horizontal over vertical.")
USUAL_WIDTH = Usual(highest=25, too_high="If this is a width in m, divide it by the dam's height.")
USUAL_FLOW = Usual(highest=300_000, too_high="If this is in l/s, divide it by 1,000.")
USUAL_FORMATION = Usual(highest=12, too_high="If this is in minutes, divide it by 60.")
_CURVE_KEYS = {
    "power": ({"b"}, {"a", "c"}),
    "linear": (set(), {"a", "c"}),
    "logarithmic": ({"a"}, {"c"}),
    "polynomial": ({"coefficients"}, set()),
    "table": (set(), {"volume_hm3", "level_m", *FileSpec.model_fields}),
}


class DamSpec(Spec):
    height_m: Positive = key(
        "From the crest down to the final breach floor.",
        label="dam height",
        usual=Usual(0.3, 320, too_high="If this is the level of the crest, subtract that of the floor."),
    )
    type: Literal["core_wall", "concrete_faced", "homogeneous", "zoned"] | None = key(
        "For Xu and Zhang's equation.", None
    )
    erodibility: Literal["low", "medium", "high"] | None = key(
        "For Xu and Zhang; high is Von Thun's erodible dam.", None
    )
    cohesive: bool = key("Gives Von Thun's steeper breach sides.", False)
    material: Literal["coarse", "fine", "organic"] | None = key("For Danka and Zhang's equations.", None)
    composite: bool = key("Holds structures besides fill, for Danka and Zhang.", False)
    crest_width_m: Positive | None = key(
        "For MacDonald's breach, and for Danka and Zhang.",
        None,
        usual=Usual(highest=100, too_high="If this is along the dam, give it as crest_length_m."),
    )
    crest_length_m: Positive | None = key(
        "Water flows over this length. Without it, the dam is an endless wall.",
        None,
        usual=Usual(3, too_low="If this is in km, multiply it by 1,000."),
    )
    overflow_coefficient: NonNegative = key(
        "Weir coefficient of the crest, in m^0.5/s; 0 lets nothing over it.",
        1.7,
        label="weir coefficient of the crest",
        usual=_USUAL_WEIR,
    )
    upstream_slope: NonNegative | None = key(
        "Horizontal over vertical, for MacDonald's breach.", None, usual=USUAL_FACE
    )
    downstream_slope: NonNegative | None = key(
        "Horizontal over vertical, for MacDonald's breach.", None, usual=USUAL_FACE
    )
    erosion_velocity_ms: Positive | None = key(
        "For De Lorenzo and Macchione's equation.",
        None,
        usual=Usual(highest=1, too_high="If this is in m/h, divide it by 3,600."),
    )


class CurveSpec(FileSpec):
    law: Literal["power", "linear", "polynomial", "logarithmic", "table"] = key(
        "Level against volume V in hm³: a V^b + c, a V + c, a polynomial, a ln V + c, or a table.",
        label="storage curve",
    )
    a: Positive | None = key(
        "Without it, power and linear run from empty at the floor to full at the crest.",
        None,
        label="factor of the storage curve",
    )
    b: Positive | None = key(
        "Exponent of the power law.",
        None,
        label="exponent of the storage curve",
        usual=Usual(0.05, 1.2, too_high="If this is the exponent of volume against depth, give 1/b."),
    )
    c: Real | None = key("Datum; 0 if left out.", None, label="datum of the storage curve")
    coefficients: list[Number] | None = key(
        "Of the polynomial, the constant first.", None, min_length=2, max_length=12
    )
    volume_hm3: list[Number] | None = key("Rising volumes of the table.", None)
    level_m: list[Number] | None = key("Their levels.", None)

    @model_validator(mode="after")
    def _keys_of_its_law(self) -> Self:
        required, optional = _CURVE_KEYS[self.law]
        for name, value in self:
            if value is None and name in required:
                raise Invalid("this is missing", f"The {self.law} law needs it.", name)
            if value is not None and name not in {"law", *required, *optional}:
                raise Invalid(
                    f"the {self.law} law does not use this key", "Remove it, or choose another law.", name
                )
        return self


class InflowSpec(SeriesSpec):
    time_h: list[Number] | None = key("Rising times from 0; the last discharge holds on.", None)
    discharge_m3s: list[Number] | None = key("The inflow at those times.", None)
    scale: NonNegative | None = key("Multiplies the hydrograph.", None)
    peak_m3s: NonNegative | None = key(
        "Scales the hydrograph to this peak.", None, label="peak inflow", usual=USUAL_FLOW
    )

    @model_validator(mode="after")
    def _one_scaling(self) -> Self:
        one_of(self, "scale", "peak_m3s", optional=True)
        return self


class RatingSpec(FileSpec):
    level_m: list[Number] | None = key("Rising levels, on the datum of the storage curve.", None)
    discharge_m3s: list[Number] | None = key("Their discharges, from 0.", None)


class SpillwaySpec(RatingSpec):
    crest_level_m: Real | None = key("Crest of a free weir, instead of a rating.", None)
    width_m: NonNegative | None = key("Width of that weir.", None, label="spillway width")
    coefficient: Positive = key(
        "Of that weir: Q = coefficient x width x head^1.5.",
        1.7,
        label="weir coefficient of the spillway",
        usual=_USUAL_WEIR,
    )

    @model_validator(mode="after")
    def _weir_or_rating(self) -> Self:
        one_of(self, "crest_level_m", "level_m", "file")
        if (self.crest_level_m is None) != (self.width_m is None):
            raise Invalid("a weir needs both crest_level_m and width_m", "Give both, or a rating alone.")
        return self


class ReservoirSpec(Spec):
    volume_hm3: Positive = key("With the water at the crest.", label="reservoir volume", usual=USUAL_VOLUME)
    freeboard_m: Real = key("Crest minus starting level; negative when overtopped.", 0)
    curve: CurveSpec = key("Level against volume.")
    inflow_m3s: Annotated[
        Annotated[NonNegative, AS_QUANTITY] | Annotated[InflowSpec, AS_OTHER], OTHER_IF_MAPPING, FILE_NAME
    ] = key("A steady inflow, or a hydrograph.", 0)
    spillway: SpillwaySpec | None = key("Outflow besides the breach.", None)


class BreachSpec(Spec):
    width_ratio: NonNegative | None = key(
        "Final bottom width over the dam's height.",
        None,
        label="breach width over height",
        usual=USUAL_WIDTH,
    )
    bottom_width_m: NonNegative | None = key(
        "Final bottom width, instead of width_ratio.", None, label="bottom width of the breach"
    )
    side_slope: NonNegative | None = key(
        "Horizontal over vertical.", None, label="side slope of the breach", usual=USUAL_FACE
    )
    formation_time_h: Positive | None = key(
        "From the start of the breach to its final size.",
        None,
        label="formation time",
        usual=USUAL_FORMATION,
    )
    regression: RegressionName | None = key(
        "Gives the parameters that are left out, with its scatter. Prefer froehlich_2008.", None
    )
    mode: Literal["overtopping", "piping"] = key("How the breach starts.", "overtopping")
    pipe_level_m: Real | None = key("Where the pipe starts; half way up the dam if left out.", None)
    trigger_level_m: Real | None = key("The breach starts only once the water reaches this level.", None)
    progression: Literal["linear", "sine"] = key("Pace of the growth.", "linear")
    growth: Growth = key("Shape of the growth: Froehlich's models B, A and C.", "proportional")
    bottom_coefficient: Positive = key(
        "Weir coefficient of the bottom, in m^0.5/s.",
        1.7,
        label="weir coefficient of the breach's bottom",
        usual=_USUAL_WEIR,
    )
    side_coefficient: Positive = key(
        "Weir coefficient of the sides, in m^0.5/s.",
        1.26,
        label="weir coefficient of the breach's sides",
        usual=Usual(0.5, 2, *_WEIR_SLIPS),
    )

    @model_validator(mode="after")
    def _one_width(self) -> Self:
        one_of(self, "width_ratio", "bottom_width_m", optional=True)
        if self.pipe_level_m and self.mode != "piping":
            raise Invalid("only a pipe has this level", "Add mode: piping, or remove it.", "pipe_level_m")
        return self

    @property
    def left_out(self) -> list[Parameter]:
        given = (self.width_ratio or self.bottom_width_m, self.side_slope, self.formation_time_h)
        return [name for name, value in zip(PARAMETERS, given, strict=True) if value is None]
