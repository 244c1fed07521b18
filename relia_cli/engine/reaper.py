"""Ends programs with all that they started. As a script, it does so once relia is gone, however it went.

The script reads lines such as ["+", 123] and ["-", "/tmp/relia-x"]: a program or a temporary folder to
answer for, or no longer. It imports nothing of relia, so that it starts at once.
"""

import json
import os
import shutil
import signal
import sys
from contextlib import suppress


def kill_tree(pid: int) -> None:
    """Windows has no groups of processes, and elsewhere a child may leave its group."""
    import psutil

    with suppress(psutil.Error):
        root = psutil.Process(pid)
        for member in [root, *root.children(recursive=True)]:
            with suppress(psutil.Error):
                member.kill()
    kill_group(pid)


def kill_group(pid: int) -> None:
    if sys.platform != "win32":
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(pid, signal.SIGKILL)


def _reap() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    left: set[int | str] = set()
    for line in sys.stdin:
        sign, item = json.loads(line)
        (left.add if sign == "+" else left.discard)(item)
    for item in sorted(left, key=lambda item: isinstance(item, str)):
        if isinstance(item, str):
            shutil.rmtree(item, ignore_errors=True)
        else:
            kill_tree(item)


if __name__ == "__main__":
    _reap()
