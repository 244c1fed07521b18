"""The rain, evaporation, temperature and snow of a record."""

from contextlib import suppress

import numpy as np

from relia_cli.display import number, percent
from relia_cli.doubts import Doubt
from relia_cli.errors import InputError, Problems, under
from relia_cli.hydrology.weather.days import YEAR_D, day_of_year
from relia_cli.hydrology.weather.evaporation import oudin, radiation
from relia_cli.hydrology.weather.forcing import Weather
from relia_cli.hydrology.weather.resampling import Season
from relia_cli.hydrology.weather.snow import Snow, solid_share
from relia_cli.kinds.gr3.build.steps import Steps
from relia_cli.kinds.gr3.spec import SnowSpec, WeatherSpec
from relia_cli.model import FloatArray
from relia_cli.study.context import Context
from relia_cli.tables.units import TEMPERATURE

_USUAL_MM_A_YEAR = {"rain": (60, 13_000), "potential evaporation": (80, 3_500)}
_AIR_C = (-90, 60)
_MUCH_SNOW = 0.1
_TROPICS_DEG = 15
# No tropical year swings by more than this, and few beyond 35 degrees swing by less.
_TROPICAL_RANGE_C, _TEMPERATE_DEG, _TEMPERATE_RANGE_C = 15, 35, 3


def read_steps(spec: WeatherSpec, latitude: float | None, daily_for: str, context: Context) -> Steps:
    """The steps that the model takes. `daily_for` says what else needs days, if anything does."""
    with under("data"):
        steps = Steps.of(context.table(spec.data), spec.data.time)
    needs = {
        "snow needs": spec.snow,
        "evaporation from temperature needs": _from_temperature(spec, steps, latitude),
        daily_for: daily_for,
        "GR4J needs": spec.model == "gr4j",
    }
    needed_by = next((words for words, is_needed in needs.items() if is_needed), "")
    if spec.model == "gr4h" and needed_by:
        raise InputError(
            f"gr4h is hourly, but {needed_by} a daily record", "Use gr4j or gr3.", key=("model",)
        )
    if spec.model == "gr4h" and steps.row_h != 1:
        raise InputError(
            f"gr4h is made for steps of 1 h, and the record's are {steps.row_h:g} h",
            "Use gr3, which takes any step.",
            key=("model",),
        )
    return steps.daily(needed_by) if needed_by else steps


def read_weather(spec: WeatherSpec, latitude: float | None, steps: Steps, context: Context) -> Weather:
    data, table, problems = spec.data, steps.table, Problems()
    is_computed = _from_temperature(spec, steps, latitude)
    with problems.gather():
        rain = steps.sums(steps.column(data.rain_mm, "mm"))
    with problems.gather():
        if not is_computed and not table.find(data.pet_mm) and table.find(data.temp_c):
            raise table.fault(
                None,
                f"there is no column {data.pet_mm}",
                "Name it with data.pet_mm, or give catchment.latitude_deg to take it from the temperature.",
            )
        measured = None if is_computed else steps.sums(steps.column(data.pet_mm, "mm"))
    with problems.gather():
        is_needed = is_computed or bool(spec.snow)
        temperature = (
            _temperature(steps, data.temp_c, is_needed)
            if is_needed or data.temp_c != "temp_c"
            else _if_readable(steps, "temp_c")
        )
    problems.raise_any()
    if latitude is not None and temperature is not None and is_computed:
        context.doubts += _fit_of(latitude, steps, temperature)
        evaporation = oudin(day_of_year(steps.timeline.times), temperature, latitude)
    else:
        assert measured is not None
        evaporation = measured
    if latitude is not None and not is_computed:
        text = (
            "The latitude has no effect, since the record has its own evaporation. "
            "Remove catchment.latitude_deg."
        )
        context.doubts.append(Doubt("unused_input", text))
    context.doubts += _implausible(rain, evaporation, steps.step_h)
    snow = _snow(spec.snow, rain, temperature, context) if spec.snow and temperature is not None else None
    if not spec.snow:
        _tell_of_snow(rain, _other_temperatures(steps) if temperature is None else [temperature], context)
    if temperature is not None and np.isnan(temperature).any():
        context.warnings.append("The temperature has gaps, and is not used.")
        temperature = None
    return Weather(rain, evaporation, temperature, snow, latitude if is_computed else None)


def _from_temperature(spec: WeatherSpec, steps: Steps, latitude: float | None) -> bool:
    return latitude is not None and spec.data.pet_mm == "pet_mm" and not steps.table.has("pet_mm")


def _temperature(steps: Steps, name: str, is_needed: bool) -> FloatArray:
    values = steps.column(name, "°C", may_have_gaps=not is_needed, may_be_negative=True)
    if len(odd := np.flatnonzero((values < _AIR_C[0]) | (values > _AIR_C[1]))):
        raise steps.table.fault(
            steps.rows.rows[odd[0]],
            f"{name} is {values[odd[0]]:g}, which no air reaches in °C",
            "State its unit with data.units, or list that code under data.missing.",
        )
    return steps.means(values)


def _if_readable(steps: Steps, name: str) -> FloatArray | None:
    """A column that nothing needs must not stop the study."""
    with suppress(InputError):
        return _temperature(steps, name, is_needed=False)
    return None


def _other_temperatures(steps: Steps) -> list[FloatArray]:
    """Such as the day's lowest and highest."""
    names = [
        name
        for name in steps.table.names
        if (unit := steps.table.unit(name)) and unit.dimension == TEMPERATURE
    ]
    return [values for name in names if (values := _if_readable(steps, name)) is not None]


def _fit_of(latitude: float, steps: Steps, temperature: FloatArray) -> list[Doubt]:
    if len(temperature) < 365:
        return []
    normal = Season.of(steps.timeline.times, temperature).normal_c
    swing, warmest = float(np.ptp(normal)), np.datetime64("2000-12-31") + int(normal.argmax())
    is_opposed = swing > _TEMPERATE_RANGE_C and np.corrcoef(normal, radiation(latitude))[0, 1] < -0.3
    if is_opposed and abs(latitude) > _TROPICS_DEG:
        raise InputError(
            f"the latitude does not fit the record, which is warmest in {warmest.item():%B}, "
            "in the winter of that hemisphere",
            "Check its sign: it is negative in the south.",
            key=("catchment", "latitude_deg"),
        )
    if (abs(latitude) < _TROPICS_DEG and swing > _TROPICAL_RANGE_C) or (
        abs(latitude) > _TEMPERATE_DEG and swing < _TEMPERATE_RANGE_C
    ):
        text = (
            f"A latitude of {latitude:g}° does not fit a temperature that swings by {swing:.0f} °C "
            "through the year. "
            "It may be the longitude, or in radians."
        )
        return [Doubt("unusual_value", text)]
    return []


def _snow(spec: SnowSpec, rain: FloatArray, temperature: FloatArray, context: Context) -> Snow:
    heights = [height - (spec.record_height_m or 0) for height in spec.band_heights_m or [0]]
    snow = Snow.of(rain, temperature, heights, spec.lapse_c_per_km)
    if not snow.full_cover_mm:
        text = (
            "It is never cold enough to snow, so the snow model has no effect. "
            "Check the temperature's unit, or remove snow."
        )
        context.doubts.append(Doubt("unused_input", text))
    return snow


def _tell_of_snow(rain: FloatArray, temperatures: list[FloatArray], context: Context) -> None:
    if not temperatures:
        return
    temperature = np.mean(temperatures, axis=0)
    share = np.nansum(solid_share(temperature) * rain) / (rain[~np.isnan(temperature)].sum() or 1)
    text = (
        f"By the record's temperature {percent(share)} of the precipitation is snow, "
        "which the model takes for rain."
    )
    if share > _MUCH_SNOW:
        context.doubts.append(Doubt("snow_left_out", f"{text} Add snow: {{}}."))
    else:
        context.warnings.append(text)


def _implausible(rain: FloatArray, evaporation: FloatArray, step_h: float) -> list[Doubt]:
    year = 24 * YEAR_D / step_h
    return [
        Doubt(
            "unusual_value",
            f"The {name} comes to {number(yearly, 'mm')} a year, which is unusual. "
            "It must be in mm in each step.",
        )
        for (name, (lowest, highest)), values in zip(
            _USUAL_MM_A_YEAR.items(), (rain, evaporation), strict=True
        )
        if len(values) >= year and (yearly := year * values.mean()) and not lowest <= yearly <= highest
    ]
