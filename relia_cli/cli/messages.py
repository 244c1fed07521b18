"""What goes to the standard streams, besides results."""

import errno
import os
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

import click

from relia_cli.display import printable
from relia_cli.doubts import Doubt
from relia_cli.errors import InputError, ReliaError

_COLOURS = {"error": "red", "doubt": "magenta", "warning": "yellow"}


def tell(level: str, text: str) -> None:
    colour = False if os.environ.get("NO_COLOR") else None
    label = click.style(f"{level}: ", fg=_COLOURS.get(level), bold=True)
    say(label + printable(text), colour)


def say(line: str, colour: bool | None = None) -> None:
    """A closed terminal or a full log must not cost the results."""
    try:
        click.echo(line, err=True, color=colour)
    except OSError:
        _discard(sys.stderr)


def tell_doubts(doubts: Iterable[Doubt], about: str = "") -> None:
    for doubt in doubts:
        tell("doubt", f"{about}{doubt.text} [{doubt.code}]")


def tell_strict(doubts: Iterable[Doubt], about: str = "") -> None:
    """Why --strict fails."""
    codes = ", ".join(dict.fromkeys(doubt.code for doubt in doubts))
    tell(
        "error",
        f"{about}--strict allows no doubt: {codes}. Settle each, or list its code under accepted_doubts.",
    )


def tell_waiting(folder: Path) -> None:
    tell("note", f"waiting for another run, which holds {folder}.")


def error_lines(error: Exception) -> list[str]:
    if isinstance(error, InputError):
        return [str(problem) for problem in error.problems]
    if isinstance(error, ReliaError):
        return [str(error)]
    if isinstance(error, MemoryError):
        return ["the machine ran out of memory. Take fewer samples, or fewer --jobs."]
    return [
        f"relia met a fault of its own ({type(error).__name__}: {error}). Run again with --debug, "
        "and report what it prints."
    ]


def report_error(error: Exception) -> int:
    """Tell the user, and give the exit code."""
    for line in error_lines(error):
        tell("error", line)
    return error.exit_code if isinstance(error, ReliaError) else 3


def worst(codes: Iterable[int]) -> int:
    """2 wins over 3, and 3 over 1."""
    return max(codes, key=(0, 1, 3, 2).index, default=0)


@contextmanager
def standard_output() -> Iterator[IO[str]]:
    """A reader that has seen enough, such as `head`, is no error. A full disk is."""
    try:
        yield sys.stdout
        sys.stdout.flush()
    except OSError as error:
        _discard(sys.stdout)
        # Windows calls a closed pipe an invalid argument.
        if isinstance(error, BrokenPipeError) or (sys.platform == "win32" and error.errno == errno.EINVAL):
            return
        raise InputError(
            f"standard output cannot be written: {(error.strerror or '').lower()}",
            "Make room, or send it elsewhere.",
        ) from None


def _discard(stream: IO[str]) -> None:
    """So that Python does not fail on what is still buffered when it exits."""
    with suppress(OSError), Path(os.devnull).open("w") as nowhere:
        os.dup2(nowhere.fileno(), stream.fileno())


def emit(chunks: Iterable[str]) -> bool:
    """Write to standard output. False once nobody reads it."""
    with standard_output() as stream:
        stream.writelines(chunks)
        stream.flush()
        return True
    return False


def emit_grid(title: str, header: list[str], rows: Sequence[Sequence[str]]) -> None:
    from relia_cli.report.terminal import console_for, print_grid
    from relia_cli.result import Grid

    with standard_output() as stream:
        print_grid(console_for(stream), Grid(title, header, rows))
