"""No code runs unasked, nothing is left behind, and no wait is silent."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import psutil
import pytest

from relia_cli.cli import progress
from relia_cli.cli.main import invoke
from relia_cli.report import lock
from tests.helpers import RELIA, U, shell, wait_until, write

SAMPLED = {
    "kind": "custom",
    "variables": {"x": U},
    "steps": [{"formulas": {"y": "x"}}],
    "uncertainty": {"samples": 1000},
}


def program(text, **keys):
    write("m.sh", text)
    step = {"run": ["sh", "m.sh"], "inputs": "x", "outputs": "y", **keys}
    return write("s.yaml", {"kind": "custom", "variables": {"x": 1}, "steps": [{"command": step}]})


def is_gone(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_no_module_in_the_current_folder_is_imported():
    for name in ("signal", "multiprocessing", "pickle", "numpy", "click", "sitecustomize"):
        write(f"{name}.py", "open('ran', 'w')")
    write("s.yaml", SAMPLED)
    done = shell("python -E -m relia_cli run s.yaml --sweep seed=1,2 --jobs 2 --no-cache")
    assert done.returncode == 0 and not Path("ran").exists(), done.stderr


def test_no_matplotlibrc_has_a_say(monkeypatch):
    Path("matplotlibrc").write_bytes(b"\xff not even text")
    monkeypatch.setenv("MATPLOTLIBRC", str(Path(write("home/matplotlibrc", "text.usetex: True")).absolute()))
    Path(write("bin/latex", f"#!/bin/sh\ntouch {Path.cwd()}/ran; exit 1")).chmod(0o755)
    write("s.yaml", SAMPLED)
    done = shell('PATH="$PWD/bin:$PATH" relia run s.yaml --html')
    assert done.returncode == 0 and not Path("ran").exists(), done.stderr


def test_a_report_that_cannot_be_drawn_does_not_cost_the_numbers(relia, monkeypatch):
    monkeypatch.setattr("relia_cli.report.html.report_files", lambda result: 1 / 0)
    assert (
        relia("run", write("s.yaml", SAMPLED), "--html").code == 3 and Path("results/s/result.json").exists()
    )


def test_a_link_in_a_results_folder_leads_no_file_elsewhere(relia):
    write("elsewhere/result.json", "mine")
    Path("results/s").mkdir(parents=True)
    Path("results/s/.relia-staged").symlink_to(Path("elsewhere").absolute())
    assert (
        relia("run", write("s.yaml", SAMPLED)).code == 0
        and Path("elsewhere/result.json").read_text() == "mine"
    )


@pytest.mark.parametrize("ending", [signal.SIGHUP, signal.SIGKILL])
def test_no_program_or_folder_outlives_relia(ending):
    pid, temporary = Path("pid").absolute(), Path("temporary").absolute()
    temporary.mkdir()
    study = program(f"setsid sleep 100 & sleep 0.3; echo $! > {pid}; wait", output_file="out")
    with subprocess.Popen(
        [RELIA, "run", study, "--allow-exec", "-q"],
        env=os.environ | {"TMPDIR": str(temporary)},
        preexec_fn=lambda: signal.signal(signal.SIGHUP, signal.SIG_DFL),
    ) as run:
        wait_until(lambda: pid.exists() and pid.read_text())
        run.send_signal(ending)
    wait_until(lambda: is_gone(int(pid.read_text())) and not list(temporary.iterdir()))


@pytest.mark.parametrize(
    ("text", "keys"),
    [("yes; sleep 100", {}), ("head -c 21000000 /dev/zero > out; sleep 100", {"output_file": "out"})],
)
def test_a_program_that_answers_without_end_is_stopped(relia, text, keys):
    call = relia("run", program(text, **keys), "--allow-exec")
    assert call.code == 3 and "over 20 MB" in call.err


def function(text, **keys):
    write("model.py", text)
    step = {"python": {"function": "model.py:f", "inputs": "x", "outputs": "y"}}
    return write("s.yaml", {"kind": "custom", "variables": {"x": U}, "steps": [step], **keys})


def test_a_function_that_changes_folder_does_so_for_itself_alone(relia):
    write("solver/k.txt", "3")
    text = "import os\nos.chdir('solver')\ndef f(x): return int(open('k.txt').read())"
    assert relia("run", function(text, uncertainty={"samples": 10}), "--allow-exec").code == 0
    assert Path("solver").is_dir() and Path("results/s/result.json").is_file()


def test_a_program_that_a_function_starts_prints_nothing_among_the_results(capfd):
    study = function("import os\ndef f(x): return os.system('echo solver 1.2')")
    assert invoke(["run", study, "--allow-exec", "--format=csv"]) == 0
    printed = capfd.readouterr()
    assert "solver" in printed.err and "solver" not in printed.out and printed.out


def test_a_function_that_runs_on_after_another_block_failed_does_not_divert_the_results(relia):
    text = """
import time
calls = []
def f(x):
    calls.append(x)
    time.sleep(0.1 * (len(calls) > 1))
    return 1 / (x == 0)
"""
    study = function(text, uncertainty={"samples": 1000})
    call = relia("run", study, "--allow-exec", "--format=json", "--jobs=2")
    assert call.code == 3 and "ZeroDivisionError" in call.json["failures"][0]


def test_a_long_log_is_no_fault(relia):
    text = "head -c 21000000 /dev/zero | tee /dev/stderr; echo y = 1 > out"
    assert relia("run", program(text, output_file="out"), "--allow-exec").code == 0


def test_a_full_disk_on_standard_output_is_told_as_such(relia, monkeypatch):
    with Path("/dev/full").open("w") as full:
        monkeypatch.setattr(sys, "stdout", full)
        call = relia("run", write("s.yaml", SAMPLED))
    assert call.code == 2 and "no space left" in call.err


def test_the_number_of_runs_is_stated_and_a_huge_one_is_warned_of(relia):
    for command in ("validate", "run"):
        call = relia(command, write("s.yaml", SAMPLED), "--jobs=1" if command == "run" else "--debug")
        assert "1,000 model runs" in call.out + call.err and "lower" not in call.err
    assert (
        "3,000 model runs" in relia("run", "s.yaml", "--sweep=uncertainty.samples=1000,2000", "--jobs=1").err
    )
    many = "--set=uncertainty.samples=1e8"
    assert "lower uncertainty.samples" in relia("validate", "s.yaml", many, f"--sweep=seed={'1,' * 10}2").err
    slow = relia(
        "validate", program("", batch_size=1), many, "--set=variables.x={dist: normal, mean: 0, sd: 1}"
    )
    assert "6 days or more" in slow.err


def test_off_a_terminal_a_long_run_prints_a_line_now_and_then(relia, monkeypatch):
    monkeypatch.setattr(progress, "LINE_EVERY_S", 0.05)
    study = program("sleep 0.3; echo y = 1")
    assert "progress: Solving" in relia("run", study, "--allow-exec").err
    assert relia("run", study, "--allow-exec", "--no-cache", "--quiet").err == ""


def test_the_status_gives_the_time_left_and_says_when_it_compiles(monkeypatch):
    status = progress.Status()
    for now, done in ((100, 10), (160, 30)):
        with monkeypatch.context() as patch:
            patch.setattr("time.monotonic", lambda now=now: now)
            status.update("Sampling", done, 110)
    assert str(status) == "Sampling: 30 of 110, about 4 min left"
    monkeypatch.setattr(progress, "is_compiling", lambda: True)
    assert str(status).startswith("Compiling")


def test_a_wait_for_a_results_folder_is_told_and_ends(relia, monkeypatch):
    monkeypatch.setattr(lock, "_SILENT_WAIT_S", 0)
    monkeypatch.setattr(lock, "LONGEST_WAIT_S", 0.3)
    with lock.locked(Path()):
        call = relia("run", write("s.yaml", SAMPLED), "--out", ".")
    assert call.code == 2 and call.err.count("waiting for another run") == 1


def test_a_report_is_never_stored_beside_another_runs_results(relia, monkeypatch):
    def draw_while_another_runs(result):
        relia("run", "s.yaml", "--out=o", "--seed=5")
        return {"report.html": [b"old"]}

    relia("run", write("s.yaml", SAMPLED), "--out=o")
    monkeypatch.setattr("relia_cli.report.html.report_files", draw_while_another_runs)
    assert relia("report", "o").code == 2 and not Path("o/report.html").exists()
