"""The flow out of a breaching dam at one instant.

This module and `schemes` are plain Python that numba can compile. `dam` is a record of `DAM`, and `points`
holds the points of all its tables, one table after another.
"""

import math
from typing import Any

import numpy as np

from relia_cli.hydrology.breach.empirical import GRAVITY

POWER, LOGARITHMIC, POLYNOMIAL, TABLE = range(4)
PROPORTIONAL, TRIANGLE_FIRST, FIXED_WIDTH = range(3)
_ORIFICE_COEFFICIENT = 0.6

POINT = np.dtype([(name, float) for name in ("x", "y", "slope", "highest_ahead")])
_NUMBERS = (
    *("a", "b", "c", "crest", "height", "volume", "width", "side_slope", "formation"),
    *("bottom_coefficient", "side_coefficient", "pipe_level", "trigger", "trigger_volume"),
    *("inflow_scale", "spillway_level", "spillway_capacity", "crest_length", "overflow_coefficient"),
    *("duration", "horizon", "step", "tolerance", "undrowned_share", "per_known_volume", "known_rise"),
)
# The curve starts at point 0, and each table ends where the next starts.
_PLACES = ("inflow", "spillway", "tailwater", "end")
_CHOICES = ("law", "growth", "is_sine", "skips_dregs", "most_steps")
DAM = np.dtype([(name, float) for name in _NUMBERS] + [(name, np.int64) for name in _PLACES + _CHOICES])


def segment(points: Any, first: int, end: int, x: float) -> int:
    """The point of a table after which x lies. Whether the table was left is judged afterwards."""
    last = end - 1
    while last - first > 1:
        middle = (first + last) >> 1
        if points[middle].x <= x:
            first = middle
        else:
            last = middle
    return first


def along(point: Any, x: float) -> float:
    return float(point.y + point.slope * (x - point.x))


def level_of(dam: Any, points: Any, volume: float) -> float:
    volume_hm3 = max(volume * 1e-6, 0.0)
    if dam.law == POWER:
        # Most calls are for nearly the volume of the last, where a series is as exact and far quicker.
        x, b = volume * dam.per_known_volume - 1, dam.b
        if not abs(x) < 0.01:
            x, dam.per_known_volume, dam.known_rise = 0.0, 1 / max(volume, 1e-300), dam.a * volume_hm3**b
        series = 1 + b * x * (1 + (b - 1) / 2 * x * (1 + (b - 2) * (1 / 3) * x * (1 + (b - 3) / 4 * x)))
        return float(dam.known_rise * series + dam.c)
    if dam.law == LOGARITHMIC:
        return float(dam.a * math.log(max(volume_hm3, 1e-300)) + dam.c)
    if dam.law == TABLE:
        return along(points[segment(points, 0, dam.inflow, volume_hm3)], volume_hm3)
    level = 0.0
    for power in range(dam.inflow - 1, -1, -1):
        level = level * volume_hm3 + points[power].y
    return level


def opening(dam: Any, age: float) -> tuple[float, float]:
    """The bottom width, and the share of the final depth."""
    share = min(age / dam.formation, 1.0)
    if dam.is_sine:
        share = (1 - math.cos(math.pi * share)) / 2
    if dam.growth == FIXED_WIDTH:
        return dam.width, share
    if dam.growth == PROPORTIONAL:
        return dam.width * share, share
    sides = 2 * dam.side_slope * dam.height
    top = share * (dam.width + sides)
    return (top - sides, 1.0) if top >= sides else (0.0, top / sides)


def roof(dam: Any, depth_share: float) -> float:
    return float(dam.pipe_level + depth_share * (dam.crest - dam.pipe_level))


def keeps_roof(dam: Any, points: Any, age: float, volume: float) -> bool:
    """A pipe's roof falls once the water no longer covers it, or the breach is fully formed."""
    return age <= 0 or (
        age < dam.formation and level_of(dam, points, volume) > roof(dam, opening(dam, age)[1])
    )


def drowned(
    dam: Any, points: Any, free: float, spilled: float, base: float, head: float, is_orifice: bool
) -> float:
    """The flow at which the tailwater that it raises lets just that flow through: Newton inside a bracket."""
    lower, upper, flow, per_head = 0.0, free * (1 + 1e-12), free * dam.undrowned_share, 1 / head
    for _ in range(60):
        point = points[segment(points, dam.tailwater, dam.end, flow + spilled)]
        ratio = (along(point, flow + spilled) - base) * per_head
        if ratio >= 1:
            share = slope = 0.0
        elif is_orifice:
            share = math.sqrt(min(1 - ratio, 1.0))
            slope = -0.5 / share if ratio > 0 else 0.0
        else:
            over = max(ratio - 0.67, 0.0)
            share, slope = 1 - 27.8 * over * over * over, -83.4 * over * over
        excess = flow - free * share
        lower, upper = (lower, flow) if excess > 0 else (flow, upper)
        change = excess / (1 - free * slope * point.slope * per_head)
        flow -= change
        if abs(change) <= dam.tolerance * 10 * flow or upper < 1e-12 * free:
            break
        if not (lower < flow < upper or flow == lower == 0):
            flow = (lower + upper) / 2
    # The next call is for nearly the same flow.
    dam.undrowned_share = min(flow / free, 1.0)
    return float(flow)


def outflow(dam: Any, points: Any, age: float, volume: float, has_roof: bool) -> float:
    """Through the spillway, over the crest, and through a breach of `age` seconds."""
    level = level_of(dam, points, volume)
    head = max(level - dam.spillway_level, 0.0)
    spilled: float = dam.spillway_capacity * head * math.sqrt(head)
    if dam.spillway < dam.tailwater and level > points[dam.spillway].x:
        spilled += along(points[segment(points, dam.spillway, dam.tailwater, level)], level)
    width, share = opening(dam, max(age, 0.0))
    depth = share * dam.height
    if dam.crest_length > 0 and level > dam.crest:
        gap = 0.0 if age < 0 or has_roof else width + 2 * dam.side_slope * depth
        head = level - dam.crest
        spilled += dam.overflow_coefficient * max(dam.crest_length - gap, 0.0) * head * math.sqrt(head)
    if age < 0:
        return spilled
    top = dam.crest if math.isnan(dam.pipe_level) else roof(dam, share)
    is_orifice = has_roof and level > top
    base = top - depth / 2 if is_orifice else top - depth
    head = max(level - base, 0.0)
    if is_orifice:
        free = _ORIFICE_COEFFICIENT * (width + dam.side_slope * depth) * depth * math.sqrt(2 * GRAVITY * head)
    else:
        breadth = dam.bottom_coefficient * width + dam.side_coefficient * dam.side_slope * head
        free = breadth * head * math.sqrt(head)
    if dam.tailwater < dam.end and free > 0:
        free = drowned(dam, points, free, spilled, base, head, is_orifice)
    return float(spilled + free)


def inflow_at(dam: Any, points: Any, time: float) -> tuple[float, float, float, float]:
    """The inflow, its slope, when that slope ends, and the largest inflow still to come."""
    scale, last = dam.inflow_scale, points[dam.spillway - 1]
    if time >= last.x:
        return scale * last.y, 0.0, math.inf, scale * last.y
    index = segment(points, dam.inflow, dam.spillway, time)
    value, following = along(points[index], time), points[index + 1]
    return (
        scale * value,
        scale * points[index].slope,
        following.x,
        scale * max(value, following.highest_ahead),
    )
