"""Hands the tables of one study to a later study of the same call, whatever the disk holds."""

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from relia_cli.errors import InputError, Key, suggest
from relia_cli.report.formats import result_files
from relia_cli.result import Result
from relia_cli.runner.source import Source


@dataclass(frozen=True)
class Need:
    """A path in a study that leads into the results of another."""

    key: Key
    path: str
    maker: str

    @property
    def file(self) -> str:
        return self.path.replace("\\", "/").rpartition("/")[2]


class Relay:
    def __init__(self, sources: Mapping[str, Source], out: Path | None) -> None:
        """`sources` are the studies of the call, by name and in order."""
        self._sources, self._out = sources, out
        self._order = list(sources)
        self.needs = {name: list(self._needs_of(name)) if len(sources) > 1 else [] for name in sources}
        self._results: dict[str, Result] = {}

    def keep(self, name: str, result: Result) -> None:
        if any(need.maker == name for needs in self.needs.values() for need in needs):
            self._results[name] = result

    def check_order(self, name: str) -> None:
        for need in self.needs[name]:
            if self._order.index(need.maker) > self._order.index(name):
                with self._sources[name].placing_errors():
                    raise InputError(
                        f"this comes from {need.maker}, which runs later, so it would be out of date",
                        f"Name {need.maker} before {name}.",
                        key=need.key,
                    )

    def files_for(self, name: str) -> dict[str, bytes]:
        self.check_order(name)
        with self._sources[name].placing_errors():
            return {need.path: self._content(need) for need in self.needs[name]}

    def makers_for(self, name: str) -> Sequence[str]:
        return list(dict.fromkeys(need.maker for need in self.needs[name]))

    def _content(self, need: Need) -> bytes:
        if need.maker not in self._results:
            raise InputError(
                f"this comes from {need.maker}, which gave no whole result", "Mend that first.", key=need.key
            )
        files = result_files(self._results[need.maker])
        if need.file not in files:
            raise InputError(f"{need.maker} writes no such file", suggest(need.file, files), key=need.key)
        return b"".join(files[need.file])

    def _needs_of(self, name: str) -> Iterator[Need]:
        source = self._sources[name]
        for key, text in _texts(source.document.data):
            if not text.endswith((".csv", ".json", ".gpkg")) or "\0" in text:
                continue
            folder = Path(os.path.realpath(source.folder / text.replace("\\", "/"))).parent
            if folder.name != name and (maker := self._sources.get(folder.name)):
                # Where its results go in this call, and where they go when it runs in either study's folder.
                roots = [
                    self._out or "results",
                    *(base / "results" for base in (Path(), source.folder, maker.folder)),
                ]
                if str(folder.parent) in map(os.path.realpath, roots):
                    yield Need(key, text, folder.name)


def _texts(node: Any, key: Key = ()) -> Iterator[tuple[Key, str]]:
    if isinstance(node, str):
        yield key, node
    elif isinstance(node, dict | list):
        for part, item in node.items() if isinstance(node, dict) else enumerate(node):
            yield from _texts(item, (*key, part))
