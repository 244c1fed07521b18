"""Holds a results folder against other runs."""

import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from relia_cli.errors import InputError

LONGEST_WAIT_S = 600.0
_SILENT_WAIT_S = 2.0
_LOCK_FILE = ".relia-lock"


@contextmanager
def locked(folder: Path, on_wait: Callable[[Path], None] | None = None) -> Iterator[None]:
    take, start = _lock_file if sys.platform == "win32" else _lock_folder, time.monotonic()
    with ExitStack() as held:
        # A folder that is read-only, or on some network file systems, has no locks.
        with suppress(OSError, NotImplementedError):
            while not take(folder, held):
                waited = time.monotonic() - start
                if waited > LONGEST_WAIT_S:
                    raise InputError(
                        f"another run holds {folder}", "End it, or give another folder with --out."
                    )
                if on_wait and waited > _SILENT_WAIT_S:
                    on_wait(folder)
                    on_wait = None
                time.sleep(0.02)
        yield


def _lock_folder(folder: Path, held: ExitStack) -> bool:
    """The folder itself, which needs no file in it and is what 1.0.0 locks."""
    import fcntl

    with ExitStack() as attempt, suppress(BlockingIOError):
        descriptor = os.open(folder, os.O_RDONLY)
        attempt.callback(os.close, descriptor)
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        held.push(attempt.pop_all())
        return True
    return False


def _lock_file(folder: Path, held: ExitStack) -> bool:
    import filelock

    with suppress(filelock.Timeout):
        held.enter_context(filelock.FileLock(folder / _LOCK_FILE, timeout=0))
        return True
    return False
