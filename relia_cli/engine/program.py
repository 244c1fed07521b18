"""An external program as a model: a subprocess for each batch or each run, with finished runs cached."""

import csv
import io
import json
import math
import re
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from relia_cli.display import assignments, unit_of
from relia_cli.engine import processes
from relia_cli.engine.cache import Cache, fingerprint
from relia_cli.errors import ComputationError
from relia_cli.model import FloatArray, Output, Samples

PLACEHOLDER = re.compile(rb"\{\{\s*(\w+)\s*\}\}")
FAILED_OUTPUT = "run_failed"
_LONGEST_ANSWER = 20_000_000
_ERROR_LINES = 5

_Row = tuple[float, ...]


class _RunError(Exception):
    """What a program did wrong, as a clause."""


@dataclass(frozen=True)
class Program:
    command: tuple[str, ...]
    inputs: tuple[str, ...]
    output_names: tuple[str, ...]
    folder: Path
    files: Mapping[str, bytes]
    """The files that the command names or depends on, relative to `folder`."""
    identity: str
    """A hash of all that decides its answers, besides the inputs."""
    cache: Cache
    timeout_s: float
    block_size: int
    templates: Mapping[str, bytes] = field(default_factory=dict)
    output_file: str | None = None
    on_failure: Mapping[str, float] | None = None

    @property
    def outputs(self) -> tuple[Output, ...]:
        names = (*self.output_names, *([FAILED_OUTPUT] if self.on_failure else []))
        return tuple(Output(name, unit_of(name)) for name in names)

    def explain(self, inputs: Samples) -> None:
        return None

    def evaluate(self, inputs: Samples) -> Mapping[str, FloatArray]:
        rows: list[_Row] = list(zip(*(inputs[name].tolist() for name in self.inputs), strict=True))
        keys = {row: fingerprint(self.identity, row) for row in rows}
        cached = self.cache.get(list(keys.values()))
        answers = {row: (*json.loads(cached[key]), 0.0) for row, key in keys.items() if key in cached}
        missing = [row for row in keys if row not in answers]
        for start in range(0, len(missing), self.block_size):
            answers |= self._answer(missing[start : start + self.block_size], keys)
        columns = np.array([answers[row] for row in rows]).T
        return {output.name: column for output, column in zip(self.outputs, columns, strict=False)}

    def _answer(self, rows: Sequence[_Row], keys: Mapping[_Row, str]) -> dict[_Row, _Row]:
        """The outputs of each row, and last whether its run failed."""
        try:
            found = dict(zip(rows, self._run(rows), strict=True))
        except _RunError as error:
            if len(rows) > 1:
                # One at a time, to find the inputs that are to blame and to keep the others.
                return {row: self._answer([row], keys)[row] for row in rows}
            if self.on_failure:
                return {rows[0]: (*(self.on_failure[name] for name in self.output_names), 1.0)}
            named = assignments(dict(zip(self.inputs, rows[0], strict=True)), shown=len(self.inputs))
            raise ComputationError(
                f"for the inputs {named}, the program `{' '.join(self.command)}` {error}"
            ) from None
        self.cache.put({keys[row]: json.dumps(values) for row, values in found.items()})
        return {row: (*values, 0.0) for row, values in found.items()}

    def _run(self, rows: Sequence[_Row]) -> list[_Row]:
        with ExitStack() as stack:
            stdin, stdout, stderr = streams = [
                stack.enter_context(tempfile.TemporaryFile()) for _ in range(3)
            ]
            stdin.write(
                "\n".join([",".join(self.inputs), *(",".join(map(repr, row)) for row in rows), ""]).encode()
            )
            stdin.seek(0)
            folder = stack.enter_context(self._working_folder(rows[0]))
            try:
                code = processes.run(self.command, folder, streams, self.timeout_s)
            except OSError as error:
                raise ComputationError(
                    f"the program {self.command[0]} cannot be started: {error.strerror}."
                ) from None
            try:
                if code != 0:
                    raise _RunError(
                        f"timed out after {self.timeout_s:g} s (timeout_s)"
                        if code is None
                        else f"ended with exit code {code}"
                    )
                stdout.seek(0)
                return _parse(
                    self._output_file(folder) if self.output_file else stdout.read(_LONGEST_ANSWER),
                    self.output_names,
                    len(rows),
                )
            except _RunError as error:
                stderr.seek(max(stderr.seek(0, io.SEEK_END) - 2000, 0))
                last = stderr.read().decode(errors="replace").strip().splitlines()[-_ERROR_LINES:]
                raise _RunError(
                    "\n  ".join([f"{error}." + " Its last error lines:" * bool(last), *last])
                ) from None

    def _output_file(self, folder: Path) -> bytes:
        try:
            with (folder / str(self.output_file)).open("rb") as stream:
                return stream.read(_LONGEST_ANSWER)
        except OSError:
            raise _RunError(f"did not write {self.output_file}") from None

    @contextmanager
    def _working_folder(self, row: _Row) -> Iterator[Path]:
        """The study's folder; a fresh one for templates, and on a worker that lacks the study's files."""
        is_here = self.folder.is_dir() and all(
            _holds(self.folder / name, content) for name, content in self.files.items()
        )
        if is_here and not self.templates and not self.output_file:
            yield self.folder
            return
        values = {name.encode(): repr(value).encode() for name, value in zip(self.inputs, row, strict=True)}
        filled = {
            name: PLACEHOLDER.sub(lambda match: values[match[1]], text)
            for name, text in self.templates.items()
        }
        with tempfile.TemporaryDirectory(prefix="relia-", ignore_cleanup_errors=True) as root:
            # Deep enough that a file named as ../model.py still lands inside the temporary folder.
            folder = Path(
                root, *["run"] * max((Path(name).parts.count("..") for name in self.files), default=0)
            )
            folder.mkdir(parents=True, exist_ok=True)
            for name, content in {**self.files, **filled}.items():
                (folder / name).parent.mkdir(parents=True, exist_ok=True)
                if is_here and name not in filled and name == self.command[0]:
                    # Linked, because a file that was just written may be refused as busy while other threads
                    # fork.
                    (folder / name).symlink_to(self.folder / name)
                else:
                    (folder / name).write_bytes(content)
                    (folder / name).chmod(0o700)
            yield folder


def _holds(path: Path, content: bytes) -> bool:
    try:
        return path.stat().st_size == len(content) and (
            len(content) > _LONGEST_ANSWER or path.read_bytes() == content
        )
    except OSError:
        return False


def _parse(answer: bytes, names: Sequence[str], count: int) -> list[_Row]:
    """A CSV with a header, or for a single run lines of name = value."""
    text = answer.decode("utf-8-sig", errors="replace")
    lines = [line for line in text.splitlines() if line.strip()]
    pairs = {
        match[1]: match[2]
        for line in lines
        if (match := re.fullmatch(r"\s*(\w+)\s*[=:]\s*(\S+)\s*", line[:200]))
    }
    try:
        header, *rows = ([cell.strip() for cell in row] for row in csv.reader(lines))
        if count == 1 and set(names) <= set(pairs):
            header, rows = list(pairs), [list(pairs.values())]
        values = [tuple(float(dict(zip(header, row, strict=True))[name]) for name in names) for row in rows]
    except (ValueError, KeyError, csv.Error):
        values = []
    if len(values) != count or any(math.isnan(value) for row in values for value in row):
        raise _RunError(
            f"answered {text[:120]!r}, "
            f"where a CSV of {count} row(s) of numbers under the header {','.join(names)} was expected"
        )
    return values
