"""Hands dams to a scheme: in plain Python while the work is small, and else compiled.

Both give the same bits. Loading the compiler takes longer than a study's few single runs do without it.
"""

import contextlib
import itertools
import math
from types import SimpleNamespace
from typing import Any, get_args

import numpy as np

from relia_cli.hydrology.breach import schemes
from relia_cli.hydrology.breach.dams import Dams, Growth
from relia_cli.hydrology.breach.equations import DAM, POINT
from relia_cli.hydrology.breach.reservoir import CurveLaw
from relia_cli.model import FloatArray

_MOST_STEPS, _MOST_PLAIN_STEPS = 3_000_000, 3000
_MOST_PLAIN_DAMS, _MOST_PLAIN_CALLS = 4, 100
_KNOTS_FOR_EACH = 256
_calls = itertools.count()


def run(dams: Dams, tolerance: float, *, traced: bool = False, **settings: float) -> tuple[Any, FloatArray]:
    """A record of `OUTCOME` for each variant, and if traced their knots. `settings` are fields of `DAM`."""
    points, places = _points(dams)
    room = traced * _KNOTS_FOR_EACH * dams.size
    while True:
        records, knots = _records(dams, tolerance=tolerance, **places, **settings), np.empty((room, 4))
        outcomes = _solve("explicit" if dams.is_explicit else "accurate", records, points, knots)
        if not traced:
            return outcomes, knots
        if (needed := outcomes["knots"][-1]) <= room:
            return outcomes, knots[:needed]
        room = needed


def _solve(scheme: str, records: Any, points: Any, knots: FloatArray) -> Any:
    outcomes = np.zeros(len(records), schemes.OUTCOME)
    if len(records) <= _MOST_PLAIN_DAMS and next(_calls) < _MOST_PLAIN_CALLS:
        dams, found = _objects(records, most_steps=_MOST_PLAIN_STEPS), _objects(outcomes)
        # Python raises where compiled code goes on with an infinity.
        with contextlib.suppress(ArithmeticError, ValueError):
            getattr(schemes, scheme)(dams, _objects(points), found, knots)
            if not any(math.isnan(outcome.peak) for outcome in found):
                return np.array([tuple(vars(outcome).values()) for outcome in found], schemes.OUTCOME)
    from relia_cli.hydrology.breach import kernels

    getattr(kernels, scheme)(records, points, outcomes, knots)
    return outcomes


def _objects(records: Any, **changes: int) -> list[SimpleNamespace]:
    names = records.dtype.names
    return [SimpleNamespace(**dict(zip(names, row, strict=True)) | changes) for row in records.tolist()]


def _records(dams: Dams, **settings: float) -> Any:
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
        "crest_length": dams.crest_length_m,
        "overflow_coefficient": dams.overflow_coefficient,
        "duration": dams.duration_s,
        "horizon": dams.duration_s,
        "step": dams.step_s,
        "undrowned_share": 1.0,
        "per_known_volume": 0.0,
        "known_rise": 0.0,
        "law": get_args(CurveLaw).index(dams.curve.law),
        "growth": get_args(Growth).index(dams.growth),
        "is_sine": dams.is_sine,
        "skips_dregs": False,
        "most_steps": _MOST_STEPS,
    }
    records = np.empty(dams.size, DAM)
    for name, value in (values | settings).items():
        records[name] = value
    return records


def _points(dams: Dams) -> tuple[Any, dict[str, int]]:
    """The points of all the tables, and where each but the first starts."""
    curve = dams.curve
    storage = (
        (np.arange(len(curve.coefficients)), curve.coefficients)
        if curve.law == "polynomial"
        else (curve.volumes_hm3, curve.levels_m)
    )
    tables = (storage, dams.inflow_shape, dams.spillway_rating, dams.tailwater_rating)
    ends = list(itertools.accumulate(len(x) for x, _ in tables))
    points = np.zeros(ends[-1], POINT)
    for (x, y), end in zip(tables, ends, strict=True):
        if len(own := points[end - len(x) : end]):
            own["x"], own["y"], own["highest_ahead"] = x, y, np.maximum.accumulate(y[::-1])[::-1]
            own["slope"][:-1] = np.diff(y) / np.diff(x)
    return points, dict(zip(("inflow", "spillway", "tailwater", "end"), ends, strict=True))
