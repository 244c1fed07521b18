import sys
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from relia_cli import run_study
from tests.helpers import U, doubted, results, solve, warned, write
from tests.problems import AWKWARD, PUBLIC, Problem, Q

PLANE = "(x1 + x2) / sqrt(2)"
GATE = {"dist": "discrete", "values": [0, 1], "probabilities": [0.999, 0.001]}
PROBLEMS = {
    "two design points": PUBLIC["RP28"],
    "orders of magnitude": PUBLIC["Sellmeijer"],
    "island": AWKWARD["island"],
    "flat at 0": Problem(f"max(0, 3 - {PLANE})", [U] * 2, Q(3)),
    "dry in most runs": Problem(f"100 - 500 * max(0, {PLANE} - 3)", [U] * 2, Q(3.2)),
    "nearly certain": Problem("-3 - x1", [U], Q(-3)),
    "undefined far out": Problem("log(x1 + 4.5) - log(2) + 0 * x2", [U] * 2, Q(2.5)),
    "a gate that sticks": Problem("4 - x1 - 3 * x2", [U, GATE], 0.999 * Q(4) + 0.001 * Q(1)),
    "a steep mode that no slope leads to": Problem(
        "min(3 - x1, 50 * (3 - (x2 - x3 - x4 + x5) / 2))", [U] * 5, 1 - Q(-3) ** 2
    ),
}


def learnt(problem, **keys):
    return solve(problem.study(methods=["active"], **keys))


def holds(found, exact):
    # A tenth more, so that the test does not hang on the one interval in twenty that misses.
    lower, upper = found["interval"]
    return lower - (upper - lower) / 10 <= exact <= upper + (upper - lower) / 10


@pytest.mark.parametrize("name", PROBLEMS)
def test_it_settles_on_the_right_probability(name):
    result = learnt(PROBLEMS[name], max_calls=300)
    found = result.results["reliability"]["active"]
    assert found["pf"] == approx(PROBLEMS[name].pf, rel=0.12) and holds(found, PROBLEMS[name].pf)
    assert not result.doubts


def test_out_of_calls_it_keeps_its_best_estimate_and_more_calls_repeat_its_runs():
    problem = PUBLIC["four-branch"]
    short, longer = (learnt(problem, max_calls=calls) for calls in (30, 37))
    found = short.results["reliability"]["active"]
    assert (found["pf"], found["calls"], short.exit_code) == (None, 30, 3)
    assert holds(found["best_estimate"], problem.pf)
    assert np.array_equal(
        short.tables["learning_runs"].columns["x1"], longer.tables["learning_runs"].columns["x1"][:30]
    )


@pytest.mark.parametrize("margin", ["1 + x1**2", "1 + 0 * x1"])
def test_without_a_failed_run_there_is_no_answer(margin):
    found = learnt(Problem(margin, [U], 0), max_calls=30).results["reliability"]["active"]
    assert not found["converged"] and found["interval"][0] == 0 and found["interval"][1] > 0.1


def test_auto_bounds_a_failure_that_it_cannot_find():
    found = results(Problem("30 - x1", [U], 0).study(max_calls=1000))["reliability"]["auto"]
    assert (found["pf"], found["method"]) == (0, "monte_carlo") and found["interval"][1] < 0.005


def test_undefined_runs_are_not_counted_as_safe():
    result = learnt(Problem("sqrt(x1 + 1) - 0.5", [U], 0), max_calls=100)
    assert result.exit_code == 3 and "undefined" in result.failures[0]


def test_a_ripple_that_the_process_cannot_settle_is_sampled():
    problem = Problem(f"2 - {PLANE} + sin(300 * x1)", [U] * 2, 0)
    exact = Q(2 + np.sin(np.linspace(0, 2 * np.pi, 100, endpoint=False))).mean()
    found = learnt(problem, max_calls=3000).results["reliability"]["active"]
    assert found["calls"] > 400 and found["pf"] == approx(exact, rel=0.15) and holds(found, exact)


def test_a_system_learns_each_mode_within_one_budget():
    modes = {"a": "1000 * (3 - x1)", "b": "exp(2) - exp(x2)", "c": "1 - x3", "far": "30 - x1"}
    keys = {"limit_states": modes, "failure": "a or (b and c) or far", "max_calls": 150}
    found = results(Problem("", [U] * 3, 0).study() | {"reliability": keys})["reliability"]
    assert found["auto"]["method"] == "active" and found["auto"]["calls"] <= 150
    assert found["auto"]["pf"] == approx(1 - Q(-3) * (1 - Q(2) * Q(1)), rel=0.06)
    assert [found["components"][name]["pf"] for name in "abc"] == approx(Q([3, 2, 1]), rel=0.06)


def test_a_frequency_curve_shares_its_runs_also_where_the_damage_is_mostly_0():
    damage = {"formulas": {"damage": f"1000 * max(0, exp({PLANE} / 3) - 2)"}}
    keys = {"return_periods": [10, 100, 10_000], "levels": [0, 1000], "max_calls": 300}
    found = results(
        {"kind": "custom", "variables": {"x1": U, "x2": U}, "steps": [damage], "exceedance": keys}
    )
    curve = found["exceedance"]["auto"]
    exact = 1000 * np.maximum(np.exp(stats.norm.isf([0.1, 0.01, 1e-4]) / 3) - 2, 0)
    assert curve["method"] == "active" and curve["calls"] < 150
    assert [row["level"] for row in curve["return_levels"]] == approx(exact, abs=20)
    assert [row["probability"] for row in curve["levels"]] == approx(Q(3 * np.log([2, 3])), rel=0.1)


PROGRAM = """import sys
print("y")
for line in sys.stdin.readlines()[1:]:
    a, b = map(float, line.split(","))
    assert a + b / 4 < 3.01, "unstable"
    print(a + b / 4)
    open("starts.txt", "a").write(".")
"""


def coupled(**reliability):
    command = {
        "run": [sys.executable, "-S", write("model.py", PROGRAM)],
        "inputs": ["a", "b"],
        "outputs": "y",
    }
    return {
        "kind": "custom",
        "variables": {"a": U, "b": U},
        "steps": [{"command": command | {"on_failure": {"y": 1e9}}}],
        "reliability": {"limit_state": "3 - y"} | reliability,
    }


def test_a_program_resumes_on_any_number_of_workers_and_its_failed_runs_bend_nothing():
    def run(calls, jobs):
        return run_study(coupled(max_calls=calls), jobs=jobs, allow_exec=True, cache="cache")

    run(18, 1)
    result = run(100, 3)
    found, failed = (
        result.results["reliability"]["auto"],
        sum(result.tables["learning_runs"].columns["outcome"] == "no result"),
    )
    assert found["pf"] == approx(Q(3 / np.hypot(1, 0.25)), rel=0.05) and found["calls"] < 50
    assert failed and "runs_left_out" in doubted(result)
    # Each run that succeeded was started once, and so was the nominal run.
    assert len(Path("starts.txt").read_text()) == found["calls"] - failed + 1


def test_a_program_on_a_large_budget_is_told_of_active():
    assert "active" in warned(solve(coupled(limit_state="-y", methods=["fosm"])))
