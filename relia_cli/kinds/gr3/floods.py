"""The floods of a study: listed, read from a file, or found in the record."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from relia_cli.errors import InputError, Problems, under
from relia_cli.hydrology.runoff.floods import largest_floods
from relia_cli.kinds.gr3.record import Record
from relia_cli.kinds.gr3.spec import MAX_EVENTS, DetectSpec, EventsSpec, Gr3Study
from relia_cli.study.context import Context
from relia_cli.tables.dates import iso

ROLES = ("calibration", "validation")
_FLOODS_A_YEAR = 4
_FEWEST_DETECTED = 12
_CALIBRATION_SHARE = 0.6


@dataclass(frozen=True)
class Flood:
    role: str
    first: int
    last: int

    @property
    def steps(self) -> slice:
        return slice(self.first, self.last + 1)


def find_floods(study: Gr3Study, record: Record, parameters: int, context: Context) -> list[Flood]:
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
    context.warnings += _doubts(floods, record)
    return floods


def _checked(role: str, span: tuple[str, str], record: Record, parameters: int) -> Flood:
    flood = Flood(role, *record.span(span))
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


def _listed(spec: EventsSpec, record: Record, parameters: int) -> list[Flood]:
    problems, floods = Problems(), []
    for role in ROLES:
        for index, span in enumerate(getattr(spec, role)):
            with problems.gather(role, index):
                floods.append(_checked(role, span, record, parameters))
    problems.raise_any()
    return floods


def _from_file(spec: EventsSpec, record: Record, parameters: int, context: Context) -> list[Flood]:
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


def _detected(spec: DetectSpec, study: Gr3Study, record: Record, context: Context) -> list[Flood]:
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
    return [Flood(ROLES[index >= calibration], *span) for index, span in enumerate(spans)]


def _doubts(floods: list[Flood], record: Record) -> list[str]:
    def named(flood: Flood) -> str:
        peak = flood.first + int(np.nanargmax(record.flow[flood.steps]))
        return f"{record.time_of(flood.first)} (peak on {record.time_of(peak)[:10]})"

    doubts = []
    if dry := [
        flood for flood in floods if np.nansum(record.flow[flood.steps]) > record.rain[flood.steps].sum()
    ]:
        doubts.append(
            f"{len(dry)} event(s) have more runoff than rain, so rain may be missing and stored as zero: "
            f"{', '.join(map(named, dry))}."
        )
    ordered = sorted(floods, key=lambda flood: flood.first)
    if shared := [later for earlier, later in pairwise(ordered) if later.first < earlier.last]:
        doubts.append(
            "These events overlap the one before, so they are not independent: "
            f"{', '.join(map(named, shared))}."
        )
    return doubts
