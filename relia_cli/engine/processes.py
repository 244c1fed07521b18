"""Runs a program so that nothing of it is left behind."""

import os
import signal
import subprocess
import sys
import threading
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import IO

from relia_cli.errors import ComputationError

_thread = threading.local()


class Group:
    """The programs started by a pool's threads, which an interrupt in the main thread does not reach."""

    def __init__(self) -> None:
        self.running: set[subprocess.Popen[bytes]] = set()
        self.is_stopped = False

    def adopt_thread(self) -> None:
        _thread.group = self

    def stop(self) -> None:
        self.is_stopped = True
        for process in list(self.running):
            _kill(process)


def run(command: Sequence[str], folder: Path, streams: Sequence[IO[bytes]], timeout_s: float) -> int | None:
    """The exit code, or None after the timeout. `streams` are the files of its input, output and errors."""
    group: Group = getattr(_thread, "group", None) or Group()
    stdin, stdout, stderr = streams
    process = subprocess.Popen(
        command, cwd=folder, stdin=stdin, stdout=stdout, stderr=stderr, start_new_session=True
    )
    group.running.add(process)
    timed_out = threading.Event()

    def expire() -> None:
        timed_out.set()
        _kill(process)

    # A timer, because waiting with a timeout polls and so wastes milliseconds on every run.
    timer = threading.Timer(timeout_s, expire)
    try:
        timer.start()
        if not group.is_stopped:
            process.wait()
    finally:
        timer.cancel()
        _kill(process)
        process.wait()
        group.running.discard(process)
    if group.is_stopped:
        raise ComputationError("the run was stopped")
    return None if timed_out.is_set() else process.returncode


def _kill(process: subprocess.Popen[bytes]) -> None:
    with suppress(ProcessLookupError, PermissionError):
        if sys.platform == "win32":
            process.kill()
        else:
            os.killpg(process.pid, signal.SIGKILL)
