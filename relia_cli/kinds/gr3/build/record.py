"""The record of weather and flow, checked and in mm per step."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from relia_cli.display import percent
from relia_cli.doubts import Doubt
from relia_cli.errors import Problems
from relia_cli.hydrology.runoff.episodes import CONTINUOUS_FILL, Episode
from relia_cli.hydrology.weather.forcing import Weather
from relia_cli.kinds.gr3.build.steps import Steps
from relia_cli.kinds.gr3.build.weather import read_steps, read_weather
from relia_cli.kinds.gr3.spec import Gr3Study, RunoffSpec
from relia_cli.model import FloatArray
from relia_cli.study.context import Context
from relia_cli.tables.dates import iso
from relia_cli.tables.series import Timeline

_LEAST_RUNOFF_SHARE = 0.005


@dataclass(frozen=True)
class Record:
    timeline: Timeline
    step_h: float
    weather: Weather
    net_rain: FloatArray
    """With snow, it holds only after `melted`."""
    flow: FloatArray
    to_m3s: float
    unsummed_peak_m3s: float | None = None
    """The highest flow of a finer record that was summed to days."""

    def time_of(self, step: int) -> str:
        return iso(self.timeline.times[[step, 0, 1]])[0]

    def steps_in(self, days: float) -> int:
        return round(days * 24 / self.step_h)

    def melted(self, snow_parameters: Sequence[float], steps: int | None = None) -> "Record":
        """With the net rain that this snow gives, in the first so many steps."""
        return replace(self, net_rain=self.weather.first(steps or len(self.flow)).net_rain(snow_parameters))

    def flood(self, first: int, last: int, study: Gr3Study) -> Episode:
        steps = slice(first, last + 1)
        warm_up = self.net_rain[max(first - self.steps_in(study.warm_up_d), 0) : first]
        return Episode(
            self.net_rain[steps],
            self.flow[steps],
            float(self.flow[first]),
            warm_up if study.initial_soil_fill is None else study.initial_soil_fill,
        )

    def from_start(self, first: int, last: int, spec: RunoffSpec) -> Episode:
        """A continuous run up to `last`, scored from `first`."""
        observed = self.flow[: last + 1].copy()
        observed[:first] = np.nan
        fill = CONTINUOUS_FILL if spec.initial_soil_fill is None else spec.initial_soil_fill
        return Episode(self.net_rain[: last + 1], observed, fill=fill)


def read_record(spec: RunoffSpec, context: Context) -> Record:
    latitude, problems = spec.catchment.latitude_deg, Problems()
    steps = read_steps(spec, latitude, "synthetic years need" if spec.synthetic else "", context)
    with problems.gather():
        weather = read_weather(spec, latitude, steps, context)
    with problems.gather():
        flow = _flow(spec, steps)
    problems.raise_any()
    to_m3s = spec.catchment.area_km2 / (3.6 * steps.step_h)
    peak = float(np.nanmax(flow, initial=0)) if steps.rows_a_step > 1 else None
    net_rain = weather.rain - weather.evaporation
    record = Record(steps.timeline, steps.step_h, weather, net_rain, steps.means(flow) / to_m3s, to_m3s, peak)
    context.doubts += _out_of_balance(record)
    return record


def _flow(spec: RunoffSpec, steps: Steps) -> FloatArray:
    name, table = spec.data.discharge_m3s, steps.table
    is_only_simulated = spec.parameters and not (spec.periods or getattr(spec, "events", None))
    if is_only_simulated and name == "discharge_m3s" and not table.has(name):
        return np.full(len(steps.rows.rows), np.nan)
    return steps.column(name, "m3/s", area_km2=spec.catchment.area_km2, may_have_gaps=True)


def _out_of_balance(record: Record) -> list[Doubt]:
    is_seen, remedy = ~np.isnan(record.flow), "Check catchment.area_km2 and the units."
    runoff, rain = record.flow[is_seen].sum(), record.weather.rain[is_seen].sum()
    if runoff > rain:
        return [
            Doubt(
                "runoff_without_rain", f"Over the whole record more water runs off than rain falls. {remedy}"
            )
        ]
    if runoff < _LEAST_RUNOFF_SHARE * rain:
        return [Doubt("unusual_value", f"Only {percent(runoff / rain)} of the rain runs off. {remedy}")]
    return []
