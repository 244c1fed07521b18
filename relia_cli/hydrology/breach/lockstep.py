"""A short cut for the common breach: a power-law reservoir, no inflow, and a peak at the end of formation.

With y = level - c = a V^b, dy/dt = -b y Q / V needs no power function. So all samples can take the same
few Runge-Kutta steps side by side, in NumPy, with nothing to compile. A sample is accepted only where halving
the step changes nothing and the flow still rises at the end; the others go to the adaptive scheme.
"""

from typing import Any, NamedTuple

import numpy as np

from relia_cli.hydrology.breach.dams import Dams
from relia_cli.model import FloatArray

_STEPS = (2, 4, 8)
_AGREEMENT = 5e-4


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
        head = rise - (self.crest_rise - self.height * share)
        # Below the floor this is NaN, and the sample is not accepted.
        return (self.bottom_term * share + self.side_term * head) * head * np.sqrt(head)

    def integrate(self, steps: int) -> tuple[Any, Any, Any, Any]:
        """The final volume, rise and outflow, and whether the outflow rose in every step."""
        volume, rise, flow = self.volume, self.rise, self.weir(0.0, np.maximum(self.rise, self.crest_rise))
        half, has_risen = self.formation / (2 * steps), True
        for step in range(steps):
            # Each stage's drain and drop are those of half a step.
            left, level, stage_flow = volume, rise, flow
            drains = drops = 0.0
            for weight, reach in ((1, 1), (2, 1), (2, 2), (1, 0)):
                drain = half * stage_flow
                drop = drain * level / left * self.exponent
                drains, drops = drains + weight / 3 * drain, drops + weight / 3 * drop
                left, level = (
                    (volume - reach * drain, rise - reach * drop)
                    if reach
                    else (volume - drains, rise - drops)
                )
                stage_flow = self.weir((step + (0.5 if reach == 1 else 1)) / steps, level)
            volume, rise, flow, has_risen = left, level, stage_flow, has_risen & (stage_flow >= flow)
        return volume, rise, flow, has_risen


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
    coarse_volume, _, coarse_peak, _ = breaches.integrate(1)
    for steps in _STEPS:
        volume, rise, peak, has_risen = breaches.integrate(steps)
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
