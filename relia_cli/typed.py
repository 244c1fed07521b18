"""Results as dataclasses. Their fields give result.json, its schema and its reference.

A field's docstring is its meaning in the reference, and the end of its name is its unit.
"""

from dataclasses import MISSING, dataclass, field, fields
from functools import cache
from typing import Annotated, Any

Interval = tuple[float | None, float | None]


@dataclass(frozen=True)
class Among:
    """Marks the keys of a mapping as one of the groups in `Context.names`, so that paths can be checked."""

    group: str


OutputName = Annotated[str, Among("output")]
InputName = Annotated[str, Among("input")]


def internal(default: Any = MISSING) -> Any:
    """A field that only presentation reads: samples, curves, the facts behind a doubt."""
    return field(default=default, kw_only=True, repr=False, metadata={"role": "internal"})


def optional() -> Any:
    """A field whose key is left out while it is None, as for an analysis that was not asked for."""
    return field(default=None, kw_only=True, metadata={"role": "optional"})


def inline() -> Any:
    """A dataclass or a mapping whose keys stand beside the other fields. None adds none."""
    return field(metadata={"role": "inline"})


@cache
def _roles(record: Any) -> list[tuple[str, str | None]]:
    roles = ((own.name, own.metadata.get("role")) for own in fields(record))
    return [(name, role) for name, role in roles if role != "internal"]


def keys_of(item: Any) -> dict[str, Any]:
    """The keys of a dataclass in `results`. A field such as `from_` loses its last underscore."""
    found: dict[str, Any] = {}
    for name, role in _roles(item.__class__):
        value = getattr(item, name)
        if role and value is None:
            continue
        if role == "inline":
            found |= value if isinstance(value, dict) else keys_of(value)
        else:
            found[name.removesuffix("_")] = value
    return found
