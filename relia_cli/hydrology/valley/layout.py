"""A valley as a grid of cells, with the flow that it carries at the start. Compiled."""

import math
from typing import Any

import numpy as np

from relia_cli.hydrology.breach.empirical import GRAVITY
from relia_cli.hydrology.compiled import kernel
from relia_cli.hydrology.valley.cells import COURANT, LANES, MOST_CELLS, advance, fill, survey

LEAST_SLOPE = 4e-6
_RUN_OUT_M, _GENTLE_SLOPE = 20_000.0, 1e-4

REACH = np.dtype(
    [(name, float) for name in ("length", "slope", "manning_n", "base_flow", "blur")]
    + [(name, np.int64) for name in ("first_layer", "last_layer")]
)
"""`blur` is above 0 where the next reach has another section, slope or roughness."""

_inner = kernel(_nrt=False, no_cpython_wrapper=True)


@_inner
def _add_cell(grid: Any, reach: Any, length: float, slope_above: float) -> None:
    i = grid.size
    grid.per_length[i], grid.per_n[i], grid.is_smooth[i] = 1 / length, 1 / reach.manning_n, 1.0
    grid.slope[i], grid.gravity[i] = reach.slope, GRAVITY
    grid.layer[i] = grid.first_layer[i] = reach.first_layer
    grid.last_layer[i] = reach.last_layer
    grid.is_layered |= reach.last_layer > reach.first_layer
    grid.joining[i] = grid.area_slope[i] = grid.ease_slope[i] = 0.0
    grid.deepest[i] = grid.deepest_before[i] = 0.0
    if i:
        above = 1 / grid.per_length[i - 1]
        grid.per_gap[i - 1], grid.fall[i - 1] = (
            2 / (above + length),
            (above * slope_above + length * reach.slope) / 2,
        )
    grid.size = i + 1


@_inner
def lay_out(grid: Any, reaches: Any, stations: Any, fineness: float) -> None:
    """`fineness` cells for one reach. They are shorter near the dam, and grow along the run-out."""
    total = distance = length = slope = 0.0
    grid.size = grid.is_layered = grid.entries = 0
    for reach in reaches:
        total += reach.length
    for index in range(len(reaches)):
        reach, first = reaches[index], grid.size
        distance += reach.length
        length = math.sqrt(distance * total) / fineness
        count = math.ceil(reach.length / length - 1e-6)
        for _ in range(max(count, 1)):
            _add_cell(grid, reach, reach.length / max(count, 1), slope)
            slope = reach.slope
        grid.joining[first], stations[index].face = reach.base_flow, grid.size
        if index and reaches[index - 1].blur > 0:
            grid.is_smooth[first - 1] = grid.is_smooth[first] = 0.0
            grid.entry[grid.entries], grid.entries = first, grid.entries + 1
    # In a nearly level valley the end would hold the water back from much further away.
    grid.end_slope = max(slope, LEAST_SLOPE)
    left = max(_RUN_OUT_M * max(_GENTLE_SLOPE / grid.end_slope, 1.0), 3 * length)
    while (left > 0 or grid.size % LANES) and grid.size < MOST_CELLS:
        _add_cell(grid, reaches[len(reaches) - 1], length, slope)
        left, length = left - length, length * (1 + 6 / fineness if left > length else 1.0)


@_inner
def settle(grid: Any, layers: Any, inflow: float, steps: int) -> None:
    """Start dry, or from steady flow: uniform, but for the backwater above each change of reach.

    That leaves out inertia, so `steps` let the flow find its own shape.
    """
    grid.flow[0], grid.velocity[0], grid.wet, area = inflow, 0.0, LANES, 1.0
    for i in range(grid.size):
        grid.flow[i + 1] = grid.flow[i] + grid.joining[i]
        grid.velocity[i + 1] = 0.0
        fill(grid, layers, i, 0.0)
    if grid.flow[grid.size] <= 0:
        return
    grid.wet = grid.size
    for i in range(grid.size - 1, -1, -1):
        flow, lower, upper = grid.flow[i + 1], 0.0, math.inf
        for _ in range(70):
            fill(grid, layers, i, area)
            slope = (grid.depth[i] - grid.depth[i + 1] + grid.fall[i]) * grid.per_gap[i]
            carried = (
                area * grid.ease[i] * math.sqrt(max(slope, 0.0) if i + 1 < grid.size else grid.end_slope)
            )
            if abs(carried - flow) < 1e-8 * flow or area < 1e-9:
                break
            lower, upper = (lower, area) if carried > flow else (area, upper)
            area = min((lower + upper) / 2, 2 * area)
        grid.velocity[i + 1], area = flow / area, max(area, 1e-6)
    for _ in range(steps):
        advance(grid, COURANT / survey(grid, layers), inflow)
    for i in range(grid.size):
        grid.deepest[i] = 0.0
