"""Workers in processes of their own."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass

from relia_cli.engine import processes
from relia_cli.engine.workers import InProcess, Item, Outcome, Workers, available_cores, in_order
from relia_cli.errors import ComputationError


@dataclass(frozen=True)
class _Processes:
    pool: ProcessPoolExecutor
    jobs: int

    def map(self, task: Callable[[Item], Outcome], items: Iterable[Item]) -> Iterator[Outcome]:
        try:
            yield from in_order(lambda item: self.pool.submit(task, item), items, 4 * self.jobs)
        except BrokenExecutor:
            raise ComputationError(
                "a worker process died, perhaps for lack of memory. Try fewer --jobs."
            ) from None


def _obey_parent_only() -> None:
    """The parent answers an interrupt by ending its workers, which then end the programs
    that they started.
    """

    def leave(*_: object) -> None:
        group.stop()
        os._exit(1)

    def follow_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            leave()

    group = processes.Group()
    group.adopt_thread()
    signal.signal(signal.SIGINT, lambda *_: None)
    signal.signal(signal.SIGTERM, leave)
    threading.Thread(target=follow_parent, daemon=True).start()


@contextmanager
def process_workers(jobs: int | None) -> Iterator[Workers]:
    """For whole studies, whose Python parts would hold each other up in threads."""
    jobs = jobs or available_cores()
    if jobs == 1:
        yield InProcess()
        return
    with ProcessPoolExecutor(jobs, multiprocessing.get_context("spawn"), _obey_parent_only) as pool:
        try:
            yield _Processes(pool, jobs)
        except BaseException:
            for child in multiprocessing.active_children():
                child.terminate()
            raise
