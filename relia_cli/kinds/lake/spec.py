from typing import Annotated, Literal, Self

from pydantic import model_validator

from relia_cli.kinds.extremes.spec import AnalysisSpec, RecordSpec
from relia_cli.questions.spec import ModelStudy
from relia_cli.study.context import FileSpec
from relia_cli.study.curves import SeriesSpec
from relia_cli.study.quantity import AS_OTHER, AS_QUANTITY, OTHER_IF_MAPPING, NonNegative, Positive, Real
from relia_cli.study.spec import MAX_TIME_STEPS, Invalid, Number, Spec, Text, Usual, key, one_of

RealOrSeries = Annotated[Annotated[Real, AS_QUANTITY] | Annotated[SeriesSpec, AS_OTHER], OTHER_IF_MAPPING]
NonNegativeOrSeries = Annotated[
    Annotated[NonNegative, AS_QUANTITY] | Annotated[SeriesSpec, AS_OTHER], OTHER_IF_MAPPING
]
_LEVEL = Usual(-450, 6000, too_high="If it is in cm or mm, give m.")
_FLOW = Usual(-5000, 300_000, too_high="If it is in l/s or m³ a day, give m³/s.")
_IN_M = "If it is in cm, give m."
_DIRECTION = Usual(-180, 360, too_high="Give degrees from north.")


class AreaSpec(FileSpec):
    level_m: list[Number] | None = key("Rising levels.", None)
    area_km2: list[Number] | None = key("The lake's area at each.", None)


class LakeSpec(Spec):
    area_km2: Positive | None = key(
        "The same at every level.",
        None,
        label="lake area",
        usual=Usual(1e-4, 400_000, too_high="If it is in m², divide by a million."),
    )
    area_table: AreaSpec | None = key("Area against level, instead of area_km2.", None)
    initial_level_m: Real = key("At the start of the event.", label="initial lake level", usual=_LEVEL)
    target_level_m: Real = key(
        "Sluices and pumps never take the lake below it.", label="target level", usual=_LEVEL
    )
    alert_level_m: Real | None = key("Adds the output time_above_d.", None, label="alert level", usual=_LEVEL)

    @model_validator(mode="after")
    def _one_area(self) -> Self:
        one_of(self, "area_km2", "area_table")
        return self


class SimulationSpec(Spec):
    duration_d: Number = key("Length of an event.", 30, gt=0)
    step_min: Number = key("Time step.", 30, gt=0)

    @property
    def steps(self) -> int:
        return round(min(self.duration_d * 1440 / self.step_min, 1e18))

    @model_validator(mode="after")
    def _within_limit(self) -> Self:
        if not 1 <= self.steps <= MAX_TIME_STEPS:
            raise Invalid(
                f"the duration must hold from 1 to the limit of {MAX_TIME_STEPS:,} steps",
                "Change step_min or duration_d.",
            )
        return self


class WaveSpec(Spec):
    centre_d: Real | None = key("Middle of the trapezoid.", None)
    duration_d: Positive | None = key("Length of its base.", None)
    top_d: NonNegative = key("Length of its top.", 0)

    def require_wave(self, is_needed: bool) -> None:
        for name in ("centre_d", "duration_d"):
            if (getattr(self, name) is None) == is_needed:
                raise Invalid(
                    "this is missing" if is_needed else "there is no peak for this to shape",
                    "A wave needs its peak, centre_d and duration_d.",
                    name,
                )


class InflowSpec(WaveSpec, SeriesSpec):
    base_m3s: Real | None = key("Steady flow; negative for a net loss.", None, usual=_FLOW)
    peak_m3s: NonNegative | None = key("Flow at the top of the wave.", None, usual=_FLOW)
    scale: NonNegative = key(
        "Multiplies a measured series.", 1, usual=Usual(highest=50, too_high="It is a factor: 1.2 for 120%.")
    )

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if not (self.base_m3s or self.peak_m3s or self.file):
            raise Invalid("the inflow has no flow", "Give base_m3s, a wave with peak_m3s, or a file.")
        self.require_wave(self.peak_m3s is not None)
        return self


class SeaSpec(SeriesSpec):
    mean_level_m: Real = key("A measured series in `file` adds to it.", 0, label="mean sea level")
    tide_amplitude_m: NonNegative = key(
        "Half the tidal range; high water is at the start.",
        0,
        label="tidal amplitude",
        usual=Usual(highest=8.5, too_high=_IN_M),
    )
    tide_period_h: Positive = key(
        "Period of the tide.",
        12.42,
        label="tidal period",
        usual=Usual(4, 26, "If it is in days, give hours.", "If it is in minutes, give hours."),
    )


class StormSpec(WaveSpec):
    surge_m: RealOrSeries = key(
        "Rise of the sea at the top of the storm, or a measured series.",
        0,
        label="storm surge",
        usual=Usual(-5, 10, too_high=_IN_M),
    )
    wind_speed_ms: NonNegativeOrSeries = key(
        "At the top of the storm, or a measured series.",
        0,
        label="wind speed",
        usual=Usual(highest=60, too_high="If it is in km/h, divide by 3.6."),
    )
    wind_direction_deg: RealOrSeries = key(
        "Where the wind comes from, or a measured series.", 0, label="wind direction", usual=_DIRECTION
    )

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if any(
            not isinstance(value, SeriesSpec) and value.given != 0
            for value in (self.surge_m, self.wind_speed_ms)
        ):
            self.require_wave(is_needed=True)
        return self


class SluiceSpec(Spec):
    width_m: NonNegative = key("Of all its openings.", usual=Usual(highest=10_000, too_high=_IN_M))
    sill_level_m: Real = key("Level of its floor.", usual=_LEVEL)
    coefficient: NonNegative = key(
        "Discharge coefficient.",
        1,
        usual=Usual(
            0.2,
            1.35,
            "A partly closed sluice has a smaller width_m.",
            "If it is a weir's C in Q = C b h^1.5, divide by 1.705.",
        ),
    )
    fetch_km: NonNegative = key(
        "Length over which the wind tilts the lake towards it.",
        0,
        usual=Usual(highest=700, too_high="If it is in m, give km."),
    )
    depth_m: Positive | None = key("Mean depth along the fetch.", None, usual=Usual(0.3, 1700))
    onshore_wind_deg: Real | None = key(
        "The wind direction that raises the water here most.", None, usual=_DIRECTION
    )

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.fetch_km.given != 0 and not (self.depth_m and self.onshore_wind_deg):
            raise Invalid("a fetch needs depth_m and onshore_wind_deg", "Give both, or no fetch.")
        return self


class PumpsSpec(Spec):
    capacity_m3s: NonNegative = key(
        "Of all pumps together.",
        0,
        label="pump capacity",
        usual=Usual(highest=5000, too_high="If it is in m³ a minute or an hour, give m³/s."),
    )


class LakeModelSpec(Spec):
    lake: LakeSpec = key("The lake itself.")
    simulation: SimulationSpec = key("Time stepping.", {})
    inflows: dict[Text, InflowSpec] = key("Rivers and other inflows, which add up.", {})
    sea: SeaSpec | None = key("The level outside the sluices.", None)
    storm: StormSpec | None = key("Surge and wind, which share one trapezoid.", None)
    sluices: dict[Text, SluiceSpec] = key("They drain by gravity while the lake stands above the sea.", {})
    pumps: PumpsSpec = key("They drain at any sea level.", {})

    @model_validator(mode="after")
    def _has_sea(self) -> Self:
        if self.sluices and not self.sea:
            raise Invalid("this is missing", "Sluices need the level outside them.", "sea")
        return self


class ObservedSpec(AnalysisSpec, RecordSpec):
    """A measured record of the lake's level in m, analysed as in `kind: extremes`."""


class LakeStudy(LakeModelSpec, ModelStudy):
    kind: Literal["lake"]
    observed: ObservedSpec | None = key("Measured levels, fitted directly and shown beside the model.", None)
    official_levels: list[tuple[Number, Number]] = key(
        "Rows of [return period, level in m] to show beside the model.", []
    )
