"""From the keys of a lake study to its model."""

from relia_cli.display import number
from relia_cli.doubts import Doubt
from relia_cli.errors import InputError, Problems
from relia_cli.kinds.lake.build.forcing import read_forcing
from relia_cli.kinds.lake.model import LakeModel
from relia_cli.kinds.lake.model.events import KM2, Curve, Data
from relia_cli.kinds.lake.spec import AreaSpec, LakeModelSpec
from relia_cli.kinds.lake.spec.outlets import OutletSpec
from relia_cli.questions.exceedance.spec import ExceedanceSpec
from relia_cli.study.context import Context
from relia_cli.study.curves import SeriesSpec, read_curve
from relia_cli.study.guard import Guarded
from relia_cli.study.scope import Scope
from relia_cli.tables.series import time_column

_YEAR_D = 366
_FAST_STEP_S, _STEP_S = 1e-9, 2e-8
_LARGEST_LAKE_KM2 = 400_000


def build_model(unbound: LakeModelSpec, scope: Scope) -> Guarded[LakeModel]:
    spec, problems, context = scope.bind(unbound), Problems(), scope.context
    area_table, ratings, outflows = None, dict[str, Curve](), dict[str, SeriesSpec]()
    if spec.lake.area_table:
        with problems.gather("lake", "area_table"):
            area_table = _area_table(spec.lake.area_table, context)
    for name, outlet in spec.outlets.items():
        with problems.gather("outlets", name):
            if _is_measured(outlet, context):
                outflows[name] = outlet
            elif not outlet.coefficient:
                ratings[name] = _rating(outlet, context)
    with problems.gather():
        clock, inflows, measured = read_forcing(spec, outflows, context)
    problems.raise_any()
    context.doubts += _unused_keys(spec)
    is_fast = not (spec.outlets or spec.rule or spec.simulation.continuous)
    context.workload.seconds_per_run += clock.steps * clock.parts * (_FAST_STEP_S if is_fast else _STEP_S)
    return scope.guard(LakeModel(spec, Data(area_table, ratings, inflows, measured), clock))


def _is_measured(spec: OutletSpec, context: Context) -> bool:
    if not spec.file or spec.time or spec.value:
        return bool(spec.file)
    table = context.table(spec)
    return not table.find("level_m") or time_column(table, None) is not None


def _rating(spec: OutletSpec, context: Context) -> Curve:
    levels, flows = read_curve(spec, ("level_m", "discharge_m3s"), context, may_be_flat=True)
    if flows[0] < 0:
        raise InputError("a discharge is negative", "An outlet only lets water out.")
    return levels, flows


def overlong_events(model: LakeModel, exceedance: ExceedanceSpec | None) -> list[Doubt]:
    if exceedance is None:
        return []
    count, days = exceedance.rate_per_year or exceedance.events_per_year or 1, model.clock.duration_d
    text = (
        f"The return periods count {count:g} event(s) a year, but each lasts {number(days)} days, "
        "so those of one year last longer than a year and the levels are too high. "
        "Shorten simulation.duration_d or count fewer events, or take a continuous run with synthetic years."
    )
    return [Doubt("events_outlast_year", text)] if count * days > _YEAR_D else []


def _area_table(spec: AreaSpec, context: Context) -> Curve:
    levels, areas = read_curve(spec, ("level_m", "area_km2"), context, may_be_flat=True)
    if areas[0] < 0 or areas[1] <= 0:
        raise InputError("an area is 0 or less", "Only the first, at the lake's bed, may be 0.")
    if areas[-1] > _LARGEST_LAKE_KM2:
        text = (
            f"An area of {number(areas[-1], 'km²')} is more than any lake's. If it is in m², "
            "divide by a million."
        )
        context.doubts.append(Doubt("unusual_value", text))
    return levels, KM2 * areas


def _unused_keys(spec: LakeModelSpec) -> list[Doubt]:
    storm, texts = spec.storm, []
    if not spec.sluices and (spec.sea or storm):
        texts.append("The sea and the storm have no effect, since they act only through sluices.")
    elif (
        storm
        and getattr(storm.wind_speed_ms, "given", None) != 0
        and all(sluice.fetch_km.given == 0 for sluice in spec.sluices.values())
    ):
        texts.append("The wind has no effect. Give a sluice its fetch_km.")
    texts += [
        f"The scale of {name} has no effect, since it multiplies only a measured series."
        for name, inflow in spec.inflows.items()
        if inflow.scale.given != 1 and not (inflow.file or inflow.runoff)
    ]
    return [Doubt("unused_input", text) for text in texts]
