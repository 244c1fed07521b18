"""A study as the user gave it, and the place of each of its keys."""

import hashlib
import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from relia_cli.errors import InputError, Key, Problem
from relia_cli.study.context import read_bytes
from relia_cli.study.loader import MAX_STUDY_BYTES, Document, parse
from relia_cli.study.overrides import with_value
from relia_cli.study.validation import value_at
from relia_cli.tables.text import decode

Place = tuple[str, int | None]


@dataclass(frozen=True)
class Source:
    label: str | None
    folder: Path
    document: Document
    sha256: str
    changed: Mapping[Key, Place] = field(default_factory=dict)
    """Keys that were set from outside the file, and from where."""

    @classmethod
    def read(cls, path: Path | None) -> "Source":
        """A study file, or standard input for None."""
        label = "<stdin>" if path is None else str(path)
        source = cls(label, Path() if path is None else path.parent, Document(), "")
        with source.placing_errors():
            text, _ = decode(read_bytes(path, MAX_STUDY_BYTES))
            # The hash of the text, so that saving the study in another encoding changes no result.
            source = replace(source, document=parse(text), sha256=hashlib.sha256(text.encode()).hexdigest())
            if not isinstance(source.document.data, dict):
                raise InputError(
                    "this is not a study",
                    "A study has keys such as `kind: breach`; `relia init` lists examples.",
                )
        return source

    @classmethod
    def of(cls, data: Mapping[str, Any]) -> "Source":
        text = json.dumps(data, default=_listed)
        return cls(None, Path(), Document(json.loads(text)), hashlib.sha256(text.encode()).hexdigest())

    def with_value(self, key: Key, value: Any, place: Place) -> "Source":
        changed = replace(self, changed={**self.changed, key: place})
        with changed.placing_errors():
            return replace(
                changed, document=replace(self.document, data=with_value(self.document.data, key, value))
            )

    @contextmanager
    def placing_errors(self) -> Iterator[None]:
        """Give each fault raised inside its file, its line and the value found."""
        try:
            yield
        except InputError as error:
            placed = dict.fromkeys(map(self._place, error.problems))
            error.problems = sorted(
                placed, key=lambda problem: (problem.file != self.label, problem.line or 0)
            )
            raise

    def _place(self, problem: Problem) -> Problem:
        if problem.file is not None:
            return problem
        value = value_at(self.document.data, problem.key)
        if problem.found is None and problem.key and not isinstance(value, dict | list | None):
            problem = replace(problem, found=str(value) if len(str(value)) <= 80 else f"{str(value)[:77]}...")
        parts = tuple(map(str, problem.key))
        is_in_file = problem.key in self.document.lines
        for key, (file, line) in reversed(list(self.changed.items())):
            own = tuple(map(str, key))
            if parts[: len(own)] == own or (parts and own[: len(parts)] == parts and not is_in_file):
                return replace(problem, file=file, line=line)
        enclosing = (problem.key[:length] for length in range(len(problem.key), 0, -1))
        line = problem.line or next(filter(None, map(self.document.lines.get, enclosing)), None)
        return replace(problem, file=self.label, line=line)


def _listed(value: Any) -> Any:
    """What JSON cannot hold: NumPy values, other mappings, paths and dates."""
    if isinstance(value, Mapping):
        return dict(value)
    return value.tolist() if hasattr(value, "tolist") else str(value)
