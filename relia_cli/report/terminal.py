"""The summary in a terminal. Everything passes through `Text`, so that no user's text is read as markup."""

import json
from collections.abc import Sequence
from typing import IO

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from relia_cli.display import number, printable
from relia_cli.result import Check, Grid, Result

_PIPED_WIDTH = 200


class _Console(Console):
    def on_broken_pipe(self) -> None:
        # rich would exit with 1, which here means a false check.
        raise BrokenPipeError


def console_for(stream: IO[str]) -> Console:
    return _Console(
        file=stream,
        width=None if stream.isatty() else _PIPED_WIDTH,
        highlight=False,
        markup=False,
        emoji=False,
    )


def _text(content: str, style: str = "") -> Text:
    return Text(printable(content), style=style)


def print_summary(console: Console, result: Result) -> None:
    if result.title:
        console.print(_text(result.title, "bold"))
    after_grid = False
    for item in result.summary:
        if isinstance(item, Grid) or after_grid:
            console.print()
        after_grid = isinstance(item, Grid)
        if isinstance(item, Grid):
            print_grid(console, item)
        else:
            console.print(_text(item.text), soft_wrap=not console.is_terminal)
    _print_checks(console, result.checks)


def print_grid(console: Console, grid: Grid) -> None:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
    for column, name in enumerate(grid.header):
        table.add_column(_text(name), justify="right" if grid.is_numeric(column) else "left", overflow="fold")
    for row in grid.rows:
        table.add_row(*map(_text, row))
    console.print(_text(grid.title, "bold"))
    console.print(table)


def _print_checks(console: Console, checks: Sequence[Check]) -> None:
    shown = checks if len(checks) <= 20 else [check for check in checks if not check.passed]
    if checks:
        console.print()
    for check in shown:
        verdict = _text("passed", "green") if check.passed else _text("FAILED", "bold red")
        found = number(check.found, digits=6) if isinstance(check.found, float) else json.dumps(check.found)
        console.print(verdict + _text(f"  {check.check}  (found {found})"), soft_wrap=True)
    if len(shown) < len(checks):
        console.print(f"{len(checks) - len(shown):,} of {len(checks):,} checks passed.")
