"""Sorting on every core: for a fast model it takes as long as the runs themselves."""

import math

import numpy as np

from relia_cli.engine.workers import Threads, Workers
from relia_cli.model import BLOCK_SIZE, FloatArray

_SMALLEST_SHARE = 4 * BLOCK_SIZE
_PIVOT_SAMPLES = 10_000


def sort(values: FloatArray, workers: Workers | None = None) -> FloatArray:
    """A sorted copy of values that hold no NaN. Each thread takes a range of them.

    A cluster is not used, since sending the values would take longer.
    """
    shares = min(workers.jobs, len(values) // _SMALLEST_SHARE) if isinstance(workers, Threads) else 1
    # Adding 0 turns -0.0 into 0.0, whose order would depend on the number of shares.
    if workers is None or shares < 2:
        ordered = values + 0.0
        ordered.sort()
        return ordered
    some = np.sort(values[:: len(values) // _PIVOT_SAMPLES])
    pivots = [-math.inf, *some[len(some) * np.arange(1, shares) // shares]]
    ordered = np.empty(len(values))

    def sort_range(share: int) -> None:
        start = end = int(np.count_nonzero(values < pivots[share]))
        for first in range(0, len(values), _SMALLEST_SHARE):
            block = values[first : first + _SMALLEST_SHARE]
            is_own = block >= pivots[share]
            if share + 1 < shares:
                is_own &= block < pivots[share + 1]
            own = block.compress(is_own)
            ordered[end : end + len(own)] = own + 0.0
            end += len(own)
        ordered[start:end].sort()

    list(workers.map(sort_range, range(shares)))
    return ordered
