"""What one core needs for single operations: the floors of docs/performance.md."""

import numba
import numpy as np

from tests.benchmarks.measure import Figure, timed

SIZE, ROUNDS = 2048, 500


def repeated(operation):
    """`operation` of each of some values that stay in the cache, again and again."""
    compiled = numba.njit(operation, error_model="numpy")

    @numba.njit(error_model="numpy")
    def loop(values):
        for _ in range(ROUNDS):
            for i in range(len(values)):
                values[i] = compiled(values[i])

    return lambda: loop(np.full(SIZE, 1.5))


def run():
    rng, ones, out = np.random.default_rng(0), np.ones(SIZE), np.empty(SIZE)
    operations = {
        "a square root in vector lanes": repeated(lambda x: np.sqrt(x + 1)),
        "a division in vector lanes": repeated(lambda x: 3 / x),
        "a power, one at a time": repeated(lambda x: (x + 1) ** 0.3618),
        "an exponential, by NumPy": lambda: [np.exp(ones, out) for _ in range(ROUNDS)],
        "a normal random number, by NumPy": lambda: [rng.standard_normal(out=out) for _ in range(ROUNDS)],
    }
    for name, operation in operations.items():
        yield Figure(f"{name}, ns", 1e9 * timed(operation, repeats=20)[0] / SIZE / ROUNDS)
    large = np.ones(30_000_000)
    yield Figure("a copy into new memory, GB/s", large.nbytes / 1e9 / timed(large.copy, repeats=5)[0])
