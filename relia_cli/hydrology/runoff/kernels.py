"""The stores, and the search for their parameters, compiled.

They share one file because numba's cache notices a change only in the file of the function that is called.
`x` holds soil capacity, exchange, routing capacity and delay in steps.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from relia_cli.hydrology.compiled import kernel
from relia_cli.model import FloatArray

SQUARES, KGE = range(2)
Constants = tuple[float, float, float]
"""Direct share, percolation ratio (0 for GR3), and the exponent of the S-curve."""

_FAST = {"contract", "reassoc", "arcp", "nsz"}
_inner = kernel(fastmath=_FAST, inline="always")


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


Search = tuple[FloatArray, Constants, Episodes, int]
"""The box, the constants, the episodes and the objective."""


@_inner
def _tanh_ratio(x: float) -> tuple[float, float]:
    """Numerator and denominator of tanh: a Pade form, exact to 1e-12 here, spares a call and a division."""
    if abs(x) > 0.5:
        return math.tanh(x), 1.0
    square = x * x
    return x * (10395 + square * (1260 + square * 21)), 10395 + square * (4725 + square * (210 + square))


@_inner
def _produce(fill: float, net_rain: float, capacity: float, ratio: float) -> tuple[float, float]:
    """The soil's new fill, and the rain that it passes on."""
    above, below = _tanh_ratio(net_rain * (1 / capacity))
    # Filling gives (k + t) / (1 + k t), and drying k (1 + t) / (1 - (1 - k) t) with t negative.
    wet = max(above, 0.0)
    dry = above - wet
    following = (fill * (below + dry) + wet) / (below - dry + fill * above)
    passed = max(net_rain - capacity * (following - fill), 0.0) if net_rain > 0 else 0.0
    if ratio == 0:
        return following, passed
    # 1 - (1 + y)^(-1/4) as a series, since y stays under 0.04.
    y = (following * following * (1 / ratio**2)) ** 2
    y2 = y * y
    share = y * (
        (1 / 4 - 5 / 32 * y)
        + y2 * ((15 / 128 - 195 / 2048 * y) + y2 * ((663 / 8192 - 4641 / 65536 * y) + y2 * (16575 / 262144)))
    )
    return following - following * share, passed + capacity * following * share


@_inner
def _route_gr3(store: float, slow: float, quick: float, capacity: float) -> tuple[float, float]:
    store += slow
    released = store * store / (store + capacity)
    return store - released, released + quick


@_inner
def _route_gr4(
    store: float, slow: float, quick: float, exchange: float, capacity: float
) -> tuple[float, float]:
    fill = store * (1 / capacity)
    gained = exchange * fill * fill * fill * math.sqrt(fill)
    store = max(store + slow + gained, 0.0)
    kept = store / math.sqrt(math.sqrt(1 + (store * store * (1 / capacity**2)) ** 2))
    return kept, store - kept + max(quick + gained, 0.0)


@kernel()
def ordinates(delay: float, exponent: float, is_symmetric: bool) -> FloatArray:
    values, before = np.empty(math.ceil(delay * (2 if is_symmetric else 1))), 0.0
    for step in range(len(values)):
        time = (step + 1) / delay
        total = min(time, 1.0) ** exponent
        if is_symmetric:
            total = total / 2 if time <= 1 else 1 - max(2 - time, 0.0) ** exponent / 2
        values[step], before = total - before, total
    return values


@kernel()
def _hydrographs(delay: float, constants: Constants) -> tuple[FloatArray, FloatArray]:
    """The slow and the quick ordinates with their shares, of one length and the last first."""
    direct, ratio, exponent = constants
    first, second = ordinates(delay, exponent, False), ordinates(delay, exponent, ratio != 0)
    slow = np.zeros(len(second))
    slow[: len(first)] = (1 - direct) * first
    return slow[::-1].copy(), (direct * second)[::-1].copy()


@kernel()
def starting_store(flow: float, capacity: float, ratio: float) -> float:
    """What is left in the routing store after it has released `flow`; half of it for NaN."""
    if math.isnan(flow):
        return capacity / 2
    if ratio == 0:
        return (math.sqrt(flow * flow + 4 * capacity * flow) - flow) / 2
    lower, upper = 0.0, capacity
    for _ in range(45):
        store = (lower + upper) / 2
        lower, upper = (
            (store, upper)
            if store / math.sqrt(math.sqrt(1 - (store / capacity) ** 4)) - store < flow
            else (lower, store)
        )
    return lower


@kernel(fastmath=_FAST)
def warm_up(net_rain: FloatArray, capacities: FloatArray, ratio: float) -> FloatArray:
    """The soil's fill after running alone from half full, for each capacity."""
    fills = np.full(len(capacities), 0.5)
    for rain in net_rain:
        for index in range(len(fills)):
            fills[index] = _produce(fills[index], rain, capacities[index], ratio)[0]
    return fills


@kernel(fastmath=_FAST)
def run(
    x: FloatArray, constants: Constants, net_rain: FloatArray, fill: float, store: float, flows: FloatArray
) -> tuple[float, float]:
    """Fills `flows`, and gives the final fill and store.

    One loop, so that the processor overlaps the two stores.
    """
    slow_weights, quick_weights = _hydrographs(x[3], constants)
    length, ratio, soil, exchange, routing = len(slow_weights), constants[1], x[0], x[1], x[2]
    passed = np.zeros(len(net_rain) + length)
    for step in range(len(net_rain)):
        fill, latest = _produce(fill, net_rain[step], soil, ratio)
        passed[step + length - 1] = latest
        slow, quick = slow_weights[length - 1] * latest, quick_weights[length - 1] * latest
        for lag in range(length - 1):
            earlier = passed[np.uint64(step + lag)]
            slow, quick = slow + slow_weights[lag] * earlier, quick + quick_weights[lag] * earlier
        store, flows[step] = (
            _route_gr4(store, slow, quick, exchange, routing)
            if ratio
            else _route_gr3(store, slow, quick, routing)
        )
    return fill, store


@kernel()
def _starting_fill(episodes: Episodes, index: int, capacity: float) -> float:
    lowest, highest = episodes.log_soil_range
    place, later, latest = (2 * math.log(capacity) - lowest - highest) / (highest - lowest), 0.0, 0.0
    for order in range(episodes.fills.shape[1] - 1, 0, -1):
        later, latest = episodes.fills[index, order] + 2 * place * later - latest, later
    return float(min(max(episodes.fills[index, 0] + place * later - latest, 0.0), 1.0))


@kernel()
def loss(x: FloatArray, constants: Constants, episodes: Episodes, objective: int) -> float:
    """The sum of squared errors, or the squared distance from a KGE of 1."""
    flows = np.empty(len(episodes.net_rain))
    for index in range(len(episodes.first_flows)):
        start, stop = episodes.bounds[index], episodes.bounds[index + 1]
        store = starting_store(episodes.first_flows[index], x[2], constants[1])
        run(
            x,
            constants,
            episodes.net_rain[start:stop],
            _starting_fill(episodes, index, x[0]),
            store,
            flows[start:stop],
        )
    count = squares = seen = made = seen2 = made2 = 0.0
    for step in range(len(flows)):
        observed, flow = episodes.observed[step], flows[step]
        if not math.isnan(observed):
            count, squares = count + 1, squares + (observed - flow) ** 2
            seen, made, seen2, made2 = seen + observed, made + flow, seen2 + observed**2, made2 + flow**2
    if objective == SQUARES:
        return squares
    spread_seen, spread_made = seen2 - seen**2 / count, max(made2 - made**2 / count, 1e-300)
    correlation = ((seen2 + made2 - squares) / 2 - seen * made / count) / math.sqrt(spread_seen * spread_made)
    return (correlation - 1) ** 2 + (math.sqrt(spread_made / spread_seen) - 1) ** 2 + (made / seen - 1) ** 2


@kernel(fastmath={"contract", "arcp", "nsz"})
def grid_squares(
    soils: FloatArray,
    delays: FloatArray,
    exchanges: FloatArray,
    routings: FloatArray,
    constants: Constants,
    episodes: Episodes,
) -> FloatArray:
    """Squared errors for each soil, delay, and pair of exchange and routing.

    Each stage runs once for all that follow it.
    """
    squares, ratio = np.zeros((len(soils), len(delays), len(routings))), constants[1]
    weights = [_hydrographs(delay, constants) for delay in delays]
    for index in range(len(episodes.first_flows)):
        rain, observed = (
            episodes.net_rain[episodes.bounds[index] : episodes.bounds[index + 1]],
            episodes.observed[episodes.bounds[index] :],
        )
        first_stores = np.array(
            [starting_store(episodes.first_flows[index], routing, ratio) for routing in routings]
        )
        passed, flows = np.empty(len(rain)), np.empty(len(routings))
        for i, soil in enumerate(soils):
            fill = _starting_fill(episodes, index, soil)
            for step in range(len(rain)):
                fill, passed[step] = _produce(fill, rain[step], soil, ratio)
            for j in range(len(delays)):
                _score_routings(
                    passed,
                    observed,
                    weights[j],
                    first_stores.copy(),
                    exchanges,
                    routings,
                    ratio,
                    flows,
                    squares[i, j],
                )
    return squares


@kernel(fastmath={"contract", "arcp", "nsz", "reassoc"})
def _score_routings(
    passed: FloatArray,
    observed: FloatArray,
    weights: tuple[FloatArray, FloatArray],
    stores: FloatArray,
    exchanges: FloatArray,
    routings: FloatArray,
    ratio: float,
    flows: FloatArray,
    squares: FloatArray,
) -> None:
    slow_weights, quick_weights = weights
    for step in range(len(passed)):
        slow = quick = 0.0
        reach = min(len(slow_weights), step + 1)
        for lag in range(reach):
            earlier, place = (
                passed[np.uint64(step + 1 - reach + lag)],
                np.uint64(len(slow_weights) - reach + lag),
            )
            slow, quick = slow + slow_weights[place] * earlier, quick + quick_weights[place] * earlier
        for k in range(len(stores) if ratio else 0):
            stores[k], flows[k] = _route_gr4(stores[k], slow, quick, exchanges[k], routings[k])
        for k in range(0 if ratio else len(stores)):
            stores[k], flows[k] = _route_gr3(stores[k], slow, quick, routings[k])
        seen = observed[step]
        for k in range(0 if math.isnan(seen) else len(stores)):
            squares[k] += (seen - flows[k]) ** 2


@kernel()
def from_unit(point: FloatArray, box: FloatArray) -> FloatArray:
    """From the unit cube of the search to parameters. `box` has rows of slot, lowest and highest."""
    x = np.zeros(4)
    for axis in range(len(point)):
        lowest, highest, share = box[1, axis], box[2, axis], min(max(point[axis], 0.0), 1.0)
        x[int(box[0, axis])] = (
            lowest * (highest / lowest) ** share if lowest > 0 else lowest + (highest - lowest) * share
        )
    return x


@kernel()
def _loss_at(point: FloatArray, problem: Search) -> float:
    """A point outside the cube counts as its nearest inside, with a slope back."""
    box, constants, episodes, objective = problem
    outside = 0.0
    for share in point:
        outside += max(-share, share - 1, 0.0) ** 2
    return loss(from_unit(point, box), constants, episodes, objective) * (1 + outside)


@kernel()
def polish(start: FloatArray, size: float, tolerance: float, problem: Search) -> tuple[FloatArray, float]:
    """Nelder and Mead's simplex, in the unit cube of the search."""
    count = len(start)
    simplex, values = np.empty((count + 1, count)), np.empty(count + 1)
    for corner in range(count + 1):
        for axis in range(count):
            simplex[corner, axis] = start[axis] + (axis == corner) * (size if start[axis] < 0.5 else -size)
        values[corner] = _loss_at(simplex[corner], problem)
    for _ in range(400 * count):
        best, worst = np.argmin(values), np.argmax(values)
        centre, extent, second_worst = np.zeros(count), 0.0, values[best]
        for corner in range(count + 1):
            for axis in range(count if corner != worst else 0):
                centre[axis] += simplex[corner, axis] / count
                extent = max(extent, abs(simplex[corner, axis] - simplex[worst, axis]))
                second_worst = max(second_worst, values[corner])
        if extent < tolerance or values[worst] - values[best] <= 1e-14 * values[best]:
            break
        tried, reached = _better_point(
            centre, centre - simplex[worst], values[best], second_worst, values[worst], problem
        )
        is_gain = reached < values[worst]
        for corner in range(worst, worst + 1) if is_gain else range(count + 1):
            for axis in range(count):
                simplex[corner, axis] = (
                    tried[axis] if is_gain else (simplex[corner, axis] + simplex[best, axis]) / 2
                )
            values[corner] = reached if is_gain else _loss_at(simplex[corner], problem)
    return simplex[np.argmin(values)], values.min()


@kernel()
def _better_point(
    centre: FloatArray, away: FloatArray, best: float, second_worst: float, worst: float, problem: Search
) -> tuple[FloatArray, float]:
    """The worst corner reflected, and then stretched or drawn in."""
    reflected = centre + away
    reached = _loss_at(reflected, problem)
    if best <= reached < second_worst:
        return reflected, reached
    other = centre + away * (2.0 if reached < best else 0.5 if reached < worst else -0.5)
    at_other = _loss_at(other, problem)
    return (other, at_other) if at_other < reached else (reflected, reached)
