import tempfile
from pathlib import Path

import numpy as np

from relia_cli import run_study
from tests.benchmarks.breach import flooded, ouiqui
from tests.benchmarks.lake import ijsselmeer
from tests.benchmarks.measure import Figure, run_command, speed_up, timed
from tests.examples import STUDIES, example

JOBS = 2


def portfolio():
    heights = np.linspace(5, 13.7, 1000)
    with tempfile.TemporaryDirectory() as folder:
        (table := Path(folder, "dams.csv")).write_text("dam.height_m\n" + "\n".join(map(str, heights)))
        options = "--each", table, "--jobs", JOBS, "--no-cache"
        many, memory, rows = run_command(ouiqui(uncertainty={"samples": 10_000}), *options, repeats=2)
    one, _, whole = run_command(ouiqui(uncertainty={"samples": 1e7}), "--jobs", JOBS, repeats=2)
    assert (
        abs(
            rows["runs"][-1]["uncertainty.outputs.peak_m3s.mean"]
            / whole["uncertainty"]["outputs"]["peak_m3s"]["mean"]
            - 1
        )
        < 0.03
    )
    yield Figure(
        "1,000 dams x 10,000 samples over one study of ten million",
        many / one,
        at_most=2,
        detail=f"{many:.3g} s against {one:.3g} s",
    )
    yield Figure("  memory, at most, of the command and its workers, MB", (JOBS + 1) * memory, at_most=1000)


def two_cores(name, study):
    def solve(jobs):
        return timed(lambda: run_study(study, jobs=jobs, allow_exec=True, cache=False), repeats=1)

    # In turn, so that a slow spell of the machine hits both.
    alone, shared = zip(*((solve(1), solve(2)) for _ in range(4)), strict=True)
    assert alone[0][1].to_dict() == shared[0][1].to_dict()
    one, two = (min(seconds for seconds, _ in runs) for runs in (alone, shared))
    return speed_up(f"two cores over one: {name}", two, one, at_least=1.7)


def run():
    yield from portfolio()
    yield two_cores("ten million breaches", ouiqui(uncertainty={"samples": 1e7}))
    yield two_cores("500,000 breaches under a flood", flooded(uncertainty={"samples": 5e5}))
    yield two_cores("a million lake events", ijsselmeer(uncertainty={"samples": 1e6}))
    program = example("overtopping", without=["reliability"], uncertainty={"samples": 50_000})
    program["steps"][0]["command"]["run"][1] = str(STUDIES / "models" / "overtopping.py")
    yield two_cores("an external program", program)
