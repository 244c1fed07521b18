"""Where blocks of work run. Results come back in order, so they never depend on the number of workers."""

import itertools
import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Protocol, TypeVar, runtime_checkable

from relia_cli.engine import processes

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")

Progress = Callable[[str, int, int | None], None]
"""Told what is being done, how much of it is done, and the total where that is known."""

caller_folder: ContextVar[str | None] = ContextVar("caller_folder", default=None)
"""On a worker of a cluster, the current folder of the relia that sent the task."""


class Workers(Protocol):
    def map(self, task: Callable[[Item], Outcome], items: Iterable[Item]) -> Iterator[Outcome]:
        """`task` of each item, in order. Both must survive pickling."""


@runtime_checkable
class Remote(Protocol):
    def with_lone_items_here(self) -> Workers:
        """A search makes thousands of calls of one small block, each far quicker than its journey."""


class InProcess:
    """No workers at all."""

    def map(self, task: Callable[[Item], Outcome], items: Iterable[Item]) -> Iterator[Outcome]:
        return map(task, items)


@dataclass(frozen=True)
class Resources:
    workers: Workers = field(default_factory=InProcess)
    progress: Progress = lambda label, done, total: None
    wants_tables: bool = True
    """False where only `results` is kept, as in a portfolio, so that work for tables can be skipped."""


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def in_order(
    submit: Callable[[Item], Future[Outcome]],
    items: Iterable[Item],
    ahead: int,
    wait: Callable[[Future[Outcome]], Outcome] = Future.result,
) -> Iterator[Outcome]:
    """Keeps `ahead` items in flight, so that memory does not grow with their number."""
    pending: deque[Future[Outcome]] = deque()
    try:
        for item in items:
            pending.append(submit(item))
            if len(pending) >= ahead:
                yield wait(pending.popleft())
        while pending:
            yield wait(pending.popleft())
    finally:
        for future in pending:
            future.cancel()


def unless_lone(
    spread: Callable[[Callable[[Item], Outcome], Iterable[Item]], Iterator[Outcome]],
    task: Callable[[Item], Outcome],
    items: Iterable[Item],
) -> Iterator[Outcome]:
    """A lone item gains nothing from workers, so it runs in this thread."""
    rest = iter(items)
    first = list(itertools.islice(rest, 2))
    return map(task, first) if len(first) < 2 else spread(task, itertools.chain(first, rest))


@dataclass(frozen=True)
class Threads:
    """Kernels, NumPy and waiting on programs all release the interpreter lock."""

    pool: ThreadPoolExecutor
    jobs: int

    def map(self, task: Callable[[Item], Outcome], items: Iterable[Item]) -> Iterator[Outcome]:
        return unless_lone(self._spread, task, items)

    def _spread(self, task: Callable[[Item], Outcome], items: Iterable[Item]) -> Iterator[Outcome]:
        return in_order(lambda item: self.pool.submit(task, item), items, 4 * self.jobs)


@contextmanager
def local_workers(jobs: int | None) -> Iterator[Workers]:
    jobs = jobs or available_cores()
    if jobs == 1:
        yield InProcess()
        return
    group = processes.Group()
    pool = ThreadPoolExecutor(jobs, initializer=group.adopt_thread)
    try:
        yield Threads(pool, jobs)
    finally:
        group.stop()
        pool.shutdown(cancel_futures=True)
