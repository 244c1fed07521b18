"""A later study reads the table of an earlier one."""

from pathlib import Path

import pytest
from pytest import approx

from tests.helpers import write, write_table

LAW = {"dist": "table", "file": "results/gauge/frequency_curve.csv"}
DIKE = {"kind": "custom", "variables": {"level": LAW}, "steps": [{"formulas": {"y": "level"}}]}


def gauge(datum):
    write_table(
        "levels.csv",
        year=range(1980, 2020),
        level=[datum + (7 * year % 40) ** 1.2 / 80 for year in range(40)],
    )
    return write(
        "gauge.yaml", {"kind": "extremes", "data": {"file": "levels.csv"}, "distributions": ["gumbel"]}
    )


@pytest.mark.parametrize("options", [["--format=csv"], ["--format=csv", "--out=elsewhere"]])
def test_the_table_is_that_of_this_call_whatever_the_disk_holds(relia, options):
    assert relia("run", gauge(100), write("dike.yaml", DIKE)).code == 0
    call = relia("run", gauge(3), "dike.yaml", *options)
    assert call.code == 0 and float(call.out.split(",")[-1]) == approx(3.4, abs=0.2)


@pytest.mark.parametrize("broken", ["kind: extremes", "[not a study"])
def test_an_earlier_table_never_stands_in_for_one_that_was_not_made(relia, broken):
    relia("run", gauge(3))
    call = relia("run", write("gauge.yaml", broken), write("dike.yaml", DIKE))
    assert (
        call.code == 2
        and "gauge, which gave no whole result" in call.err
        and not Path("results/dike").exists()
    )


def test_the_wrong_order_is_refused_and_the_right_one_validates_before_any_run(relia):
    assert relia("validate", gauge(3), write("dike.yaml", DIKE)).code == 0
    relia("run", "gauge.yaml")
    for command in ("validate", "run"):
        assert "Name gauge before dike" in relia(command, "dike.yaml", "gauge.yaml").err
