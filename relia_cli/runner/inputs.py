"""A study's inputs as a reader wants them: a label, a value or a law, a unit and a source."""

from collections.abc import Iterable, Mapping
from typing import Any

from relia_cli.display import Labels, capitalised, label_of, law_label, number
from relia_cli.errors import InputError, key_text, suggest
from relia_cli.probability.formula import Formula
from relia_cli.result import Input
from relia_cli.study.context import public_name
from relia_cli.study.entries import Entry
from relia_cli.study.laws import LawSpec
from relia_cli.study.quantity import Quantity
from relia_cli.study.spec import Study

_MOST_ITEMS = 12
_QUESTIONS = ("uncertainty", "sensitivity", "reliability", "exceedance", "surrogate")
_SETTINGS = ("samples", "design", "methods", "outputs", "target_cov", "max_calls", "trajectories")


def check_sources(study: Study, entries: Iterable[Entry]) -> None:
    known = {key_text(entry.key[:length]) for entry in entries for length in range(1, len(entry.key) + 1)}
    for name in study.about.sources if study.about else ():
        if name not in known:
            remedy = suggest(name, sorted(known))
            raise InputError("the study has no such key", remedy, key=("about", "sources", name))


def listed_inputs(study: Study, entries: Iterable[Entry], labels: Labels) -> list[Input]:
    sources = study.about.sources if study.about else {}
    return [
        Input(capitalised(entry.label), _value(entry, labels), _unit(entry), _source(entry, sources))
        for entry in sorted(entries, key=lambda entry: entry.key[0] in _QUESTIONS)
        if entry.key[0] not in Study.model_fields
        and entry.key[-1] not in ("name", "source")
        and _says_much(entry)
    ]


def _says_much(entry: Entry) -> bool:
    """A default counts where it is a number that the answer rests on."""
    if entry.key[0] in _QUESTIONS:
        # The method tells how a question was answered.
        return not entry.is_default and entry.key[-1] not in _SETTINGS
    return not entry.is_default or (isinstance(entry.value, float) and entry.value != 0)


def _unit(entry: Entry) -> str:
    return getattr(entry.value, "unit", None) or entry.unit


def _source(entry: Entry, sources: Mapping[str, str]) -> str:
    if entry.is_default:
        return "default"
    holder = entry.owner if entry.key[-1] == "file" else entry.value
    enclosing = (sources.get(key_text(entry.key[:length])) for length in range(len(entry.key), 0, -1))
    return getattr(holder, "source", None) or next(filter(None, enclosing), "")


def _value(entry: Entry, labels: Labels) -> str:
    if entry.key[-1] in ("file", "raster"):
        return public_name(entry.value)
    if isinstance(entry.value, str) and {"columns", "where"} & set(entry.key[-2:]):
        return labels.in_formula(entry.value)
    return _text(entry.value, labels)


def _text(value: Any, labels: Labels) -> str:
    if isinstance(value, Quantity):
        return _text(value.given, labels)
    if isinstance(value, LawSpec):
        parameters = (
            f"{label_of(name)} {public_name(item) if name == 'file' else _text(item, labels)}"
            for name, item in value
            if name in value.model_fields_set - {"dist", "source", "unit"} and item is not None
        )
        return f"{law_label(value.dist)}: {', '.join(parameters)}"
    if isinstance(value, Formula):
        return labels.in_formula(value.text)
    if isinstance(value, list | tuple):
        between = "; " if any(isinstance(item, list | tuple) for item in value) else ", "
        more = f"{between}… ({len(value):,} in all)" if value[_MOST_ITEMS:] else ""
        return between.join(_text(item, labels) for item in value[:_MOST_ITEMS]) + more
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int | float):
        # A year has no thousands mark.
        return f"{value:g}" if abs(value) < 10_000 else number(value, digits=8)
    return labels(value) if isinstance(value, str) and value.isidentifier() else public_name(str(value))
