"""Runs the breach model for many variants of a dam."""

from dataclasses import dataclass
from typing import Any, get_args

import numpy as np

from relia_cli.hydrology.breach.dams import Dams, Growth
from relia_cli.hydrology.breach.reservoir import CurveLaw
from relia_cli.model import FloatArray

_PEAK_TOLERANCE = 1e-5
_TRACE_TOLERANCE = 1e-7


@dataclass(frozen=True)
class Outcomes:
    """A value for each variant.

    The peak is that of breach and spillway together, and NaN where the scheme gave up.
    """

    peak_m3s: FloatArray
    peak_time_s: FloatArray
    formation_volume_m3: FloatArray
    start_s: FloatArray
    """Infinite where the level never reaches the trigger."""
    largest_volume_m3: FloatArray
    smallest_volume_m3: FloatArray
    unbreached_volume_m3: FloatArray
    """The largest volume if the dam stood; only with a trigger."""
    volumes_m3: FloatArray
    """A row for each variant at `Dams.times_s`; only when traced."""


def simulate(dams: Dams, *, traced: bool = False, tolerance: float | None = None) -> Outcomes:
    """The peak of each variant, within 0.1% of the converged solution for the accurate scheme."""
    from relia_cli.hydrology.breach import lockstep

    if traced or tolerance or not _is_plain(dams):
        outcomes, volumes = _run(dams, traced, tolerance or (_TRACE_TOLERANCE if traced else _PEAK_TOLERANCE))
        names = ("peak", "peak_time", "released", "start", "fullest", "emptiest", "unbreached")
        return Outcomes(*(np.ascontiguousarray(outcomes[name]) for name in names), volumes)  # type: ignore[call-arg]
    start_volume = dams.start_volume_m3
    peak, released = lockstep.peaks_at_formation(_lockstep_inputs(dams, start_volume))
    peak_time = dams.column(dams.formation_time_s).copy()
    if len(rest := np.flatnonzero(np.isnan(peak))):
        outcomes, _ = _run(dams.take(rest), False, _PEAK_TOLERANCE)
        peak[rest], peak_time[rest], released[rest] = (
            outcomes["peak"],
            outcomes["peak_time"],
            outcomes["released"],
        )
    return Outcomes(
        peak,
        peak_time,
        released,
        dams.column(0),
        start_volume,
        start_volume - released,
        start_volume,
        np.empty((dams.size, 0)),
    )


def hydrographs(dams: Dams) -> tuple[FloatArray, FloatArray]:
    """The outflow and the volume of each variant at `Dams.times_s`."""
    from relia_cli.hydrology.breach import kernels

    outcomes, volumes = _run(dams, True, _TRACE_TOLERANCE)
    flows = np.empty_like(volumes)
    kernels.outflows(_records(dams), _shared(dams, 0.0), outcomes, volumes, flows)
    if dams.is_explicit:
        flows[:, 1:] = mean_outflows(dams, volumes)
    return flows, volumes


def mean_outflows(dams: Dams, volumes_m3: FloatArray) -> FloatArray:
    """The mean outflow over each printed step, from the mass balance, so that routing loses no water."""
    times, (knots, shape) = dams.times_s, dams.inflow_shape
    if dams.is_explicit:
        unit_inflow = np.interp(times[1:], knots, shape)
    else:
        both = np.union1d(times, knots)
        flows = np.interp(both, knots, shape)
        totals = np.concatenate([[0], np.cumsum(np.diff(both) * (flows[1:] + flows[:-1]) / 2)])
        unit_inflow = np.diff(np.interp(times, both, totals)) / dams.step_s
    return np.asarray(
        np.maximum(
            np.outer(dams.column(dams.inflow_scale), unit_inflow) - np.diff(volumes_m3) / dams.step_s, 0
        )
    )


def spilled_at_start(dams: Dams) -> FloatArray:
    """What the valley carries before the breach."""
    from relia_cli.hydrology.breach import kernels

    standing, flows = np.zeros(dams.size, kernels.OUTCOME), np.empty((dams.size, 1))
    standing["start"] = np.inf
    kernels.outflows(
        _records(dams), _shared(dams, 0.0), standing, np.array(dams.start_volume_m3)[:, None].copy(), flows
    )
    return flows[:, 0]


def _is_plain(dams: Dams) -> bool:
    has_more = (
        np.any(dams.inflow_scale)
        or np.any(dams.spillway_capacity)
        or len(dams.spillway_rating[0])
        or len(dams.tailwater_rating[0])
    )
    starts_at_once = np.all(np.isinf(dams.trigger_level_m)) and np.all(np.isnan(dams.pipe_level_m))
    grows_evenly = dams.growth == "proportional" and not dams.is_sine
    return bool(
        dams.curve.law == "power"
        and starts_at_once
        and grows_evenly
        and not has_more
        and not dams.is_explicit
    )


def _lockstep_inputs(dams: Dams, start_volume: FloatArray) -> FloatArray:
    from relia_cli.hydrology.breach import lockstep

    crest_rise = dams.crest_m - dams.curve.c
    inputs = np.empty((len(lockstep.INPUTS), dams.size))
    inputs[0], inputs[1], inputs[2], inputs[3] = (
        start_volume,
        crest_rise - dams.freeboard_m,
        dams.curve.b,
        crest_rise,
    )
    inputs[4], inputs[7] = dams.height_m, dams.formation_time_s
    inputs[5], inputs[6] = (
        dams.bottom_coefficient * dams.bottom_width_m,
        dams.side_coefficient * dams.side_slope,
    )
    return inputs


def _run(dams: Dams, traced: bool, tolerance: float) -> tuple[Any, FloatArray]:
    from relia_cli.hydrology.breach import kernels

    outcomes = np.zeros(dams.size, kernels.OUTCOME)
    volumes = np.zeros((dams.size, len(dams.times_s) if traced else 0))
    (kernels.explicit if dams.is_explicit else kernels.accurate)(
        _records(dams), _shared(dams, tolerance), outcomes, volumes
    )
    return outcomes, volumes


def _records(dams: Dams) -> Any:
    from relia_cli.hydrology.breach import kernels

    trigger = dams.column(dams.trigger_level_m)
    values = {
        "a": dams.curve.a,
        "b": dams.curve.b,
        "c": dams.curve.c,
        "crest": dams.crest_m,
        "height": dams.height_m,
        "volume": dams.start_volume_m3,
        "width": dams.bottom_width_m,
        "side_slope": dams.side_slope,
        "formation": dams.formation_time_s,
        "bottom_coefficient": dams.bottom_coefficient,
        "side_coefficient": dams.side_coefficient,
        "pipe_level": dams.pipe_level_m,
        "trigger": trigger,
        "trigger_volume": 0 if np.isinf(trigger).all() else dams.curve.volume(trigger),
        "inflow_scale": dams.inflow_scale,
        "spillway_level": dams.spillway_level_m,
        "spillway_capacity": dams.spillway_capacity,
    }
    records = np.empty(dams.size, kernels.DAM)
    for name, value in values.items():
        records[name] = value
    return records


def _shared(dams: Dams, tolerance: float) -> Any:
    from relia_cli.hydrology.breach import kernels

    curve, inflows = dams.curve, dams.inflow_shape[1]
    tables = (
        curve.volumes_hm3,
        curve.coefficients if curve.law == "polynomial" else curve.levels_m,
        *dams.inflow_shape,
        np.maximum.accumulate(inflows[::-1])[::-1],
        *dams.spillway_rating,
        *dams.tailwater_rating,
    )
    return kernels.Shared(
        get_args(CurveLaw).index(curve.law),
        get_args(Growth).index(dams.growth),
        dams.is_sine,
        float(dams.duration_s),
        float(dams.step_s),
        tolerance,
        *(np.array(table, dtype=float) for table in tables),
    )
