"""What goes to the standard streams, besides results."""

import os
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager

import click

from relia_cli.display import printable
from relia_cli.errors import InputError, ReliaError

_COLOURS = {"error": "red", "warning": "yellow"}


def tell(level: str, text: str) -> None:
    colour = False if os.environ.get("NO_COLOR") else None
    label = click.style(f"{level}: ", fg=_COLOURS.get(level), bold=True)
    with pipe_may_close(sys.stderr.fileno):
        click.echo(label + printable(text), err=True, color=colour)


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
def pipe_may_close(descriptor: Callable[[], int]) -> Iterator[None]:
    """A reader that has seen enough, such as `head`, is no error."""
    try:
        yield
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), descriptor())


def emit(chunks: Iterable[str]) -> bool:
    """Write to standard output. False once nobody reads it."""
    try:
        with pipe_may_close(sys.stdout.fileno):
            sys.stdout.writelines(chunks)
            sys.stdout.flush()
            return True
    except OSError as error:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        raise InputError(
            f"standard output cannot be written: {(error.strerror or '').lower()}",
            "Make room, or send it elsewhere.",
        ) from None
    return False


@contextmanager
def progress_bars(quiet: bool) -> Iterator[Callable[[str, int, int | None], None]]:
    """A bar on standard error, only where that is a terminal."""
    if quiet or not sys.stderr.isatty():
        yield lambda label, done, total: None
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    columns = (
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TextColumn("{task.completed:,.0f}"),
        TimeElapsedColumn(),
    )
    with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bars:
        task = bars.add_task("Solving", total=None)
        yield lambda label, done, total: bars.update(
            task, description=printable(label), completed=done, total=total
        )


def emit_grid(title: str, header: list[str], rows: Sequence[Sequence[str]]) -> None:
    from relia_cli.report.terminal import console_for, print_grid
    from relia_cli.result import Grid

    with pipe_may_close(sys.stdout.fileno):
        print_grid(console_for(sys.stdout), Grid(title, header, rows))
