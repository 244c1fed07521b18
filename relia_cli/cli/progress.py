"""What a run is doing: a bar on a terminal, and elsewhere a line now and then."""

import sys
import threading
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext

from relia_cli.cli.messages import tell
from relia_cli.display import printable
from relia_cli.engine.workers import Progress
from relia_cli.host.kernel_cache import is_compiling
from relia_cli.study.workload import duration

LINE_EVERY_S = 30.0
_LONGEST_SILENCE_S = 300.0
_LEAST_FOR_A_RATE_S = 1.0


class Status:
    def __init__(self) -> None:
        self.label, self.done = "Solving", 0
        self.total: int | None = None
        self._first = time.monotonic(), 0
        self._updated = self._first[0]

    def update(self, label: str, done: int, total: int | None) -> None:
        self._updated = time.monotonic()
        # The rate counts from the first report, so that compiling is no part of it.
        if (label, total) != (self.label, self.total) or done < self.done:
            self._first = self._updated, done
        self.label, self.done, self.total = label, done, total

    def __str__(self) -> str:
        if is_compiling():
            return "Compiling the model, which only its first run does"
        if not self.total:
            return f"{self.label}: {self.done:,}" if self.done else self.label
        if self.done == self.total:
            return "Solving"
        seconds, gained = self._updated - self._first[0], self.done - self._first[1]
        text = f"{self.label}: {self.done:,} of {self.total:,}"
        if gained <= 0 or seconds < _LEAST_FOR_A_RATE_S:
            return text
        return f"{text}, about {duration((self.total - self.done) * seconds / gained)} left"


@contextmanager
def shown_progress(quiet: bool) -> Iterator[Progress]:
    status = Status()
    with nullcontext() if quiet else _bar(status) if sys.stderr.isatty() else _lines(status):
        yield status.update


def _bar(status: Status) -> AbstractContextManager[object]:
    from rich.console import Console
    from rich.live import Live
    from rich.progress_bar import ProgressBar
    from rich.table import Table
    from rich.text import Text

    def render() -> Table:
        line = Table.grid(padding=(0, 1))
        is_measured = status.total and status.done < status.total
        bar = ProgressBar(status.total if is_measured else None, status.done, width=20)
        line.add_row(bar, Text(printable(str(status)), no_wrap=True, overflow="ellipsis"))
        return line

    return Live(get_renderable=render, console=Console(stderr=True), transient=True, redirect_stdout=False)


@contextmanager
def _lines(status: Status) -> Iterator[None]:
    def report() -> None:
        while not has_ended.wait(min(max(LINE_EVERY_S, (time.monotonic() - start) / 10), _LONGEST_SILENCE_S)):
            tell("progress", f"{status} (after {duration(time.monotonic() - start)})")

    has_ended, start = threading.Event(), time.monotonic()
    reporter = threading.Thread(target=report, daemon=True)
    reporter.start()
    try:
        yield
    finally:
        has_ended.set()
        reporter.join()
