"""`--set a.b=value`: changes to a study before it is validated."""

import re
from typing import Any

from relia_cli.errors import InputError, Key, key_text
from relia_cli.study.loader import MAX_DEPTH, parse

_PATH = re.compile(r"[^.\[\]=]+(?:\.[^.\[\]=]+|\[\d{1,6}\])*")


def parse_key(text: str) -> Key:
    if not _PATH.fullmatch(text) or text.count(".") + text.count("[") >= MAX_DEPTH:
        raise InputError(
            f'"{text[:80]}" is not a study key', "Write it as dam.height_m or project.floods[0].damage."
        )
    return tuple(
        int(index) if index else name.strip() for index, name in re.findall(r"\[(\d+)\]|([^.\[]+)", text)
    )


def parse_value(text: str) -> Any:
    """A list or a mapping where `text` is written as one, else the text itself."""
    text = text.strip()
    if not text.startswith(("[", "{", '"', "'")):
        return None if text == "null" else text
    document = parse(text)
    if document.problems:
        raise InputError.of(document.problems)
    return document.data


def parse_assignment(text: str) -> tuple[Key, Any]:
    name, equals, value = text.partition("=")
    if not equals:
        raise InputError(f'--set "{text[:80]}" gives no value', "Write it as --set dam.height_m=12.")
    key = parse_key(name.strip())
    try:
        return key, parse_value(value)
    except InputError as error:
        raise InputError(error.problems[0].message, error.problems[0].remedy, key=key, file="--set") from None


def with_value(data: Any, key: Key, value: Any, walked: Key = ()) -> Any:
    """A copy of `data` that has `value` at `key`. None removes the key."""
    if not key:
        return value
    part, rest = key[0], key[1:]
    if isinstance(data, list) and str(part).isdecimal() and int(part) <= len(data):
        index = int(part)
        item = with_value(data[index] if index < len(data) else None, rest, value, (*walked, index))
        return [*data[:index], *([] if item is None else [item]), *data[index + 1 :]]
    if data is None and part == 0:
        return with_value([], key, value, walked)
    if isinstance(part, int) or not isinstance(data, dict | None):
        raise InputError(
            f"{key_text(walked)} has no part {part} to set",
            f"Set {key_text(walked)} as a whole.",
            key=(*walked, *key),
        )
    changed = dict(data or {})
    changed[part] = with_value(changed.get(part), rest, value, (*walked, part))
    if changed[part] is None:
        del changed[part]
    return changed
