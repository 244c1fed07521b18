"""Muskingum-Cunge routing down a trapezoidal valley (Cunge 1969; Ponce and Yevjevich 1978).

Each sub-reach has constant coefficients, taken at two thirds of the rise of the wave that enters it, so
mass is conserved exactly. It holds for a diffusion wave: not in backwater, nor for the front close
to the dam.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from relia_cli.hydrology.compiled import kernel
from relia_cli.model import FloatArray

ARRIVAL_SHARE = 0.1
_REFERENCE_SHARE = 2 / 3
_LEAST_FLOW_M3S = 1e-6


@dataclass(frozen=True)
class Reach:
    """Each field is a number, or an array with a value for each sample."""

    length_m: Any
    slope: Any
    manning_n: Any
    bottom_width_m: Any
    side_slope: Any


@dataclass(frozen=True)
class Passage:
    """A wave at the end of a reach."""

    peak_m3s: FloatArray
    peak_step: FloatArray
    depth_m: FloatArray
    arrival_step: FloatArray
    """When the flow has first made a tenth of its rise, in steps with their fraction."""
    longest_step_s: FloatArray
    """Beyond this step the wave crosses the whole reach at once, and the scheme oscillates."""


def route(
    flows_m3s: FloatArray, step_s: float, reach: Reach, first_step: FloatArray | None = None
) -> Passage:
    """Replace each row of `flows_m3s` by the flow at the reach's end.

    Arrival is looked for from `first_step`.
    """
    size = len(flows_m3s)
    channels = np.column_stack(
        [np.broadcast_to(np.asarray(value, dtype=float), size) for value in vars(reach).values()]
    )
    found = np.empty((5, size))
    _route_rows(
        flows_m3s,
        float(step_s),
        channels,
        np.zeros(size) if first_step is None else np.array(first_step, dtype=float),
        found,
    )
    return Passage(*found)


@kernel()
def uniform_flow(
    flow: float, slope: float, manning_n: float, width: float, side_slope: float
) -> tuple[float, float, float]:
    """Manning's normal depth, the celerity of a wave on it, and the top width."""
    wall = 2 * math.sqrt(1 + side_slope**2)
    depth = (flow * manning_n / (math.sqrt(slope) * (width + side_slope))) ** 0.5
    for _ in range(50):
        area, perimeter, top = (
            (width + side_slope * depth) * depth,
            width + wall * depth,
            width + 2 * side_slope * depth,
        )
        carried = area * (area / perimeter) ** (2 / 3) * math.sqrt(slope) / manning_n
        exponent = depth * (5 / 3 * top / area - 2 / 3 * wall / perimeter)
        if abs(carried - flow) < 1e-10 * flow:
            break
        depth *= (flow / carried) ** (1 / exponent)
    return depth, exponent * flow / (depth * top), top


@kernel(fastmath={"contract"})
def _pass(flows: FloatArray, courant: float, diffusion: float, share: float) -> float:
    """Route through one sub-reach, or to a point at `share` of it. Returns the new peak."""
    total = 1 + courant + diffusion
    now, before, stored = (
        (courant + diffusion - 1) / total,
        (1 + courant - diffusion) / total,
        (1 - courant + diffusion) / total,
    )
    entered = left = peak = flows[0]
    for step in range(1, len(flows)):
        left = (now * flows[step] + before * entered + 1e-200) + stored * left
        entered = flows[step]
        flows[step] = entered + share * (left - entered)
        peak = max(peak, flows[step])
    return float(peak)


@kernel()
def _route_one(flows: FloatArray, step_s: float, channel: FloatArray) -> float:
    length, slope, manning_n, width, side_slope = channel
    remaining, peak, longest_step = length, flows.max(), math.inf
    while remaining > 1e-9 * length and peak > _LEAST_FLOW_M3S:
        reference = flows[0] + _REFERENCE_SHARE * (peak - flows[0])
        _, celerity, top = uniform_flow(reference, slope, manning_n, width, side_slope)
        spread, travel = reference / (top * slope * celerity), celerity * step_s
        longest_step = min(longest_step, (length + spread) / celerity)
        # The longest sub-reach whose response is nowhere negative.
        full = spread + travel
        part = min(full, remaining)
        if part + spread >= travel:
            peak = _pass(flows, travel / part, spread / part, 1.0)
        else:
            peak = _pass(flows, travel / full, spread / full, part / full)
        remaining -= part
    return longest_step


@kernel()
def _arrival(flows: FloatArray, first: int) -> float:
    rise = flows[first:].max() - flows[first]
    level = flows[first] + ARRIVAL_SHARE * rise
    for step in range(first + 1, len(flows)):
        if flows[step] > level and rise > _LEAST_FLOW_M3S:
            return float(step - (flows[step] - level) / (flows[step] - flows[step - 1]))
    return math.inf


@kernel()
def _route_rows(
    flows: FloatArray, step_s: float, channels: FloatArray, first_steps: FloatArray, found: FloatArray
) -> None:
    for row in range(len(flows)):
        _, slope, manning_n, width, side_slope = channels[row]
        found[4, row] = _route_one(flows[row], step_s, channels[row])
        peak_step = np.argmax(flows[row])
        peak = flows[row, peak_step]
        found[0, row], found[1, row] = (peak, peak_step) if peak > _LEAST_FLOW_M3S else (0.0, 0)
        found[2, row] = (
            uniform_flow(peak, slope, manning_n, width, side_slope)[0] if peak > _LEAST_FLOW_M3S else 0.0
        )
        found[3, row] = (
            _arrival(flows[row], int(first_steps[row])) if first_steps[row] < flows.shape[1] else math.inf
        )
