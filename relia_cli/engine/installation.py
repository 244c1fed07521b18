"""What is installed here, as far as it can change an answer."""

import hashlib
import os
import platform
import sys
from contextlib import suppress
from functools import cache
from pathlib import Path

import relia_cli


@cache
def code_fingerprint() -> str:
    """Not the version alone: an answer of corrected code must never pass for one of this code."""
    package = Path(relia_cli.__file__).parent
    found = [*package.rglob("*.py"), *package.rglob("*.csv")]
    # Only a wheel has the examples here, and its workers must serve a checkout of the same code.
    files = sorted((file for file in found if package / "examples" not in file.parents), key=Path.as_posix)
    return hashlib.sha256(b"".join(file.read_bytes().replace(b"\r\n", b"\n") for file in files)).hexdigest()


def libraries() -> list[str]:
    """Python, the machine, and each package with its version."""
    found = set()
    for folder in sys.path:
        # The names hold the versions; importlib.metadata would read every package's file for them.
        with suppress(OSError), os.scandir(folder or ".") as entries:
            found |= {entry.name for entry in entries if entry.name.endswith((".dist-info", ".egg-info"))}
    return [platform.python_version(), sys.platform, platform.machine(), *sorted(found)]
