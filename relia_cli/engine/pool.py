"""Workers in processes of their own."""

import gc
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, Future, ProcessPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from relia_cli.engine import processes
from relia_cli.engine.workers import InProcess, Item, Outcome, Workers, available_cores, in_order
from relia_cli.errors import ComputationError
from relia_cli.host.folders import away_from_here
from relia_cli.host.kernel_cache import keep_kernels_in

_MOST_ON_WINDOWS = 61


@dataclass(frozen=True)
class _Processes:
    pool: ProcessPoolExecutor
    jobs: int

    def map(self, task: Callable[[Item], Outcome], items: Iterable[Item]) -> Iterator[Outcome]:
        def submit(item: Item) -> Future[Outcome]:
            # This may start a worker, which would import a signal.py from the folder that it starts in.
            with away_from_here():
                return self.pool.submit(task, item)

        try:
            yield from in_order(submit, items, 4 * self.jobs)
        except BrokenExecutor:
            raise ComputationError(
                "a worker process died, perhaps for lack of memory. Try fewer --jobs."
            ) from None


def _start_worker(folder: Path, cache_dir: Path | None, thresholds: tuple[int, int, int]) -> None:
    os.chdir(folder)
    gc.set_threshold(*thresholds)
    keep_kernels_in(cache_dir)
    _obey_parent_only()


def _obey_parent_only() -> None:
    """The parent answers an interrupt by ending its workers, which end the programs that they started."""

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
def process_workers(jobs: int | None, cache_dir: Path | None = None) -> Iterator[Workers]:
    """For whole studies, whose Python parts would hold each other up in threads.

    `cache_dir` is a cache that the user named.
    """
    jobs = jobs or available_cores()
    if sys.platform == "win32":
        jobs = min(jobs, _MOST_ON_WINDOWS)
    if jobs == 1:
        yield InProcess()
        return
    as_here = Path.cwd(), cache_dir, gc.get_threshold()
    with away_from_here():
        pool = ProcessPoolExecutor(jobs, multiprocessing.get_context("spawn"), _start_worker, as_here)
    with pool:
        try:
            yield _Processes(pool, jobs)
        except BaseException:
            for child in multiprocessing.active_children():
                child.terminate()
            raise
