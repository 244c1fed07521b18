import csv
import io
import json
import signal
import subprocess
import sys
from pathlib import Path

import click
import pytest

from relia_cli.cli.main import relia as commands
from tests.helpers import CLAIR, RELIA, U, shell, snapshot, wait_until, write

SAMPLED = {
    "kind": "custom",
    "variables": {"x": U},
    "steps": [{"formulas": {"y": "2 * x"}}],
    "uncertainty": {"samples": 200_000},
}
FALSE = CLAIR | {"checks": ["standard.peak_m3s < 0"]}
WRONG = CLAIR | {"dam": {"hight_m": 3}}
UNDEFINED = SAMPLED | {"steps": [{"formulas": {"y": "log(x)"}}]}


@pytest.mark.parametrize(
    ("studies", "code"),
    [
        ([CLAIR], 0),
        ([FALSE, CLAIR], 1),
        ([WRONG, CLAIR], 2),
        ([FALSE, UNDEFINED, CLAIR], 3),
        ([UNDEFINED, WRONG, FALSE, CLAIR], 2),
    ],
)
def test_the_worst_study_sets_the_exit_code_and_stops_no_other(relia, studies, code):
    call = relia("run", *(write(f"s{index}.yaml", study) for index, study in enumerate(studies)))
    assert call.code == code and "Traceback" not in call.err
    assert Path(f"results/s{len(studies) - 1}/result.json").exists()


def test_an_error_names_the_file_the_line_the_key_and_the_remedy(relia):
    call = relia("validate", write("dam.yaml", "kind: breach\ndam:\n  hight_m: 3\n"))
    assert (call.code, call.out) == (2, "")
    assert "dam.yaml:3: dam.hight_m" in call.err and "Did you mean height_m?" in call.err


def test_json_is_alone_on_standard_output_and_writes_no_folder(relia):
    call = relia("run", write("dam.yaml", CLAIR), "--format", "json", "--set", "breach.side_slope=2")
    assert call.json["study"]["breach"]["side_slope"] == 2 and not Path("results").exists()


def test_several_studies_give_a_line_each_and_a_folder_each(relia):
    call = relia("run", write("a/s.yaml", CLAIR), write("b/s.yaml", SAMPLED), "--format=json", "--out=o")
    assert [json.loads(line)["kind"] for line in call.out.splitlines()] == ["breach", "custom"]
    assert sorted(path.name for path in Path("o").iterdir()) == ["a-s", "b-s"]


def test_a_printed_table_is_the_stored_one(relia):
    printed = relia("run", write("dam.yaml", CLAIR), "--table", "hydrographs", "--out", "o").out
    assert printed == Path("o/hydrographs.csv").read_text()
    assert "hydrographs" in relia("run", "dam.yaml", "--table", "other").err


def test_a_subcommand_refuses_another_kind(relia):
    call = relia("acb", write("dam.yaml", CLAIR))
    assert call.code == 2 and "relia run" in call.err


def test_the_bytes_depend_on_the_seed_and_not_on_the_workers(relia):
    for folder, flags in {"one": ["--jobs", 1], "three": ["--jobs", 3], "other": ["--seed", 7]}.items():
        assert relia("run", write("s.yaml", SAMPLED), "--out", folder, *flags).code == 0
    assert snapshot("one") == snapshot("three") != snapshot("other")


def test_a_users_text_stays_text_in_the_terminal_and_in_csv(relia):
    title = "[bold]x[/bold] \x1b[2J"
    call = relia("run", write("dam.yaml", CLAIR | {"title": title}))
    assert "[bold]x[/bold]" in call.out and "\x1b" not in call.out + call.err
    table = relia("run", "dam.yaml", "--each", write("d.csv", "name,dam.height_m\n=1+1,2\n"), "--format=csv")
    assert next(csv.DictReader(io.StringIO(table.out)))["name"] == "'=1+1"


def test_a_study_comes_from_a_pipe_and_a_closed_pipe_is_no_error():
    write("s.yaml", CLAIR | {"simulation": {"duration_h": 20, "step_s": 1}})
    done = shell("cat s.yaml | relia run - --table hydrographs | head -n 2")
    assert (done.returncode, len(done.stdout.splitlines())) == (0, 2)
    assert all(line.startswith(("warning: ", "doubt: ")) for line in done.stderr.splitlines())


def test_an_interrupt_exits_with_130_and_leaves_no_results():
    step = {"command": {"run": [sys.executable, "slow.py"], "inputs": ["x"], "outputs": ["y"]}}
    write("slow.py", f"import time\nopen({str(Path('began').absolute())!r}, 'w')\ntime.sleep(100)")
    write("s.yaml", SAMPLED | {"steps": [step], "uncertainty": {"samples": 10}})
    with subprocess.Popen([RELIA, "run", "s.yaml", "--allow-exec"], stderr=subprocess.PIPE, text=True) as run:
        wait_until(lambda: Path("began").exists() or run.poll() is not None)
        run.send_signal(signal.SIGTERM)
        assert (run.communicate(timeout=60)[1].split()[-1], run.returncode) == ("interrupted", 130)
    assert not Path("results").exists()


@pytest.mark.parametrize(
    ("arguments", "unwanted"),
    [
        (["--help"], {"numpy", "pydantic"}),
        (["init"], {"numba", "scipy.stats"}),
        (["validate", "s.yaml"], {"numba", "scipy.stats", "unittest", "rich"}),
        (["run", "s.yaml"], {"matplotlib", "jinja2", "dask"}),
        (["validate", "checked.yaml"], {"relia_cli.kinds.gr3.analysis", "relia_cli.runner.search.solver"}),
    ],
)
def test_a_command_imports_only_what_it_needs(arguments, unwanted):
    write("s.yaml", CLAIR)
    write("checked.yaml", "{kind: custom, steps: [formulas: {y: 1}], checks: nominal.y > 0}")
    script = f"import sys, relia_cli.cli.main as m; assert not m.invoke({arguments}); print(*sys.modules)"
    printed = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert not unwanted & set(printed.stdout.splitlines()[-1].split())


@pytest.mark.parametrize("name", commands.list_commands(click.Context(commands)))
def test_every_help_has_an_example(relia, name):
    assert f"relia {name}" in relia(name, "--help").out.partition("Example")[2]


def test_the_shell_completes_commands_and_examples():
    words = 'COMP_WORDS="relia init ouiq" COMP_CWORD=2 _RELIA_COMPLETE=bash_complete'
    done = shell(f"relia completion bash > c.sh; bash -n c.sh; {words} relia")
    assert done.stdout.split() == ["plain,ouiqui"]


def test_init_copies_a_study_with_its_data_and_overwrites_nothing(relia):
    assert relia("init", "port-pirie").code == 0 and relia("validate", "port-pirie.yaml").code == 0
    write("port-pirie.yaml", "my own work")
    assert relia("init", "port-pirie").code == 2 and Path("port-pirie.yaml").read_text() == "my own work"


def test_the_schema_describes_a_kinds_keys(relia):
    assert "formation_time_h" in json.dumps(relia("schema", "breach").json)
    assert "$schema" in relia("schema").json
