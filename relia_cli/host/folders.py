"""The user's cache, which is trusted, and the current folder, which anyone may have sent."""

import contextlib
import os
import sys
from pathlib import Path
from typing import Any


def default_cache_dir() -> Path | None:
    """None for a user without a home folder. Never a relative path, which could lead anywhere."""
    import platformdirs

    with contextlib.suppress(RuntimeError, OSError, KeyError):
        if (base := Path(os.environ.get("XDG_CACHE_HOME", ""))).is_absolute():
            return base / "relia"
        # Where 1.0.0 kept it on macOS.
        if sys.platform == "darwin" and (earlier := Path.home() / ".cache" / "relia").is_dir():
            return earlier
        folder = platformdirs.user_cache_path("relia", appauthor=False, opinion=False)
        return folder if folder.is_absolute() else None
    return None


def away_from_here(*files: str) -> contextlib.AbstractContextManager[Any]:
    """Stand in Python's own folder while a library starts that obeys what it finds in the current one.

    Given `files`, only if one of them is here.
    """
    if files and not any(map(os.path.lexists, files)):
        return contextlib.nullcontext()
    return contextlib.chdir(Path(os.__file__).parent)
