"""The JSON Schema of studies, generated from their specs."""

from typing import Any

from pydantic.json_schema import models_json_schema

from relia_cli.display import unit_of
from relia_cli.kinds import KINDS
from relia_cli.study.laws import LAW_SCHEMA, LAW_SPECS


def study_schema(kind: str | None = None) -> dict[str, Any]:
    """For one kind, or for a study of any kind."""
    studies = [KINDS[name].solver().STUDY for name in ([kind] if kind else KINDS)]
    laws = list(dict.fromkeys(LAW_SPECS.values()))
    references, schema = models_json_schema([(spec, "validation") for spec in (*studies, *laws)])
    definitions = _completed(schema["$defs"])
    definitions["Distribution"] = {"anyOf": [references[law, "validation"] for law in laws]}
    root = (
        definitions.pop(studies[0].__name__)
        if kind
        else {"oneOf": [references[study, "validation"] for study in studies]}
    )
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **root, "$defs": definitions}


def _completed(node: Any) -> Any:
    """With the laws referred to, and the unit that each key ends in stated."""
    if isinstance(node, list):
        return [_completed(item) for item in node]
    if not isinstance(node, dict):
        return node
    if LAW_SCHEMA.items() <= node.items():
        return {name: value for name, value in node.items() if name not in LAW_SCHEMA} | {
            "$ref": "#/$defs/Distribution"
        }
    completed = {name: _completed(value) for name, value in node.items()}
    if node.get("additionalProperties") is False:
        for name, entry in completed.get("properties", {}).items():
            entry |= {"unit": unit_of(name)} if unit_of(name) else {}
    return completed
