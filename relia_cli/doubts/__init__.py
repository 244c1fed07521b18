"""Warnings which say that an answer may be wrong. Each module here lists the codes of one subject."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

from relia_cli.doubts import (
    acb,
    breach,
    extremes,
    forecast,
    inputs,
    models,
    programs,
    runoff,
    sampling,
    surrogates,
)

SUBJECTS = {
    module.SUBJECT: module.CODES
    for module in (models, inputs, sampling, surrogates, programs, breach, acb, extremes, runoff, forecast)
}
CODES = {code: meaning for codes in SUBJECTS.values() for code, meaning in codes.items()}


@dataclass(frozen=True)
class Doubt:
    code: str
    """A stable name, which a study may list under `accepted_doubts`."""
    text: str
    """What may be wrong, by how much where that is known, and the key that settles it."""


def about(subject: str, doubts: Iterable[Doubt]) -> list[Doubt]:
    """The doubts of a part, told in the result of the whole."""
    return [replace(doubt, text=f"{subject}: {doubt.text}") for doubt in doubts]
