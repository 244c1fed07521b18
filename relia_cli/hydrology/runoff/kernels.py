"""The stores, compiled. `x` holds soil capacity, exchange, routing capacity and delay in steps.

The first run after an install waits for the compiler. So no kernel allocates or calls NumPy, whose
compiled forms take longer to build than the model does.
"""

import math

import numpy as np

from relia_cli.hydrology.compiled import kernel
from relia_cli.model import FloatArray

Constants = tuple[float, float, float]
"""Direct share, percolation ratio (0 for GR3), and the exponent of the S-curve."""

_FAST = {"contract", "reassoc", "arcp", "nsz"}
inner = kernel(fastmath=_FAST, _nrt=False, forceinline=True, no_cpython_wrapper=True)
outer = kernel(fastmath=_FAST, _nrt=False)


@inner
def _produce(fill: float, net_rain: float, capacity: float, ratio: float) -> tuple[float, float]:
    """The soil's new fill, and the rain that it passes on."""
    # A Pade form of tanh, exact to 1e-12 up to 0.5, spares a call and a division.
    x = net_rain * (1 / capacity)
    square = x * x
    above, below = (
        x * (10395 + square * (1260 + square * 21)),
        10395 + square * (4725 + square * (210 + square)),
    )
    if square > 0.25:
        above, below = math.tanh(x), 1.0
    # Filling gives (k + t) / (1 + k t), and drying k (1 + t) / (1 - (1 - k) t) with t negative.
    wet = max(above, 0.0)
    dry = above - wet
    following = (fill * (below + dry) + wet) / (below - dry + fill * above)
    passed = max(net_rain - capacity * (following - fill), 0.0) if net_rain > 0 else 0.0
    if ratio == 0:
        return following, passed
    # 1 - (1 + y)^(-1/4) as a series, since y stays under 0.04.
    y = following * following * (1 / (ratio * ratio))
    y *= y
    y2 = y * y
    share = y * (
        (1 / 4 - 5 / 32 * y)
        + y2 * ((15 / 128 - 195 / 2048 * y) + y2 * ((663 / 8192 - 4641 / 65536 * y) + y2 * (16575 / 262144)))
    )
    return following - following * share, passed + capacity * following * share


@inner
def _route_gr3(store: float, slow: float, quick: float, capacity: float) -> tuple[float, float]:
    store += slow
    released = store * store / (store + capacity)
    return store - released, released + quick


@inner
def _route_gr4(
    store: float, slow: float, quick: float, exchange: float, capacity: float
) -> tuple[float, float]:
    fill = store * (1 / capacity)
    gained = exchange * fill * fill * fill * math.sqrt(fill)
    store = max(store + slow + gained, 0.0)
    square = store * store * (1 / (capacity * capacity))
    kept = store / math.sqrt(math.sqrt(1 + square * square))
    return kept, store - kept + max(quick + gained, 0.0)


def workspace(longest_delay: float) -> FloatArray:
    """Room for the slow and the quick ordinates, and for the rain that the soil has lately passed on."""
    return np.empty((3, 4 * math.ceil(longest_delay) + 512))


@outer
def hydrographs(delay: float, constants: Constants, work: FloatArray) -> int:
    """Fills two rows with the slow and the quick ordinates, the last first, and gives their number."""
    direct, ratio, exponent = constants
    length = math.ceil(2 * delay if ratio else delay)
    slow_before = quick_before = 0.0
    for step in range(length):
        time = (step + 1) / delay
        slow = quick = math.pow(time, exponent) if time < 1 else 1.0
        if ratio:
            quick = slow / 2 if time <= 1 else 1 - math.pow(max(2 - time, 0.0), exponent) / 2
        work[0, length - 1 - step] = (1 - direct) * (slow - slow_before)
        work[1, length - 1 - step] = direct * (quick - quick_before)
        slow_before, quick_before = slow, quick
    return length


@outer
def starting_store(flow: float, capacity: float, ratio: float) -> float:
    """What is left in the routing store after it has released `flow`; half of it for NaN."""
    if math.isnan(flow):
        return capacity / 2
    if ratio == 0:
        return (math.sqrt(flow * flow + 4 * capacity * flow) - flow) / 2
    fill, change = 0.5, 0.25
    while change > 1e-14:
        released = capacity * fill * (1 / math.sqrt(math.sqrt(1 - fill * fill * fill * fill)) - 1)
        fill += change if released < flow else -change
        change /= 2
    return fill * capacity


@outer
def warm_up(net_rain: FloatArray, capacities: FloatArray, ratio: float, fills: FloatArray) -> None:
    """Runs the soil alone from `fills`, for each capacity."""
    for step in range(len(net_rain)):
        for index in range(len(fills)):
            fills[index] = _produce(fills[index], net_rain[step], capacities[index], ratio)[0]


@outer
def run(
    x: FloatArray,
    constants: Constants,
    net_rain: FloatArray,
    fill: float,
    store: float,
    flows: FloatArray,
    work: FloatArray,
) -> tuple[float, float]:
    """Fills `flows`, and gives the final fill and store.

    One loop, so that the processor overlaps the two stores.
    """
    last, ratio, soil, exchange, routing = (
        hydrographs(x[3], constants, work) - 1,
        constants[1],
        x[0],
        x[1],
        x[2],
    )
    for lag in range(last):
        work[2, lag] = 0
    start = 0
    for step in range(len(net_rain)):
        if start + last == work.shape[1]:
            for lag in range(last):
                work[2, lag] = work[2, start + lag]
            start = 0
        fill, latest = _produce(fill, net_rain[step], soil, ratio)
        work[2, np.uint64(start + last)] = latest
        slow, quick = work[0, last] * latest, work[1, last] * latest
        for lag in range(last):
            earlier = work[2, np.uint64(start + lag)]
            slow, quick = slow + work[0, lag] * earlier, quick + work[1, lag] * earlier
        start += 1
        store, flows[step] = (
            _route_gr4(store, slow, quick, exchange, routing)
            if ratio
            else _route_gr3(store, slow, quick, routing)
        )
    return fill, store


@outer
def add_squares(
    episode: FloatArray,
    soils: FloatArray,
    weights: FloatArray,
    lengths: FloatArray,
    routings: FloatArray,
    ratio: float,
    passed: FloatArray,
    squares: FloatArray,
) -> None:
    """Adds the squared errors for each soil, delay and routing. Each stage runs once for all after it.

    `episode` has rows of net rain and observed flow, and `soils` of capacity and starting fill.
    `routings` has rows of exchange, capacity and starting store, and one to work in.
    """
    for i in range(soils.shape[1]):
        fill = soils[1, i]
        for step in range(len(passed)):
            fill, passed[step] = _produce(fill, episode[0, step], soils[0, i], ratio)
        for j in range(len(lengths)):
            length = int(lengths[j])
            for k in range(routings.shape[1]):
                routings[3, k] = routings[2, k]
            for step in range(len(passed)):
                slow = quick = 0.0
                for lag in range(max(length - 1 - step, 0), length):
                    earlier, place = passed[np.uint64(step + 1 - length + lag)], np.uint64(lag)
                    slow, quick = (
                        slow + weights[j, 0, place] * earlier,
                        quick + weights[j, 1, place] * earlier,
                    )
                seen = episode[1, step]
                is_scored = not math.isnan(seen)
                for k in range(routings.shape[1]):
                    routings[3, k], flow = (
                        _route_gr4(routings[3, k], slow, quick, routings[0, k], routings[1, k])
                        if ratio
                        else _route_gr3(routings[3, k], slow, quick, routings[1, k])
                    )
                    squares[i, j, k] += (seen - flow) * (seen - flow) if is_scored else 0.0
