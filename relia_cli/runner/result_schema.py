"""The JSON Schema of result.json, generated from the dataclasses of the results."""

import ast
import inspect
import itertools
import textwrap
from collections.abc import Iterable, Mapping
from dataclasses import fields, is_dataclass
from functools import cache
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin, get_type_hints

import numpy as np

from relia_cli.display import unit_of
from relia_cli.doubts import Doubt
from relia_cli.figures import Figure
from relia_cli.kinds import KINDS
from relia_cli.questions.results import ModelResults
from relia_cli.questions.spec import ModelStudy
from relia_cli.result import FORMAT, Check, Grid, Input, Sentence
from relia_cli.runner.schema_nodes import NAMES, Schema, options_of, pattern_of
from relia_cli.runner.search.analysis import SearchResults
from relia_cli.typed import Among

# Any number may be undefined.
_SCALARS: dict[Any, Any] = {
    float: ["number", "null"],
    int: "integer",
    bool: "boolean",
    str: "string",
    NoneType: "null",
    np.datetime64: ["string", "null"],
}


def parts_of(kind: str) -> list[type]:
    """The dataclasses whose keys stand under `results`."""
    return [KINDS[kind].solver().RESULTS, *_shared_parts(kind)]


def _shared_parts(kind: str) -> list[type]:
    return [*([ModelResults] if issubclass(KINDS[kind].solver().STUDY, ModelStudy) else []), SearchResults]


@cache
def shared_schema(kind: str) -> Schema:
    """Of `results` without the kind's own keys, which take longer to load."""
    return _merged([schema_of(part, False) for part in _shared_parts(kind)])


@cache
def results_schema(kind: str, *, is_described: bool = False) -> Schema:
    """Of `results`. After a failed computation any of its own keys may be missing."""
    return _merged([schema_of(part, is_described) for part in parts_of(kind)]) | {"required": []}


def document_schema(kind: str | None = None) -> Schema:
    """Of the whole of result.json, for one kind or for any."""
    draft = {"$schema": "https://json-schema.org/draft/2020-12/schema"}
    return draft | (_document(kind) if kind else {"oneOf": [_document(name) for name in KINDS]})


def _document(kind: str) -> Schema:
    lists = {
        "checks": Check,
        "doubts": Doubt,
        "summary": Sentence | Grid,
        "inputs": Input,
        "figures": Figure,
        **dict.fromkeys(("warnings", "failures", "headlines", "method", "limits"), str),
    }
    properties = {
        "format": {"const": FORMAT},
        "kind": {"const": kind},
        "title": {"type": "string"},
        **{name: {"type": "object"} for name in ("provenance", "study", "labels", "tables")},
        "results": results_schema(kind, is_described=True),
        **{name: {"type": "array", "items": schema_of(item, False)} for name, item in lists.items()},
    }
    return {"type": "object", "properties": properties, "required": list(properties)}


def schema_of(hint: Any, is_described: bool) -> Schema:
    origin, arguments = get_origin(hint), get_args(hint)
    if is_dataclass(origin or hint):
        return _record(origin or hint, is_described)
    if origin is Annotated:
        return schema_of(arguments[0], is_described)
    if origin is Literal:
        return {"enum": list(arguments)}
    if origin in (Union, UnionType):
        return _either(schema_of(option, is_described) for option in arguments)
    if hint is Any:
        return {}
    if origin is None:
        return {"type": _SCALARS[hint]}
    if issubclass(origin, Mapping):
        return _mapping(arguments[0], schema_of(arguments[1], is_described))
    items = [float] if origin is np.ndarray else [item for item in arguments if item is not ...]
    return {"type": "array", "items": _either(schema_of(item, is_described) for item in items)}


def _either(schemas: Iterable[Schema]) -> Schema:
    distinct: list[Schema] = []
    for option in (option for schema in schemas for option in options_of(schema)):
        distinct += [] if option in distinct else [option]
    if {"type": _SCALARS[float]} in distinct and {"type": "null"} in distinct:
        distinct.remove({"type": "null"})
    return distinct[0] if len(distinct) == 1 else {"anyOf": distinct}


def _mapping(key: Any, value: Schema) -> Schema:
    if choices := _choices(key):
        pattern = pattern_of(choices)
        return {"type": "object", "patternProperties": {pattern: value}, "additionalProperties": False}
    groups = [mark.group for mark in get_args(key) if isinstance(mark, Among)]
    return {"type": "object", "additionalProperties": value} | ({NAMES: groups[0]} if groups else {})


def _choices(key: Any) -> list[str]:
    if get_origin(key) is Literal:
        return list(map(str, get_args(key)))
    is_union = get_origin(key) in (Union, UnionType)
    each = [_choices(option) for option in get_args(key)] if is_union else []
    return [choice for own in each for choice in own] if all(each) else []


def _record(record: Any, is_described: bool) -> Schema:
    hints, meanings = get_type_hints(record, include_extras=True), _meanings(record) if is_described else {}
    parts: list[Schema] = []
    for field in fields(record):
        role, name = field.metadata.get("role"), field.name.removesuffix("_")
        if role == "internal":
            continue
        schema = schema_of(hints[field.name], is_described)
        notes = {"description": meanings.get(field.name), "unit": unit_of(name)}
        notes = {what: text for what, text in notes.items() if text}
        if role == "inline":
            options = [option for option in options_of(schema) if option["type"] == "object"]
            is_certain = "anyOf" not in schema
            parts += [_with_notes(item, notes) | ({} if is_certain else {"required": []}) for item in options]
        else:
            parts.append({"properties": {name: schema | notes}, "required": [] if role else [name]})
    return _merged(parts)


def _with_notes(part: Schema, notes: Schema) -> Schema:
    """The meaning of an inlined mapping is that of each of its keys."""
    if further := part.get("additionalProperties"):
        part = part | {"additionalProperties": further | notes}
    patterns = {pattern: value | notes for pattern, value in part.get("patternProperties", {}).items()}
    return part | {"patternProperties": patterns}


def _merged(parts: Iterable[Schema]) -> Schema:
    whole: Schema = {"type": "object", "properties": {}, "required": [], "additionalProperties": False}
    for part in parts:
        for place in ("properties", "patternProperties"):
            for name, value in part.get(place, {}).items():
                known = whole.setdefault(place, {}).get(name)
                notes = {what: value[what] for what in ("description", "unit") if what in value}
                whole[place][name] = _either([known, value]) | notes if known else value
        whole["required"] += part.get("required", [])
        if part.get("additionalProperties"):
            whole |= {name: part[name] for name in ("additionalProperties", NAMES) if name in part}
    return whole


def _meanings(record: type) -> dict[str, str]:
    """The docstring below each field. Python keeps none, so they come from the source."""
    meanings = {}
    for own in filter(is_dataclass, reversed(record.__mro__)):
        [definition] = ast.parse(textwrap.dedent(inspect.getsource(own))).body
        for statement, after in itertools.pairwise(getattr(definition, "body", [])):
            match statement, after:
                case ast.AnnAssign(target=ast.Name(id=name)), ast.Expr(value=ast.Constant(value=str(text))):
                    meanings[name] = " ".join(text.split())
    return meanings
