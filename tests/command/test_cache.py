"""The cache never changes an answer, and never stops a run."""

import hashlib
import json
import os
import sqlite3
import sys
from contextlib import closing
from pathlib import Path

import pytest

from relia_cli.engine.cache import fingerprint
from relia_cli.host import folders
from relia_cli.runner.portfolio import solving
from tests.helpers import write

LAW = {"dist": "table", "file": "law.csv"}
PLAIN = {"kind": "custom", "variables": {"x": 1, "z": LAW}, "steps": [{"formulas": {"y": "x * z"}}]}
PROGRAM = """
. ./helper.sh
echo run >> log
echo y = $(( $(cat mesh.txt) * $(cat data/k.txt) * K * S * $(tool) ))
"""
FUNCTION = """
import os, helper
def f(x): return x * helper.K * int(open("k" + ".txt").read()) * int(os.environ["S"])
"""


def study(kind, **step):
    return {
        "kind": "custom",
        "variables": {"x": 1},
        "steps": [{kind: {"inputs": "x", "outputs": "y", **step}}],
    }


def script(name, text):
    Path(write(name, f"#!/bin/sh\n{text}\n")).chmod(0o755)


def runs():
    return len(Path("log").read_text().split())


@pytest.fixture
def swept(relia):
    def call(file, *options):
        done = relia("run", file, "--allow-exec", "--jobs=1", "--each=rows.csv", "--format=csv", *options)
        assert done.code == 0, done.err
        return done

    write("rows.csv", "variables.x\n2\n")
    return call


def test_after_an_edit_of_anything_a_row_depends_on_the_answer_is_that_of_no_cache(swept, monkeypatch):
    path = os.environ["PATH"]

    def on_path(*names):
        monkeypatch.setenv("PATH", os.pathsep.join([*(str(Path(name).absolute()) for name in names), path]))

    def law(top):
        write("law.csv", f"value,exceedance\n1,0.9\n{top},0.1\n")

    law(3)
    write("plain.yaml", PLAIN)
    write("python.yaml", study("python", function="model.py:f"))
    write("model.py", FUNCTION)
    write(
        "program.yaml", study("command", run=["shell", "m.sh"], depends_on="mesh.txt", on_failure={"y": 99})
    )
    write("filled.yaml", study("command", run=["./own", "in"], templates={"in": "in.template"}))
    for name, text in {"helper.py": "K = 1", "k.txt": "1", "m.sh": PROGRAM, "helper.sh": "K=1"}.items():
        write(name, text)
    for name, text in {"mesh.txt": "1\n", "data/k.txt": "1\n", "in.template": "y = {{x}}"}.items():
        write(name, text)
    script("bin/shell", '[ -n "$OUTAGE" ] && exit 1; exec sh "$@"')
    script("bin/tool", "echo 1")
    script("own", 'cat "$1"')
    on_path("bin")
    monkeypatch.setenv("S", "1")
    monkeypatch.setenv("OUTAGE", "1")
    edits = [
        ("plain.yaml", lambda: law(5)),
        ("plain.yaml", lambda: write("plain.yaml", PLAIN | {"steps": [{"formulas": {"y": "x + z"}}]})),
        ("plain.yaml", lambda: write("rows.csv", "variables.x\n3\n")),
        ("python.yaml", lambda: write("helper.py", "K = 2")),
        ("python.yaml", lambda: write("k.txt", "2")),
        ("python.yaml", lambda: monkeypatch.setenv("S", "2")),
        ("python.yaml", lambda: write("model.py", "def f(x): return -x")),
        ("program.yaml", lambda: monkeypatch.delenv("OUTAGE")),
        ("program.yaml", lambda: write("mesh.txt", "2\n")),
        ("program.yaml", lambda: write("helper.sh", "K=2")),
        ("program.yaml", lambda: write("data/k.txt", "2\n")),
        ("program.yaml", lambda: monkeypatch.setenv("S", "3")),
        ("program.yaml", lambda: script("bin/tool", "echo 5")),
        ("program.yaml", lambda: (script("first/tool", "echo 7"), on_path("first", "bin"))),
        ("program.yaml", lambda: write("m.sh", "echo y = 11")),
        ("program.yaml", lambda: script("bin/shell", "echo y = 12")),
        ("program.yaml", lambda: script("first/shell", "echo y = 13")),
        ("program.yaml", lambda: script("shell", "echo y = 14")),
        ("filled.yaml", lambda: write("in.template", "y = -{{x}}")),
        ("filled.yaml", lambda: script("own", "echo y = 15")),
    ]
    for index, (file, edit) in enumerate(edits):
        before = swept(file).out
        edit()
        assert before != swept(file).out == swept(file, "--no-cache").out, index
    assert swept("plain.yaml").out != swept("plain.yaml", "--set=variables.z=9").out
    for changed in ("code_fingerprint", "libraries"):
        assert "unchanged" in swept("plain.yaml").err
        monkeypatch.setattr(solving, changed, lambda: "another")
        assert "unchanged" not in swept("plain.yaml").err


def test_a_batch_of_programs_resumes_whatever_they_write_and_whatever_else_is_edited(swept):
    write("m.sh", "echo run >> log; echo y = 2")
    swept(write("s.yaml", study("command", run=["sh", "m.sh"])))
    write("rows.csv", "variables.x\n2\n3\n")
    write("notes.txt", "unrelated")
    swept(write("s.yaml", study("command", run=["sh", "m.sh"]) | {"title": "new"}))
    assert runs() == 2


@pytest.mark.parametrize("damage", ["substr(value, 1, 30)", "replace(value, '2.0', '7.0')", "x'ff'", "5"])
@pytest.mark.parametrize("step", [{"formulas": {"y": "x"}}, study("command", run=["sh", "m.sh"])["steps"][0]])
def test_a_damaged_entry_runs_again(swept, step, damage):
    write("m.sh", "echo y = 2")
    first = swept(write("s.yaml", study("command") | {"steps": [step]}), "--cache-dir=c").out
    with closing(sqlite3.connect("c/runs-1.sqlite")) as database, database:
        database.execute(f"UPDATE runs SET value = {damage}")
    assert swept("s.yaml", "--cache-dir=c").out == first


def test_a_damaged_cache_is_named_and_changes_no_result(relia):
    write("m.sh", "echo y = 2")
    write("c/runs-1.sqlite", "no database" * 100)
    run = "run", write("s.yaml", study("command", run=["sh", "m.sh"])), "--allow-exec", "--format=json"
    call = relia(*run, "--cache-dir=c")
    assert "is damaged" in call.err and call.out == relia(*run, "--no-cache").out


def test_the_runs_that_the_first_release_kept_are_used(relia):
    script("solver", "echo y = 2")
    hashes = {"./solver": hashlib.sha256(Path("solver").read_bytes()).hexdigest()}
    identity = fingerprint(["./solver"], ["x"], ["y"], None, hashes, str(Path.cwd()))
    Path("c").mkdir()
    with closing(sqlite3.connect("c/runs-1.sqlite")) as database, database:
        database.execute("CREATE TABLE runs (key TEXT PRIMARY KEY, value TEXT NOT NULL)")
        database.execute("INSERT INTO runs VALUES (?, ?)", (fingerprint(identity, [1.0]), "[5.0]"))
    file = write("s.yaml", study("command", run=["./solver"]))
    assert relia("run", file, "--allow-exec", "--format=json", "--cache-dir=c").json["results"][
        "nominal"
    ] == {"y": 5}


def test_a_user_without_a_home_has_no_cache(monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", "relative")
    monkeypatch.delenv("HOME", raising=False)
    monkeypatch.setattr("pwd.getpwuid", {}.__getitem__)
    assert folders.default_cache_dir() is None


@pytest.mark.parametrize(
    "imports",
    ["import helper", "from parts import helper", "sys.path.insert(0, f'{HERE}/parts'); import helper"],
)
def test_two_studies_never_share_a_module(relia, imports):
    path = list(sys.path)
    for name, crest in {"north": 2, "south": 5}.items():
        write(
            f"{name}/model.py",
            f"import os, sys\nHERE = os.path.dirname(__file__)\ndef f(x):\n {imports}\n return helper.CREST",
        )
        write(f"{name}/{'parts/' * ('parts' in imports)}helper.py", f"CREST = {crest}")
        write(f"{name}/{name}.yaml", study("python", function="model.py:f"))
    call = relia("run", "north/north.yaml", "south/south.yaml", "--allow-exec", "--format=json")
    assert [json.loads(line)["results"]["nominal"]["y"] for line in call.out.splitlines()] == [2, 5]
    assert sys.path == path and "helper" not in sys.modules and not list(Path().rglob("*.pyc"))
