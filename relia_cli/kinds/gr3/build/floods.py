"""The stretches of a record that are scored: periods, or floods that are listed or found."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from relia_cli.doubts import Doubt
from relia_cli.errors import InputError, Problems, under
from relia_cli.hydrology.runoff.floods import largest_floods
from relia_cli.kinds.extremes.build.record import listed
from relia_cli.kinds.gr3.build.record import Record
from relia_cli.kinds.gr3.spec import MAX_EVENTS, DetectSpec, EventsSpec, Gr3Study, PeriodsSpec, Span
from relia_cli.model import FloatArray
from relia_cli.study.context import Context
from relia_cli.tables.dates import iso
from relia_cli.tables.series import Timeline

ROLES = ("calibration", "validation")
_FLOODS_A_YEAR = 4
_FEWEST_DETECTED = 12
_CALIBRATION_SHARE = 0.6
_MOST_NAMED = 6
SHORTEST_WARM_UP_D = 180


@dataclass(frozen=True)
class Stretch:
    role: str
    first: int
    last: int

    @property
    def steps(self) -> slice:
        return slice(self.first, self.last + 1)


def find_periods(spec: PeriodsSpec | None, record: Record, context: Context) -> list[Stretch]:
    return read_periods(spec, record.timeline, record.flow, record.steps_in(SHORTEST_WARM_UP_D), context)


def read_periods(
    spec: PeriodsSpec | None, timeline: Timeline, observed: FloatArray, warm_up_steps: int, context: Context
) -> list[Stretch]:
    problems, periods = Problems(), []
    for role in (role for role in ROLES if getattr(spec, role, None)):
        with problems.gather("periods", role):
            periods.append(Stretch(role, *steps_of(timeline, getattr(spec, role))))
            values = observed[periods[-1].steps]
            if len(np.unique(values[~np.isnan(values)])) < 5:
                raise InputError("this period has too few observed values that vary", "Choose another.")
    problems.raise_any()
    if len(periods) == 2 and periods[0].first <= periods[1].last and periods[1].first <= periods[0].last:
        text = "The validation period overlaps the calibration period, so it is no independent test."
        context.doubts.append(Doubt("overlapping_periods", text))
    context.doubts += [
        Doubt(
            "short_warm_up",
            f"The {period.role} period has little record before it as warm-up, "
            "so its score suffers from the starting state. Let it start a year into the record.",
        )
        for period in periods
        if period.first < warm_up_steps
    ]
    return periods


def steps_of(timeline: Timeline, span: Span) -> tuple[int, int]:
    """The first and the last step from one time to another.

    An end without a time of day takes that whole day.
    """
    times, moments = timeline.times, []
    for index, text in enumerate(span):
        try:
            moments.append(timeline.moment(text))
        except ValueError as error:
            raise InputError(
                f"this {error}", "Write it as 2012-05-23 or 2012-05-23T18:00.", key=(index,)
            ) from None
    start, end = moments
    if (
        start < times[0].astype("datetime64[D]" if len(span[0]) <= 10 else "datetime64[s]")
        or end > times[-1]
        or end <= start
    ):
        fault = "ends before it starts" if end <= start else "lies outside the record"
        raise InputError(
            f"{span[0]} to {span[1]} {fault}",
            f"The record runs from {' to '.join(iso(times[[0, -1]]))}.",
        )
    end += np.timedelta64(86_399 if len(span[1]) <= 10 else 0, "s")
    return int(np.searchsorted(times, start)), int(np.searchsorted(times, end, "right")) - 1


def find_floods(study: Gr3Study, record: Record, parameters: int, context: Context) -> list[Stretch]:
    spec = study.events or EventsSpec.model_validate({"detect": {}})
    with under("events"):
        if spec.detect:
            floods = _detected(spec.detect, study, record, context)
        else:
            floods = (
                _from_file(spec, record, parameters, context)
                if spec.file
                else _listed(spec, record, parameters)
            )
        for role in ROLES:
            if (count := sum(flood.role == role for flood in floods)) <= parameters:
                raise InputError(
                    f"{count} {role} event(s) are too few for a covariance of {parameters} parameters",
                    f"Give at least {parameters + 1} of each, or a longer record.",
                    key=(role,) if spec.calibration is not None else (),
                )
    context.doubts += _doubts(floods, record) + _cold_starts(floods, study, record)
    return floods


def _checked(role: str, span: tuple[str, str], record: Record, parameters: int) -> Stretch:
    flood = Stretch(role, *steps_of(record.timeline, span))
    flow = record.flow[flood.steps]
    if (
        np.count_nonzero(~np.isnan(flow)) <= parameters + 1
        or np.isnan(flow[0])
        or np.nanmax(flow) == np.nanmin(flow)
    ):
        message = (
            f"the event from {span[0]} needs flow at its first step, "
            f"and more than {parameters + 1} observed flows that vary"
        )
        raise InputError(message, "Move or lengthen it.")
    return flood


def _listed(spec: EventsSpec, record: Record, parameters: int) -> list[Stretch]:
    problems, floods = Problems(), []
    for role in ROLES:
        for index, span in enumerate(getattr(spec, role)):
            with problems.gather(role, index):
                floods.append(_checked(role, span, record, parameters))
    problems.raise_any()
    return floods


def _from_file(spec: EventsSpec, record: Record, parameters: int, context: Context) -> list[Stretch]:
    table, floods = context.table(spec), []
    if table.size > 2 * MAX_EVENTS:
        raise table.fault(
            None, f"the table is over the limit of {2 * MAX_EVENTS:,} events", "Keep the largest."
        )
    ends = [table.dates(name) for name in ("start", "end")]
    shifts = [
        np.timedelta64(0 if dates.offset_s is None else (record.timeline.offset_s or 0) - dates.offset_s, "s")
        for dates in ends
    ]
    texts = iso(np.concatenate([dates.times + shift for dates, shift in zip(ends, shifts, strict=True)]))
    for row, role in enumerate(table.texts("role")):
        try:
            if role.lower() not in ROLES:
                raise InputError(f'"{role}" is no role', "Write calibration or validation.")
            floods.append(_checked(role.lower(), (texts[row], texts[table.size + row]), record, parameters))
        except InputError as error:
            raise table.fault(row, error.problems[0].message, error.problems[0].remedy) from None
    return floods


def _detected(spec: DetectSpec, study: Gr3Study, record: Record, context: Context) -> list[Stretch]:
    before = record.steps_in(spec.before_d) if spec.before_d else max(record.steps_in(2), 6)
    after = record.steps_in(spec.after_d) if spec.after_d else max(record.steps_in(5), 14)
    if before + after < 6:
        raise InputError(
            "the floods would have fewer than 7 steps", "Lengthen before_d or after_d.", key=("detect",)
        )
    count = spec.count or min(
        max(round(_FLOODS_A_YEAR * len(record.flow) / record.steps_in(365.25)), _FEWEST_DETECTED), MAX_EVENTS
    )
    # The soil needs its warm-up, but a short record cannot spare a whole year.
    earliest = (
        0
        if study.initial_soil_fill is not None
        else min(record.steps_in(study.warm_up_d), len(record.flow) // 5)
    )
    spans = largest_floods(record.flow, count, before, after, earliest)
    if spec.count and len(spans) < count:
        context.warnings.append(f"The record holds only {len(spans)} separate floods, not {count}.")
    calibration = spec.calibration or round(_CALIBRATION_SHARE * len(spans))
    return [Stretch(ROLES[index >= calibration], *span) for index, span in enumerate(spans)]


def _doubts(floods: list[Stretch], record: Record) -> list[Doubt]:
    def named(flood: Stretch) -> str:
        peak = flood.first + int(np.nanargmax(record.flow[flood.steps]))
        return f"{record.time_of(flood.first)} (peak on {record.time_of(peak)[:10]})"

    doubts = []
    if dry := [
        flood
        for flood in floods
        if np.nansum(record.flow[flood.steps]) > record.weather.most_water(flood.steps)
    ]:
        other = "an earlier flood still drains" if record.weather.snow else "the flood is snowmelt"
        text = (
            f"{len(dry)} event(s) have more runoff than rain, so rain may be missing and stored as zero, "
            f"or {other}: {listed(map(named, dry), _MOST_NAMED)}."
        )
        doubts.append(Doubt("runoff_without_rain", text))
    ordered = sorted(floods, key=lambda flood: flood.first)
    if shared := [later for earlier, later in pairwise(ordered) if later.first < earlier.last]:
        text = (
            "These events overlap the one before, so they are not independent: "
            f"{listed(map(named, shared), _MOST_NAMED)}."
        )
        doubts.append(Doubt("overlapping_periods", text))
    return doubts


def _cold_starts(floods: list[Stretch], study: Gr3Study, record: Record) -> list[Doubt]:
    needed = record.steps_in(min(study.warm_up_d, SHORTEST_WARM_UP_D))
    early = [record.time_of(flood.first)[:10] for flood in floods if flood.first < needed]
    text = (
        f"These events have little record before them as warm-up, so the soil's wetness is a guess: "
        f"{', '.join(early)}. Give a longer record, or initial_soil_fill."
    )
    return [Doubt("short_warm_up", text)] if early and study.initial_soil_fill is None else []
