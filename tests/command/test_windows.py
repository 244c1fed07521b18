"""What relia does on Windows, with that system's behaviour mocked."""

import errno
import io
import os
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path

import pytest

from relia_cli.cli import messages, options
from relia_cli.engine import pool, reaper, surroundings
from relia_cli.report import lock, store
from tests.command.test_safety import SAMPLED, is_gone, program
from tests.helpers import snapshot, wait_until, write


class _Windows:
    platform = "win32"

    def __getattr__(self, name):
        return getattr(sys, name)


@pytest.fixture(autouse=True)
def _on_windows(monkeypatch):
    for module in (messages, options, pool, reaper, surroundings, lock, store):
        monkeypatch.setattr(module, "sys", _Windows())
    monkeypatch.delattr(os, "killpg")
    monkeypatch.setenv("PATHEXT", ".EXE;.BAT")


def test_a_pattern_names_studies_and_a_star_elsewhere_multiplies(relia):
    for name in ("a[1]/one", "a[1]/two"):
        write(f"{name}.yaml", SAMPLED)
    call = relia("validate", "a[1]/*.yaml", "--set", "steps[0].formulas.y=2*x")
    assert call.code == 0 and call.out.count("valid") == 2


def test_runs_into_one_folder_take_turns():
    runs = [{"result.json": [name], "a.csv": [name]} for name in (b"old", b"new")] * 5
    with ThreadPoolExecutor(4) as threads:
        list(threads.map(lambda files: store.store(Path("out"), files), runs))
    assert len({path.read_bytes() for path in Path("out").glob("[!.]*")}) == 1
    with lock.locked(Path("out")), ExitStack() as other:
        assert not lock._lock_file(Path("out"), other)


@pytest.mark.parametrize("name", ["./solver", "solver", ".\\solver"])
def test_a_program_beside_the_study_runs_without_its_ending_and_without_links(relia, monkeypatch, name):
    def refuse(*_, **__):
        raise OSError(errno.EINVAL, "A required privilege is not held by the client")

    monkeypatch.setattr(os, "symlink", refuse)
    Path(write("study/solver.exe", '#!/bin/sh\ncat "$1"')).chmod(0o755)
    write("study/case", "y = {{x}}")
    step = {"run": [name, "case"], "inputs": "x", "outputs": "y", "templates": ["case"]}
    file = write("study/s.yaml", {"kind": "custom", "variables": {"x": 3}, "steps": [{"command": step}]})
    assert relia("run", file, "--allow-exec", "--format=json").json["results"]["nominal"]["y"] == 3


def test_python3_is_this_python_where_the_path_has_only_the_stores_stand_in(monkeypatch):
    for name in ("WindowsApps/python3.exe", "here.exe"):
        Path(write(name, "")).chmod(0o755)
    monkeypatch.setenv("PATH", os.pathsep.join([".", str(Path("WindowsApps").absolute())]))
    assert surroundings.find_program("python3") == Path(sys.executable)
    assert surroundings.find_program("here") is None


def test_a_timeout_ends_the_children_too(relia):
    call = relia("run", program("sleep 100 & echo $! > pid; wait", timeout_s=1), "--allow-exec")
    assert call.code == 3 and "timed out" in call.err
    wait_until(lambda: is_gone(int(Path("pid").read_text())))


def test_no_more_than_61_workers_start():
    with pool.process_workers(128) as workers:
        assert workers.jobs == 61


def test_a_closed_pipe_is_no_error(monkeypatch):
    class Closed(io.StringIO):
        def flush(self):
            raise OSError(errno.EINVAL, "Invalid argument")

    monkeypatch.setattr(sys, "stdout", Closed())
    assert messages.emit(["text"]) is False


def test_a_baseline_with_gits_line_ends_is_still_relias_own(relia):
    for folder in "ab":
        relia("run", write("s.yaml", SAMPLED), "--out", folder)
    for path in Path("a").iterdir():
        path.write_bytes(path.read_bytes().replace(b"\n", b"\r\n"))
    assert relia("compare", "a", "b", "--tables").code == 0 == relia("run", "s.yaml", "--out=a").code
    assert snapshot("a") == snapshot("b")


def test_a_table_that_is_open_in_excel_is_named(relia, monkeypatch):
    def rename(path, target, original=Path.rename):
        if path == Path("o/nominal.csv"):
            raise PermissionError(errno.EACCES, "The file is being used by another process", str(path))
        return original(path, target)

    relia("run", write("s.yaml", SAMPLED), "--out=o")
    before = snapshot("o")
    monkeypatch.setattr(Path, "rename", rename)
    call = relia("run", "s.yaml", "--out=o", "--seed=2")
    assert (
        call.code == 2
        and "Close nominal.csv" in call.err
        and "room" not in call.err
        and snapshot("o") == before
    )
