from datetime import datetime
from typing import Annotated, Literal, Self, get_args

from pydantic import model_validator

from relia_cli.hydrology.breach.dams import Growth
from relia_cli.questions.spec import ModelStudy
from relia_cli.study.context import FileSpec
from relia_cli.study.curves import FILE_NAME, SeriesSpec
from relia_cli.study.quantity import (
    AS_OTHER,
    AS_QUANTITY,
    OTHER_IF_MAPPING,
    NonNegative,
    Positive,
    Real,
    other_when,
)
from relia_cli.study.spec import (
    MAX_SAMPLES,
    MAX_TIME_STEPS,
    Count,
    Invalid,
    Name,
    Number,
    OneOrMore,
    Spec,
    Text,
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
_USUAL_FACE = Usual(highest=12, too_high="If this is in degrees, give horizontal over vertical.")
_USUAL_WIDTH = Usual(highest=25, too_high="If this is a width in m, divide it by the dam's height.")
_USUAL_FLOW = Usual(highest=300_000, too_high="If this is in l/s, divide it by 1,000.")
_USUAL_FORMATION = Usual(highest=12, too_high="If this is in minutes, divide it by 60.")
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
    erodibility: Literal["high", "medium", "low"] | None = key(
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
        "For Pierce's equation; a wider breach is a doubt.",
        None,
        usual=Usual(3, too_low="If this is in km, multiply it by 1,000."),
    )
    upstream_slope: NonNegative | None = key(
        "Horizontal over vertical, for MacDonald's breach.", None, usual=_USUAL_FACE
    )
    downstream_slope: NonNegative | None = key(
        "Horizontal over vertical, for MacDonald's breach.", None, usual=_USUAL_FACE
    )
    erosion_velocity_ms: Positive | None = key(
        "For De Lorenzo and Macchione's equation.",
        None,
        usual=Usual(highest=1, too_high="If this is in m/h, divide it by 3,600."),
    )


class CurveSpec(FileSpec):
    law: Literal["power", "linear", "polynomial", "logarithmic", "table"] = key(
        "Level against volume V in hm³: a V^b + c, a V + c, a polynomial, a ln V + c, or a table."
    )
    a: Positive | None = key(
        "Without it, power and linear run from empty at the floor to full at the crest.", None
    )
    b: Positive | None = key(
        "Exponent of the power law.",
        None,
        label="exponent of the storage curve",
        usual=Usual(0.05, 1.2, too_high="If this is the exponent of volume against depth, give 1/b."),
    )
    c: Real | None = key("Datum; 0 if left out.", None)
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
        "Scales the hydrograph to this peak.", None, label="peak inflow", usual=_USUAL_FLOW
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
        usual=_USUAL_WIDTH,
    )
    bottom_width_m: NonNegative | None = key(
        "Final bottom width, instead of width_ratio.", None, label="bottom width of the breach"
    )
    side_slope: NonNegative | None = key(
        "Horizontal over vertical.", None, label="side slope of the breach", usual=_USUAL_FACE
    )
    formation_time_h: Positive | None = key(
        "From the start of the breach to its final size.",
        None,
        label="formation time",
        usual=_USUAL_FORMATION,
    )
    regression: RegressionName | None = key("Gives the parameters that are left out, with its scatter.", None)
    mode: Literal["overtopping", "piping"] = key("How the breach starts.", "overtopping")
    pipe_level_m: Real | None = key("Where the pipe starts; half way up the dam if left out.", None)
    trigger_level_m: Real | None = key("The breach starts only once the water reaches this level.", None)
    progression: Literal["linear", "sine"] = key("Pace of the growth.", "linear")
    growth: Growth = key("Shape of the growth: Froehlich's models B, A and C.", "proportional")
    bottom_coefficient: Positive = key("Weir coefficient of the bottom, in m^0.5/s.", 1.7, usual=_USUAL_WEIR)
    side_coefficient: Positive = key(
        "Weir coefficient of the sides, in m^0.5/s.", 1.26, usual=Usual(0.5, 2, *_WEIR_SLIPS)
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


class SimulationSpec(Spec):
    step_s: Number = key(
        "Spaces the hydrographs and the routing; the explicit scheme also steps by it.", 40, gt=0
    )
    duration_h: Number = key("Length of the hydrographs, and how long a trigger is waited for.", 24, gt=0)
    scheme: Literal["accurate", "explicit"] = key(
        "Adaptive to 0.1%, or the fixed steps of the thesis.", "accurate"
    )

    @model_validator(mode="after")
    def _within_limit(self) -> Self:
        if not 2 <= self.duration_h * 3600 / self.step_s <= MAX_TIME_STEPS:
            raise Invalid(
                f"the duration must hold from 2 to the limit of {MAX_TIME_STEPS:,} steps",
                "Change step_s or duration_h.",
            )
        return self


class DatabaseSpec(FileSpec):
    file: Text | None = key("Your own table of failures; Wahl's 81 if left out.", None)
    where: (
        Annotated[
            Annotated[str, AS_QUANTITY] | Annotated[dict[str, Annotated[list[Text], OneOrMore]], AS_OTHER],
            other_when(lambda value: isinstance(value, dict)),
        ]
        | None
    ) = key(
        "Rows to keep: a condition such as dam_height_m < 15, or values such as {failure_mode: OT}.", None
    )
    max_formation_time_h: Number | None = key(
        "Leaves out longer times, but not the rest of their rows.", None, gt=0
    )
    correlated: bool = key("Carry over the correlations of the logarithms.", False)


class ReachSpec(Spec):
    name: Name = key("Prefixes the outputs at the end of the reach.")
    length_km: Positive = key(
        "Length along the valley.", usual=Usual(highest=250, too_high="If this is in m, divide it by 1,000.")
    )
    slope: Positive = key(
        "Fall over length.",
        usual=Usual(highest=0.15, too_high="If this is in % or m/km, divide it by 100 or 1,000."),
    )
    manning_n: Positive = key(
        "Manning's roughness, in s/m^(1/3).",
        label="Manning's n",
        usual=Usual(
            0.008, 0.3, "A smooth concrete channel has 0.011.", "If this is Strickler's K, give 1/K."
        ),
    )
    bottom_width_m: Positive = key("Width of the valley floor.")
    side_slope: NonNegative = key("Of the valley sides, horizontal over vertical.", 0)
    base_flow_m3s: NonNegative = key(
        "A steady flow that joins at the head of the reach.", 0, usual=_USUAL_FLOW
    )


class BreachModelSpec(Spec):
    dam: DamSpec = key("The embankment.")
    reservoir: ReservoirSpec = key("The water behind it.")
    breach: BreachSpec = key("How it fails.", {})
    database: DatabaseSpec | None = key(
        "Fits the parameters that `breach` leaves out to historical failures.", None
    )
    tailwater: RatingSpec | None = key("Level below the dam against the outflow.", None)
    downstream: list[ReachSpec] = key("Reaches to route the wave through, in order.", [], max_length=100)
    simulation: SimulationSpec = key("Time stepping.", {})


class StandardSpec(Spec):
    width_ratio: Number = key("Final bottom width over the dam's height.", 4, ge=0, usual=_USUAL_WIDTH)
    side_slope: Number = key("Horizontal over vertical.", 1, ge=0, usual=_USUAL_FACE)
    formation_time_h: Number = key("Time to the final size.", 0.5, gt=0, usual=_USUAL_FORMATION)


class ClassesSpec(Spec):
    width_min: Number = key("Width of a class of formation time.", 5, gt=0)
    risk: Number = key("Two-sided risk of the margin on a class's mean peak.", 0.05, gt=0, lt=1)


class ConvergenceSpec(Spec):
    replicates: Count = key("Independent repeats of the sampling.", 10, ge=3, le=1000)
    samples: Count | None = key(
        "Samples in each; those of `uncertainty` if left out.", None, ge=10, le=MAX_SAMPLES
    )


class ExportSpec(Spec):
    step_min: Count = key("Regular step of the table `export`.", 1, ge=1)
    start: datetime = key("Date and time of its first row.", "2000-01-01T00:00")


class BreachStudy(BreachModelSpec, ModelStudy):
    kind: Literal["breach"]
    standard: StandardSpec = key("The standard breach to compare with; that of HQ 60-00-00 by default.", {})
    formation_classes: ClassesSpec | None = key("Group the samples by formation time.", None)
    convergence: ConvergenceSpec | None = key(
        "How the mean and the sd of the peak settle with the sample count.", None
    )
    export: ExportSpec | None = key("Hydrographs to paste into HEC-RAS or HEC-HMS.", None)
    hindcast: bool = key("Also run the model on the historical failures.", False)

    @model_validator(mode="after")
    def _has_samples(self) -> Self:
        for name in ("formation_classes", "convergence"):
            if getattr(self, name) and (
                self.uncertainty is None or self.uncertainty.design == "point_estimate"
            ):
                raise Invalid("this needs samples", "Add `uncertainty` with a sampling design.", name)
        return self
