"""From the keys of a breach study to its model."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from relia_cli.doubts import Doubt
from relia_cli.errors import InputError, Problems
from relia_cli.hydrology.breach.dams import Pairs
from relia_cli.hydrology.breach.reservoir import StorageCurve
from relia_cli.kinds.breach.build.parameters import bind_parameters
from relia_cli.kinds.breach.build.valley import build_sites, unused_in_valley
from relia_cli.kinds.breach.model import BreachModel
from relia_cli.kinds.breach.model.downstream import Downstream
from relia_cli.kinds.breach.spec import BreachModelSpec
from relia_cli.kinds.breach.spec.dam import CurveSpec, DamSpec, InflowSpec, RatingSpec, SpillwaySpec
from relia_cli.kinds.breach.spec.valley import LifeLossSpec
from relia_cli.study.context import Context
from relia_cli.study.curves import read_curve, read_pairs
from relia_cli.study.guard import Guarded
from relia_cli.study.scope import Scope

_MOST_OF_IT = 2 / 3
_LEAST_S, _LEAST_ROUTED_S = 2e-7, 3e-4


def build_model(unbound: BreachModelSpec, scope: Scope) -> Guarded[BreachModel]:
    spec, context, problems = scope.bind(unbound), scope.context, Problems()
    reservoir, tables = spec.reservoir, dict[str, Any]()
    with problems.gather("reservoir", "curve"):
        curve = _curve(reservoir.curve, context)
    if isinstance(reservoir.inflow_m3s, InflowSpec):
        with problems.gather("reservoir", "inflow_m3s"):
            tables["inflow_shape"] = _hydrograph(reservoir.inflow_m3s, spec.simulation.duration_h, context)
    if reservoir.spillway and reservoir.spillway.crest_level_m is None:
        with problems.gather("reservoir", "spillway"):
            tables["spillway_rating"] = _rating(reservoir.spillway, ("level_m", "discharge_m3s"), context)
    if spec.tailwater:
        with problems.gather("tailwater"):
            tables["tailwater_rating"] = _rating(spec.tailwater, ("discharge_m3s", "level_m"), context)
    if spec.breach.trigger_level_m and spec.simulation.scheme == "explicit":
        problems.add(
            "the explicit scheme has no trigger", "Use scheme: accurate.", key=("breach", "trigger_level_m")
        )
    with problems.gather():
        sites = build_sites(spec, context)
    with problems.gather():
        parameters = bind_parameters(spec, scope)
    problems.raise_any()
    context.doubts += [Doubt("unused_input", text) for text in (*_unused(spec), *unused_in_valley(spec))]
    context.workload.seconds_per_run += _LEAST_ROUTED_S if sites else _LEAST_S
    valley = Downstream(sites, spec.life_loss or LifeLossSpec(), spec.simulation.routing != "dynamic")
    return scope.guard(BreachModel(spec, curve, tables, parameters, valley if sites else None))


def _unused(spec: BreachModelSpec) -> Iterator[str]:
    breach, spillway = spec.breach, spec.reservoir.spillway
    if breach.regression and not breach.left_out:
        yield "The breach's width, slope and time are all given. Leave some out, or remove breach.regression."
    if spec.database and (breach.regression or not breach.left_out):
        yield "The breach takes nothing from the table of failures. Leave it something, or remove database."
    if not spec.dam.crest_length_m and spec.dam.overflow_coefficient.given not in (
        0,
        DamSpec.model_fields["overflow_coefficient"].default,
    ):
        yield "A crest without a length has no use for a coefficient. Give dam.crest_length_m."
    usual_coefficient = SpillwaySpec.model_fields["coefficient"].default
    if spillway and not spillway.width_m and spillway.coefficient.given != usual_coefficient:
        yield "A spillway with a rating has no use for a coefficient. Remove reservoir.spillway.coefficient."


def _curve(spec: CurveSpec, context: Context) -> StorageCurve:
    if spec.law == "table":
        volumes, levels = read_curve(spec, ("volume_hm3", "level_m"), context)
        if volumes[0] < 0:
            raise InputError("a volume is negative", "Start the table at 0 or above.")
        return StorageCurve("table", volumes_hm3=volumes, levels_m=levels)
    if spec.law == "polynomial":
        return StorageCurve("polynomial", coefficients=np.array(spec.coefficients))
    return StorageCurve("logarithmic" if spec.law == "logarithmic" else "power")


def _hydrograph(spec: InflowSpec, duration_h: float, context: Context) -> Pairs:
    is_listed = spec.file is None or spec.time_h is not None
    hours, flows = (
        read_pairs(spec, ("time_h", "discharge_m3s"), context)
        if is_listed
        else spec.read(context, "m3/s")[:2]
    )
    if hours[0] != 0 or flows.min() < 0 or not flows.any():
        raise InputError(
            "the hydrograph must start at time 0, and its flows must be 0 or more",
            "Correct it, or give inflow_m3s: 0.",
        )
    if hours[-1] > duration_h:
        later = flows[hours > duration_h].max()
        if later > np.interp(duration_h, hours, flows):
            raise InputError(
                f"the inflow still rises after the simulation ends at {duration_h:g} h",
                f"Set simulation.duration_h to {hours[-1]:g} or more.",
            )
        text = (
            f"The inflow lasts {hours[-1]:g} h, but the simulation only {duration_h:g} h. "
            "Lengthen simulation.duration_h to use it all."
        )
        used = np.minimum(hours, duration_h)
        if np.trapezoid(np.interp(used, hours, flows), used) < _MOST_OF_IT * np.trapezoid(flows, hours):
            context.doubts.append(Doubt("unused_input", text))
        else:
            context.warnings.append(text)
    return 3600 * hours, flows / flows.max() if spec.peak_m3s else flows


def _rating(spec: RatingSpec, names: tuple[str, str], context: Context) -> Pairs:
    rating = read_curve(spec, names, context, may_be_flat=True)
    if rating[names.index("discharge_m3s")][0] != 0:
        raise InputError(
            "the rating does not start at a discharge of 0",
            "Extend it down to the level at which the flow starts.",
        )
    return rating
