"""Workers on a dask.distributed cluster."""

import logging
import uuid
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from relia_cli import __version__
from relia_cli.engine.workers import Item, Outcome, Workers, in_order
from relia_cli.errors import ComputationError, InputError, ReliaError, import_extra

_CONNECT_TIMEOUT_S = 4
_FIRST_WORKER_TIMEOUT_S = 60


def _installed_version() -> str:
    return __version__


@dataclass(frozen=True)
class _Cluster:
    client: Any

    def map(self, task: Callable[[Item], Outcome], items: Iterable[Item]) -> Iterator[Outcome]:
        import distributed

        # The task holds the model and its data. It travels once, and the scheduler keeps it for a new worker.
        shared = self.client.submit(_unchanged, _Opaque(task), key=f"relia-model-{uuid.uuid4().hex}")
        ahead = 4 * max(sum(self.client.nthreads().values()), 1)

        def submit(item: Item) -> Any:
            return self.client.submit(_run, shared, _Opaque(item), key=f"relia-block-{uuid.uuid4().hex}")

        try:
            for outcome in in_order(submit, items, ahead):
                if isinstance(outcome, ReliaError):
                    raise outcome
                yield outcome
        except (distributed.KilledWorker, CancelledError, OSError) as error:
            raise ComputationError(f"the cluster could not finish the work: {error}") from None


class _Opaque:
    """Dask looks inside lists, tuples and dataclasses for tasks of its own; it leaves this alone."""

    def __init__(self, content: Any) -> None:
        self.content = content


def _unchanged(value: Any) -> Any:
    return value


def _run(task: _Opaque, item: _Opaque) -> Any:
    try:
        return task.content(item.content)
    except ReliaError as error:
        # Returned, so that the worker does not log the user's mistake as a crash.
        return error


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
        client.close()


def _check_workers(client: Any) -> None:
    try:
        client.wait_for_workers(1, timeout=_FIRST_WORKER_TIMEOUT_S)
    except TimeoutError:
        raise InputError(
            f"no worker joined the scheduler within {_FIRST_WORKER_TIMEOUT_S} s",
            "Start some with `dask worker ADDRESS`.",
        ) from None
    for worker, version in client.run(_installed_version, on_error="return").items():
        if version != __version__ and not isinstance(version, OSError):
            raise InputError(
                f"the worker at {worker} does not have relia {__version__}",
                "Install the same version on every worker.",
            )
