"""Every value of a study in one flat list, with its place and its label."""

from collections import Counter
from collections.abc import Iterator
from typing import Any, NamedTuple, TypeGuard

from relia_cli.display import Labels, label_of, unit_of
from relia_cli.errors import Key
from relia_cli.study.laws import LawSpec
from relia_cli.study.quantity import Quantity
from relia_cli.study.spec import Spec, Usual


class Entry(NamedTuple):
    key: Key = ()
    value: Any = None
    """A number, a text, a formula, a law, or a list of such."""
    label: str = ""
    unit: str = ""
    usual: Usual | None = None
    is_default: bool = False
    owner: Spec | None = None
    """The spec that has the key."""
    sections: tuple[str, ...] = ()
    """The labels of the keys above it."""
    items: tuple[str, ...] = ()
    """Which item it belongs to, of each list or mapping above it."""
    has_own_label: bool = False


def entries_of(study: Spec, labels: Labels) -> list[Entry]:
    """A key's own label stands alone unless another entry has it too; then its sections lead it."""
    found = list(_walk(Entry(value=study), labels))
    uses = Counter((entry.label, entry.items) for entry in found)
    return [entry._replace(label=_in_full(entry, uses[entry.label, entry.items] > 1)) for entry in found]


def _in_full(entry: Entry, is_shared: bool) -> str:
    sections = entry.sections if is_shared or not entry.has_own_label else ()
    words = " ".join([*(section for section in sections if section not in entry.label), entry.label])
    return f"{words} ({', '.join(entry.items)})" if entry.items else words


def _has_keys(value: Any) -> TypeGuard[Spec]:
    return isinstance(value, Spec) and not isinstance(value, LawSpec)


def _walk(entry: Entry, labels: Labels) -> Iterator[Entry]:
    value = entry.value.given if isinstance(entry.value, Quantity) else entry.value
    if _has_keys(value):
        for inner in _keys(entry, value):
            yield from _walk(inner, labels)
    elif isinstance(value, dict):
        for name, item in value.items():
            yield from _walk(_named_item(entry, str(name), item, labels), labels)
    elif isinstance(value, list | tuple) and any(_has_keys(item) or _is_uncertain(item) for item in value):
        for index, item in enumerate(value):
            yield from _walk(_listed_item(entry, index, item, labels), labels)
    elif value is not None and value != []:
        yield entry._replace(value=value)


def _is_uncertain(value: Any) -> bool:
    if isinstance(value, list | tuple):
        return any(map(_is_uncertain, value))
    return isinstance(value, Quantity) and not isinstance(value.given, float)


def _keys(entry: Entry, spec: Spec) -> Iterator[Entry]:
    # The type of a step, such as acb, says nothing that the step's keys do not.
    is_section = entry.label and not (entry.key[0] == "steps" and len(entry.key) == 3)
    for name, field in type(spec).model_fields.items():
        if getattr(spec, name) is None:
            continue
        yield entry._replace(
            key=(*entry.key, name),
            value=getattr(spec, name),
            label=field.title or label_of(name),
            unit=unit_of(name) or entry.unit,
            usual=next((item for item in field.metadata if isinstance(item, Usual)), None),
            is_default=entry.is_default or name not in spec.model_fields_set,
            owner=spec,
            sections=(*entry.sections, entry.label) if is_section else entry.sections,
            has_own_label=field.title is not None,
        )


def _named_item(entry: Entry, name: str, value: Any, labels: Labels) -> Entry:
    item = entry._replace(key=(*entry.key, name), value=value, unit=entry.unit or unit_of(name))
    if entry.key[-1] in ("variables", "formulas"):
        return item._replace(label=labels(name), sections=(), items=(), has_own_label=True)
    return item._replace(label="" if _has_keys(value) else entry.label, items=(*entry.items, labels(name)))


def _listed_item(entry: Entry, index: int, value: Any, labels: Labels) -> Entry:
    item = entry._replace(key=(*entry.key, index), value=value)
    if not _has_keys(value):
        return item._replace(items=(*entry.items, str(index + 1)))
    if name := getattr(value, "name", None):
        which = [labels(name)]
    elif isinstance(period := getattr(value, "return_period", None), float):
        which = [f"{period:,g} years"]
    else:
        is_plain = len(entry.value) == 1 or entry.key == ("steps",)
        which = [] if is_plain else [f"{entry.label.removesuffix('s')} {index + 1}"]
    return item._replace(label="", items=(*entry.items, *which))
