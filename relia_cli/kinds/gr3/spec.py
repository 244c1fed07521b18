from collections.abc import Mapping
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from relia_cli.errors import suggest
from relia_cli.hydrology.runoff.comparison import Covariance
from relia_cli.hydrology.runoff.models import RunoffModel
from relia_cli.hydrology.weather.snow import RANGES
from relia_cli.study.context import FileSpec
from relia_cli.study.quantity import Limits
from relia_cli.study.spec import Count, Invalid, Number, OneOrMore, Spec, Study, Text, Usual, key, one_of

MAX_EVENTS = 2_000
_LONGEST_DELAY = 10_000
Span = tuple[Text, Text]


AREA = Usual(0.01, 1e6, too_high="If it is in m², divide by a million.")
_HEIGHT = Usual(-450, 8850, too_high="If it is in feet, give m.")


class PlaceSpec(Spec):
    latitude_deg: Number | None = key(
        "Negative in the south. Gives the evaporation from the temperature, where the record has none.",
        None,
        gt=-90,
        lt=90,
    )


class CatchmentSpec(PlaceSpec):
    area_km2: Number = key(
        "Converts mm to m³/s.",
        gt=0,
        label="catchment area",
        usual=AREA,
    )


class DataSpec(FileSpec):
    file: Text = key("Rain, evaporation and flow at an even step.")
    time: Text | None = key("Column of the time; found if there is one.", None)
    rain_mm: Text = key("Column of the rain in each step.", "rain_mm")
    pet_mm: Text = key("Column of the potential evaporation in each step.", "pet_mm")
    discharge_m3s: Text = key("Column of the observed flow.", "discharge_m3s")
    temp_c: Text = key("Column of the air temperature, for snow, evaporation and synthetic years.", "temp_c")


class SnowSpec(Spec):
    band_heights_m: list[Number] | None = key(
        "The middle height of each of some bands of equal area; one band if left out.",
        None,
        min_length=1,
        max_length=100,
    )
    record_height_m: Number | None = key("The height for which the record holds.", None, usual=_HEIGHT)
    lapse_c_per_km: Number = key(
        "How much colder it is 1 km higher.",
        6.5,
        label="lapse rate",
        ge=0,
        usual=Usual(2, 10, "If it is for 100 m, multiply by 10.", "Dry air cools by 9.8 °C a km."),
    )

    @model_validator(mode="after")
    def _both_heights(self) -> Self:
        if (self.band_heights_m is None) != (self.record_height_m is None):
            raise Invalid(
                "band_heights_m and record_height_m need each other", "Give both, or neither for one band."
            )
        if any(not _HEIGHT.lowest <= height <= _HEIGHT.highest for height in self.band_heights_m or ()):
            raise Invalid("no land lies at such a height", _HEIGHT.too_high, "band_heights_m")
        return self


class SyntheticSpec(Spec):
    years: Count = key("How many to make.", 10_000, ge=100, le=1_000_000, label="synthetic years")
    memory_d: Count | None = key(
        "The sum over so many days before is a feature of a day; 9 for rain and 30 for an inflow "
        "if left out.",
        None,
        ge=1,
        le=365,
    )
    neighbours: Count = key(
        "Tomorrow follows one of so many days that are most like today.", 10, ge=2, le=200
    )
    window_d: Count = key(
        "They lie within so many days of today's date.",
        30,
        ge=1,
        le=182,
        usual=Usual(5, 90, "Few days are left to choose from.", "That blurs the seasons."),
    )
    tail_per_year: Number = key(
        "A Pareto law replaces so many of the wettest days a year; 0 keeps them as recorded.",
        5,
        ge=0,
        le=50,
        label="wettest days redrawn in a year",
    )
    balance: Literal["auto", "always", "never"] = key(
        "Weights the days so that all are drawn equally often; auto does so where resampling is biased.",
        "auto",
    )
    year_start_month: Count = key("10 takes the maxima of water years from October.", 1, ge=1, le=12)
    return_periods: Annotated[list[Annotated[Number, Field(gt=1)]], OneOrMore] = key(
        "In years; those of 10, 100 and 1000 that the years reach if left out.", [], max_length=200
    )

    @property
    def periods(self) -> list[float]:
        return self.return_periods or [period for period in (10.0, 100.0, 1000.0) if 5 * period <= self.years]

    @model_validator(mode="after")
    def _enough_years(self) -> Self:
        if (longest := max(self.periods)) > self.years:
            raise Invalid(
                f"{self.years:,} years cannot give the {longest:,g}-year level",
                "Make at least ten times as many.",
                "years",
            )
        return self


class DetectSpec(Spec):
    count: Count | None = key(
        "Floods to take, the largest first; 4 a year if left out.",
        None,
        ge=2,
        le=MAX_EVENTS,
        label="floods to detect",
    )
    calibration: Count | None = key(
        "The earliest so many calibrate; 60% if left out.", None, ge=1, label="floods that calibrate"
    )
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
    calibration: Span = key("[from, to]; the record before it is warm-up.", label="calibration period")
    validation: Span | None = key("[from, to].", None, label="validation period")


class ToleranceSpec(Spec):
    rmse: Number | None = key("In m³/s.", None, gt=0)
    volume: Number | None = key("In m³/s summed over the steps.", None, gt=0)
    peak: Number | None = key("In m³/s.", None, gt=0)
    samples: Count = key(
        "For the joint probability, and the check on the linearisation.", 1000, ge=100, le=1_000_000
    )


class WeatherSpec(Spec):
    """What a runoff model needs wherever it runs."""

    model: Literal["gr3", "gr4j", "gr4h"] = key("gr4j is daily, gr4h hourly, and gr3 takes any step.", "gr3")
    data: DataSpec = key("The record.")
    snow: SnowSpec | None = key("Adds the snow model CemaNeige; {} is one band.", None)

    def check_parameters(self, given: Mapping[str, float | None]) -> None:
        """None stands for a value that is not a plain number."""
        names = [*RunoffModel.named(self.model, 1).names, *(RANGES if self.snow else ())]
        for name, value in given.items():
            if name not in names:
                remedy = "Add snow: {}, or remove it." if name in RANGES else suggest(name, names)
                raise Invalid(f"{self.model} has no such parameter", remedy, "parameters", name)
            if value is not None and not (limits := limits_of(name)).admit(value):
                raise Invalid(f"must be {limits}", "Check its sign and its unit.", "parameters", name)
        if lacking := [name for name in names if name not in given]:
            raise Invalid(
                "this is missing", "Give all the parameters of the model.", "parameters", lacking[0]
            )


def limits_of(parameter: str) -> Limits:
    delay = Limits(0, _LONGEST_DELAY, excludes_lowest=True)
    special = {"x2_mm": Limits(), "snow_inertia": Limits(0, 1), "c_h": delay, "x4": delay}
    return special.get(parameter, Limits(0, excludes_lowest=True))


class RunoffSpec(WeatherSpec):
    """A continuous run."""

    catchment: CatchmentSpec = key("The area that drains to the gauge.")
    parameters: dict[str, Number] | None = key(
        "a_mm, b_mm, c_h; or x1_mm, x2_mm, x3_mm, x4; with snow also snow_inertia and melt_mm_per_c. "
        "They replace the global calibration.",
        None,
    )
    periods: PeriodsSpec | None = key("Calibrate and validate a continuous run.", None)
    objective: Literal["nse", "kge", "rmse"] = key("Of the continuous calibration.", "nse")
    direct_share: Number = key(
        "Share of the runoff that passes the routing store by.",
        0.1,
        ge=0,
        lt=1,
        label="share of direct runoff",
        usual=Usual(highest=0.5, too_high="This is the smaller share, not that of the routing store."),
    )
    initial_soil_fill: Annotated[Number, Field(ge=0, le=1)] | None = key(
        "The soil's fill at the start, instead of a warm-up.", None
    )
    synthetic: SyntheticSpec | None = key("Floods of long return periods, from resampled weather.", None)

    @model_validator(mode="after")
    def _has_parameters(self) -> Self:
        if self.parameters is not None:
            self.check_parameters(self.parameters)
        if self.synthetic and not (self.parameters or self.periods):
            raise Invalid(
                "this needs a continuous run", "Give periods to calibrate on, or parameters.", "synthetic"
            )
        return self


class FloodSourceSpec(RunoffSpec):
    """The first step of a chain, which gives the year's highest daily flow."""

    synthetic: SyntheticSpec = key("The synthetic years whose floods the later steps get.", {})


class Gr3Study(RunoffSpec, Study):
    kind: Literal["gr3"]
    events: (
        Annotated[
            EventsSpec, BeforeValidator(lambda value: {"detect": {}} if value in ("detect", {}) else value)
        ]
        | None
    ) = key(
        "The floods of the reliability test; detected unless parameters or periods ask for a continuous run.",
        None,
    )
    warm_up_d: Number = key("The soil runs this long before each flood.", 365, ge=0, le=1e5, label="warm-up")
    gradient_step: Number = key(
        "Central differences take this share of each parameter.",
        0.05,
        gt=0,
        lt=1,
        usual=Usual(1e-5, 0.3, too_high="A long step no longer gives the gradient."),
    )
    covariance: Covariance = key("Of the floods' parameters: as they are, on logarithms, or robust.", "plain")
    valid_nse: Number = key(
        "A flood is valid where the global calibration reaches this NSE.",
        0.5,
        le=1,
        label="least NSE of a valid flood",
    )
    tolerance: ToleranceSpec | None = key(
        "Acceptable differences between the global and a flood's own calibration.", None
    )

    @property
    def is_continuous(self) -> bool:
        return self.events is None and bool(self.parameters or self.periods)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        one_of(self, "events", "periods", optional=True)
        one_of(self, "events", "synthetic", optional=True)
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
        return self
