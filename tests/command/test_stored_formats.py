import shutil
from pathlib import Path

from tests.helpers import ROOT


def test_a_study_and_results_of_format_1_still_open(relia):
    shutil.copytree(ROOT / "tests/command/format_1", ".", dirs_exist_ok=True)
    assert relia("report", "stored").code == 0
    assert "Resistance and load" in Path("stored/report.html").read_text(encoding="utf-8")
    assert relia("run", "study.yaml", "--out", "now").code == 0
    moved = relia("compare", "stored", "now", "--tolerance=1e-4", "--absolute=1e-6", "--format=json")
    # Later versions may add keys, and take another number of calls.
    kept = [item["path"] for item in moved.json["differences"] if item["first"] != "(absent)"]
    assert set(kept) <= {"reliability.form.calls"}
    assert relia("run", "study.yaml", "--out", "stored").code == 0
