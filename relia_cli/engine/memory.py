"""The finished runs of a program, good for as long as all that it may have read stays the same."""

import json
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache

from relia_cli.engine.cache import Cache, fingerprint
from relia_cli.engine.study_files import StudyFiles
from relia_cli.engine.surroundings import file_hash, find_program, mentioned

Row = tuple[float, ...]
_PROGRAM = "<program>"
_LOOKUP_PATHS = ("PYTHONPATH", "LD_LIBRARY_PATH", "R_LIBS", "JULIA_PROJECT")


@dataclass(frozen=True)
class Memory:
    cache: Cache
    identity: str
    """A hash of all that the study says about the program."""
    files: StudyFiles
    texts: tuple[str, ...]
    """Its arguments and templates."""
    on_path: str | None
    """Its name, where it is looked for on the PATH, which each worker has its own of."""
    output_count: int

    def surroundings(self) -> dict[str, str]:
        """The state of what the program may read, besides what the study names."""
        if self.cache.folder is None:
            return {}
        found = mentioned(self.files.folder, self.files.contents, [*self.texts, *_LOOKUP_PATHS])
        state = found.files | {f"${name}": value for name, value in found.variables.items()}
        state |= {f"{_PROGRAM} {name}": value for name, value in found.programs.items()}
        if self.on_path and (program := find_program(self.on_path)):
            # Its place too: the Pythons of two environments are one file, with other packages.
            state[_PROGRAM] = f"{program} {file_hash(program)}"
        return state

    def keep(self, answers: Mapping[Row, Row], before: Mapping[str, str]) -> None:
        """A file that changed while the program ran is taken for its output, such as a log."""
        after = self.surroundings()
        written = sorted(name for name in {*before, *after} if before.get(name) != after.get(name))
        if not any(name.startswith(_PROGRAM) for name in written):
            state = _digest(before, written)
            self.cache.put({self._key(row): [values, written, state] for row, values in answers.items()})

    def recall(self, rows: Sequence[Row]) -> dict[Row, Row]:
        if self.cache.folder is None:
            return {}
        now, keys = self.surroundings(), {self._key(row): row for row in rows}
        state = cache(lambda *written: _digest(now, written))
        entries = self.cache.get(list(keys))
        found = {
            keys[key]: tuple(values)
            for key, (values, written, then) in entries.items()
            if then == state(*written)
        }
        # 1.0.0 did not record the surroundings, so its answers hold only where they are just installed tools.
        if all(
            name.startswith((_PROGRAM, "/bin/", "/usr/bin/")) or name[1:] in _LOOKUP_PATHS for name in now
        ):
            found |= self._of_first_release([row for key, row in keys.items() if key not in entries])
        return found

    def _key(self, row: Row) -> str:
        return fingerprint(self.identity, row, "with surroundings")

    def _of_first_release(self, rows: Sequence[Row]) -> dict[Row, Row]:
        keys, found = {fingerprint(self.identity, row): row for row in rows}, {}
        for key, text in self.cache.stored(list(keys)).items():
            with suppress(ValueError, TypeError):
                if len(values := tuple(map(float, json.loads(text)))) == self.output_count:
                    found[keys[key]] = values
        return found


def _digest(state: Mapping[str, str], without: Sequence[str]) -> str:
    return fingerprint(sorted(item for item in state.items() if item[0] not in without))
