"""The summary in a terminal. Everything passes through `Text`, so that no user's text is read as markup."""

import json
from collections.abc import Iterator, Sequence
from typing import IO, Literal

from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table
from rich.text import Text

from relia_cli.display import number, printable
from relia_cli.doubts import Doubt
from relia_cli.result import Check, Grid, Result

_PIPED_WIDTH = 200
_GAP = 2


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
    lines = [_text(item.text) for item in result.summary if not isinstance(item, Grid)]
    lines += [_doubt_line(doubt, doubt not in result.open_doubts) for doubt in result.doubts]
    for line in lines:
        console.print(line, soft_wrap=not console.is_terminal)
    for item in result.summary:
        if isinstance(item, Grid):
            console.print()
            print_grid(console, item)
    _print_checks(console, result.checks)


def _doubt_line(doubt: Doubt, is_accepted: bool) -> Text:
    lead = _text("Accepted doubt: ") if is_accepted else _text("In doubt: ", "bold yellow")
    return Text.assemble(lead, _text(f"{doubt.text} [{doubt.code}]"))


def print_grid(console: Console, grid: Grid) -> None:
    console.print(_text(grid.title, "bold"))
    for widths in _parts_that_fit(grid, console.width):
        table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
        for column, width in widths.items():
            justify: Literal["right", "left"] = "right" if grid.is_numeric(column) else "left"
            table.add_column(_text(grid.header[column]), justify=justify, overflow="fold", width=width)
        for row in grid.rows:
            table.add_row(*(_text(row[column]) for column in widths))
        console.print(table)


def _parts_that_fit(grid: Grid, room: int) -> Iterator[dict[int, int]]:
    """The width of each column. No word breaks: further columns go below, beside the first again."""
    least, most = [], []
    for column, name in enumerate(grid.header):
        cells = [printable(row[column]) for row in grid.rows]
        is_whole = column and grid.is_numeric(column)
        words = [word for cell in cells for word in ([cell] if is_whole and len(cell) < 24 else cell.split())]
        most.append(max(map(cell_len, [printable(name), *cells, " "])))
        longest = max(map(cell_len, [*printable(name).split(), *words, " "]))
        least.append(min(max(longest, 0 if column else min(most[0], 16)), room // 2 - _GAP))
    parts = [[0]]
    for column in range(1, len(least)):
        if sum(least[own] + _GAP for own in parts[-1]) + least[column] > room:
            parts.append([0])
        parts[-1].append(column)
    for part in parts:
        widths = {column: least[column] for column in part}
        # Spare room goes to the cells before the headings, since they are more.
        wanted = {own: max((cell_len(row[own]) for row in grid.rows), default=0) for own in part}
        for goal in (wanted, most):
            for column in part:
                spare = room - sum(widths.values()) - _GAP * (len(part) - 1)
                widths[column] += max(0, min(goal[column] - widths[column], spare))
        yield widths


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
