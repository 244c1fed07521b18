import errno
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from relia_cli.errors import InputError
from relia_cli.report.store import MANIFEST, opened, store
from tests.helpers import CLAIR, U, snapshot, write

FOLDER = Path("out")
OLD = {"result.json": [b"old"], "a.csv": [b"old"], "gone.csv": [b"old"]}
NEW = {"result.json": [b"new"], "a.csv": [b"new"], "b.csv": [b"new"]}
KILLED_AT_A_RENAME = f"""
import itertools, os, pathlib, sys
from relia_cli.report.store import store
count, rename = itertools.count(), pathlib.Path.rename
pathlib.Path.rename = lambda *paths: os._exit(9) if next(count) == int(sys.argv[1]) else rename(*paths)
store(pathlib.Path("out"), {NEW})
"""


def test_a_rerun_replaces_its_own_files_and_no_others():
    store(FOLDER, OLD)
    write("out/notes.txt", "mine")
    store(FOLDER, NEW)
    assert set(snapshot(FOLDER)) == {*NEW, "notes.txt", MANIFEST}


@pytest.mark.parametrize("name", ["a.csv", "b.csv"])
def test_a_file_that_the_user_wrote_or_changed_is_not_overwritten(name):
    store(FOLDER, OLD)
    write(FOLDER / name, "mine")
    before = snapshot(FOLDER)
    with pytest.raises(InputError, match=name):
        store(FOLDER, NEW)
    assert snapshot(FOLDER) == before


def test_a_full_disk_keeps_the_earlier_results():
    def fill_the_disk():
        yield b"half"
        raise OSError(errno.ENOSPC, "No space left on device")

    store(FOLDER, OLD)
    before = snapshot(FOLDER)
    with pytest.raises(InputError, match="no space left"):
        store(FOLDER, NEW | {"b.csv": fill_the_disk()})
    assert snapshot(FOLDER) == before


@pytest.mark.parametrize("rename", range(9))
def test_a_kill_at_any_point_never_mixes_two_runs(rename):
    store(FOLDER, OLD)
    before = snapshot(FOLDER)
    assert subprocess.run([sys.executable, "-c", KILLED_AT_A_RENAME, str(rename)]).returncode == 9
    if (FOLDER / "result.json").exists():
        assert {path.read_bytes() for path in FOLDER.glob("[!.]*")} == {b"old"}
    with opened(FOLDER):
        assert snapshot(FOLDER) == before


def test_runs_into_one_folder_take_turns():
    with ThreadPoolExecutor(4) as threads:
        list(threads.map(lambda files: store(FOLDER, files), [OLD, NEW] * 10))
    assert len({path.read_bytes() for path in FOLDER.glob("[!.]*")}) == 1


def test_an_incomplete_run_keeps_the_earlier_results(relia):
    study = {"kind": "custom", "variables": {"x": U}, "steps": [{"formulas": {"y": "x"}}], "uncertainty": {}}
    assert relia("run", write("s.yaml", study), "--out", FOLDER).code == 0
    before = snapshot(FOLDER)
    assert relia("run", "s.yaml", "--out", FOLDER, "--set", "steps[0].formulas.y=log(x)").code == 3
    assert snapshot(FOLDER) == before


def test_a_file_in_place_of_the_folder_is_refused(relia):
    call = relia("run", write("s.yaml", CLAIR), "--out", "s.yaml/below")
    assert call.code == 2 and "--out" in call.err
