"""The clock of a lake's run, and the series that drive it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from relia_cli.doubts import Doubt
from relia_cli.errors import InputError, Key, Problems
from relia_cli.hydrology.runoff.models import RunoffModel
from relia_cli.hydrology.weather.days import Days, day_of_year
from relia_cli.hydrology.weather.resampling import Season
from relia_cli.kinds.gr3.build import unusual_parameters
from relia_cli.kinds.gr3.build.steps import Steps
from relia_cli.kinds.gr3.build.weather import read_steps, read_weather
from relia_cli.kinds.lake.build.series import SeriesReader
from relia_cli.kinds.lake.model.runoff import Runoff
from relia_cli.kinds.lake.model.series import DAY_S, Clock, Daily, Series
from relia_cli.kinds.lake.spec import LakeModelSpec
from relia_cli.kinds.lake.spec.forcing import RunoffInflowSpec
from relia_cli.study.context import Context
from relia_cli.study.curves import SeriesSpec
from relia_cli.study.spec import MAX_TIME_STEPS
from relia_cli.tables.series import series_of

Inflows = dict[str, Series | Daily | Runoff]
Measured = list[tuple[str, Series | Daily]]
_STORM_SERIES = {
    "surge_m": ("sea", "m"),
    "wind_speed_ms": ("wind_speed", "m/s"),
    "wind_direction_deg": ("wind_direction", "deg"),
}
_NEEDS_DAYS = "a continuous run needs"


@dataclass(frozen=True)
class _Dated:
    file: str
    days: Days
    series: Daily | Runoff

    def within(self, days: Days) -> Daily | Runoff:
        lead = int(np.searchsorted(self.days, days[0]))
        if isinstance(self.series, Runoff):
            return replace(self.series, lead_d=lead)
        return replace(self.series, values=self.series.values[lead : lead + len(days)])


def read_forcing(
    spec: LakeModelSpec, outflows: Mapping[str, SeriesSpec], context: Context
) -> tuple[Clock, Inflows, Measured]:
    problems, flows = Problems(), dict[Key, Series | Daily | Runoff]()
    sources: dict[Key, SeriesSpec | RunoffInflowSpec] = {
        **{
            ("inflows", name): own.runoff or own
            for name, own in spec.inflows.items()
            if own.file or own.runoff
        },
        **{("outlets", name): own for name, own in outflows.items()},
    }
    if spec.simulation.continuous:
        dated = _read_days(sources, context)
        days = _shared_days(list(dated.values()), context)
        flows |= {key: own.within(days) for key, own in dated.items()}
        reader = SeriesReader(_daily_clock(spec, days), context, [days[0]])
    else:
        reader = SeriesReader(Clock(spec.simulation.steps, 60 * spec.simulation.step_min), context)
        for key, source in sources.items():
            with problems.gather(*key):
                assert isinstance(source, SeriesSpec)
                flows[key] = reader.read(source, "m3/s")
    measured: Measured = [
        ("outflow", own) for key, own in flows.items() if key[0] == "outlets" and not isinstance(own, Runoff)
    ]
    with problems.gather("sea"):
        measured += [("sea", reader.read(spec.sea, "m"))] if spec.sea and spec.sea.file else []
    for name, (forcing, unit) in _STORM_SERIES.items():
        if isinstance(series := getattr(spec.storm, name, None), SeriesSpec):
            with problems.gather("storm", name):
                measured.append((forcing, reader.read(series, unit)))
    problems.raise_any()
    context.doubts += [] if spec.simulation.continuous else reader.unused()
    inflows = {str(key[1]): own for key, own in flows.items() if key[0] == "inflows"}
    return _dated_clock(spec, reader), inflows, measured


def _read_days(sources: Mapping[Key, SeriesSpec | RunoffInflowSpec], context: Context) -> dict[Key, _Dated]:
    problems, dated = Problems(), {}
    for key, source in sources.items():
        if isinstance(source, SeriesSpec):
            with problems.gather(*key):
                dated[key] = _daily_flow(source, context, may_be_negative=key[0] == "inflows")
        else:
            with problems.gather(*key, "runoff"):
                dated[key] = _runoff(source, context)
    problems.raise_any()
    return dated


def _daily_flow(spec: SeriesSpec, context: Context, *, may_be_negative: bool) -> _Dated:
    series = series_of(context.table(spec), spec.time, spec.value)
    steps = Steps.of(series.table, series.time).daily(_NEEDS_DAYS)
    fine = steps.column(series.value, "m3/s", may_be_negative=may_be_negative)
    flows = steps.means(fine)
    smoothed_m3 = 3600 * steps.row_h * np.cumsum(fine - np.repeat(flows, steps.rows_a_step)).max()
    return _Dated(steps.table.file, steps.timeline.times.astype("datetime64[D]"), Daily(flows, smoothed_m3))


def _runoff(spec: RunoffInflowSpec, context: Context) -> _Dated:
    steps = read_steps(spec, spec.catchment.latitude_deg, _NEEDS_DAYS, context)
    weather, model = (
        read_weather(spec, spec.catchment.latitude_deg, steps, context),
        RunoffModel.named(spec.model, 24),
    )
    given = {name: own.given for name, own in spec.parameters.items() if isinstance(own.given, float)}
    context.doubts += unusual_parameters(model, given)
    days, temperature = steps.timeline.times.astype("datetime64[D]"), weather.temperature
    season = Season.of(days, temperature) if temperature is not None and len(days) >= 365 else None
    return _Dated(steps.table.file, days, Runoff(spec, model, weather, season, days))


def _shared_days(records: list[_Dated], context: Context) -> Days:
    first, last = max(own.days[0] for own in records), min(own.days[-1] for own in records)
    if last <= first:
        spans = "; ".join(f"{own.file} runs from {own.days[0]} to {own.days[-1]}" for own in records)
        raise InputError(
            f"the records have no days in common: {spans}", "Check their dates.", key=("inflows",)
        )
    days = np.arange(first, last + np.timedelta64(1, "D"))
    for own in records:
        text = f"The run takes only {first} to {last} of {own.file}, the days that all its records share."
        if len(own.days) > 2 * len(days):
            context.doubts.append(Doubt("unused_input", text))
        elif len(own.days) > len(days):
            context.warnings.append(text)
    return days


def _daily_clock(spec: LakeModelSpec, days: Days) -> Clock:
    """Where nothing changes within a day, a day is one step in parts, which spares memory and time."""
    sea, count = spec.sea, spec.simulation.steps_a_day
    has_tide = sea and (sea.file or sea.tide_amplitude_m.given != 0)
    if not (has_tide or spec.storm or any(inflow.peak_m3s for inflow in spec.inflows.values())):
        return Clock(len(days), DAY_S, count)
    if len(days) * count > MAX_TIME_STEPS:
        raise InputError(
            f"the record holds more than the limit of {MAX_TIME_STEPS:,} steps",
            "Lengthen it, or shorten the record.",
            key=("simulation", "step_min"),
        )
    return Clock(len(days) * count, DAY_S / count)


def _dated_clock(spec: LakeModelSpec, reader: SeriesReader) -> Clock:
    if reader.starts:
        start, days = reader.starts[0], np.arange(math.ceil(reader.clock.duration_d) + 1)
        return replace(reader.clock, start=start, dates=day_of_year(start + days.astype("timedelta64[D]")))
    if spec.rule and len(spec.rule.days) > 1:
        raise InputError(
            "a rule that follows the seasons needs the date",
            "Give a dated inflow, or one level and one release for the season of the event.",
            key=("rule", "days"),
        )
    return reader.clock
