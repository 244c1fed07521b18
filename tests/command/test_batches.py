import csv
import io
from pathlib import Path
from xml.etree import ElementTree

import pytest

from tests.examples import STUDIES
from tests.helpers import CLAIR, results, snapshot, write, write_table

DAMS = "name,breach.width_ratio,breach.side_slope\nnarrow,2,\nbad,-1,1\nwide,6,0.5\n"
PEAK = "nominal.peak_m3s"


def rows(call):
    return list(csv.DictReader(io.StringIO(call.out)))


@pytest.mark.parametrize("jobs", [1, 2])
def test_each_row_gives_what_set_gives_and_a_bad_one_stops_no_other(relia, jobs):
    call = relia(
        "run",
        write("s.yaml", CLAIR),
        "--each",
        write("d.csv", DAMS),
        "--format=csv",
        f"--jobs={jobs}",
        "--column",
        PEAK,
    )
    narrow, bad, wide = rows(call)
    assert call.code == 2 and "d.csv:3" in call.err and (bad["status"], bad[PEAK]) == ("invalid", "")
    assert float(narrow[PEAK]) == results(CLAIR, breach__width_ratio=2)["nominal"]["peak_m3s"]
    assert float(wide[PEAK]) > float(narrow[PEAK])


def test_a_table_from_a_french_spreadsheet_gives_the_same_runs(relia):
    french = write("f.csv", DAMS.replace(",", ";").replace("0.5", "0,5"))
    tables = [
        rows(relia("run", write("s.yaml", CLAIR), "--each", file, "--format=csv"))
        for file in (write("d.csv", DAMS), french)
    ]
    assert tables[0][2] == tables[1][2]


@pytest.mark.parametrize(("cell", "code"), [("", 0), ("n/a", 2), ("NaN", 2), ("-", 2), ("-999", 2)])
def test_a_gap_in_a_row_never_takes_the_studys_value_silently(relia, cell, code):
    table = write("d.csv", f"name,dam.height_m\na,1.5\nb,{cell}\n")
    call = relia("run", write("s.yaml", CLAIR), "--each", table, "--jobs=1")
    assert call.code == code and "dam.height_m" in call.err


def test_sweeps_combine(relia):
    sweeps = ["--sweep", "breach.width_ratio=2,4,6", "--sweep", "breach.side_slope=0,max(1, 2)"]
    table = rows(relia("run", write("s.yaml", CLAIR), *sweeps, "--format=csv", "--jobs=1"))
    assert len({row[PEAK] for row in table}) == 6 and {row["status"] for row in table} == {"done"}


def test_a_rerun_solves_only_the_rows_and_the_data_that_changed(relia):
    def rerun(folder):
        return relia("run", "s.yaml", "--each", "d.csv", "--out", folder, "--jobs=1").err

    write("s.yaml", {"kind": "forecast", "errors": {"rain": {"file": "a.csv"}}})
    for name in "ab":
        write_table(f"{name}.csv", observed=range(10, 30), forecast=[11 + day + day % 3 for day in range(20)])
    write("d.csv", "name,errors.rain.file\na,a.csv\nb,b.csv\n")
    assert "cache" not in rerun("first") and "2 of 2 runs were unchanged" in rerun("second")
    assert snapshot("first") == snapshot("second")
    write_table("b.csv", observed=range(10, 30), forecast=[9 + day + day % 4 for day in range(20)])
    assert "1 of 2 runs were unchanged" in rerun("third") and snapshot("third") != snapshot("first")


def test_the_example_portfolio_runs(relia):
    call = relia(
        "run",
        STUDIES / "ouiqui.yaml",
        "--each",
        STUDIES / "data/dams.csv",
        "--set=uncertainty.samples=1000",
        "--html",
    )
    assert call.code == 0 and "Caribou" in Path("results/ouiqui/report.html").read_text()


def test_junit_has_a_case_for_each_check_and_for_a_study_that_is_wrong(relia):
    checked = write("a.yaml", CLAIR | {"checks": [f"{PEAK} > 0", f"{PEAK} < 0"]})
    assert relia("run", checked, write("b.yaml", {"kind": "breach"}), "--junit", "j.xml").code == 2
    root = ElementTree.parse("j.xml").getroot()
    assert [root.get(count) for count in ("tests", "failures", "errors")] == ["3", "1", "1"]
    assert root.find(".//failure/..").get("name") == f"{PEAK} < 0"
    assert relia("run", checked, "--junit", "j.xml").code == 1
    assert relia("run", checked, "--junit", "b.yaml").code == 2


def test_compare_exits_with_1_when_results_have_moved(relia):
    relia("run", write("s.yaml", CLAIR), "--out", "a")
    relia("run", "s.yaml", "--out", "b", "--set", "breach.width_ratio=4.01")
    moved = relia("compare", "a", "b", "--format", "json")
    assert moved.code == 1 and PEAK in [item["path"] for item in moved.json["differences"]]
    assert relia("compare", "a", "a", "--tables").code == 0
    assert relia("compare", "a", "b", "--tolerance", 0.01).code == 0
    assert relia("compare", "a", "absent").code == 2


@pytest.fixture
def each(relia):
    study = {"kind": "custom", "variables": {"crest_m": 1, "k": 1}, "steps": [{"formulas": {"y": "crest_m"}}]}
    return lambda table, *options: relia(
        "run", write("s.yaml", study), "--each", write("d.csv", table), "--jobs=1", *options
    )


@pytest.mark.parametrize(
    ("last", "is_kept"),
    [
        ("Total,,5", False),
        ("Mean,3,", False),
        ("Somme,6,3", False),
        (",6,3", False),
        ("Somme,5,7", True),
        (",5,7", True),
    ],
)
def test_a_row_of_totals_is_left_out_and_a_river_of_that_name_is_not(each, last, is_kept):
    call = each(f"name,variables.crest_m,variables.k\na,2,1\nb,4,2\n{last}\n", "--format=csv")
    assert len(rows(call)) == 2 + is_kept and ("row of totals" in call.err) != is_kept


def test_columns_that_are_no_keys_are_carried_along(each):
    call = each(
        "id,name,river,status,No. of gates,variables.crest_m\n007,a,Alder,built,2,3\n", "--format=csv"
    )
    [row] = rows(call)
    assert [row[name] for name in ("id", "river", "given_status", "status")] == [
        "007",
        "Alder",
        "built",
        "done",
    ]
    assert call.code == 0 and "only copied" in call.err


@pytest.mark.parametrize(
    "column", ["crest_m", "Crest (m)", "variables_crest_m", "variabels.crest_m", "Seed", "crest_ft"]
)
def test_a_near_miss_of_a_key_is_an_error(each, column):
    call = each(f"name,variables.k,{column}\na,1,3\n")
    assert call.code == 2 and "Did you mean" in call.err


def test_a_mistyped_column_is_refused_before_anything_runs(each, relia, monkeypatch):
    monkeypatch.delattr("relia_cli.runner.run.Prepared.solve")
    for call in (
        each("variables.k\n1\n", "--column=nominl.y"),
        relia("validate", "s.yaml", "--column=nominl.y"),
    ):
        assert call.code == 2 and "Did you mean nominal?" in call.err


def test_the_summary_speaks_in_labels(each):
    call = each("name,variables.k\na,1\n", "--sweep=variables.crest_m=2", "--set=labels={y: freeboard}")
    assert "a, crest 2 m" in call.out and "freeboard" in call.out and "_" not in call.out
