import math

import numpy as np
from SALib.analyze import sobol as analysis
from SALib.sample import sobol as sampling
from SALib.test_functions import Ishigami

from relia_cli import run_study
from tests.benchmarks.measure import Figure, speed_up, timed
from tests.problems import ISHIGAMI, ISHIGAMI_INDICES

N = 65_536


def ours(seed):
    found = run_study(ISHIGAMI | {"seed": seed, "sensitivity": {"samples": N}}).results["sensitivity"][
        "sobol"
    ]["y"]
    return np.array(
        [[[item[name], *item[f"{name}_interval"]] for item in found.values()] for name in ("first", "total")]
    )


def theirs():
    problem = {"num_vars": 3, "names": ["x1", "x2", "x3"], "bounds": [[-math.pi, math.pi]] * 3}
    found = analysis.analyze(
        problem,
        Ishigami.evaluate(sampling.sample(problem, N, calc_second_order=False, seed=1)),
        calc_second_order=False,
        seed=1,
    )
    return np.array([found["S1"], found["ST"]])


def run():
    (mine, indices), (peer, peer_indices) = timed(lambda: ours(0), repeats=5), timed(theirs)
    assert np.allclose(indices[..., 0], peer_indices, atol=0.005)
    yield speed_up("Ishigami's indices with intervals: times faster than SALib", mine, peer, at_least=15)
    runs = np.array([ours(seed) for seed in range(100)])
    holds = (runs[..., 1] <= ISHIGAMI_INDICES) & (runs[..., 2] >= ISHIGAMI_INDICES)
    yield Figure(
        "  seeds whose interval holds the exact value, worst index, %",
        100 * holds.mean(axis=0).min(),
        at_least=92,
    )
