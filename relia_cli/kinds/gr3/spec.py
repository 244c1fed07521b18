from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from relia_cli.errors import suggest
from relia_cli.hydrology.runoff.comparison import Covariance
from relia_cli.hydrology.runoff.models import RunoffModel
from relia_cli.study.context import FileSpec
from relia_cli.study.spec import Count, Invalid, Number, Spec, Study, Text, Usual, key, one_of

MAX_EVENTS = 2_000
_LONGEST_DELAY = 10_000
Span = tuple[Text, Text]


class CatchmentSpec(Spec):
    area_km2: Number = key(
        "Converts mm to m³/s.",
        gt=0,
        label="catchment area",
        usual=Usual(0.01, 1e6, too_high="If it is in m², divide by a million."),
    )


class DataSpec(FileSpec):
    file: Text = key("Rain, evaporation and flow at an even step.")
    time: Text | None = key("Column of the time; found if there is one.", None)
    rain_mm: Text = key("Column of the rain in each step.", "rain_mm")
    pet_mm: Text = key("Column of the potential evaporation in each step.", "pet_mm")
    discharge_m3s: Text = key("Column of the observed flow.", "discharge_m3s")


class DetectSpec(Spec):
    count: Count | None = key(
        "Floods to take, the largest first; 4 a year if left out.", None, ge=2, le=MAX_EVENTS
    )
    calibration: Count | None = key("The earliest so many calibrate; 60% if left out.", None, ge=1)
    before_d: Number | None = key("Start before the peak; 2 days, or 6 steps if that is more.", None, gt=0)
    after_d: Number | None = key("End after the peak; 5 days, or 14 steps if that is more.", None, gt=0)


class EventsSpec(FileSpec):
    file: Text | None = key("Columns start, end and role: calibration or validation.", None)
    calibration: list[Span] | None = key("Rows of [start, end], both included.", None, max_length=MAX_EVENTS)
    validation: list[Span] | None = key("Rows of [start, end], both included.", None, max_length=MAX_EVENTS)
    detect: DetectSpec | None = key("Find the floods in the record.", None)

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        one_of(self, "calibration", "detect", "file")
        if (self.calibration is None) != (self.validation is None):
            raise Invalid(
                "calibration and validation events need each other", "Give both lists, or use detect."
            )
        return self


class PeriodsSpec(Spec):
    calibration: Span = key("[from, to]; the record before it is warm-up.")
    validation: Span | None = key("[from, to].", None)


class ToleranceSpec(Spec):
    rmse: Number | None = key("In m³/s.", None, gt=0)
    volume: Number | None = key("In m³/s summed over the steps.", None, gt=0)
    peak: Number | None = key("In m³/s.", None, gt=0)
    samples: Count = key(
        "For the joint probability, and the check on the linearisation.", 1000, ge=100, le=1_000_000
    )


class Gr3Study(Study):
    kind: Literal["gr3"]
    model: Literal["gr3", "gr4j", "gr4h"] = key("gr4j is daily, gr4h hourly, and gr3 takes any step.", "gr3")
    catchment: CatchmentSpec = key("The area that drains to the gauge.")
    data: DataSpec = key("The record.")
    events: (
        Annotated[
            EventsSpec, BeforeValidator(lambda value: {"detect": {}} if value in ("detect", {}) else value)
        ]
        | None
    ) = key(
        "The floods of the reliability test; detected unless parameters or periods ask for a continuous run.",
        None,
    )
    parameters: dict[str, Number] | None = key(
        "a_mm, b_mm, c_h; or x1_mm, x2_mm, x3_mm, x4. They replace the global calibration.", None
    )
    periods: PeriodsSpec | None = key("Calibrate and validate a continuous run.", None)
    objective: Literal["nse", "kge", "rmse"] = key("Of the continuous calibration.", "nse")
    direct_share: Number = key(
        "Share of the runoff that passes the routing store by.",
        0.1,
        ge=0,
        lt=1,
        usual=Usual(highest=0.5, too_high="This is the smaller share, not that of the routing store."),
    )
    warm_up_d: Number = key("The soil runs this long before each flood.", 365, ge=0, le=1e5)
    initial_soil_fill: Annotated[Number, Field(ge=0, le=1)] | None = key(
        "The soil's fill at the start, instead of a warm-up.", None
    )
    gradient_step: Number = key(
        "Central differences take this share of each parameter.",
        0.05,
        gt=0,
        lt=1,
        usual=Usual(1e-5, 0.3, too_high="A long step no longer gives the gradient."),
    )
    covariance: Covariance = key("Of the floods' parameters: as they are, on logarithms, or robust.", "plain")
    valid_nse: Number = key("A flood is valid where the global calibration reaches this NSE.", 0.5, le=1)
    tolerance: ToleranceSpec | None = key(
        "Acceptable differences between the global and a flood's own calibration.", None
    )

    @property
    def is_continuous(self) -> bool:
        return self.events is None and bool(self.parameters or self.periods)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        one_of(self, "events", "periods", optional=True)
        if self.objective == "kge" and not self.periods:
            raise Invalid(
                "floods are calibrated by least squares", "Give periods, or remove it.", "objective"
            )
        if self.tolerance and (
            self.is_continuous or not (self.tolerance.rmse or self.tolerance.volume or self.tolerance.peak)
        ):
            raise Invalid(
                "this needs events, and a value for rmse, volume or peak",
                "Give them, or remove it.",
                "tolerance",
            )
        expected = {item.name: item for item in RunoffModel.named(self.model, 1).parameters}
        for name, value in (self.parameters or {}).items():
            if name not in expected:
                raise Invalid(
                    f"{self.model} has no such parameter", suggest(name, expected), "parameters", name
                )
            if (expected[name].is_logarithmic and value <= 0) or (
                name in ("c_h", "x4") and value > _LONGEST_DELAY
            ):
                raise Invalid(
                    f"must be above 0, and a delay at most the limit of {_LONGEST_DELAY:,}",
                    "Check its sign and its unit.",
                    "parameters",
                    name,
                )
        if self.parameters is not None and (
            lacking := [name for name in expected if name not in self.parameters]
        ):
            raise Invalid("this is missing", "Give all the parameters, or none.", "parameters", lacking[0])
        return self
