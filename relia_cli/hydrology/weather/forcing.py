"""The weather that drives a runoff model."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from relia_cli.hydrology.weather.evaporation import oudin
from relia_cli.hydrology.weather.generator import Draw
from relia_cli.hydrology.weather.resampling import Season
from relia_cli.hydrology.weather.snow import Snow, solid_share
from relia_cli.model import FloatArray

_SNOW_LIES_D = 150


@dataclass(frozen=True)
class Weather:
    """In mm for each step, and degrees C."""

    rain: FloatArray
    """Snow included."""
    evaporation: FloatArray
    temperature: FloatArray | None = None
    snow: Snow | None = None
    latitude_deg: float | None = None
    """Only where the evaporation follows from the temperature."""

    def net_rain(self, snow_parameters: Sequence[float] = ()) -> FloatArray:
        """The water that reaches the soil, less the potential evaporation."""
        return (self.melted(snow_parameters)[0] if self.snow else self.rain) - self.evaporation

    def melted(self, snow_parameters: Sequence[float]) -> tuple[FloatArray, FloatArray]:
        """The water that reaches the soil, and the snow pack."""
        if self.snow is None or self.temperature is None:
            raise ValueError("this weather has no snow")
        return self.snow.run(self.rain, self.temperature, *snow_parameters)

    def most_water(self, steps: slice) -> float:
        """What can run off in these steps: their precipitation, and a winter's snow if that is modelled."""
        water = float(self.rain[steps].sum())
        if self.snow is None or self.temperature is None:
            return water
        before = slice(max(steps.start - _SNOW_LIES_D, 0), steps.start)
        coldest = self.temperature[before] + self.snow.warming_c.min()
        return water + float(solid_share(coldest) @ self.rain[before])

    def first(self, steps: int) -> "Weather":
        temperature = None if self.temperature is None else self.temperature[:steps]
        return replace(
            self, rain=self.rain[:steps], evaporation=self.evaporation[:steps], temperature=temperature
        )

    def resampled(self, draw: Draw, season: Season | None) -> "Weather":
        temperature = season.normal_c[draw.dates] + season.anomaly_c[draw.days] if season else None
        if self.latitude_deg is None or temperature is None:
            evaporation = self.evaporation[draw.days]
        else:
            evaporation = oudin(draw.dates, temperature, self.latitude_deg)
        return replace(self, rain=draw.of(self.rain), evaporation=evaporation, temperature=temperature)
