"""The example studies as data, for tests and benchmarks to vary."""

from pathlib import Path

from relia_cli.study.loader import parse

STUDIES = Path(__file__).parents[1] / "studies"


def example(name, without=(), **changes):
    study = parse((STUDIES / f"{name}.yaml").read_text(encoding="utf-8")).data
    return {key: value for key, value in study.items() if key not in without} | changes
