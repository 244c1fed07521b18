"""Finished runs, kept on disk by the hash of all that went into them."""

import hashlib
import json
import sqlite3
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

_FILE = "runs-1.sqlite"
_KEYS_PER_QUERY = 500
_LONGEST_WAIT_S = 5


def content_hash(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def fingerprint(*parts: Any) -> str:
    return content_hash(json.dumps(parts, default=str).encode())


def _seal(key: str, text: str) -> str:
    """Damage can leave a value that still reads as a number."""
    return f"{content_hash((key + text).encode())[:16]}:{text}"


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
                f"The cache ({self.folder}) is damaged or cannot be written, so no run is kept. Delete it, "
                "or give --cache-dir."
            )
        return None

    def get(self, keys: Sequence[str]) -> dict[str, Any]:
        """The values that are as they were put."""
        texts = {key: (stored, stored.partition(":")[2]) for key, stored in self.stored(keys).items()}
        return {key: json.loads(text) for key, (stored, text) in texts.items() if stored == _seal(key, text)}

    def stored(self, keys: Sequence[str]) -> dict[str, str]:
        """The entries as they stand. Those of 1.0.0 are bare JSON."""
        found: dict[str, str] = {}
        if self.folder is not None and keys:
            with suppress(OSError, sqlite3.Error), self._open(self.folder) as database:
                database.text_factory = lambda text: text.decode(errors="replace")
                for start in range(0, len(keys), _KEYS_PER_QUERY):
                    chunk = keys[start : start + _KEYS_PER_QUERY]
                    marks = ",".join("?" * len(chunk))
                    rows = database.execute(f"SELECT key, value FROM runs WHERE key IN ({marks})", chunk)
                    found.update((key, str(value)) for key, value in rows)
        return found

    def put(self, values: Mapping[str, Any]) -> None:
        if self.folder is not None and values:
            with suppress(OSError, sqlite3.Error), self._open(self.folder) as database:
                sealed = ((key, _seal(key, json.dumps(value))) for key, value in values.items())
                database.executemany("INSERT OR REPLACE INTO runs VALUES (?, ?)", sealed)

    @staticmethod
    @contextmanager
    def _open(folder: Path) -> Iterator[sqlite3.Connection]:
        folder.mkdir(parents=True, exist_ok=True)
        with closing(sqlite3.connect(folder / _FILE, timeout=_LONGEST_WAIT_S)) as database, database:
            # The journal still survives a killed process; only a power cut can lose the cache.
            database.execute("PRAGMA synchronous = OFF")
            database.execute("CREATE TABLE IF NOT EXISTS runs (key TEXT PRIMARY KEY, value TEXT NOT NULL)")
            yield database
