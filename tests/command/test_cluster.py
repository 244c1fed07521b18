import json
import socket
import subprocess
import sys
from pathlib import Path

import pytest

from tests.examples import STUDIES
from tests.helpers import CLAIR, RELIA, U, snapshot, wait_until, write

# The first run from the twentieth on kills the worker that started it.
KILLER = """
import os, sys
log = {log!r}
with open(log, "a") as stream:
    stream.write(".")
if os.path.getsize(log) >= 20 and os.path.exists({order!r}):
    os.remove({order!r})
    os.kill(os.getppid(), 9)
print("y", 2 * float(sys.stdin.read().split()[1]), sep="\\n")
"""


@pytest.fixture
def cluster(tmp_path_factory):
    """The address of a scheduler on loopback, and its two workers, which start in a folder of their own."""
    folder, dask = tmp_path_factory.mktemp("cluster"), Path(RELIA).with_name("dask")

    def start(*arguments):
        common = [
            "--host=127.0.0.1",
            "--no-dashboard",
            "--dashboard-address=127.0.0.1:0",
            "--scheduler-file=s.json",
        ]
        return subprocess.Popen([dask, *arguments, *common], cwd=folder, stderr=subprocess.DEVNULL)

    processes = [start("scheduler", "--port=0")]
    processes += [start("worker", "--nthreads=1", "--no-nanny") for _ in range(2)]
    try:
        wait_until(lambda: (folder / "s.json").exists() and (folder / "s.json").stat().st_size)
        yield json.loads((folder / "s.json").read_text())["address"], processes[1:]
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_a_cluster_gives_the_bytes_of_a_local_run_even_when_a_worker_is_killed(relia, cluster):
    address, workers = cluster

    def assert_same(*arguments):
        for folder, flags in {"remote": ["--scheduler", address], "local": []}.items():
            call = relia("run", *arguments, "--no-cache", "--allow-exec", "--out", folder, *flags)
            assert call.code == 0, call.err
        assert snapshot("remote") == snapshot("local")

    assert_same(STUDIES / "ouiqui.yaml")
    assert_same(STUDIES / "town.yaml")
    assert_same(STUDIES / "port-pirie.yaml", "--sweep", "seed=1,2,3")
    assert_same(write("dam.yaml", CLAIR), "--sweep", "breach.width_ratio=2,3,4")

    program = KILLER.format(log=str(Path("log").absolute()), order=str(Path(write("order", "")).absolute()))
    command = {
        "run": [sys.executable, "-S", write("killer.py", program)],
        "inputs": "x",
        "outputs": "y",
        "batch_size": 1,
    }
    assert_same(
        write(
            "s.yaml",
            {
                "kind": "custom",
                "variables": {"x": U},
                "steps": [{"command": command}],
                "uncertainty": {"samples": 60},
            },
        )
    )
    assert sorted(worker.poll() or 0 for worker in workers) == [-9, 0]


def test_an_unreachable_scheduler_is_a_clear_error(relia):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        call = relia("run", write("s.yaml", CLAIR), "--scheduler", f"tcp://127.0.0.1:{deaf.getsockname()[1]}")
    assert call.code == 2 and "no Dask scheduler answers" in call.err
