"""A short cut for the common breach: a power-law reservoir, no inflow, and a peak at the end of formation.

With y = level - c = a V^b, dy/dt = -b y Q / V needs no power function. So all samples can take the same
few Runge-Kutta steps side by side in the processor's vector lanes. A sample is accepted only where halving
the step changes nothing and the flow still rises at the end; the others go to the adaptive scheme.
"""

import math

import numpy as np

from relia_cli.hydrology.compiled import kernel
from relia_cli.model import FloatArray

INPUTS = ("volume", "rise", "exponent", "crest_rise", "height", "bottom_term", "side_term", "formation")
_STEPS = 8
_TILE = 256
_AGREEMENT = 1e-4


@kernel(inline="always")
def _weir(
    share: float, rise: float, crest_rise: float, height: float, bottom_term: float, side_term: float
) -> float:
    head = max(rise - crest_rise + height * share, 0.0)
    return (bottom_term * share + side_term * head) * head * math.sqrt(head)


@kernel(fastmath={"contract"})
def _integrate(inputs: FloatArray, steps: int, state: FloatArray) -> None:
    """`state` gets rows of volume, rise, outflow, and the smallest gain of the outflow over a step."""
    for i in range(_TILE):
        state[0, i], state[1, i], state[3, i] = inputs[0, i], inputs[1, i], math.inf
        state[2, i] = _weir(0.0, inputs[1, i], inputs[3, i], inputs[4, i], inputs[5, i], inputs[6, i])
    for step in range(steps):
        middle, end = (step + 0.5) / steps, (step + 1) / steps
        for i in range(_TILE):
            volume, rise, q1 = state[0, i], state[1, i], state[2, i]
            b, crest, height, bottom, side = (
                inputs[2, i],
                inputs[3, i],
                inputs[4, i],
                inputs[5, i],
                inputs[6, i],
            )
            h = inputs[7, i] * (1 / steps)
            d1 = b * rise * q1 / volume
            q2 = _weir(middle, rise - h / 2 * d1, crest, height, bottom, side)
            d2 = b * (rise - h / 2 * d1) * q2 / (volume - h / 2 * q1)
            q3 = _weir(middle, rise - h / 2 * d2, crest, height, bottom, side)
            d3 = b * (rise - h / 2 * d2) * q3 / (volume - h / 2 * q2)
            q4 = _weir(end, rise - h * d3, crest, height, bottom, side)
            d4 = b * (rise - h * d3) * q4 / (volume - h * q3)
            state[0, i] = volume - h * (1 / 6) * (q1 + 2 * (q2 + q3) + q4)
            state[1, i] = rise - h * (1 / 6) * (d1 + 2 * (d2 + d3) + d4)
            state[2, i] = _weir(end, state[1, i], crest, height, bottom, side)
            state[3, i] = min(state[3, i], state[2, i] - q1)


@kernel()
def peaks_at_formation(inputs: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The peak and the volume released, from a row for each of `INPUTS`.

    NaN where the short cut does not hold.
    """
    size = inputs.shape[1]
    peaks, released = np.full(size, np.nan), np.full(size, np.nan)
    tile, coarse, fine = np.ones((len(INPUTS), _TILE)), np.empty((4, _TILE)), np.empty((4, _TILE))
    for first in range(0, size, _TILE):
        count = min(_TILE, size - first)
        for row in range(len(INPUTS)):
            for i in range(count):
                tile[row, i] = inputs[row, first + i]
        _integrate(tile, _STEPS // 2, coarse)
        _integrate(tile, _STEPS, fine)
        for i in range(count):
            volume, rise, peak = fine[0, i], fine[1, i], fine[2, i]
            earlier_rise = rise * (1 + 1e-4 * tile[7, i] * tile[2, i] * peak / volume)
            earlier = _weir(1 - 1e-4, earlier_rise, tile[3, i], tile[4, i], tile[5, i], tile[6, i])
            is_rising = fine[3, i] >= 0 and earlier < peak and volume > 0.2 * tile[0, i]
            if is_rising and tile[1, i] >= tile[3, i] and abs(peak - coarse[2, i]) < _AGREEMENT * peak:
                peaks[first + i], released[first + i] = peak, tile[0, i] - volume
    return peaks, released
