import tempfile
from functools import partial
from pathlib import Path

import numpy as np

from relia_cli import run_study
from tests.benchmarks.breach import flooded, ouiqui
from tests.benchmarks.lake import ijsselmeer
from tests.benchmarks.measure import Figure, run_command, side_by_side, speed_up
from tests.examples import STUDIES, example

JOBS = 2


def portfolio():
    heights = np.linspace(5, 13.7, 1000)
    with tempfile.TemporaryDirectory() as folder:
        (table := Path(folder, "dams.csv")).write_text("dam.height_m\n" + "\n".join(map(str, heights)))
        options = "--each", table, "--jobs", JOBS, "--no-cache"
        (many, (_, memory, rows)), (one, (_, _, whole)) = side_by_side(
            lambda: run_command(ouiqui(uncertainty={"samples": 10_000}), *options),
            lambda: run_command(ouiqui(uncertainty={"samples": 1e7}), "--jobs", JOBS),
            repeats=2,
        )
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


def gauges(count):
    """The time of --each over the columns of one wide table of yearly floods."""
    floods = np.random.default_rng(0).gumbel(100, 30, (60, count))
    with tempfile.TemporaryDirectory() as folder:
        names = [f"gauge_{index}" for index in range(count)]
        rows = (
            ",".join([str(1960 + year), *(f"{flow:.1f}" for flow in row)]) for year, row in enumerate(floods)
        )
        (data := Path(folder, "floods.csv")).write_text("\n".join([",".join(["year", *names]), *rows]))
        (table := Path(folder, "gauges.csv")).write_text("\n".join(["data.value", *names]))
        study = {
            "kind": "extremes",
            "data": {"file": str(data)},
            "distributions": ["gumbel"],
            "interval_method": "delta",
        }
        seconds, _, found = run_command(study, "--each", table, "--jobs", JOBS, "--no-cache")
    assert [row["status"] for row in found["runs"]] == ["done"] * count
    return seconds


def linear_in_gauges():
    start, few, many = map(gauges, (4, 250, 1000))
    return Figure(
        "--each: the time of a gauge among 1,000 over that among 250",
        ((many - start) / 996) / ((few - start) / 246),
        at_most=1.3,
        detail=f"{many:.3g} s against {few:.3g} s, of which {start:.2g} s to start",
    )


def two_cores(name, study):
    solve = partial(run_study, study, allow_exec=True, cache=False)
    (one, alone), (two, shared) = side_by_side(partial(solve, jobs=1), partial(solve, jobs=2))
    assert alone.to_dict() == shared.to_dict()
    return speed_up(f"two cores over one: {name}", two, one, at_least=1.7)


def run():
    yield from portfolio()
    yield linear_in_gauges()
    yield two_cores("ten million breaches", ouiqui(uncertainty={"samples": 1e7}))
    yield two_cores("500,000 breaches under a flood", flooded(uncertainty={"samples": 5e5}))
    yield two_cores("a million lake events", ijsselmeer(uncertainty={"samples": 1e6}))
    program = example("overtopping", without=["reliability"], uncertainty={"samples": 50_000})
    program["steps"][0]["command"]["run"][1] = str(STUDIES / "models" / "overtopping.py")
    program["steps"][0]["command"]["batch_size"] = 1000
    yield two_cores("an external program", program)
