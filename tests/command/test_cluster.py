import json
import pickle
import shutil
import socket
import subprocess
import sys
import time
from pathlib import Path

import pytest

from relia_cli.engine.cluster import _Cluster, cluster_workers, run_task
from relia_cli.engine.installation import code_fingerprint
from relia_cli.engine.workers import Resources
from relia_cli.errors import ComputationError, InputError
from relia_cli.kinds.custom.build.external import python_step
from relia_cli.kinds.custom.spec import PythonSpec
from relia_cli.model import Samples
from relia_cli.runner.run import Permissions, prepare
from relia_cli.runner.source import Source
from relia_cli.study.context import Context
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
    """A scheduler on loopback and two workers, in a folder of their own: its address, and their processes."""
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
        yield json.loads((folder / "s.json").read_text())["address"], processes
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_a_cluster_gives_the_bytes_of_a_local_run_even_when_a_worker_is_killed(relia, cluster):
    address, (_, *workers) = cluster

    def assert_same(*arguments):
        for folder, flags in {"remote": ["--scheduler", address], "local": []}.items():
            call = relia("run", *arguments, "--no-cache", "--allow-exec", "--out", folder, *flags)
            assert call.code == 0, call.err
        assert snapshot("remote") == snapshot("local")

    assert_same(STUDIES / "ouiqui.yaml", "--set=uncertainty.samples=1e5")
    assert_same(STUDIES / "town.yaml", "--set=sensitivity=null")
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


def test_a_function_gets_its_helpers_and_data_afresh_and_losing_the_cluster_is_an_error(
    relia, cluster, monkeypatch
):
    address, (scheduler, *workers) = cluster
    write("model.py", "import helper\ndef f(x): return helper.K * int(open('k.txt').read())")
    step = {"python": {"function": "model.py:f", "inputs": "x", "outputs": "y", "depends_on": "k.txt"}}
    study = {"kind": "custom", "variables": {"x": U}, "steps": [step], "uncertainty": {"samples": 10}}
    run = "run", write("s.yaml", study), "--allow-exec", "--scheduler", address, "--format=json"
    for factor in (2, 3):
        write("helper.py", f"K = {factor}")
        write("k.txt", str(factor))
        assert relia(*run).json["results"]["nominal"]["y"] == factor**2
        assert (
            relia(*run, "--sweep=seed=1", "--column=nominal.y").json["results"]["runs"][0]["nominal.y"]
            == factor**2
        )
    with cluster_workers(address) as remote:
        # A worker that joins later passes the same gate as this task.
        with monkeypatch.context() as patch, pytest.raises(InputError, match="does not have relia 99"):
            patch.setattr("relia_cli.engine.cluster.__version__", "99")
            list(remote.map(abs, [1]))
        remote.losses.clear()
        monkeypatch.setattr("relia_cli.engine.cluster.WORKER_TIMEOUT_S", 0.3)
        for worker in workers:
            worker.kill()
        with pytest.raises(ComputationError, match="no worker"):
            list(remote.map(time.sleep, [30]))
        # No later trial or question waits again.
        with monkeypatch.context() as patch, pytest.raises(ComputationError, match="no worker"):
            patch.setattr(remote.client, "submit", None)
            list(remote.map(abs, [1]))
        remote.losses.clear()
        scheduler.kill()
        with pytest.raises(ComputationError, match="cluster"):
            list(remote.map(abs, [1]))


def test_a_search_sends_no_lone_block_to_the_cluster_unless_it_runs_the_users_code():
    write("model.py", "def f(x): return x")
    study = {"kind": "custom", "variables": {"x": U}, "reliability": {"limit_state": "2.326 - y"}}
    unreachable = _Cluster(None, losses=[ComputationError("it was sent")])

    def solve(step):
        prepared = prepare(Source.of(study | {"steps": [step]}), Permissions(allow_exec=True))
        return prepared.solve(Resources(unreachable))

    assert solve({"formulas": {"y": "x"}}).results["reliability"]["auto"]["pf"] == pytest.approx(0.01, 0.1)
    with pytest.raises(ComputationError, match="it was sent"):
        solve({"python": {"function": "model.py:f", "inputs": "x", "outputs": "y"}})


def test_a_wheel_and_a_checkout_are_the_same_relia_until_its_code_or_data_differ(monkeypatch):
    monkeypatch.setattr("relia_cli.__file__", write("package/__init__.py", ""))
    checkout = code_fingerprint.__wrapped__()
    write("package/examples/models/dike.py", "K = 1")
    assert code_fingerprint.__wrapped__() == checkout
    write("package/kinds/failures.csv", "peak")
    assert code_fingerprint.__wrapped__() != checkout


def test_a_worker_without_the_studys_folder_runs_a_copy_of_it():
    write("study/model.py", "import helper\ndef f(x): return helper.K * int(open('k.txt').read())")
    write("study/helper.py", "K = 2")
    write("study/k.txt", "3")
    spec = PythonSpec(function="model.py:f", inputs=["x"], outputs=["y"], depends_on=["k.txt"])
    task = pickle.dumps(python_step(spec, Context(Path("study"), allow_exec=True)).evaluate)
    shutil.rmtree("study")
    assert run_task(task, pickle.dumps(Samples.single({"x": 1})), "/no/such/folder")["y"] == 6


def test_an_unreachable_scheduler_is_a_clear_error(relia):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        call = relia("run", write("s.yaml", CLAIR), "--scheduler", f"tcp://127.0.0.1:{deaf.getsockname()[1]}")
    assert call.code == 2 and "no Dask scheduler answers" in call.err
