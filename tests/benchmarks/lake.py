import numpy as np

from relia_cli import run_study
from relia_cli.kinds.lake.build import build_model
from relia_cli.kinds.lake.spec import LakeStudy
from tests.benchmarks.measure import Figure, experiment, run_command, speed_up, timed
from tests.examples import example
from tests.references import ijsselmeer_by_numpy

EVENTS = 1_000_000
PERIODS = [10, 100, 1000, 4000, 10_000]


def ijsselmeer(**changes):
    return example("ijsselmeer", without=["exceedance", "official_levels"], **changes)


def curve(method, seed, **options):
    found = run_study(
        ijsselmeer(seed=seed, exceedance={"return_periods": PERIODS, "methods": [method], **options})
    ).results["exceedance"][method]
    return np.array([row["level"] for row in found["return_levels"]]), found["calls"]


def run():
    with experiment(LakeStudy, build_model, ijsselmeer()) as setup:
        inputs = setup.sample("random", EVENTS).inputs
        mine, runs = timed(lambda: setup.run(inputs))
    # In blocks that stay in the cache, which is NumPy's fastest.
    blocks = [inputs.take(slice(start, start + 10_000)) for start in range(0, EVENTS, 10_000)]
    peer, levels = timed(lambda: np.concatenate([ijsselmeer_by_numpy(block) for block in blocks]), repeats=1)
    assert np.allclose(runs.outputs["max_level_m"], levels, atol=1e-8)
    yield speed_up("a million events: times faster than a NumPy loop", mine, peer, at_least=10)
    yield Figure("  memory, MB", run_command(ijsselmeer(uncertainty={"samples": EVENTS}))[1], at_most=1000)
    exact, _ = curve("monte_carlo", 0, target_cov=0.03, max_calls=2e7)
    curves = [curve("auto", seed) for seed in range(20)]
    yield Figure(
        "auto, 10 to 10,000 years, 20 seeds: largest error, cm",
        100 * max(np.abs(levels - exact).max() for levels, _ in curves),
        at_most=2.5,
    )
    yield Figure("  most model runs", max(calls for _, calls in curves), at_most=12_000)
