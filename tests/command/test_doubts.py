import csv
import io
from xml.etree import ElementTree

import pytest

from tests.helpers import write

# A program that fails on x = 2, where the run then counts with a stand-in.
STEP = {"run": ["sh", "m.sh"], "inputs": "x", "outputs": "y", "on_failure": {"y": 99}}
DOUBTFUL = {"kind": "custom", "variables": {"x": 2}, "steps": [{"command": STEP}]}
# A law that is far from what its key usually holds, which is known before solving.
SLIP = {"kind": "acb", "discount_rate": 0.5, "reference": {"floods": [{"weight": 0.1, "damage": 1}]}}


@pytest.fixture
def run(relia):
    write("m.sh", "grep -q 2 && exit 1; echo y = 1")
    return lambda *options: relia("run", write("s.yaml", DOUBTFUL), "--allow-exec", "--jobs=1", *options)


@pytest.mark.parametrize(("options", "stream"), [([], "out"), (["--format=csv"], "err")])
def test_a_doubt_is_told_once_with_its_code_and_a_note_is_a_warning(run, options, stream):
    call = run(*options)
    assert call.code == 0 and (call.out + call.err).count("stand-ins") == 1
    assert "[failed_run]" in getattr(call, stream) and "warning: A failed run" in call.err


def test_strict_says_why_it_fails_even_when_quiet(run):
    assert run("--quiet").err == ""
    doubt, error = (call := run("--strict", "--quiet")).err.splitlines()
    assert call.code == 1 and doubt.startswith("doubt: ") and doubt.endswith("[failed_run]")
    assert error.startswith("error: --strict") and "accepted_doubts" in error
    accepted = run("--strict", "--quiet", "--set=accepted_doubts=failed_run")
    assert (accepted.code, accepted.err) == (0, "")


@pytest.mark.parametrize(
    ("options", "verdict"),
    [
        ([], "skipped"),
        (["--strict"], "failure"),
        (["--strict", "--set=accepted_doubts=failed_run"], "system-out"),
    ],
)
def test_junit_has_a_case_for_each_doubt(run, options, verdict):
    run("--junit=j.xml", *options)
    root = ElementTree.parse("j.xml").getroot()
    assert [item.tag for item in root.find(".//testcase[@name='doubt: failed_run']")] == [verdict]
    assert root.get("failures") == str(int(verdict == "failure"))


def test_each_row_has_its_own_doubts_and_accepts_its_own(run):
    table = "name,variables.x,accepted_doubts\nsound,1,\nweighed,2,failed_run\n"
    call = run("--each", write("d.csv", table), "--strict", "--format=csv")
    assert call.code == 0 and [row["doubts"] for row in csv.DictReader(io.StringIO(call.out))] == [
        "",
        "failed_run",
    ]
    assert run("--each", write("d.csv", table + "open,2,\n"), "--strict").code == 1


def test_a_cached_row_keeps_its_doubts(relia):
    sweep = "run", write("s.yaml", SLIP), "--sweep=seed=1,2", "--strict", "--jobs=1", "--format=csv"
    first, second = relia(*sweep), relia(*sweep)
    assert (first.code, second.code) == (1, 1) and "2 of 2 runs were unchanged" in second.err
    assert first.out == second.out and "unusual_value" in second.out


def test_validate_shows_the_doubts_that_need_no_solving(relia):
    call = relia("validate", write("s.yaml", SLIP))
    assert call.code == 0 and call.err.startswith("doubt: ") and "[unusual_value]" in call.err
    assert relia("validate", "s.yaml", "--strict").code == 1
