import json
import subprocess
import sys
import time
from pathlib import Path

import pytest

from relia_cli import run_study
from relia_cli.errors import InputError
from tests.intervals import estimates_outside_their_intervals

ROOT = Path(__file__).parents[1]
RELIA = str(Path(sys.executable).with_name("relia"))
U = {"dist": "normal", "mean": 0, "sd": 1}
CLAIR = {
    "kind": "breach",
    "dam": {"height_m": 1.7},
    "reservoir": {"volume_hm3": 0.27336, "curve": {"law": "power", "a": 2.718, "b": 0.3618}},
    "breach": {"width_ratio": 4, "side_slope": 1, "formation_time_h": 0.5},
    "simulation": {"duration_h": 2},
}


def solve(study, **overrides):
    """Overrides name their keys with __ for a dot."""
    result = run_study(
        study,
        overrides={name.replace("__", "."): value for name, value in overrides.items()},
        allow_exec=True,
    )
    assert not estimates_outside_their_intervals(result.results)
    return result


def results(study, **overrides):
    result = solve(study, **overrides)
    assert not result.failures
    return result.results


def refusal(study, **overrides):
    with pytest.raises(InputError) as caught:
        solve(study, **overrides)
    return str(caught.value)


def warned(result):
    return " ".join(result.warnings)


def doubted(result):
    return [doubt.code for doubt in result.doubts]


def write(name, content):
    """A text, or a study as JSON, which is YAML too."""
    (path := Path(name)).parent.mkdir(parents=True, exist_ok=True)
    path.write_text(content if isinstance(content, str) else json.dumps(content), encoding="utf-8")
    return str(path)


def write_table(name, **columns):
    rows = (
        ",".join("" if cell != cell else str(cell) for cell in row)
        for row in zip(*columns.values(), strict=True)
    )
    return write(name, "\n".join([",".join(columns), *rows]) + "\n")


def snapshot(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


def shell(command):
    """A real pipeline, with this environment's relia first on the PATH."""
    script = f'set -eo pipefail; export PATH="{Path(RELIA).parent}:$PATH"\n{command}'
    return subprocess.run(
        ["bash", "-c", script], capture_output=True, text=True, stdin=subprocess.DEVNULL, timeout=200
    )


def wait_until(condition):
    deadline = time.monotonic() + 90
    while not condition():
        assert time.monotonic() < deadline, "this never happened"
        time.sleep(0.02)
