"""The evaporation and the snow that follow from a record's temperature. The lake uses this too."""

from collections.abc import Sequence
from dataclasses import dataclass

from relia_cli.hydrology.weather.days import YEAR_D, Days
from relia_cli.hydrology.weather.forcing import Weather
from relia_cli.model import FloatArray
from relia_cli.typed import internal, optional


@dataclass(frozen=True)
class Evaporation:
    mean_mm_per_year: float
    """The potential evaporation that follows from the temperature."""


@dataclass(frozen=True)
class SnowPack:
    full_cover_mm: float
    """The pack that covers a whole band: 90% of a mean year's snowfall."""
    bands: int = internal()
    times: Days = internal()
    pack_mm: FloatArray = internal()


@dataclass(frozen=True)
class WeatherFacts:
    evaporation: Evaporation | None = optional()
    """Where the record has none of its own."""
    snow: SnowPack | None = optional()
    """The snow model."""


def weather_facts(weather: Weather, times: Days, snow_parameters: Sequence[float]) -> WeatherFacts:
    evaporation = None if weather.latitude_deg is None else Evaporation(YEAR_D * weather.evaporation.mean())
    if not (snow := weather.snow):
        return WeatherFacts(evaporation=evaporation)
    _, pack = weather.melted(snow_parameters)
    return WeatherFacts(
        evaporation=evaporation,
        snow=SnowPack(snow.full_cover_mm, bands=len(snow.wetting), times=times, pack_mm=pack),
    )
