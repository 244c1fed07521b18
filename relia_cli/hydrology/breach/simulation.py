"""Runs the breach model for many variants of a dam."""

import itertools
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from relia_cli.hydrology.breach import lockstep, schemes
from relia_cli.hydrology.breach.dams import Dams
from relia_cli.hydrology.breach.running import run
from relia_cli.hydrology.flows import Flows
from relia_cli.model import FloatArray

_PEAK_TOLERANCE = 1e-5
_TRACE_TOLERANCE = 1e-6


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
    volumes = hydrographs(dams)[1] if traced else np.empty((dams.size, 0))
    if tolerance or not lockstep.suits(dams):
        found, _ = run(dams, tolerance or _PEAK_TOLERANCE)
        return Outcomes(*(np.ascontiguousarray(found[name]) for name in schemes.RESULTS), volumes)  # type: ignore[call-arg]
    peak, released = lockstep.peaks_at_formation(dams)
    peak_time, full = dams.column(dams.formation_time_s).copy(), dams.start_volume_m3
    if len(rest := np.flatnonzero(np.isnan(peak))):
        found, _ = run(dams.take(rest), _PEAK_TOLERANCE)
        peak[rest], peak_time[rest], released[rest] = found["peak"], found["peak_time"], found["released"]
    return Outcomes(peak, peak_time, released, dams.column(0), full, full - released, full, volumes)


def hydrographs(dams: Dams) -> tuple[FloatArray, FloatArray]:
    """The outflow and the volume of each variant at `Dams.times_s`."""
    found, knots = run(dams, _TRACE_TOLERANCE, traced=True)
    times, volumes, outflow, inflow = knots.T
    stored = Flows(times, inflow - outflow, volumes, found["knots"]).at(dams.times_s)[1]
    return np.maximum(_flows(knots, found["knots"]).at(dams.times_s)[0], 0), np.maximum(stored, 0)


def outflows(dams: Dams, horizon_s: float) -> Flows:
    """What enters the valley, by the accurate scheme. It starts with the flow before the breach."""
    settings = {"horizon": horizon_s, "skips_dregs": True}
    found, knots = run(replace(dams, is_explicit=False), _PEAK_TOLERANCE, traced=True, **settings)
    return _flows(knots, found["knots"])


def _flows(knots: FloatArray, ends: NDArray[np.int64]) -> Flows:
    times, volumes, outflow, inflow = knots.T
    gains = np.diff(times, prepend=0) * (inflow + np.roll(inflow, 1)) / 2
    passed = np.empty(len(times))
    for first, end in itertools.pairwise([0, *ends]):
        gains[first] = 0
        passed[first:end] = np.cumsum(gains[first:end]) + (volumes[first] - volumes[first:end])
    return Flows(times.copy(), outflow.copy(), passed, ends.copy())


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
    found, knots = run(replace(dams, duration_s=0.0, is_explicit=False), _PEAK_TOLERANCE, traced=True)
    return np.asarray(knots[[0, *found["knots"][:-1]], schemes.OUTFLOW])
