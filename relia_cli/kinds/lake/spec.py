import math
from dataclasses import replace
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import field_validator, model_validator

from relia_cli.kinds.extremes.spec import AnalysisSpec, RecordSpec
from relia_cli.kinds.gr3.spec import AREA, PeriodsSpec, PlaceSpec, SyntheticSpec, WeatherSpec, limits_of
from relia_cli.questions.spec import ModelStudy
from relia_cli.study.context import FileSpec
from relia_cli.study.curves import SeriesSpec
from relia_cli.study.quantity import (
    AS_OTHER,
    AS_QUANTITY,
    OTHER_IF_MAPPING,
    NonNegative,
    Positive,
    Quantity,
    Real,
)
from relia_cli.study.spec import (
    MAX_TIME_STEPS,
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

RealOrSeries = Annotated[Annotated[Real, AS_QUANTITY] | Annotated[SeriesSpec, AS_OTHER], OTHER_IF_MAPPING]
NonNegativeOrSeries = Annotated[
    Annotated[NonNegative, AS_QUANTITY] | Annotated[SeriesSpec, AS_OTHER], OTHER_IF_MAPPING
]
_LEVEL = Usual(-450, 6000, too_high="If it is in cm or mm, give m.")
_FLOW = Usual(-5000, 300_000, too_high="If it is in l/s or m³ a day, give m³/s.")
_CONTINUOUS = "Add simulation: {continuous: true}."
MAX_CALIBRATED = 40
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
    initial_level_m: Real = key("At the start of the run.", label="initial lake level", usual=_LEVEL)
    target_level_m: Real = key(
        "Outlets, sluices and pumps never take the lake below it.", label="target level", usual=_LEVEL
    )
    alert_level_m: Real | None = key("Adds the output time_above_d.", None, label="alert level", usual=_LEVEL)

    @model_validator(mode="after")
    def _one_area(self) -> Self:
        one_of(self, "area_km2", "area_table")
        return self


class SimulationSpec(Spec):
    duration_d: Number | None = key("Length of an event.", 30, gt=0)
    step_min: Number = key("Time step.", 30, gt=0, label="time step")
    continuous: bool = key(
        "Run through the whole dated record, instead of an event of duration_d.",
        False,
        label="continuous run",
    )

    @property
    def steps(self) -> int:
        return round(min((self.duration_d or 0) * 1440 / self.step_min, 1e18))

    @property
    def steps_a_day(self) -> int:
        """Of a continuous run, whose steps are shortened to fit the day."""
        return math.ceil(1440 / self.step_min - 1e-9)

    @model_validator(mode="before")
    @classmethod
    def _no_default_duration(cls, given: Any) -> Any:
        is_continuous = isinstance(given, dict) and given.get("continuous") in (True, "true")
        return {"duration_d": None, **given} if is_continuous else given

    @model_validator(mode="after")
    def _within_limit(self) -> Self:
        if self.continuous and self.duration_d:
            raise Invalid("a continuous run lasts as long as its record", "Remove it.", "duration_d")
        if self.continuous and not 1 <= self.step_min <= 1440:
            raise Invalid("a continuous run takes steps from a minute to a day", "Try 360.", "step_min")
        if not self.continuous and not 1 <= self.steps <= MAX_TIME_STEPS:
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


class BasinSpec(PlaceSpec):
    area_km2: Positive = key("The lake included.", label="catchment area", usual=AREA)


class RunoffInflowSpec(WeatherSpec):
    catchment: BasinSpec = key("The area that drains to the lake.")
    parameters: dict[str, Real] = key("Of the model, as in `kind: gr3`.")

    @field_validator("parameters")
    @classmethod
    def _limited(cls, given: dict[str, Quantity]) -> dict[str, Quantity]:
        return {name: replace(quantity, limits=limits_of(name)) for name, quantity in given.items()}

    @model_validator(mode="after")
    def _has_parameters(self) -> Self:
        self.check_parameters(
            {
                name: own.given if isinstance(own.given, float) else None
                for name, own in self.parameters.items()
            }
        )
        return self


class InflowSpec(WaveSpec, SeriesSpec):
    runoff: RunoffInflowSpec | None = key("A runoff model in place of a file, in a continuous run.", None)
    base_m3s: Real | None = key("Steady flow; negative for a net loss.", None, usual=_FLOW)
    peak_m3s: NonNegative | None = key("Flow at the top of the wave.", None, usual=_FLOW)
    scale: NonNegative = key(
        "Multiplies a measured series, or the runoff.",
        1,
        usual=Usual(highest=50, too_high="It is a factor: 1.2 for 120%."),
    )

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if not (self.base_m3s or self.peak_m3s or self.file or self.runoff):
            raise Invalid("the inflow has no flow", "Give base_m3s, a wave with peak_m3s, a file or runoff.")
        one_of(self, "file", "runoff", optional=True)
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


class OutletSpec(SeriesSpec):
    file: Text | None = key(
        "A measured outflow, or a rating with the columns level_m and discharge_m3s.", None
    )
    coefficient: NonNegative | None = key("It passes coefficient (level - sill)^exponent, in m³/s.", None)
    sill_level_m: Real | None = key("The level at which it stops.", None, usual=_LEVEL)
    exponent: Positive = key("1.5 for a weir, 0.5 for an orifice.", 1.5, usual=Usual(0.4, 4))
    level_m: list[Number] | None = key("Rising levels of a rating.", None)
    discharge_m3s: list[Number] | None = key("What it passes at each.", None)

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        one_of(self, "coefficient", "level_m", "file")
        if (self.coefficient is None) != (self.sill_level_m is None):
            raise Invalid("coefficient and sill_level_m need each other", "Give both, or neither.")
        if self.coefficient is None and self.exponent.given != 1.5:
            raise Invalid("this goes with a coefficient", "Remove it.", "exponent")
        return self


class RuleSpec(Spec):
    days: Annotated[list[Number], OneOrMore] = key(
        "Rising days of the year, between which the rule is linear.", [1], min_length=1, max_length=366
    )
    level_m: Annotated[list[Real], OneOrMore] = key(
        "The level aimed at on each day, or one for all.", usual=_LEVEL
    )
    release_m3s: Annotated[list[NonNegative], OneOrMore] = key(
        "The outflow wanted at or below that level.", [0], usual=_FLOW
    )
    drawdown_d: Positive = key(
        "The water above that level is let out at the rate that would empty it in this time.",
        label="drawdown time",
        usual=Usual(0.01, 1000),
    )

    @model_validator(mode="after")
    def _one_year(self) -> Self:
        days = self.days
        if (
            any(later <= day for day, later in pairwise(days))
            or days[0] < 0
            or days[-1] > 366
            or days[-1] - days[0] >= 365
        ):
            raise Invalid(
                "the days must rise, within one year",
                "Give days from 1 to 365; the rule joins its ends.",
                "days",
            )
        for name in ("level_m", "release_m3s"):
            if (count := len(getattr(self, name))) not in (1, len(days)):
                raise Invalid(
                    f"there are {count} values for {len(days)} day(s)",
                    "Give one for each of days, or one for all.",
                    name,
                )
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
    outlets: dict[Text, OutletSpec] = key("They drain by the lake's level alone, and need no sea.", {})
    rule: RuleSpec | None = key(
        "What the operators let out through the year, if the outlets can pass it.", None
    )
    pumps: PumpsSpec = key("They drain at any sea level.", {})

    @model_validator(mode="after")
    def _has_sea(self) -> Self:
        if self.sluices and not self.sea:
            raise Invalid("this is missing", "Sluices need the level outside them.", "sea")
        if self.rule and not (self.outlets or self.sluices or self.pumps.capacity_m3s.given != 0):
            raise Invalid(
                "a rule needs something to let the water out", "Add outlets, sluices or pumps.", "rule"
            )
        is_continuous, inflows = self.simulation.continuous, self.inflows.values()
        if is_continuous and not any(inflow.file or inflow.runoff for inflow in inflows):
            raise Invalid(
                "a continuous run needs a dated record", "Give an inflow a file, or runoff.", "inflows"
            )
        if not is_continuous and any(inflow.runoff for inflow in inflows):
            raise Invalid("runoff needs a continuous run", _CONTINUOUS, "inflows")
        return self


class ObservedSpec(AnalysisSpec, RecordSpec):
    """A measured record of the lake's level in m, analysed as in `kind: extremes`."""

    @property
    def asks_for_fit(self) -> bool:
        return any(getattr(self, name) != default for name, default in AnalysisSpec())


class LakeStudy(LakeModelSpec, ModelStudy):
    kind: Literal["lake"]
    observed: ObservedSpec | None = key(
        "Measured levels: fitted beside the model, and the test of a continuous run.", None
    )
    official_levels: list[tuple[Number, Number]] = key(
        "Rows of [return period, level in m] to show beside the model.", []
    )
    periods: PeriodsSpec | None = key("Where a continuous run is scored against the observed levels.", None)
    calibrate: dict[Name, tuple[Number, Number]] = key(
        "Names that stand for numbers, each with the [lowest, "
        "highest] in which it is fitted to the daily levels.",
        {},
        max_length=MAX_CALIBRATED,
    )
    synthetic: SyntheticSpec | None = key(
        "Return levels from resampled weather or inflow, in a continuous run.", None
    )

    @model_validator(mode="after")
    def _fits_the_run(self) -> Self:
        for name in ("periods", "calibrate", "synthetic"):
            if getattr(self, name) and not self.simulation.continuous:
                raise Invalid("this needs a continuous run", _CONTINUOUS, name)
        if self.exceedance and self.simulation.continuous:
            raise Invalid(
                "a continuous run is not one year's event",
                "Take return periods from synthetic instead.",
                "exceedance",
            )
        for name, needed in (("calibrate", "periods"), ("periods", "observed")):
            if getattr(self, name) and not getattr(self, needed):
                raise Invalid("this is missing", f"Give it, or remove {name}.", needed)
        for name, (lowest, highest) in self.calibrate.items():
            if name in self.variables:
                raise Invalid("this is a variable too", "Keep one of them.", "calibrate", name)
            if not lowest < highest:
                raise Invalid("the range is empty", "Give [lowest, highest].", "calibrate", name)
        return self
