"""Runs a program so that nothing of it is left behind, and what it prints fills no disk."""

import atexit
import errno
import json
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from typing import IO, Any

from relia_cli.engine import reaper
from relia_cli.errors import ComputationError

LONGEST_ANSWER = 20_000_000
_TOO_LONG = f"gave an answer of over {LONGEST_ANSWER // 1_000_000} MB, so it was stopped"
_KEPT_ERRORS = 2000
_WATCH_EVERY_S = 0.1
_thread = threading.local()
_one_reaper = threading.Lock()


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
            reaper.kill_tree(process.pid)


@dataclass(frozen=True)
class Ended:
    fault: str | None
    """What went wrong, as a clause."""
    output: bytes
    last_errors: bytes


def run(
    command: Sequence[str], folder: Path, given: bytes, timeout_s: float, output_file: Path | None
) -> Ended:
    """Run a program with `given` on its standard input. With an `output_file`, what it prints is dropped."""
    group: Group = getattr(_thread, "group", None) or Group()
    output, errors, faults, has_ended = bytearray(), bytearray(), list[str](), threading.Event()

    def watch() -> None:
        deadline = time.monotonic() + timeout_s
        while not faults and not has_ended.wait(min(_WATCH_EVERY_S, timeout_s)):
            if max(len(output), _size(output_file)) > LONGEST_ANSWER:
                faults.append(_TOO_LONG)
            elif time.monotonic() >= deadline:
                faults.append(f"timed out after {timeout_s:g} s (timeout_s)")
        if faults:
            reaper.kill_tree(process.pid)

    with _started(command, folder, given, keeps_output=output_file is None) as process:
        group.running.add(process)
        helpers = [_thread_of(watch), _thread_of(_read_tail, process.stderr, errors)]
        helpers += [_thread_of(_read_head, process.stdout, output)] if process.stdout else []
        try:
            if not group.is_stopped:
                process.wait()
        finally:
            has_ended.set()
            group.running.discard(process)
    for helper in helpers:
        # Bounded, since a child that left its group may hold the pipes for ever.
        helper.join(5)
    if group.is_stopped:
        raise ComputationError("the run was stopped")
    faults += [_TOO_LONG] * (max(len(output), _size(output_file)) > LONGEST_ANSWER)
    faults += [f"ended with exit code {process.returncode}"] * bool(process.returncode)
    return Ended(next(iter(faults), None), bytes(output), bytes(errors))


@contextmanager
def temporary_folder() -> Iterator[Path]:
    folder = tempfile.TemporaryDirectory(prefix="relia-", ignore_cleanup_errors=True)
    _tell_reaper("+", folder.name)
    try:
        with folder:
            yield Path(folder.name)
    finally:
        _tell_reaper("-", folder.name)


@contextmanager
def _started(
    command: Sequence[str], folder: Path, given: bytes, *, keeps_output: bool
) -> Iterator[subprocess.Popen[bytes]]:
    with tempfile.TemporaryFile() as stdin:
        stdin.write(given)
        stdin.seek(0)
        stdout = subprocess.PIPE if keeps_output else subprocess.DEVNULL

        def start() -> subprocess.Popen[bytes]:
            process = _open(command, cwd=folder, stdin=stdin, stdout=stdout, stderr=subprocess.PIPE)
            _tell_reaper("+", process.pid)
            return process

        # In a thread of its own, where no interrupt can come between those two steps.
        with ThreadPoolExecutor(1) as starter:
            process = starter.submit(start).result()
    try:
        yield process
    finally:
        (reaper.kill_tree if process.poll() is None else reaper.kill_group)(process.pid)
        process.wait()
        _tell_reaper("-", process.pid)


def _open(command: Sequence[str], **options: Any) -> subprocess.Popen[bytes]:
    start: Callable[[], subprocess.Popen[Any]] = partial(
        subprocess.Popen, command, bufsize=0, start_new_session=True, **options
    )
    for _ in range(50):
        try:
            return start()
        except OSError as error:
            # A program that was just written is busy while another thread forks.
            if error.errno != errno.ETXTBSY:
                raise
            time.sleep(0.01)
    return start()


def _thread_of(function: Callable[..., None], *arguments: Any) -> threading.Thread:
    thread = threading.Thread(target=function, args=arguments, daemon=True)
    thread.start()
    return thread


def _read_head(pipe: IO[bytes], kept: bytearray) -> None:
    with pipe:
        while len(kept) <= LONGEST_ANSWER and (chunk := pipe.read(1 << 16)):
            kept += chunk


def _read_tail(pipe: IO[bytes], kept: bytearray) -> None:
    with pipe:
        while chunk := pipe.read(1 << 16):
            kept[:] = (kept + chunk)[-_KEPT_ERRORS:]


def _size(file: Path | None) -> int:
    with suppress(OSError):
        return file.stat().st_size if file else 0
    return 0


def _tell_reaper(sign: str, item: int | str) -> None:
    """Should relia be killed between "+" and "-", the reaper ends that program or removes that folder."""
    with _one_reaper, suppress(OSError, ValueError):
        _reaper_pipe().write(json.dumps([sign, item]).encode() + b"\n")


@cache
def _reaper_pipe() -> IO[bytes]:
    process = _open(
        [sys.executable, "-P", reaper.__file__],
        cwd=Path(reaper.__file__).parent,
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        # On Windows, so that it outlives the console.
        creationflags=getattr(subprocess, "DETACHED_PROCESS", 0),
    )
    assert process.stdin
    atexit.register(_dismiss, process)
    return process.stdin


def _dismiss(process: subprocess.Popen[bytes]) -> None:
    # Bounded, since a user's function may have forked a process that holds the pipe.
    with suppress(subprocess.TimeoutExpired):
        process.communicate(timeout=2)
