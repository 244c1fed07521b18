"""Finished runs, kept on disk by the hash of all that went into them."""

import hashlib
import json
import sqlite3
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from relia_cli.host.folders import default_cache_dir as default_cache_dir

_FILE = "runs-1.sqlite"
_KEYS_PER_QUERY = 500


def fingerprint(*parts: Any) -> str:
    return hashlib.sha256(json.dumps(parts, default=str).encode()).hexdigest()


@dataclass(frozen=True)
class Cache:
    """Safe across threads, processes and kills. A cache that cannot be used only costs time."""

    folder: Path | None

    def fault(self) -> str | None:
        """A warning, where nothing can be kept."""
        try:
            if self.folder is not None:
                with self._open(self.folder) as database:
                    database.execute("DELETE FROM runs WHERE key = ''")
        except (OSError, sqlite3.Error):
            return (
                f"The cache ({_FILE}) is damaged or cannot be written, so no run is kept. Delete it, "
                "or give --cache-dir."
            )
        return None

    def get(self, keys: Sequence[str]) -> dict[str, str]:
        found: dict[str, str] = {}
        if self.folder is not None:
            with suppress(OSError, sqlite3.Error), self._open(self.folder) as database:
                for start in range(0, len(keys), _KEYS_PER_QUERY):
                    chunk = keys[start : start + _KEYS_PER_QUERY]
                    marks = ",".join("?" * len(chunk))
                    found.update(
                        database.execute(f"SELECT key, value FROM runs WHERE key IN ({marks})", chunk)
                    )
        return found

    def put(self, values: Mapping[str, str]) -> None:
        if self.folder is not None and values:
            with suppress(OSError, sqlite3.Error), self._open(self.folder) as database:
                database.executemany("INSERT OR REPLACE INTO runs VALUES (?, ?)", values.items())

    @staticmethod
    @contextmanager
    def _open(folder: Path) -> Iterator[sqlite3.Connection]:
        folder.mkdir(parents=True, exist_ok=True)
        with closing(sqlite3.connect(folder / _FILE, timeout=60)) as database, database:
            # The journal still survives a killed process; only a power cut can lose the cache.
            database.execute("PRAGMA synchronous = OFF")
            database.execute("CREATE TABLE IF NOT EXISTS runs (key TEXT PRIMARY KEY, value TEXT NOT NULL)")
            yield database
