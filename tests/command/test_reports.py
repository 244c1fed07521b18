import html
import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.examples import STUDIES
from tests.helpers import CLAIR, snapshot, write

TITLE = "<script>document.body.remove()</script> $\\frac$ & co"
# Runs in a page beside the report, since the report itself forbids scripts.
PROBE = """<iframe src="out/report.html" width="1000" onload="
const page = this.contentDocument;
document.body.textContent = JSON.stringify({
  title: page.querySelector('h1').textContent,
  scripts: page.scripts.length,
  widths: [...page.querySelectorAll('figure img')].map(image => image.naturalWidth),
  links: [...page.querySelectorAll('[src], link[href]')].map(node => (node.src || node.href).slice(0, 5)),
  requests: this.contentWindow.performance.getEntriesByType('resource').length,
})"></iframe>"""


@pytest.mark.skipif(not shutil.which("chromium"), reason="Chromium is not installed")
def test_a_browser_draws_the_figures_asks_for_nothing_and_keeps_the_title_as_text(relia):
    assert relia("run", write("s.yaml", CLAIR | {"title": TITLE}), "--html", "--out", "out").code == 0
    flags = [
        *("--headless", "--disable-gpu", "--user-data-dir=profile", "--allow-file-access-from-files"),
        *("--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND"),
        # Chromium refuses to start its sandbox as root, which is how containers run.
        *(["--no-sandbox"] if os.geteuid() == 0 else []),
    ]
    probe = Path(write("probe.html", PROBE)).absolute().as_uri()
    shown = subprocess.run(
        ["chromium", *flags, "--dump-dom", probe], capture_output=True, text=True, timeout=120
    )
    page = json.loads(html.unescape(re.search(r"<body>(.*)</body>", shown.stdout, re.DOTALL)[1]))
    assert (page["title"], page["scripts"], page["requests"]) == (TITLE, 0, 0)
    assert min(page["widths"]) > 300 and set(page["links"]) == {"data:"}


def test_a_report_made_later_is_the_same_and_small_for_a_million_samples(relia):
    run = ["run", STUDIES / "ouiqui.yaml", "--set", "uncertainty.samples=1e6", "--out"]
    assert [relia(*run, "now", "--html").code, relia(*run, "later").code, relia("report", "later").code] == [
        0
    ] * 3
    assert snapshot("now") == snapshot("later") and Path("now/report.html").stat().st_size < 3e6
    assert {path.stem for path in Path("now").glob("*.svg")} == {
        path.stem for path in Path("now").glob("*.png")
    }


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("result.json", '{"format": 1, "resu', "damaged"),
        ("result.json", '{"format": 1, "results": {}}', "damaged"),
        ("result.json", '{"format": 99, "results": {}}', "Upgrade"),
        ("hydrographs.csv", "time_h\n0\n", "damaged"),
    ],
)
def test_a_damaged_folder_is_a_clear_error(relia, name, content, message):
    relia("run", write("s.yaml", CLAIR), "--out", "out")
    write(f"out/{name}", content)
    call = relia("report", "out")
    assert call.code == 2 and name in call.err and message in call.err


def test_a_missing_extra_is_told_before_solving(relia, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    call = relia("run", write("s.yaml", CLAIR), "--html")
    assert call.code == 2 and "[plot]" in call.err and not Path("results").exists()
