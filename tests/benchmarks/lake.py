import time
from unittest import mock

import numpy as np

from relia_cli import run_study
from relia_cli.engine.workers import available_cores
from relia_cli.kinds.lake.build import build_model
from relia_cli.kinds.lake.model import LakeModel
from relia_cli.kinds.lake.spec import LakeStudy
from tests.benchmarks.measure import Figure, experiment, run_command, side_by_side, speed_up, timed
from tests.examples import STUDIES, example
from tests.references import ijsselmeer_by_numpy

EVENTS = 100_000
PERIODS = [10, 100, 1000, 4000, 10_000]


def ijsselmeer(**changes):
    return example("ijsselmeer", without=["exceedance", "official_levels"], **changes)


def curve(method, seed, **options):
    found = run_study(
        ijsselmeer(seed=seed, exceedance={"return_periods": PERIODS, "methods": [method], **options})
    ).results["exceedance"][method]
    return np.array([row["level"] for row in found["return_levels"]]), found["calls"]


def share_outside_the_model():
    inside, evaluate = [], LakeModel.evaluate

    def clocked(model, inputs):
        start = time.perf_counter()
        outputs = evaluate(model, inputs)
        inside.append(time.perf_counter() - start)
        return outputs

    with mock.patch.object(LakeModel, "evaluate", clocked):
        start = time.perf_counter()
        run_study(STUDIES / "ijsselmeer.yaml", jobs=1, cache=False)
        whole = time.perf_counter() - start
    return Figure(
        "studies/ijsselmeer.yaml on one core: % of time outside the model",
        100 * (1 - sum(inside) / whole),
        at_most=25,
        detail=f"{whole:.3g} s in all",
    )


def run():
    with experiment(LakeStudy, build_model, ijsselmeer()) as setup:
        inputs = setup.sample("random", EVENTS).inputs
        # In blocks that stay in the cache, which is NumPy's fastest.
        blocks = [inputs.take(slice(start, start + 10_000)) for start in range(0, EVENTS, 10_000)]
        (mine, runs), (peer, levels) = side_by_side(
            lambda: setup.run(inputs),
            lambda: np.concatenate([ijsselmeer_by_numpy(block) for block in blocks]),
        )
    assert np.allclose(runs.outputs["max_level_m"], levels, atol=1e-8)
    yield speed_up(f"{EVENTS:,} events: times faster than a NumPy loop", mine, peer, at_least=10)
    roots = np.ones(2048)
    floor = timed(lambda: [np.sqrt(roots, roots) for _ in range(1000)])[0] / 2048e3 / available_cores()
    yield Figure("  times its floor, one square root for each step", mine / (EVENTS * 1440 * floor))
    yield Figure(
        "  memory for a million, MB", run_command(ijsselmeer(uncertainty={"samples": 1e6}))[1], at_most=1000
    )
    exact, _ = curve("monte_carlo", 0, target_cov=0.06, max_calls=2e7)
    curves = [curve("auto", seed) for seed in range(20)]
    yield Figure(
        "auto, 10 to 10,000 years, 20 seeds: largest error, cm",
        100 * max(np.abs(levels - exact).max() for levels, _ in curves),
        at_most=2.5,
    )
    yield Figure("  most model runs", max(calls for _, calls in curves), at_most=12_000)
    yield share_outside_the_model()
