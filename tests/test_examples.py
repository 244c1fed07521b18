"""What holds for every example. Each runs once, since running is what takes the time."""

import json
import re
from dataclasses import astuple
from pathlib import Path

import jsonschema
import pytest

from relia_cli.report.html.series import panels_of
from relia_cli.report.stored import read_result
from relia_cli.result import Grid
from relia_cli.runner.paths import PATH
from relia_cli.runner.result_schema import document_schema
from relia_cli.runner.run import Permissions, prepare
from relia_cli.runner.source import Source
from tests.examples import STUDIES
from tests.intervals import estimates_outside_their_intervals

# In full, these three would take a quarter of the suite's time.
LIGHTER = {
    "flood-to-npv": ["sensitivity=null"],
    "ijsselmeer": ["exceedance.methods=[auto, integration]"],
    "rain-to-decision": ["uncertainty.samples=32", "exceedance.mean=false", "exceedance.target_cov=0.29"],
}


def paths(node, path=""):
    if isinstance(node, dict):
        for name, item in node.items():
            yield from paths(item, f"{path}.{name}".lstrip("."))
    elif isinstance(node, list) and node:
        yield from paths(node[0], f"{path}[0]")
    else:
        yield path


def words(result):
    """All that a reader sees, but for the remedies, which name keys."""
    yield from (result.title, *result.method, *result.limits)
    for item in result.summary:
        yield from (
            (item.title, *item.header, *map(" ".join, item.rows)) if isinstance(item, Grid) else [item.text]
        )
    for item in result.inputs:
        yield re.sub(r"\S+\.(csv|gpkg|py|tif)\S*", "", " ".join(astuple(item)))
    for figure in result.figures:
        yield from (figure.title, figure.caption, figure.x.label, figure.y.label)
        yield from (rule.label for rule in figure.rules)
        for panel, series in panels_of(figure, result.tables, result.labels).items():
            yield from (panel, *(item.label for item in series))
            yield from (name for item in series for name in item.categories)


@pytest.mark.parametrize("study", sorted(STUDIES.glob("*.yaml")), ids=lambda path: path.stem)
def test_an_example_is_sound_fits_its_schema_and_reads_as_words(relia, study):
    lighter = [f"--set={setting}" for setting in LIGHTER.get(study.stem, ())]
    call = relia("run", study, *lighter, "--allow-exec", "--strict", "--html", "--out", "out")
    assert call.code == 0, call.err
    page = Path("out/report.html").read_text(encoding="utf-8")
    assert page.count("<figure") == len(list(Path("out").glob("*.svg")))

    document = json.loads(Path("out/result.json").read_text(encoding="utf-8"))
    jsonschema.Draft202012Validator(document_schema(document["kind"])).validate(document)
    assert not estimates_outside_their_intervals(document["results"])
    prepared = prepare(Source.read(study), Permissions(allow_exec=True))
    for path in filter(PATH.fullmatch, [*paths(document["results"]), *document["headlines"]]):
        prepared.check_path(path)

    result = read_result(Path("out"))
    assert [text for text in words(result) if re.search(r"\w_\w|\de-1\d", text)] == []
    assert result.limits and any(item.source not in ("", "default") for item in result.inputs)
