"""Saint-Venant's equations on a staggered grid (Stelling and Duinmeijer 2003), compiled.

Cell i holds an area, and face i, at its upper end, a velocity. Friction is implicit in that
velocity. A face takes its area and friction from the upwind cell, with limited slopes for second order.

Above a Froude number of 1.5, uniform flow breaks into roll waves whose height depends on the grid alone. So
in a torrent, gravity and friction are both raised against inertia until that number is 1. The depth stays.

The grid is one record of arrays, so that the compiler knows them apart and uses the vector lanes.
"""

import math
from typing import Any

import numpy as np

from relia_cli.hydrology.breach.empirical import GRAVITY
from relia_cli.hydrology.compiled import kernel

MOST_CELLS = 4000
DRY_M = 1e-5
COURANT = 0.7
LANES = 8
"""Cells are worked on in multiples of this, since the few left over would take as long as the rest."""
_WAVE_OVER_WATER = 1.4
_HIGHEST_FROUDE = 1.0
_CRITICAL_SHARES = (0.67, 0.73, 0.8, 0.9)
"""Critical depth over head: from a rectangle, through a triangle, to a channel in a plain."""
_FIXED = ("per_length", "per_gap", "fall", "slope", "per_n", "joining", "is_smooth")
_FOOT = ("foot_depth", "foot_area", "foot_width", "foot_perimeter")
_LAYER = (*_FOOT, "top_area", "widening", "wetting", "carried")
_STATE = ("area", "depth", "ease", "gravity", "area_slope", "ease_slope", "deepest", "deepest_before")
_FACES = ("velocity", "flow", "next_velocity", "next_flow", "most_flow")
GRID = np.dtype(
    [(name, float, MOST_CELLS + 8) for name in (*_FIXED, *_LAYER, *_STATE, *_FACES)]
    + [(name, np.int64, MOST_CELLS + 8) for name in ("layer", "first_layer", "last_layer", "entry")]
    + [("end_slope", float)]
    + [(name, np.int64) for name in ("size", "wet", "is_layered", "entries")]
)
"""`ease` is R^(2/3) / n. `per_gap` and `fall` lead to the next cell's centre.

`joining` is a steady flow into a cell. Only the first `wet` cells are worked on. `entry` lists the
`entries` faces at which the valley changes, and `most_flow` what each of those can pass.
"""

_inner = kernel(_nrt=False, no_cpython_wrapper=True, fastmath=True, forceinline=True)
_outer = kernel(_nrt=False, fastmath=True)


@_inner
def _inverse_cube_root(x: float) -> float:
    """A guess from the number's bits, and Newton's method. A call to the C library would undo the lanes."""
    bits = np.float32(x).view(np.int32)
    y = float(np.int32(np.float32(1419952128) - np.float32(bits) * np.float32(1 / 3)).view(np.float32))
    for _ in range(3):
        y *= 4 / 3 - x / 3 * y * y * y
    return y


@_inner
def _limited(behind: float, ahead: float) -> float:
    """Half the monotonised central slope."""
    central = 0.25 * (behind + ahead)
    return max(min(central, min(behind, ahead)), 0.0) + min(max(central, max(behind, ahead)), 0.0)


@_inner
def _shape(grid: Any, i: int) -> float:
    """Set a cell's depth and ease from its area, and return its top width."""
    area, foot_width = grid.area[i], grid.foot_width[i]
    above = area - grid.foot_area[i]
    width = math.sqrt(foot_width * foot_width + 2 * grid.widening[i] * above + 1e-30)
    rise = 2 * above / (foot_width + width)
    # R^(2/3) = A (A P²)^(-1/3), which needs no division.
    perimeter = grid.foot_perimeter[i] + grid.wetting[i] * rise
    root = _inverse_cube_root(area * perimeter * perimeter + 1e-30)
    grid.depth[i], grid.ease[i] = grid.foot_depth[i] + rise, area * root * grid.per_n[i]
    return width


@_outer
def find_layer(grid: Any, layers: Any, i: int) -> None:
    index, last = grid.layer[i], grid.last_layer[i]
    while index < last and layers[index + 1].area <= grid.area[i]:
        index += 1
    while index > grid.first_layer[i] and layers[index].area > grid.area[i]:
        index -= 1
    layer = layers[index]
    grid.layer[i], grid.top_area[i] = index, layers[index + 1].area if index < last else 1e300
    grid.foot_depth[i], grid.foot_area[i], grid.foot_width[i] = layer.depth, layer.area, layer.width
    grid.widening[i], grid.foot_perimeter[i], grid.wetting[i] = layer.widening, layer.perimeter, layer.wetting
    grid.carried[i] = layer.conveyance * grid.per_n[i]


@_outer
def fill(grid: Any, layers: Any, i: int, area: float) -> float:
    """Give a cell an area. Returns its top width."""
    grid.area[i] = area
    find_layer(grid, layers, i)
    width = _shape(grid, i)
    grid.ease[i] = max(grid.ease[i], grid.carried[i] / (area + 1e-30))
    return width


@_inner
def _critical_flow(grid: Any, layers: Any, face: int) -> float:
    """The most that the head above a face can drive through the section below it.

    The momentum equation alone would let a fifth more into a steep gorge.
    """
    head = grid.depth[face - 1] + grid.fall[face - 1] / 2 + grid.velocity[face] ** 2 / (2 * GRAVITY)
    index, most = grid.first_layer[face], 0.0
    for share in _CRITICAL_SHARES:
        while index < grid.last_layer[face] and layers[index + 1].depth <= share * head:
            index += 1
        layer = layers[index]
        rise = share * head - layer.depth
        area = layer.area + rise * (layer.width + layer.widening * rise / 2)
        most = max(most, area * math.sqrt(2 * GRAVITY * (1 - share) * head))
    return most


@_outer
def survey(grid: Any, layers: Any) -> float:
    """Bring depths and slopes up to date. Returns the most cells that a wave crosses in a second."""
    count = grid.wet
    for i in range(count if grid.is_layered else 0):
        if not grid.foot_area[i] <= grid.area[i] < grid.top_area[i]:
            find_layer(grid, layers, i)
    pace: Any = 0
    for i in range(count):
        # These need no more than single precision, whose roots are cheap.
        mean_depth = np.float32(grid.area[i] + 1e-25) / np.float32(_shape(grid, i))
        stable = np.float32(grid.slope[i] * grid.ease[i] * grid.ease[i] / _HIGHEST_FROUDE**2) / mean_depth
        grid.gravity[i] = max(GRAVITY, stable)
        celerity = math.sqrt(np.float32(grid.gravity[i]) * mean_depth)
        speed = max(abs(grid.velocity[i]), abs(grid.velocity[i + 1])) + celerity + 1
        # Positive numbers are in the order of their bits, and a maximum of integers uses the lanes.
        pace = max(pace, np.float64(speed * grid.per_length[i]).view(np.int64))
        grid.deepest[i] = max(grid.deepest[i], grid.depth[i])
    for i in range(count if grid.is_layered else 0):
        grid.ease[i] = max(grid.ease[i], grid.carried[i] / (grid.area[i] + 1e-30))
    for i in range(count - 2):
        area, ease, is_smooth = grid.area[i + 1], grid.ease[i + 1], grid.is_smooth[i + 1]
        grid.area_slope[i + 1] = is_smooth * _limited(area - grid.area[i], grid.area[i + 2] - area)
        grid.ease_slope[i + 1] = is_smooth * _limited(ease - grid.ease[i], grid.ease[i + 2] - ease)
    for k in range(grid.entries):
        grid.most_flow[k] = _critical_flow(grid, layers, grid.entry[k]) if grid.entry[k] < count else 0.0
    return float(np.int64(pace).view(np.float64))


@_inner
def _cross(grid: Any, i: int, step: float) -> None:
    """The new velocity and flow on the face below cell i. The momentum equation is times the mean area."""
    mean, velocity, reach = (
        (grid.area[i] + grid.area[i + 1]) / 2,
        grid.velocity[i + 1],
        step * grid.per_gap[i],
    )
    from_above = min(reach * max(grid.flow[i] + grid.flow[i + 1], 0.0) / 2, mean)
    from_below = min(reach * max(-grid.flow[i + 1] - grid.flow[i + 2], 0.0) / 2, mean)
    above, below, gravity = grid.depth[i], grid.depth[i + 1], min(grid.gravity[i], grid.gravity[i + 1])
    push = mean * (velocity + reach * gravity * (above - below + grid.fall[i]))
    # With the old velocity this conserves momentum, which gives a bore its right speed.
    push += from_above * (grid.velocity[i] - velocity) + from_below * (grid.velocity[i + 2] - velocity)
    # Half a step on, the flood wave has carried this part of each slope across the face.
    lag = max(1 - _WAVE_OVER_WATER * abs(velocity) * reach, 0.0)
    areas = grid.area[i] + lag * grid.area_slope[i], grid.area[i + 1] - lag * grid.area_slope[i + 1]
    eases = grid.ease[i] + lag * grid.ease_slope[i], grid.ease[i + 1] - lag * grid.ease_slope[i + 1]
    area, ease, depth = (areas[0], eases[0], above) if push > 0 else (areas[1], eases[1], below)
    inertia = ease * mean
    root = math.sqrt(inertia * inertia + 4 * gravity * step * mean * abs(push) + 1e-100)
    velocity = (2.0 if depth > DRY_M else 0.0) * push * ease / (inertia + root)
    grid.next_velocity[i + 1], grid.next_flow[i + 1] = velocity, velocity * area


@_outer
def advance(grid: Any, step: float, inflow: float) -> None:
    """One step, after a `survey`. The water leaves at normal depth, or not at all if `end_slope` is 0."""
    count = grid.wet
    grid.flow[0], grid.next_flow[0], grid.velocity[0] = inflow, inflow, grid.velocity[1]
    # The face below the last cell is set next; it is taken along only to fill the lanes.
    for i in range(count):
        _cross(grid, i, step)
    for k in range(grid.entries):
        face = grid.entry[k]
        if face < count and grid.next_flow[face] > grid.most_flow[k]:
            grid.next_velocity[face] *= grid.most_flow[k] / grid.next_flow[face]
            grid.next_flow[face] = grid.most_flow[k]
    grid.next_velocity[count] = grid.ease[count - 1] * math.sqrt(grid.end_slope)
    grid.next_flow[count] = grid.next_velocity[count] * grid.area[count - 1]
    for i in range(count):
        flow = grid.next_flow[i + 1]
        gain = step * grid.per_length[i] * (grid.next_flow[i] + grid.joining[i] - flow)
        grid.area[i] = max(grid.area[i] + gain, 0.0)
        grid.velocity[i + 1], grid.flow[i + 1] = grid.next_velocity[i + 1], flow
    if count < grid.size and grid.area[count - 2] > 0:
        grid.wet = min(count + LANES, grid.size)
