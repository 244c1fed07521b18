"""What drives a lake: its inflows, the sea and the storm."""

from dataclasses import replace
from typing import Annotated, Self

from pydantic import field_validator, model_validator

from relia_cli.kinds.gr3.spec import AREA, PlaceSpec, WeatherSpec, limits_of
from relia_cli.kinds.lake.spec.usual import DIRECTION, FLOW, IN_M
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
    Invalid,
    Spec,
    Usual,
    key,
    one_of,
)

RealOrSeries = Annotated[Annotated[Real, AS_QUANTITY] | Annotated[SeriesSpec, AS_OTHER], OTHER_IF_MAPPING]
NonNegativeOrSeries = Annotated[
    Annotated[NonNegative, AS_QUANTITY] | Annotated[SeriesSpec, AS_OTHER], OTHER_IF_MAPPING
]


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
    parameters: dict[str, Real] = key("Of the model, as in `kind: gr3`.", label="runoff parameter")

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
    base_m3s: Real | None = key("Steady flow; negative for a net loss.", None, usual=FLOW)
    peak_m3s: NonNegative | None = key("Flow at the top of the wave.", None, usual=FLOW)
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
        usual=Usual(highest=8.5, too_high=IN_M),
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
        usual=Usual(-5, 10, too_high=IN_M),
    )
    wind_speed_ms: NonNegativeOrSeries = key(
        "At the top of the storm, or a measured series.",
        0,
        label="wind speed",
        usual=Usual(highest=60, too_high="If it is in km/h, divide by 3.6."),
    )
    wind_direction_deg: RealOrSeries = key(
        "Where the wind comes from, or a measured series.", 0, label="wind direction", usual=DIRECTION
    )

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if any(
            not isinstance(value, SeriesSpec) and value.given != 0
            for value in (self.surge_m, self.wind_speed_ms)
        ):
            self.require_wave(is_needed=True)
        return self
