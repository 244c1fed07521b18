"""The snow pack and the walk through recorded days, compiled."""

import numpy as np
from numpy.typing import NDArray

from relia_cli.hydrology.compiled import kernel
from relia_cli.model import FloatArray

COLUMNS = 256
_TAKEN = np.int32(2**31 - 1)
_loop = kernel(fastmath={"contract", "arcp", "nsz", "nnan"}, _nrt=False)
_inner = kernel(_nrt=False, forceinline=True, no_cpython_wrapper=True)


@_loop
def melt(
    precipitation: FloatArray,
    temperature: FloatArray,
    bands: FloatArray,
    inertia: float,
    factor: float,
    full_cover: float,
    water: FloatArray,
    pack: FloatArray,
) -> None:
    """`bands` has rows of warming, wetting, the pack and its temperature."""
    share, per_cover = 1 / bands.shape[1], 1 / full_cover
    for day in range(len(water)):
        released = kept = 0.0
        for k in range(bands.shape[1]):
            air, fallen = temperature[day] + bands[0, k], precipitation[day] * bands[1, k]
            solid = fallen * min(max((3 - air) / 4, 0.0), 1.0)
            snow, cold = bands[2, k] + solid, min(inertia * bands[3, k] + (1 - inertia) * air, 0.0)
            potential = factor * max(air, 0.0) * (cold == 0)
            melted = min(snow, potential) * (0.1 + 0.9 * min(snow * per_cover, 1.0))
            # A trace of snow would shrink into numbers that the processor handles slowly.
            melted = snow if snow < 1e-30 else melted
            bands[2, k], bands[3, k] = snow - melted, cold
            released, kept = released + fallen - solid + melted, kept + snow - melted
        water[day], pack[day] = released * share, kept * share


@_inner
def _nearest(keys: NDArray[np.int32], rows: int, least: NDArray[np.int32], rank: int) -> int:
    """The place of the key of that rank. The keys stand in rows, and `least` keeps each column's least."""
    for column in range(len(least)):
        least[column] = keys[column]
    for row in range(1, rows):
        for column in range(len(least)):
            least[column] = min(least[column], keys[np.uint64(row * COLUMNS + column)])
    place = 0
    for _ in range(rank):
        # The column rides in the last bits of its key, so that one minimum finds both.
        found = _TAKEN
        for column in range(len(least)):
            found = min(found, np.int32(least[column] & -COLUMNS | column))
        place = own = int(found) & (COLUMNS - 1)
        first = second = _TAKEN
        for row in range(rows):
            key = keys[np.uint64(row * COLUMNS + own)]
            place = row * COLUMNS + own if key < first else place
            first, second = min(first, key), min(second, max(first, key))
        keys[place], least[own] = _TAKEN, second
    return int(place)


@_loop
def walk(
    recorded: FloatArray,
    candidates: NDArray[np.float32],
    following: NDArray[np.int64],
    windows: NDArray[np.int64],
    ranks: NDArray[np.int64],
    days: NDArray[np.int64],
    memory: int,
    per_memory: float,
    distances: NDArray[np.float32],
    keys: NDArray[np.int32],
    least: NDArray[np.int32],
) -> None:
    """Fills `days` after its first `memory` + 1, each with the day after the neighbour of its rank.

    `recorded` has rows of the first two features. `candidates`, in the order of the calendar, has rows of all
    three and of a weight, and `windows` the first and last candidate for each day of the synthetic year.
    `keys` is `distances` seen as integers, which sort alike and whose minima the compiler vectorises.
    """
    total = 0.0
    for step in range(memory):
        total += recorded[0, days[step]]
    for step in range(memory, len(days) - 1):
        date, today = (step - memory) % len(windows), days[step]
        first, count = np.uint64(windows[date, 0]), windows[date, 1] - windows[date, 0]
        amount, warmth = np.float32(recorded[0, today]), np.float32(recorded[1, today])
        wetness, rows = np.float32(total * per_memory), (count + COLUMNS - 1) // COLUMNS
        for index in range((count + 31) & -32):
            k = first + np.uint64(index)
            a, b, c = candidates[0, k] - amount, candidates[1, k] - warmth, candidates[2, k] - wetness
            distances[index] = (a * a + b * b + c * c) * candidates[3, k]
        for index in range(count, rows * COLUMNS):
            keys[np.uint64(index)] = _TAKEN
        nearest = _nearest(keys, rows, least, ranks[step - memory])
        days[step + 1] = following[windows[date, 0] + nearest]
        total += recorded[0, today] - recorded[0, days[step - memory]]
