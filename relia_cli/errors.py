"""What can go wrong, told with its place and its remedy."""

import difflib
import importlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from types import ModuleType

Key = tuple[str | int, ...]
"""A place in a study, such as ("breach", "side_slope") or ("steps", 0)."""


def key_text(key: Key) -> str:
    return "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in key).removeprefix(".")


@dataclass(frozen=True)
class Problem:
    """One fault. Given a `key`, the runner fills in the study's file, the line and the value found."""

    message: str
    remedy: str = ""
    key: Key = ()
    file: str | None = None
    line: int | None = None
    found: str | None = None

    def __str__(self) -> str:
        place = ":".join(str(part) for part in (self.file, self.line) if part is not None)
        text = ": ".join(part for part in (place, key_text(self.key), self.message) if part)
        if self.found is not None:
            text += f" (found {self.found})"
        return f"{text}. {self.remedy}" if self.remedy else text


class ReliaError(Exception):
    """An error that the user is told about without a traceback."""

    exit_code = 3


class ComputationError(ReliaError):
    """A computation failed or did not converge."""


class InputError(ReliaError):
    """The study, its data or the call is wrong.

    A message is a clause without a full stop; a remedy is a whole sentence.
    """

    exit_code = 2

    def __init__(
        self,
        message: str,
        remedy: str = "",
        *,
        key: Key = (),
        file: str | None = None,
        line: int | None = None,
        found: str | None = None,
    ) -> None:
        super().__init__(message)
        self.problems = [Problem(message, remedy, key, file, line, found)]

    @classmethod
    def of(cls, problems: Iterable[Problem]) -> "InputError":
        error = cls("")
        error.problems = list(dict.fromkeys(problems))
        return error

    def __str__(self) -> str:
        return "\n".join(str(problem) for problem in self.problems)


class Problems:
    """Gathers faults, so that the user sees all of them at once."""

    def __init__(self) -> None:
        self.found: list[Problem] = []

    def add(self, message: str, remedy: str = "", *, key: Key = ()) -> None:
        self.found.append(Problem(message, remedy, key))

    @contextmanager
    def gather(self, *key: str | int) -> Iterator[None]:
        """Keep the faults raised inside, placed under `key`, and go on."""
        try:
            with under(*key):
                yield
        except InputError as error:
            self.found += error.problems

    def raise_any(self) -> None:
        if self.found:
            raise InputError.of(self.found)


@contextmanager
def under(*key: str | int) -> Iterator[None]:
    """Put `key` before the keys of the faults raised inside, unless they lie in a data file."""
    try:
        yield
    except InputError as error:
        error.problems = [
            problem if problem.file else replace(problem, key=key + problem.key) for problem in error.problems
        ]
        raise


def suggest(name: str, choices: Iterable[str], shown: int = 20) -> str:
    """A remedy for an unknown name: the nearest valid one, else the choices."""
    by_lower_case = {choice.lower(): choice for choice in choices}
    wanted = name.lower()[:100]
    nearest = difflib.get_close_matches(wanted, by_lower_case, n=1) or [
        choice for choice in by_lower_case if choice.startswith(f"{wanted}_")
    ]
    if nearest:
        return f"Did you mean {by_lower_case[nearest[0]]}?"
    names = list(by_lower_case.values())
    return f"Choose from: {', '.join(names[:shown])}{', ...' if names[shown:] else '.'}" if names else ""


def import_extra(module: str, extra: str, purpose: str) -> ModuleType:
    """Import an optional dependency, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise InputError(
            f"{purpose} needs {module}, from the `{extra}` extra of relia-cli[{extra}]",
            f"Install it with: {_install_command(extra)}",
        ) from error


def _install_command(extra: str) -> str:
    """Names the extra's own packages, so that it works however relia itself was installed."""
    from importlib import metadata

    try:
        listed = [line.partition(";") for line in metadata.requires("relia-cli") or ()]
    except metadata.PackageNotFoundError:
        listed = []
    needs = [f'"{name.strip()}"' for name, _, marker in listed if f"'{extra}'" in marker.replace('"', "'")]
    return f"pip install {' '.join(needs)}" if needs else f'pip install "relia-cli[{extra}]"'
