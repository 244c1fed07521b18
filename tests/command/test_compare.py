import json
from pathlib import Path

import pytest

from tests.examples import STUDIES
from tests.helpers import U, write

STUDY = {
    "kind": "custom",
    "variables": {"x": U, "z": U},
    "steps": [{"formulas": {"y": "exp(x / 2) + z"}}],
    "uncertainty": {"samples": 4000},
    "reliability": {"limit_state": "6 - y"},
}


@pytest.fixture
def compared(relia):
    def call(*changes, study=None, both=()):
        run = "run", study or write("s.yaml", STUDY), "--jobs=1", *both
        assert relia(*run, "--out=a").code == relia(*run, "--out=b", *changes).code == 0
        return relia("compare", "a", "b", "--within-intervals", "--format=json")

    return call


def moved(call):
    return [item["path"] for item in call.json["differences"]]


@pytest.mark.parametrize("change", ["--seed=1", "--seed=2", "--seed=3", "--set=uncertainty.samples=9000"])
def test_other_random_numbers_are_explained(compared, relia, change):
    call = compared(change)
    assert (call.code, moved(call)) == (0, []) and call.json["explained"]
    assert relia("compare", "a", "b").code == 1


@pytest.mark.parametrize(
    ("change", "path"),
    [
        ("variables.z.sd=1.2", "uncertainty.outputs.y.sd"),
        ("reliability.limit_state=5.6 - y", "reliability.auto.pf"),
        ("variables.z.mean=0.001", "nominal.y"),
        ("reliability=null", "reliability"),
    ],
)
def test_a_real_change_is_not(compared, change, path):
    call = compared("--seed=1", "--set", change)
    assert call.code == 1 and path in moved(call)


@pytest.mark.parametrize(("name", "value"), [("pf", 0.01), ("pf", None), ("converged", False)])
def test_nor_is_another_answer_to_the_same_study(compared, relia, name, value):
    compared("--seed=1")
    document = json.loads(Path("b/result.json").read_text())
    document["results"]["reliability"]["auto"][name] = value
    assert relia("compare", "a", write("b.json", document), "--within-intervals").code == 1


def test_the_runs_of_a_portfolio_are_compared_one_by_one(compared):
    sweep = ["--sweep=variables.z.mean=0,1"]
    assert compared("--seed=1", both=sweep).code == 0
    assert "variables.z.mean=1: uncertainty.outputs.y.sd" in moved(
        compared("--set=variables.z.sd=2", both=sweep)
    )


def test_the_wide_intervals_of_a_short_record_do_not_hide_a_change_of_it(compared):
    lines = (STUDIES / "data/port_pirie_annual_max.csv").read_text().splitlines()
    assert (
        compared("--data", write("d.csv", "\n".join(lines[:-20])), study=STUDIES / "port-pirie.yaml").code
        == 1
    )
