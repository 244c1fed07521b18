"""How the schema of results writes alternatives and keys, for all that builds or reads it."""

import re
from collections.abc import Iterable
from typing import Any

Schema = dict[str, Any]
NAMES = "x-names"
"""Beside `additionalProperties`: which group of the study's names those further keys are."""


def options_of(schema: Schema) -> list[Schema]:
    options: list[Schema] = schema.get("anyOf", [schema])
    return options


def pattern_of(keys: Iterable[str]) -> str:
    return f"^({'|'.join(map(re.escape, keys))})$"


def keys_in(pattern: str) -> list[str]:
    """The inverse of `pattern_of`."""
    return pattern.strip("^()$").replace("\\", "").split("|")
