import json

import jsonschema
import pytest
import yaml

from relia_cli.kinds import KINDS
from relia_cli.runner.schema import study_schema
from relia_cli.study.validation import as_written, validate
from tests.examples import STUDIES, example


@pytest.fixture(scope="module")
def faults():
    schemas = {kind: jsonschema.Draft202012Validator(study_schema(kind)) for kind in KINDS}

    def of(study):
        found = (
            jsonschema.exceptions.best_match([error]) for error in schemas[study["kind"]].iter_errors(study)
        )
        return [f"{error.json_path}: {error.message[:200]}" for error in found]

    return of


@pytest.mark.parametrize("path", sorted(STUDIES.glob("*.yaml")), ids=lambda path: path.stem)
def test_the_schema_takes_each_example_as_an_editor_reads_it_and_with_its_defaults(faults, path):
    # To an editor a date is text.
    written = json.loads(json.dumps(yaml.safe_load(path.read_text(encoding="utf-8")), default=str))
    assert faults(written) == []
    assert faults(as_written(validate(KINDS[written["kind"]].solver().STUDY, example(path.stem)))) == []
    assert faults(written | {"titel": ""})


def test_the_schema_takes_the_shorthands(faults):
    step = {"run": ["solver", 3], "inputs": "x", "outputs": "y", "templates": ["case.inp"]}
    assert faults({"kind": "custom", "title": 1646500, "checks": "y > 0", "steps": [{"command": step}]}) == []
    assert faults(example("coal-river", events="detect")) == []


def test_the_schema_of_any_kind_takes_a_study_of_one():
    schema = jsonschema.Draft202012Validator(study_schema())
    assert schema.is_valid(example("levee")) and not schema.is_valid(example("levee") | {"kind": "lake"})
