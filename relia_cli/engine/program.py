"""An external program as a model: a subprocess for each batch or each run, with finished runs cached."""

import csv
import errno
import math
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from relia_cli.display import assignments, unit_of
from relia_cli.doubts import Doubt
from relia_cli.engine import processes
from relia_cli.engine.memory import Memory
from relia_cli.engine.study_files import StudyFiles
from relia_cli.engine.surroundings import find_program
from relia_cli.errors import ComputationError
from relia_cli.model import FloatArray, Output, Samples

PLACEHOLDER = re.compile(rb"\{\{\s*(\w+)\s*\}\}")
FAILED_OUTPUT = "run_failed"
_ERROR_LINES = 5

_Row = tuple[float, ...]


class _RunError(Exception):
    """What a program did wrong, as a clause."""


@dataclass(frozen=True)
class Program:
    command: tuple[str, ...]
    inputs: tuple[str, ...]
    output_names: tuple[str, ...]
    files: StudyFiles
    """Those that the command names or depends on."""
    own_program: str | None
    """The program, where it is one of these files and is not looked for on the PATH."""
    memory: Memory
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

    def review(self, event: Samples) -> list[Doubt]:
        if not (self.on_failure and self.evaluate(event)[FAILED_OUTPUT][0]):
            return []
        named = assignments({name: event[name][0] for name in self.inputs})
        text = f"`{' '.join(self.command)}` fails for {named}, so that event has the stand-ins of on_failure."
        return [Doubt("failed_run", text)]

    def evaluate(self, inputs: Samples) -> Mapping[str, FloatArray]:
        rows: list[_Row] = list(zip(*(inputs[name].tolist() for name in self.inputs), strict=True))
        distinct = list(dict.fromkeys(rows))
        answers = {row: (*values, 0.0) for row, values in self.memory.recall(distinct).items()}
        missing = [row for row in distinct if row not in answers]
        for start in range(0, len(missing), self.block_size):
            answers |= self._answer(missing[start : start + self.block_size])
        columns = np.array([answers[row] for row in rows]).T
        return {output.name: column for output, column in zip(self.outputs, columns, strict=False)}

    def _answer(self, rows: Sequence[_Row]) -> dict[_Row, _Row]:
        """The outputs of each row, and last whether its run failed."""
        before = self.memory.surroundings()
        try:
            found = dict(zip(rows, self._run(rows), strict=True))
        except _RunError as error:
            if len(rows) > 1:
                # One at a time, to find the inputs that are to blame and to keep the others.
                return {row: self._answer([row])[row] for row in rows}
            if self.on_failure:
                return {rows[0]: (*(self.on_failure[name] for name in self.output_names), 1.0)}
            named = assignments(dict(zip(self.inputs, rows[0], strict=True)), shown=len(self.inputs))
            raise ComputationError(
                f"for the inputs {named}, the program `{' '.join(self.command)}` {error}"
            ) from None
        self.memory.keep(found, before)
        return {row: (*values, 0.0) for row, values in found.items()}

    def _run(self, rows: Sequence[_Row]) -> list[_Row]:
        given = "\n".join([",".join(self.inputs), *(",".join(map(repr, row)) for row in rows), ""]).encode()
        with self._working_folder(rows[0]) as folder:
            output_file = folder / self.output_file if self.output_file else None
            ended = self._start(folder, given, output_file)
            try:
                if ended.fault:
                    raise _RunError(ended.fault)
                if output_file and not output_file.is_file():
                    raise _RunError(f"did not write {self.output_file}")
                answer = output_file.read_bytes() if output_file else ended.output
                return _parse(answer, self.output_names, len(rows))
            except _RunError as error:
                last = ended.last_errors.decode(errors="replace").strip().splitlines()[-_ERROR_LINES:]
                raise _RunError(
                    "\n  ".join([f"{error}." + " Its last error lines:" * bool(last), *last])
                ) from None

    def _start(self, folder: Path, given: bytes, output_file: Path | None) -> processes.Ended:
        # By its whole path: Windows would look for it in relia's folder, and not in that of the run.
        program = folder / self.own_program if self.own_program else find_program(self.command[0])
        try:
            if program is None:
                raise OSError(errno.ENOENT, "it is not on the PATH of this machine")
            return processes.run(
                [str(program), *self.command[1:]], folder, given, self.timeout_s, output_file
            )
        except OSError as error:
            raise ComputationError(
                f"the program {self.command[0]} cannot be started: {error.strerror}."
            ) from None

    @contextmanager
    def _working_folder(self, row: _Row) -> Iterator[Path]:
        """The study's folder; a fresh one for templates, and on a worker that lacks the study's files."""
        is_here = self.files.are_here()
        if is_here and not self.templates and not self.output_file:
            yield self.files.folder
            return
        values = {name.encode(): repr(value).encode() for name, value in zip(self.inputs, row, strict=True)}
        filled = {
            name: PLACEHOLDER.sub(lambda match: values[match[1]], text)
            for name, text in self.templates.items()
        }
        with self.files.copied(filled, linked=self.own_program if is_here else None) as folder:
            yield folder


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
