"""A user's Python function as a model."""

import inspect
import os
import sys
import traceback
import uuid
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, redirect_stdout, suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from relia_cli.display import assignments, unit_of
from relia_cli.engine.namespaces import Namespace, entered
from relia_cli.engine.study_files import StudyFiles
from relia_cli.errors import ComputationError, InputError
from relia_cli.model import BLOCK_SIZE, FloatArray, Output, Samples

_SCALAR_BLOCK = 256


@dataclass(frozen=True)
class PythonFunction:
    module: str
    """A file's name, or that of a module."""
    function: str
    files: StudyFiles
    inputs: tuple[str, ...]
    output_names: tuple[str, ...]
    is_vectorized: bool
    token: str = field(default_factory=lambda: uuid.uuid4().hex)
    """Tells this step from every other, so that each loads its code, and what that reads, afresh."""

    @property
    def outputs(self) -> tuple[Output, ...]:
        return tuple(Output(name, unit_of(name)) for name in self.output_names)

    @property
    def block_size(self) -> int:
        return BLOCK_SIZE // 32 if self.is_vectorized else _SCALAR_BLOCK

    def explain(self, inputs: Samples) -> None:
        return None

    def evaluate(self, inputs: Samples) -> Mapping[str, FloatArray]:
        with entered(self.token, self.files) as space, _printing_aside(), np.errstate(all="ignore"):
            function = self._load(space)
            if self.is_vectorized:
                columns = self._call(
                    function, {name: inputs[name].copy() for name in self.inputs}, inputs.size
                )
            else:
                rows = zip(*(inputs[name].tolist() for name in self.inputs), strict=True)
                columns = np.hstack(
                    [self._call(function, dict(zip(self.inputs, row, strict=True)), 1) for row in rows]
                )
        return dict(zip(self.output_names, columns, strict=True))

    def _load(self, space: Namespace) -> Callable[[dict[str, Any]], Any]:
        try:
            found = getattr(space.module(self.module), self.function)
        except (Exception, SystemExit) as error:
            raise InputError(
                f"{self.module}:{self.function} cannot be loaded: {_describe(error, self.module)}",
                "Correct the file or the name.",
            ) from error
        try:
            # By name where the names fit, so that their order cannot be got wrong.
            inspect.signature(found).bind(**dict.fromkeys(self.inputs))
        except (TypeError, ValueError):
            return lambda arguments: found(*arguments.values())
        return lambda arguments: found(**arguments)

    def _call(self, function: Callable[..., Any], arguments: dict[str, Any], size: int) -> FloatArray:
        try:
            return self._columns(function(arguments), size)
        except (Exception, SystemExit) as error:
            for row in range(size if size > 1 else 0):
                self._call(function, {name: values[row : row + 1] for name, values in arguments.items()}, 1)
            named = assignments(
                {name: float(np.ravel(value)[0]) for name, value in arguments.items()}, shown=len(arguments)
            )
            which = f"the inputs {named}" if size == 1 else f"{size:,} samples at once (is it vectorized?)"
            raise ComputationError(
                f"for {which}, {self.module}:{self.function} failed: {_describe(error, self.module)}"
            ) from error

    def _columns(self, returned: Any, size: int) -> FloatArray:
        """From a value, a tuple of values, or a mapping by output name."""
        if isinstance(returned, Mapping):
            values = [returned[name] for name in self.output_names]
        else:
            values = (
                list(returned) if len(self.output_names) > 1 or isinstance(returned, tuple) else [returned]
            )
        if len(values) != len(self.output_names) or any(
            value is None or np.size(value) != size or np.iscomplexobj(value) for value in values
        ):
            raise ValueError(
                f"it must return {size} real number(s) for each of {', '.join(self.output_names)}"
            )
        return np.array([np.ravel(value) for value in values], dtype=float)


@contextmanager
def _printing_aside() -> Iterator[None]:
    """Standard output carries results alone, also where the function starts a program that prints."""
    with redirect_stdout(sys.stderr), ExitStack() as undo:
        with suppress(OSError):
            undo.callback(os.close, results := os.dup(1))
            undo.callback(os.dup2, results, 1)
            os.dup2(2, 1)
        yield


def _describe(error: BaseException, file: str) -> str:
    lines = [
        frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename.endswith(file)
    ]
    return f"{type(error).__name__}: {error}" + (f" (line {lines[-1]})" if lines else "")
