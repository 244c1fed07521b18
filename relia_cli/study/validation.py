"""From plain data to a spec, with pydantic's errors put in the user's terms, and back."""

from collections.abc import Iterator, Mapping
from datetime import datetime
from typing import Any, TypeVar, get_args

from pydantic import ValidationError

from relia_cli.errors import InputError, Key, Problem, suggest
from relia_cli.probability.formula import Formula
from relia_cli.study.laws import LAW_SPECS
from relia_cli.study.measures import other_unit_hint
from relia_cli.study.quantity import AS_OTHER, AS_QUANTITY, AS_WORD, Quantity
from relia_cli.study.spec import Invalid, Spec

SomeSpec = TypeVar("SomeSpec", bound=Spec)

_NOT_KEYS = {AS_QUANTITY.tag, AS_WORD.tag, AS_OTHER.tag, "[key]"}
_MAPPING = "must be a mapping of keys", "Write its keys on indented lines below it, or inside { }."
_LIST = "must be a list", "Write it inside [ ], or as lines that start with a dash."
_RANGE = "Give a value in that range."
_WORDING = {
    "model_type": _MAPPING,
    "dict_type": _MAPPING,
    "list_type": _LIST,
    "tuple_type": _LIST,
    "string_type": ("must be text", "Put quotes around it."),
    "bool_parsing": ("must be true or false", "Write one of the two."),
    "datetime_from_date_parsing": ("must be a date and time", "Write it as 2020-04-03T14:30."),
    "bool_type": ("must be true or false", "Write one of the two."),
    "greater_than": ("must be above {gt:,.12g}", _RANGE),
    "greater_than_equal": ("must be at least {ge:,.12g}", _RANGE),
    "less_than": ("must be below {lt:,.12g}", _RANGE),
    "less_than_equal": ("is over the limit of {le:,.12g}", "Give a smaller value."),
    "too_short": ("needs at least {min_length} item(s)", "Add what is missing."),
    "too_long": ("is over the limit of {max_length:,} item(s)", "Check its commas, or shorten it."),
}


def validate(spec: type[SomeSpec], data: Any) -> SomeSpec:
    try:
        return spec.model_validate(data)
    except ValidationError as error:
        raise InputError.of(_problem(spec, data, fault) for fault in error.errors()[:200]) from None


def _problem(spec: type[Spec], data: Any, fault: Any) -> Problem:
    key = tuple(part for part in fault["loc"] if part not in _NOT_KEYS)
    context = fault.get("ctx", {})
    match fault["type"]:
        case "value_error" if isinstance(cause := context["error"], Invalid):
            return Problem(str(cause), cause.remedy, key + cause.key)
        case "extra_forbidden":
            keys = _keys_at(spec, data, key[:-1])
            hint = other_unit_hint(str(key[-1]), keys, value_at(data, key))
            return Problem("there is no such key", hint or suggest(str(key[-1]), keys, 40), key)
        case "missing":
            description = _keys_at(spec, data, key[:-1]).get(str(key[-1]))
            return Problem("this is missing", f"Add it. {description or ''}".strip(), key)
        case "literal_error":
            return Problem(
                "is not one of the choices", f"Choose from {context['expected']}.".replace("'", ""), key
            )
    message, remedy = _WORDING.get(fault["type"], (None, ""))
    return Problem(message.format(**context) if message else fault["msg"], remedy, key)


def _keys_at(spec: type[Spec], data: Any, key: Key) -> dict[str, str | None]:
    """The keys that may stand at a place, with their descriptions."""
    specs = [spec]
    is_item = False
    for part in key:
        fields = [
            candidate.model_fields[part]
            for candidate in specs
            if part in candidate.model_fields and isinstance(part, str)
        ]
        if fields and not is_item:
            specs = [inner for found in fields for inner in specs_in(found.annotation)]
        is_item = not is_item and any("dict[" in str(found.annotation) for found in fields)
    place = value_at(data, key)
    if isinstance(place, Mapping) and str(place.get("dist")) in LAW_SPECS:
        specs = [LAW_SPECS[place["dist"]]]
    return {name: found.description for candidate in specs for name, found in candidate.model_fields.items()}


def specs_in(annotation: Any) -> Iterator[type[Spec]]:
    if isinstance(annotation, type) and not get_args(annotation) and issubclass(annotation, Spec):
        yield annotation
    for argument in get_args(annotation):
        yield from specs_in(argument)


def value_at(data: Any, key: Key) -> Any:
    """What the user wrote at a key; None where there is nothing."""
    for part in key:
        if isinstance(data, Mapping):
            data = data.get(part)
        elif isinstance(data, list | tuple) and isinstance(part, int):
            data = data[part] if part < len(data) else None
        elif part != 0:
            return None
    return data


def as_written(value: Any) -> Any:
    """A spec as the plain data of a study that gives the same spec, defaults filled in."""
    if isinstance(value, Spec):
        return {name: as_written(item) for name, item in value if item is not None}
    if isinstance(value, Quantity):
        return as_written(value.given)
    if isinstance(value, Formula):
        return value.text
    if isinstance(value, datetime):
        return value.isoformat()
    if isinstance(value, dict):
        return {name: as_written(item) for name, item in value.items()}
    return [as_written(item) for item in value] if isinstance(value, list | tuple) else value
