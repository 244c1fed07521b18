"""A short cut for the common breach: a power-law reservoir, no inflow, and a peak at the end of formation.

With y = level - c = a V^b, dy/dt = -b y Q / V needs no power function. So all samples can take the same
few Runge-Kutta steps side by side. A sample is accepted only where halving the step changes nothing and the
flow still rises at the end; the others go to the adaptive scheme.

The steps run in NumPy while the work is small, and then compiled, with the same bits.
"""

import itertools
from typing import Any, NamedTuple

import numpy as np

from relia_cli.hydrology.breach.dams import Dams
from relia_cli.model import FloatArray

_STEPS = (2, 4, 8)
_AGREEMENT = 5e-4
_SHAPE = slice(3, 7)
"""The fields that the weir needs."""
_MOST_PLAIN_CALLS = 64
"""Two million samples in full blocks, which is about when loading the compiler starts to pay."""
_calls = itertools.count()


class _Breaches(NamedTuple):
    """Each field is a number, or an array with a value for each sample."""

    volume: Any
    rise: Any
    exponent: Any
    crest_rise: Any
    height: Any
    bottom_term: Any
    side_term: Any
    formation: Any

    def take(self, rows: Any) -> "_Breaches":
        return _Breaches(*(value[rows] if np.ndim(value) else value for value in self))

    def weir(self, share: float, rise: Any) -> Any:
        return weir(share, rise, self[_SHAPE])

    def integrate(self, steps: int, *, is_compiled: bool) -> tuple[Any, Any, Any, Any]:
        """The final volume, rise and outflow, and whether the outflow rose in every step."""
        volume, rise, flow = self.volume, self.rise, self.weir(0.0, np.maximum(self.rise, self.crest_rise))
        half, has_risen = self.formation / (2 * steps), True
        if is_compiled:
            from relia_cli.hydrology.breach.lanes import advance_all

            rows = np.array(np.broadcast_arrays(volume, rise, flow, 1.0, half, self.exponent, *self[_SHAPE]))
            advance_all(steps, *rows)
            return rows[0], rows[1], rows[2], rows[3] > 0
        for step in range(steps):
            before = flow
            volume, rise, flow = advance(volume, rise, flow, half, self.exponent, self[_SHAPE], step, steps)
            has_risen = has_risen & (flow >= before)
        return volume, rise, flow, has_risen


def weir(share: float, rise: Any, shape: Any) -> Any:
    crest_rise, height, bottom_term, side_term = shape
    head = rise - (crest_rise - height * share)
    # Below the floor this is NaN, and the sample is not accepted.
    return (bottom_term * share + side_term * head) * head * np.sqrt(head)


def advance(
    volume: Any, rise: Any, flow: Any, half: Any, exponent: Any, shape: Any, step: int, steps: int
) -> tuple[Any, Any, Any]:
    """One Runge-Kutta step, of numbers or of arrays. Each stage's drain and drop are those of half a step."""
    middle, end = (step + 0.5) / steps, (step + 1) / steps
    drain1 = half * flow
    drop1 = drain1 * rise / volume * exponent
    level = rise - drop1
    drain2 = half * weir(middle, level, shape)
    drop2 = drain2 * level / (volume - drain1) * exponent
    level = rise - drop2
    drain3 = half * weir(middle, level, shape)
    drop3 = drain3 * level / (volume - drain2) * exponent
    level = rise - 2 * drop3
    drain4 = half * weir(end, level, shape)
    drop4 = drain4 * level / (volume - 2 * drain3) * exponent
    level = rise - (drop1 + 2 * (drop2 + drop3) + drop4) * (1 / 3)
    return volume - (drain1 + 2 * (drain2 + drain3) + drain4) * (1 / 3), level, weir(end, level, shape)


def suits(dams: Dams) -> bool:
    has_more = (
        np.any(dams.inflow_scale)
        or np.any(dams.spillway_capacity)
        or len(dams.spillway_rating[0])
        or len(dams.tailwater_rating[0])
        or (np.any(dams.crest_length_m) and np.any(dams.freeboard_m < 0))
    )
    starts_at_once = np.all(np.isinf(dams.trigger_level_m)) and np.all(np.isnan(dams.pipe_level_m))
    grows_evenly = dams.growth == "proportional" and not dams.is_sine
    return bool(
        dams.curve.law == "power" and starts_at_once and grows_evenly and not (has_more or dams.is_explicit)
    )


@np.errstate(all="ignore")
def peaks_at_formation(dams: Dams) -> tuple[FloatArray, FloatArray]:
    """The peak and the volume released; NaN where the short cut does not hold."""
    crest_rise = dams.curve.level(np.asarray(dams.capacity_m3, dtype=float)) - dams.curve.c
    breaches = _Breaches(
        dams.start_volume_m3 if np.any(dams.freeboard_m) else dams.capacity_m3,
        # Water that starts below the crest starts to flow with a kink.
        np.where(dams.freeboard_m > 0, np.nan, crest_rise - dams.freeboard_m),
        dams.curve.b,
        crest_rise,
        dams.height_m,
        dams.bottom_coefficient * dams.bottom_width_m,
        dams.side_coefficient * dams.side_slope,
        dams.column(dams.formation_time_s),
    )
    peaks, released, rows = np.full(dams.size, np.nan), np.full(dams.size, np.nan), np.arange(dams.size)
    is_compiled = next(_calls) >= _MOST_PLAIN_CALLS
    coarse_volume, _, coarse_peak, _ = breaches.integrate(1, is_compiled=is_compiled)
    for steps in _STEPS:
        volume, rise, peak, has_risen = breaches.integrate(steps, is_compiled=is_compiled)
        earlier = rise * (1 + 1e-4 * breaches.exponent * breaches.formation * peak / volume)
        holds = has_risen & (breaches.weir(1 - 1e-4, earlier) < peak) & (volume > 0.2 * breaches.volume)
        # Long steps in a reservoir that drains fast may agree by chance.
        is_settled = (
            holds
            & (volume > (1 - 0.1 * steps) * breaches.volume)
            & (np.abs(peak - coarse_peak) < _AGREEMENT * peak)
        )
        # The flow starts as t^2.5, so the volume's error falls tenfold as the step halves.
        drained = breaches.volume - volume + (coarse_volume - volume) / 9
        peaks[rows], released[rows] = np.where(is_settled, peak, np.nan), drained
        if not len(rest := np.flatnonzero(holds & ~is_settled)):
            break
        rows, breaches, coarse_volume, coarse_peak = rows[rest], breaches.take(rest), volume[rest], peak[rest]
    return peaks, released
