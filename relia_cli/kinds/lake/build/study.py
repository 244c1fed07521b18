"""A whole lake study: its questions, its measured levels, and what it calibrates and resamples."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from relia_cli.errors import InputError, Problems, key_text, under
from relia_cli.hydrology.weather.days import Days
from relia_cli.kinds.extremes.build import Record, read_record
from relia_cli.kinds.gr3.build.floods import SHORTEST_WARM_UP_D, Stretch, read_periods
from relia_cli.kinds.gr3.build.synthetic import INFLOW_MEMORY_D, Plan, plan_years
from relia_cli.kinds.gr3.spec import SyntheticSpec
from relia_cli.kinds.lake.build import build_model, overlong_events
from relia_cli.kinds.lake.model import LakeModel
from relia_cli.kinds.lake.model.series import Daily
from relia_cli.kinds.lake.spec import LakeStudy, ObservedSpec
from relia_cli.model import FloatArray, Samples
from relia_cli.probability.distributions import make_law
from relia_cli.probability.joint import Joint, RandomVariable
from relia_cli.questions.inquiry import Inquiry
from relia_cli.study.context import Context
from relia_cli.study.faults import refuse
from relia_cli.study.guard import Guarded
from relia_cli.study.quantity import Quantity
from relia_cli.study.scope import Scope
from relia_cli.tables.series import Timeline, series_of, timeline

_MOST_TIDAL_STEPS = 144


@dataclass(frozen=True)
class Lake:
    inquiry: Inquiry[Guarded[LakeModel]]
    """Until `calibrated`, the names under `calibrate` stand at the middles of their ranges."""
    scope: Scope
    search: Joint | None = None
    """The variables, with those names free."""
    record: Record | None = None
    """The measured extremes, to be fitted."""
    observed_m: FloatArray | None = None
    """For each day of a continuous run; NaN in the gaps."""
    periods: tuple[Stretch, ...] = ()
    plan: Plan | None = None

    @property
    def model(self) -> LakeModel:
        return self.inquiry.model.model

    @property
    def nominal(self) -> Samples:
        return self.inquiry.subject.joint.nominal

    def calibrated(self, values: Mapping[str, float]) -> "Lake":
        study, scope = self.inquiry.study, replace(self.scope, variables={**self.scope.variables, **values})
        joint = scope.joint(study.correlations, study.correlation_measure)
        subject = replace(self.inquiry.subject, joint=joint, impossible=scope.impossible_inputs(joint))
        return replace(self, inquiry=replace(self.inquiry, subject=subject))


def build_lake(study: LakeStudy, context: Context) -> Lake:
    problems, record = Problems(), None
    with problems.gather():
        lake = _with_questions(study, context)
    if study.observed and (not study.simulation.continuous or study.observed.asks_for_fit):
        with problems.gather("observed"):
            record = read_record(
                context.table(study.observed), study.observed, study.observed, context, unit="m"
            )
    problems.raise_any()
    context.doubts += overlong_events(lake.model, study.exceedance)
    if not study.simulation.continuous:
        return replace(lake, record=record)
    days, observed, periods = lake.model.clock.days, None, []
    if study.observed:
        with under("observed"):
            observed = _daily_levels(study.observed, days, context)
        periods = read_periods(
            study.periods,
            Timeline(days.astype("datetime64[s]"), np.arange(len(days)), None),
            observed,
            max((SHORTEST_WARM_UP_D - own.lead_d for own in lake.model.data.runoffs.values()), default=0),
            context,
        )
    plan = _plan(study.synthetic, lake, context) if study.synthetic else None
    return replace(lake, record=record, observed_m=observed, periods=tuple(periods), plan=plan)


def _with_questions(study: LakeStudy, context: Context) -> Lake:
    middles, scopes = {name: Quantity(sum(ends) / 2) for name, ends in study.calibrate.items()}, []

    def build(scope: Scope) -> Guarded[LakeModel]:
        scopes.append(scope)
        return build_model(study, scope)

    inquiry = Inquiry.prepare(
        study.model_copy(update={"variables": study.variables | middles}), context, build
    )
    refuse(inquiry.model.model.input_faults(inquiry.subject.joint.nominal))
    return Lake(inquiry, scopes[0], _search(study, scopes[0]) if study.calibrate else None)


def _search(study: LakeStudy, scope: Scope) -> Joint:
    free = {
        name: RandomVariable(make_law("uniform", min=lowest, max=highest))
        for name, (lowest, highest) in study.calibrate.items()
    }
    joint, problems = replace(scope, variables={**scope.variables, **free}).joint(), Problems()
    for name, ends in study.calibrate.items():
        users = [own for own in scope.requirements if name in joint.sources(*own.formula.names)]
        if not users:
            problems.add(
                "no key of the lake uses this name",
                "Write it in place of a number, or remove it.",
                key=("calibrate", name),
            )
        for own in users:
            # The middle of a wide range is no value of the user's, so it cannot be an unusual one.
            scope.context.nominals.pop(own.key, None)
            if not own.limits.admit(own.formula(joint.at(2, {name: np.array(ends)}))).all():
                problems.add(
                    f"{key_text(own.key)} must be {own.limits}, also at the ends of this range",
                    "Narrow it.",
                    key=("calibrate", name),
                )
    problems.raise_any()
    return joint


def _daily_levels(spec: ObservedSpec, days: Days, context: Context) -> FloatArray:
    """The first reading of each day, since the model's level is that at the day's start."""
    series = series_of(context.table(spec), spec.time, spec.value)
    table, time = series.table, series.time
    if time is None:
        raise table.fault(None, "the levels need a column of dates", "Name it with the key time.")
    ordered = timeline(table, time)
    values = table.numbers(series.value, "m")[ordered.rows]
    places = (ordered.times.astype("datetime64[D]") - days[0]).astype(np.int64)
    is_used = ~np.isnan(values) & (places >= 0) & (places < len(days))
    if not is_used.any():
        raise table.fault(
            None, f"no level lies within the run, from {days[0]} to {days[-1]}", "Check the dates."
        )
    seen, first = np.unique(places[is_used], return_index=True)
    if len(seen) < is_used.sum():
        context.warnings.append(
            f"{table.file}: of several levels in a day, the first is compared with the model's."
        )
    levels = np.full(len(days), np.nan)
    levels[seen] = values[is_used][first]
    return levels


def _plan(spec: SyntheticSpec, lake: Lake, context: Context) -> Plan:
    """All inflows repeat the same days, which are chosen by their sum or by the catchments' mean weather."""
    model, event, days = lake.model, lake.nominal, lake.model.clock.days
    daily = {name: own for name, own in model.data.inflows.items() if isinstance(own, Daily)}
    runoffs = model.data.runoffs.values()
    if daily and runoffs:
        raise InputError(
            "measured inflows and runoff cannot be resampled together",
            "Give all inflows one way.",
            key=("synthetic",),
        )
    if model.data.measured or model.spec.storm or any(own.peak_m3s for own in model.spec.inflows.values()):
        raise InputError(
            "only daily inflows and weather are resampled",
            "Remove the storm, the waves, and any measured sea or outflow.",
            key=("synthetic",),
        )
    if model.clock.steps_a_day > _MOST_TIDAL_STEPS:
        raise InputError(
            f"with a tide, synthetic years take steps of at least {1440 // _MOST_TIDAL_STEPS} minutes",
            "Lengthen them.",
            key=("simulation", "step_min"),
        )
    if daily:
        total = np.sum(
            [model.spec.inflows[name].scale(event) * own.values for name, own in daily.items()], axis=0
        )
        return plan_years(spec, days, total, None, context, INFLOW_MEMORY_D)
    areas = [own.spec.catchment.area_km2(event)[0] for own in runoffs]
    parts = [(own.weather, slice(own.lead_d, own.lead_d + len(days))) for own in runoffs]
    rain = np.average([weather.rain[part] for weather, part in parts], axis=0, weights=areas)
    warmth = [weather.temperature[part] for weather, part in parts if weather.temperature is not None]
    return plan_years(spec, days, rain, np.mean(warmth, axis=0) if warmth else None, context)
