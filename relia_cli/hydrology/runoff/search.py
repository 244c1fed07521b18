"""The error of a model on stretches of a record, and the simplex that lowers it, compiled."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from relia_cli.hydrology.compiled import kernel
from relia_cli.hydrology.runoff.kernels import Constants, run, starting_store
from relia_cli.model import FloatArray

SQUARES, KGE = range(2)
_helper = kernel(_nrt=False, no_cpython_wrapper=True)


class Episodes(NamedTuple):
    """Stretches of a record, end to end."""

    net_rain: FloatArray
    observed: FloatArray
    """NaN where a step is not scored."""
    bounds: NDArray[np.int64]
    first_flows: FloatArray
    """Sets the routing store of each; NaN for half full."""
    fills: FloatArray
    """For each, the Chebyshev series of the soil's starting fill over the log of its capacity."""
    log_soil_range: tuple[float, float]


class Search(NamedTuple):
    box: FloatArray
    """Rows of slot, lowest and highest, for each axis of the unit cube that is searched."""
    constants: Constants
    objective: int
    x: FloatArray
    flows: FloatArray
    work: FloatArray
    """These three are room to work in."""


@kernel(_nrt=False)
def loss(point: FloatArray, episodes: Episodes, search: Search) -> float:
    """The sum of squared errors, or the squared distance from a KGE of 1.

    A point outside the cube counts as its nearest inside, with a slope back.
    """
    box, constants, objective, x, flows, work = search
    net_rain, observations, bounds, first_flows, fills, (least, most) = episodes
    outside = 1.0
    for axis in range(box.shape[1]):
        lowest, highest, share = box[1, axis], box[2, axis], min(max(point[axis], 0.0), 1.0)
        outside += (point[axis] - share) * (point[axis] - share)
        x[int(box[0, axis])] = (
            lowest * math.pow(highest / lowest, share) if lowest > 0 else lowest + (highest - lowest) * share
        )
    place = (2 * math.log(x[0]) - least - most) / (most - least)
    count = squares = seen = made = seen2 = made2 = 0.0
    for index in range(len(first_flows)):
        later = latest = 0.0
        for order in range(fills.shape[1] - 1, 0, -1):
            later, latest = fills[index, order] + 2 * place * later - latest, later
        fill = min(max(fills[index, 0] + place * later - latest, 0.0), 1.0)
        start, stop = bounds[index], bounds[index + 1]
        store = starting_store(first_flows[index], x[2], constants[1])
        run(x, constants, net_rain[start:stop], fill, store, flows, work)
        for step in range(stop - start):
            observed, flow = observations[start + step], flows[step]
            if not math.isnan(observed):
                count, squares = count + 1, squares + (observed - flow) * (observed - flow)
                seen, seen2 = seen + observed, seen2 + observed * observed
                made, made2 = made + flow, made2 + flow * flow
    if objective == SQUARES:
        return squares * outside
    spread_seen, spread_made = seen2 - seen * seen / count, max(made2 - made * made / count, 1e-300)
    correlation = ((seen2 + made2 - squares) / 2 - seen * made / count) / math.sqrt(spread_seen * spread_made)
    timing, spread, bias = correlation - 1, math.sqrt(spread_made / spread_seen) - 1, made / seen - 1
    return float((timing * timing + spread * spread + bias * bias) * outside)


@kernel(_nrt=False)
def polish(
    simplex: FloatArray, values: FloatArray, tolerance: float, episodes: Episodes, search: Search
) -> int:
    """Nelder and Mead's search, which gives the best corner. Three more rows are room to work in."""
    count = simplex.shape[1]
    centre, reflected, other = count + 1, count + 2, count + 3
    # For a literal 0, numba would compile the helpers twice.
    is_stale, best = True, int(np.intp(0))
    for _ in range(400 * count):
        best = worst = int(np.intp(0))
        for corner in range(count + 1):
            if is_stale:
                values[corner] = loss(simplex[corner], episodes, search)
            best = corner if values[corner] < values[best] else best
            worst = corner if values[corner] > values[worst] else worst
        extent, second_worst = _reflect(simplex, worst), values[best]
        for corner in range(count + 1):
            second_worst = second_worst if corner == worst else max(second_worst, values[corner])
        if extent < tolerance or values[worst] - values[best] <= 1e-14 * values[best]:
            break
        tried, reached = reflected, loss(simplex[reflected], episodes, search)
        if not values[best] <= reached < second_worst:
            stretch = 2.0 if reached < values[best] else 0.5 if reached < values[worst] else -0.5
            for axis in range(count):
                simplex[other, axis] = simplex[centre, axis] + stretch * (
                    simplex[centre, axis] - simplex[worst, axis]
                )
            at_other = loss(simplex[other], episodes, search)
            if at_other < reached:
                tried, reached = other, at_other
        is_stale = not reached < values[worst]
        values[worst] = reached
        _move(simplex, best, worst, -1 if is_stale else tried)
    return best


@_helper
def _reflect(simplex: FloatArray, worst: int) -> float:
    """Puts the centre of the other corners and the worst one's reflection after the corners, and gives
    the simplex's extent.
    """
    count, extent = simplex.shape[1], 0.0
    for axis in range(count):
        centre = 0.0
        for corner in range(count + 1):
            if corner != worst:
                centre += simplex[corner, axis] / count
                extent = max(extent, abs(simplex[corner, axis] - simplex[worst, axis]))
        simplex[count + 1, axis], simplex[count + 2, axis] = centre, centre + (centre - simplex[worst, axis])
    return extent


@_helper
def _move(simplex: FloatArray, best: int, worst: int, better: int) -> None:
    """The worst corner goes to the row `better`; for -1 all shrink towards the best."""
    for axis in range(simplex.shape[1]):
        if better >= 0:
            simplex[worst, axis] = simplex[better, axis]
        else:
            for corner in range(simplex.shape[1] + 1):
                simplex[corner, axis] = (simplex[corner, axis] + simplex[best, axis]) / 2
