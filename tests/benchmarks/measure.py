"""Timing, memory and the figures that the benchmarks print."""

import json
import math
import statistics
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from relia_cli.engine.experiment import Experiment
from relia_cli.engine.workers import Resources, local_workers
from relia_cli.questions.inquiry import Inquiry
from relia_cli.study.context import Context
from relia_cli.study.validation import validate

ROOT = Path(__file__).parents[2]
RELIA = str(Path(sys.executable).with_name("relia"))
# A small parent, because a child's peak memory starts from that of the process that forked it.
_METER = (
    "import resource, subprocess, sys, time; start = time.perf_counter();"
    "code = subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL).returncode;"
    "print(code, time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
)


@dataclass(frozen=True)
class Figure:
    name: str
    value: float
    at_least: float = -math.inf
    at_most: float = math.inf
    detail: str = ""

    @property
    def is_met(self):
        return self.at_least <= self.value <= self.at_most

    def __str__(self):
        target = (
            f">= {self.at_least:g}"
            if self.at_least > -math.inf
            else f"<= {self.at_most:g}"
            if self.at_most < math.inf
            else ""
        )
        verdict = "" if not target else "ok" if self.is_met else "MISSED"
        return f"  {self.name:<66}{self.value:>10.4g} {target:<9}{verdict:<7}{self.detail}"


def timed(function, repeats=3):
    """The shortest time of several calls, and what the last one gave."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        value = function()
        times.append(time.perf_counter() - start)
    return min(times), value


def side_by_side(*functions, repeats=3):
    """The median time of each, and what it last gave. They take turns, so that noise falls on all alike."""
    times, values = [[] for _ in functions], [None] * len(functions)
    for _ in range(repeats):
        for index, function in enumerate(functions):
            seconds, values[index] = timed(function, 1)
            times[index].append(seconds)
    return list(zip(map(statistics.median, times), values, strict=True))


def speed_up(name, ours, theirs, **target):
    return Figure(name, theirs / ours, detail=f"{ours:.3g} s against {theirs:.3g} s", **target)


def command(*arguments, repeats=1):
    """The shortest time of a command, and the peak memory in MB of its largest process."""
    runs = [
        subprocess.run(
            [sys.executable, "-c", _METER, *map(str, arguments)], capture_output=True, text=True, check=True
        )
        for _ in range(repeats)
    ]
    assert all(run.stdout.startswith("0 ") for run in runs), runs[0].stderr
    return min(float(run.stdout.split()[1]) for run in runs), int(runs[0].stdout.split()[2]) / 1024


def run_command(study, *options, repeats=1):
    """As `command`, for `relia run` of a mapping, and its results."""
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "study.yaml")).write_text(json.dumps(study))
        seconds, megabytes = command(
            RELIA, "run", path, "--out", Path(folder, "out"), "--quiet", *options, repeats=repeats
        )
        return seconds, megabytes, json.loads(Path(folder, "out", "result.json").read_text())["results"]


@contextmanager
def experiment(spec, build, study, jobs=None):
    """The model of a study, ready to run on `jobs` threads."""
    checked = validate(spec, study)
    inquiry = Inquiry.prepare(checked, Context(ROOT / "studies"), lambda scope: build(checked, scope))
    with local_workers(jobs) as workers:
        yield Experiment(inquiry.model, inquiry.subject.joint, resources=Resources(workers))
