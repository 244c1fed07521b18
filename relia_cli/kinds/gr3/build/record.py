"""The record of rain, evaporation and flow, checked and in mm per step."""

from dataclasses import dataclass

import numpy as np

from relia_cli.display import number, percent
from relia_cli.doubts import Doubt
from relia_cli.errors import InputError, Problems, under
from relia_cli.hydrology.runoff.episodes import CONTINUOUS_FILL, Episode
from relia_cli.kinds.gr3.spec import Gr3Study
from relia_cli.model import FloatArray
from relia_cli.study.context import Context
from relia_cli.tables.dates import iso
from relia_cli.tables.series import Timeline, time_column, timeline
from relia_cli.tables.table import DataTable

_STEPS_H = {"gr4j": 24, "gr4h": 1}
_FEWEST_STEPS = 10
_LEAST_RUNOFF_SHARE = 0.005
_USUAL_MM_A_YEAR = {"rain": (60, 13_000), "potential evaporation": (80, 3_500)}


@dataclass(frozen=True)
class Record:
    timeline: Timeline
    step_h: float
    rain: FloatArray
    net_rain: FloatArray
    flow: FloatArray
    to_m3s: float

    def time_of(self, step: int) -> str:
        return iso(self.timeline.times[[step, 0, 1]])[0]

    def steps_in(self, days: float) -> int:
        return round(days * 24 / self.step_h)

    def flood(self, first: int, last: int, study: Gr3Study) -> Episode:
        steps = slice(first, last + 1)
        warm_up = self.net_rain[max(first - self.steps_in(study.warm_up_d), 0) : first]
        return Episode(
            self.net_rain[steps],
            self.flow[steps],
            float(self.flow[first]),
            warm_up if study.initial_soil_fill is None else study.initial_soil_fill,
        )

    def from_start(self, first: int, last: int, study: Gr3Study) -> Episode:
        """A continuous run up to `last`, scored from `first`."""
        observed = np.where(np.arange(last + 1) < first, np.nan, self.flow[: last + 1])
        return Episode(
            self.net_rain[: last + 1],
            observed,
            fill=CONTINUOUS_FILL if study.initial_soil_fill is None else study.initial_soil_fill,
        )


def read_record(study: Gr3Study, context: Context) -> Record:
    spec, problems = study.data, Problems()
    with under("data"):
        table = context.table(spec)
    time = time_column(table, spec.time)
    if time is None or table.size < _FEWEST_STEPS:
        raise table.fault(
            None,
            f"the record needs a column of times and at least {_FEWEST_STEPS} rows",
            "`relia inspect` shows how the file is read.",
        )
    ordered, columns = timeline(table, time), []
    with problems.gather():
        step_h = _even_step_h(table, ordered, study.model)
    for name, may_have_gaps in ((spec.rain_mm, False), (spec.pet_mm, False), (spec.discharge_m3s, True)):
        with problems.gather():
            is_needless = (
                may_have_gaps
                and study.is_continuous
                and not study.periods
                and "discharge_m3s" not in spec.model_fields_set
                and not table.find(name)
            )
            columns.append(
                np.full(table.size, np.nan) if is_needless else _amounts(table, name, ordered, may_have_gaps)
            )
    problems.raise_any()
    (rain, evaporation, flow), to_m3s = columns, study.catchment.area_km2 / (3.6 * step_h)
    record = Record(ordered, step_h, rain, rain - evaporation, flow / to_m3s, to_m3s)
    context.doubts += _implausible(record, evaporation)
    return record


def _implausible(record: Record, evaporation: FloatArray) -> list[Doubt]:
    doubts, is_seen = [], ~np.isnan(record.flow)
    runoff, rain = record.flow[is_seen].sum(), record.rain[is_seen].sum()
    if runoff > rain:
        text = (
            "Over the whole record more water runs off than rain falls. "
            "Check catchment.area_km2 and the units."
        )
        doubts.append(Doubt("runoff_without_rain", text))
    elif runoff < _LEAST_RUNOFF_SHARE * rain:
        text = f"Only {percent(runoff / rain)} of the rain runs off. Check catchment.area_km2 and the units."
        doubts.append(Doubt("unusual_value", text))
    year = record.steps_in(365.25)
    for name, values in (("rain", record.rain), ("potential evaporation", evaporation)):
        lowest, highest = _USUAL_MM_A_YEAR[name]
        if len(values) >= year and (yearly := year * values.mean()) and not lowest <= yearly <= highest:
            text = (
                f"The {name} comes to {number(yearly, 'mm')} a year, which is unusual. "
                "It must be in mm in each step."
            )
            doubts.append(Doubt("unusual_value", text))
    return doubts


def _even_step_h(table: DataTable, ordered: Timeline, model: str) -> float:
    steps = np.diff(ordered.times) / np.timedelta64(1, "h")
    step_h = float(np.median(steps))
    if len(uneven := np.flatnonzero(steps != step_h)):
        before, after = iso(ordered.times[uneven[0] : uneven[0] + 2])
        message = (
            f"the step is uneven: {steps[uneven[0]]:g} h from {before} to {after}, "
            f"where it is mostly {step_h:g} h"
        )
        raise table.fault(
            ordered.rows[uneven[0] + 1],
            message,
            "Add the rows that are missing; flow may be left empty, rain may not.",
        )
    if step_h != _STEPS_H.get(model, step_h):
        raise InputError(
            f"{model} is made for steps of {_STEPS_H[model]} h, and the record's are {step_h:g} h",
            "Use gr3, which takes any step.",
            key=("model",),
        )
    return step_h


def _amounts(table: DataTable, name: str, ordered: Timeline, may_have_gaps: bool) -> FloatArray:
    values = table.numbers(name, missing="warn" if may_have_gaps else "allow")[ordered.rows]
    if len(wrong := np.flatnonzero(values < 0 if may_have_gaps else ~(values >= 0))):
        step, when = wrong[0], iso(ordered.times[wrong[:1]])[0]
        if np.isnan(values[step]):
            raise table.fault(
                ordered.rows[step],
                f"{name} is missing at {when}",
                "Fill the gap: the stores cannot run through it.",
            )
        raise table.fault(
            ordered.rows[step],
            f"{name} is negative at {when} ({values[step]:g})",
            "Correct it, or list that code under data.missing.",
        )
    return values
