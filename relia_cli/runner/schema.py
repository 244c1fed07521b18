"""The JSON Schema of studies, generated from their specs."""

from typing import Any

from pydantic.json_schema import GenerateJsonSchema, JsonSchemaValue, models_json_schema

from relia_cli.display import unit_of
from relia_cli.kinds import KINDS
from relia_cli.study.laws import LAW_SCHEMA, LAW_SPECS
from relia_cli.study.spec import as_list


class _AsUsersWrite(GenerateJsonSchema):
    """Takes all that relia takes, where pydantic would describe only what comes out of a validator."""

    def function_before_schema(self, schema: Any) -> JsonSchemaValue:
        inner = super().function_before_schema(schema)
        if schema["function"]["function"] is as_list and "items" in inner:
            return {"anyOf": [inner, inner["items"]]}
        # The shorthands: a word or a file's name for a section, and a list of names for a mapping.
        if "$ref" in inner:
            return {"anyOf": [inner, {"type": "string"}]}
        if inner.get("type") == "object" and "properties" not in inner:
            return {"anyOf": [inner, {"type": "array", "items": {"type": "string"}}]}
        return {"type": ["string", "number", "boolean"]} if inner == {"type": "string"} else inner

    def tagged_union_schema(self, schema: Any) -> JsonSchemaValue:
        # A word such as `hold` fits a formula too.
        union = super().tagged_union_schema(schema)
        return {"anyOf" if name == "oneOf" else name: value for name, value in union.items()}


def study_schema(kind: str | None = None) -> dict[str, Any]:
    """For one kind, or for a study of any kind."""
    studies = [KINDS[name].solver().STUDY for name in ([kind] if kind else KINDS)]
    laws = list(dict.fromkeys(LAW_SPECS.values()))
    references, schema = models_json_schema(
        [(spec, "validation") for spec in (*studies, *laws)], schema_generator=_AsUsersWrite
    )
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
