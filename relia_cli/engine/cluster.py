"""Workers on a dask.distributed cluster."""

import logging
import pickle
import time
import uuid
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from functools import lru_cache
from pathlib import Path
from typing import Any

from relia_cli import __version__
from relia_cli.engine.installation import code_fingerprint
from relia_cli.engine.workers import Item, Outcome, Workers, caller_folder, in_order, unless_lone
from relia_cli.errors import ComputationError, InputError, ReliaError, import_extra

_CONNECT_TIMEOUT_S = 4
WORKER_TIMEOUT_S = 60.0
_LOOK_EVERY_S = 2.0


def _gate() -> Callable[..., tuple[bool, Any]]:
    """What a worker is sent: it tells whether the worker has this very relia, and only then runs the task.

    Each task passes it, since workers may join at any time. It is a closure, and tasks are bytes, so that
    it travels whole and works where relia is another or is missing.
    """
    version, code = __version__, code_fingerprint()

    def run_if_same(*work: Any) -> tuple[bool, Any]:
        try:
            import relia_cli
            from relia_cli.engine import cluster, installation
        except ImportError:
            return False, None
        is_same = relia_cli.__version__ == version and installation.code_fingerprint() == code
        return is_same, cluster.run_task(*work) if is_same and work else None

    return run_if_same


_unpacked = lru_cache(2)(pickle.loads)


def run_task(task: bytes, item: bytes, folder: str) -> Any:
    token = caller_folder.set(folder)
    try:
        return _unpacked(task)(pickle.loads(item))
    except ReliaError as error:
        # Returned, so that the worker does not log the user's mistake as a crash.
        return error
    finally:
        caller_folder.reset(token)


def _other_version(worker: str) -> InputError:
    return InputError(
        f"{worker} does not have relia {__version__}, as installed here",
        "Install the same version on every worker.",
    )


@dataclass(frozen=True)
class _Cluster:
    client: Any
    sends_lone_items: bool = True
    losses: list[ReliaError] = field(default_factory=list)
    """Why the cluster is of no more use. Each later question, trial or study would wait for it anew."""

    def with_lone_items_here(self) -> Workers:
        return replace(self, sends_lone_items=False)

    def map(self, task: Callable[[Item], Outcome], items: Iterable[Item]) -> Iterator[Outcome]:
        return self._send(task, items) if self.sends_lone_items else unless_lone(self._send, task, items)

    def _lost(self, error: ReliaError) -> ReliaError:
        self.losses.append(error)
        return error

    def _send(self, task: Callable[[Item], Outcome], items: Iterable[Item]) -> Iterator[Outcome]:
        import distributed
        from distributed.protocol.pickle import dumps

        if self.losses:
            raise self.losses[0]
        gate, folder = _gate(), str(Path.cwd())

        def submit(item: Item) -> Any:
            key = f"relia-block-{uuid.uuid4().hex}"
            return self.client.submit(gate, shared, dumps(item), folder, key=key)

        try:
            # The task holds the model and its data. It travels once, and is kept for a new worker.
            shared = self.client.submit(bytes, dumps(task), key=f"relia-model-{uuid.uuid4().hex}")
            ahead = 4 * max(sum(self.client.nthreads().values()), 1)
            for is_same, outcome in in_order(submit, items, ahead, self._wait):
                if not is_same:
                    raise self._lost(_other_version("a worker that joined the cluster"))
                if isinstance(outcome, ReliaError):
                    raise outcome
                yield outcome
        except (distributed.KilledWorker, CancelledError, OSError) as error:
            raise ComputationError(f"the cluster could not finish the work: {error}") from None
        except Exception:
            # Dask has no one error for a scheduler that is gone.
            if self.client.status != "running":
                raise ComputationError(
                    "the cluster could not finish the work: its scheduler is gone."
                ) from None
            raise

    def _wait(self, future: Any) -> Any:
        last_seen = time.monotonic()
        while True:
            with suppress(TimeoutError):
                return future.result(timeout=min(_LOOK_EVERY_S, WORKER_TIMEOUT_S))
            if future.done():
                return future.result()
            if self._has_workers():
                last_seen = time.monotonic()
            elif time.monotonic() - last_seen >= WORKER_TIMEOUT_S:
                advice = "Start some with `dask worker ADDRESS`, and run the same command again."
                raise self._lost(
                    ComputationError(f"the cluster has had no worker for {WORKER_TIMEOUT_S:g} s. {advice}")
                )

    def _has_workers(self) -> bool:
        with suppress(OSError, AttributeError):
            return bool(self.client.sync(self.client.scheduler.ncores, callback_timeout=_CONNECT_TIMEOUT_S))
        return False


@contextmanager
def cluster_workers(address: str) -> Iterator[Workers]:
    distributed = import_extra("distributed", "cluster", "--scheduler")
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    try:
        client = distributed.Client(address, timeout=_CONNECT_TIMEOUT_S, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(
            f"no Dask scheduler answers at {address}",
            "Start one with `dask scheduler`, and give the address that it prints, such as tcp://host:8786.",
        ) from error
    try:
        _check_workers(client)
        yield _Cluster(client)
    finally:
        with suppress(OSError):
            client.close()


def _check_workers(client: Any) -> None:
    try:
        client.wait_for_workers(1, timeout=WORKER_TIMEOUT_S)
    except TimeoutError:
        raise InputError(
            f"no worker joined the scheduler within {WORKER_TIMEOUT_S:g} s",
            "Start some with `dask worker ADDRESS`.",
        ) from None
    for worker, answer in client.run(_gate(), on_error="return").items():
        if not isinstance(answer, OSError) and (isinstance(answer, Exception) or not answer[0]):
            raise _other_version(f"the worker at {worker}")
