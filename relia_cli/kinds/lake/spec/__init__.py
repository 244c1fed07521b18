import math
from typing import Any, Literal, Self

from pydantic import model_validator

from relia_cli.kinds.extremes.spec import AnalysisSpec, RecordSpec
from relia_cli.kinds.gr3.spec import PeriodsSpec, SyntheticSpec
from relia_cli.kinds.lake.spec.forcing import InflowSpec, SeaSpec, StormSpec
from relia_cli.kinds.lake.spec.outlets import OutletSpec, PumpsSpec, RuleSpec, SluiceSpec
from relia_cli.kinds.lake.spec.usual import LEVEL
from relia_cli.questions.spec import ModelStudy
from relia_cli.study.context import FileSpec
from relia_cli.study.quantity import (
    Positive,
    Real,
)
from relia_cli.study.spec import (
    MAX_TIME_STEPS,
    Invalid,
    Name,
    Number,
    Spec,
    Text,
    Usual,
    key,
    one_of,
)

_CONTINUOUS = "Add simulation: {continuous: true}."
MAX_CALIBRATED = 40


class AreaSpec(FileSpec):
    level_m: list[Number] | None = key("Rising levels.", None, label="levels of the area table")
    area_km2: list[Number] | None = key("The lake's area at each.", None, label="areas at those levels")


class LakeSpec(Spec):
    area_km2: Positive | None = key(
        "The same at every level.",
        None,
        label="lake area",
        usual=Usual(1e-4, 400_000, too_high="If it is in m², divide by a million."),
    )
    area_table: AreaSpec | None = key("Area against level, instead of area_km2.", None)
    initial_level_m: Real = key("At the start of the run.", label="initial lake level", usual=LEVEL)
    target_level_m: Real = key(
        "Outlets, sluices and pumps never take the lake below it.", label="target level", usual=LEVEL
    )
    alert_level_m: Real | None = key("Adds the output time_above_d.", None, label="alert level", usual=LEVEL)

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
        label="range of calibration",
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
