import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from pytest import approx
from scipy import stats

from relia_cli.errors import ComputationError
from tests.helpers import CLAIR, RELIA, U, refusal, results, solve, wait_until, warned, write

DAM = {key: value for key, value in CLAIR.items() if key != "kind"}
PROGRAM = """
import csv, os, subprocess, sys, time
print("y")
rows = list(csv.DictReader(sys.stdin))
for row in rows:
    x = float(row["x"])
    {action}
    print(2 * x)
with open("log", "a") as log:
    log.writelines(row["x"] + "\\n" for row in rows)
"""
HANG = "if x > 1: open('child', 'w').write(str(subprocess.Popen(['sleep', '600']).pid)); time.sleep(600)"


def study(*steps, **rest):
    return {"kind": "custom", "variables": {"x": U}, "steps": steps, **rest}


def program(action="pass", samples=60, **command):
    write("model.py", PROGRAM.format(action=action))
    step = {"run": [sys.executable, "model.py"], "inputs": ["x"], "outputs": ["y"], **command}
    return study({"command": step}, uncertainty={"samples": samples})


def runs():
    return Path("log").read_text().split() if Path("log").exists() else []


def is_alive(pid):
    state = subprocess.run(
        ["ps", "-o", "stat=", "-p", str(pid)], capture_output=True, text=True
    ).stdout.strip()
    return bool(state) and not state.startswith("Z")


def test_two_dams_in_one_chain():
    lower = DAM | {"reservoir": DAM["reservoir"] | {"inflow_m3s": "upper_peak_m3s"}}
    upper = DAM | {"breach": DAM["breach"] | {"width_ratio": {"dist": "uniform", "min": 3, "max": 5}}}
    found = results(
        study(
            {"name": "upper", "breach": upper},
            {"name": "lower", "breach": lower},
            {"formulas": {"a": "lower_peak_m3s", "b": "a / 2"}},
        )
    )
    assert found["nominal"]["b"] == approx(
        results(CLAIR, reservoir__inflow_m3s=29.3406)["nominal"]["peak_m3s"] / 2, rel=1e-4
    )
    assert found["nominal_inputs"]["upper_breach_width_ratio"] == 4
    assert "give the step a name" in refusal(study({"breach": DAM}, {"breach": DAM}))
    assert "steps[1].breach.reservoir.inflow_m3s: must be at least 0" in refusal(
        study({"formulas": {"upper_peak_m3s": -1}}, {"breach": lower})
    )


@pytest.mark.parametrize("vectorized", [True, False])
def test_a_python_function_whose_prints_stay_out_of_the_results(relia, vectorized):
    write("dike.py", "def margins(x, shift):\n    print('noise')\n    return shift - x, x\n")
    step = {
        "python": {
            "function": "dike.py:margins",
            "inputs": ["shift", "x"],
            "outputs": ["g", "same"],
            "vectorized": vectorized,
        }
    }
    file = write(
        "s.yaml",
        study({"formulas": {"shift": 2}}, step, reliability={"limit_state": "g", "methods": ["form"]}),
    )
    assert relia("run", file, "--allow-exec", "--format", "json").json["results"]["reliability"]["form"][
        "beta"
    ] == approx(2)
    refused = relia("run", file)
    assert (
        refused.code == 2
        and "--allow-exec" in refused.err
        and "noise" not in refused.err + relia("validate", file).err
    )


def test_a_python_error_names_its_inputs_and_its_line():
    write("dike.py", "import math\ndef root(x):\n    return math.sqrt(x)\n")
    [failure] = solve(
        study({"python": {"function": "dike.py:root", "inputs": ["x"], "outputs": ["y"]}}, uncertainty={})
    ).failures
    assert "x = -" in failure and "line 3" in failure


def test_runs_are_cached_until_the_model_or_what_it_depends_on_changes():
    write("grid.txt", "1")
    first = results(program(depends_on=["grid.txt"]))
    assert first["uncertainty"]["outputs"]["y"]["sd"] == approx(2, abs=0.7) and len(runs()) == 61
    assert results(program(depends_on=["grid.txt"])) == first and len(runs()) == 61
    write("grid.txt", "2")
    assert results(program(depends_on=["grid.txt"])) == first and len(runs()) == 122
    assert results(program("x += 1", depends_on=["grid.txt"]))["nominal"]["y"] == 2


def test_a_killed_study_resumes_without_repeating_finished_runs(relia):
    file = write("s.yaml", program("time.sleep(0.01)", samples=150, batch_size=5))
    with subprocess.Popen([RELIA, "run", file, "--allow-exec", "--jobs", "1"]) as process:
        wait_until(lambda: len(runs()) > 60)
        process.kill()
    resumed = relia("run", file, "--allow-exec", "--format", "json")
    # Only the batch that was under way may run twice.
    assert 151 <= len(runs()) <= 151 + 5
    assert resumed.out == relia("run", file, "--allow-exec", "--format", "json", "--no-cache").out


@pytest.mark.parametrize(
    ("action", "message"),
    [
        ("if x > 1: sys.exit('solver diverged')", "solver diverged"),
        ("if x > 1: print('oops')", "oops"),
        (HANG, "timed out"),
    ],
)
def test_a_failing_program_is_named_with_its_inputs_and_leaves_no_process(action, message):
    [failure] = solve(program(action, samples=20, timeout_s=1.5)).failures
    assert message in failure and float(failure.split("x = ")[1].split(",")[0]) > 1
    if action == HANG:
        wait_until(lambda: not is_alive(Path("child").read_text()))


@pytest.mark.parametrize("options", [["--jobs", "2"], ["--jobs", "2", "--sweep", "seed=0,1"]])
def test_an_interrupt_exits_130_and_leaves_no_process_and_no_result(options):
    with subprocess.Popen(
        [RELIA, "run", write("s.yaml", program(HANG, samples=40)), "--allow-exec", *options],
        stderr=subprocess.PIPE,
        text=True,
    ) as process:
        wait_until(lambda: Path("child").exists() and Path("child").read_text())
        os.kill(process.pid, signal.SIGINT)
        assert "Traceback" not in process.communicate(timeout=60)[1] and process.returncode == 130
    wait_until(lambda: not is_alive(Path("child").read_text()))
    assert not Path("results").exists()


def test_a_study_can_say_how_to_count_a_failed_run():
    outputs = results(program("if x > 1: sys.exit(1)", samples=20, on_failure={"y": 99}))["uncertainty"][
        "outputs"
    ]
    assert outputs["y"]["max"] == 99 and 0 < outputs["run_failed"]["mean"] < 0.5


def test_templates_are_filled_in_a_fresh_folder_and_no_shell_is_involved():
    write("deck.txt", "level {{ x }}\n")
    write(
        "model.py",
        "import sys\nopen('out.txt', "
        "'x').write(f'y = {float(open(\"in.txt\").read().split()[1]) + len(sys.argv[1])}')",
    )
    step = {
        "run": [sys.executable, "model.py", "$(touch z)"],
        "inputs": ["x"],
        "outputs": ["y"],
        "templates": {"in.txt": "deck.txt"},
        "output_file": "out.txt",
    }
    assert results(study({"command": step}), variables__x=5)["nominal"]["y"] == 15
    assert sorted(path.name for path in Path().iterdir()) == ["deck.txt", "model.py"]
    assert "leads outside" in refusal(study({"command": step | {"templates": {"../in.txt": "deck.txt"}}}))
    with pytest.raises(ComputationError, match="did not write other"):
        solve(study({"command": step | {"output_file": "other"}}))


def test_a_surrogate_answers_reports_its_error_and_warns_of_extrapolation():
    base = study({"formulas": {"y": "exp(x / 3) + 0 * z"}}, reliability={"limit_state": "exp(1) - y"}) | {
        "variables": {"x": U, "z": U}
    }
    good, narrow = (
        solve(base, surrogate={"samples": 200}),
        solve(base, surrogate={"samples": 20, "spread": 1}),
    )
    assert good.results["reliability"]["auto"]["pf"] == approx(stats.norm.sf(3), rel=0.15)
    errors = good.results["surrogate"]["outputs"]["y"]
    assert 0 < errors["rmse"] < errors["sd"] / 2
    assert "extrapolation" in warned(narrow) and "extrapolation" not in warned(good)
