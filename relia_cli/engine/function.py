"""A user's Python function as a model."""

import importlib
import inspect
import sys
import threading
import traceback
from collections.abc import Callable, Mapping
from contextlib import redirect_stdout
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

from relia_cli.display import assignments, unit_of
from relia_cli.engine.cache import fingerprint
from relia_cli.errors import ComputationError, InputError
from relia_cli.model import BLOCK_SIZE, FloatArray, Output, Samples

# A user's code need not be safe for threads, and what it prints must stay out of the results.
_ONE_AT_A_TIME = threading.Lock()
_SCALAR_BLOCK = 256


@dataclass(frozen=True)
class PythonFunction:
    module: str
    """A file's name where `source` is given, else an installed module."""
    source: bytes | None
    function: str
    folder: Path
    inputs: tuple[str, ...]
    output_names: tuple[str, ...]
    is_vectorized: bool

    @property
    def outputs(self) -> tuple[Output, ...]:
        return tuple(Output(name, unit_of(name)) for name in self.output_names)

    @property
    def block_size(self) -> int:
        return BLOCK_SIZE // 32 if self.is_vectorized else _SCALAR_BLOCK

    def explain(self, inputs: Samples) -> None:
        return None

    def evaluate(self, inputs: Samples) -> Mapping[str, FloatArray]:
        with _ONE_AT_A_TIME, redirect_stdout(sys.stderr), np.errstate(all="ignore"):
            function = _load(self.module, self.source, self.function, self.folder, self.inputs)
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


def _describe(error: BaseException, file: str) -> str:
    lines = [
        frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename.endswith(file)
    ]
    return f"{type(error).__name__}: {error}" + (f" (line {lines[-1]})" if lines else "")


@cache
def _load(
    name: str, source: bytes | None, function: str, folder: Path, inputs: tuple[str, ...]
) -> Callable[[dict[str, Any]], Any]:
    if str(folder) not in sys.path:
        sys.path.append(str(folder))
    try:
        if source is None:
            module = importlib.import_module(name)
        else:
            module = ModuleType(f"_study_{fingerprint(source, folder)[:16]}")
            module.__file__, sys.modules[module.__name__] = str(folder / name), module
            exec(compile(source, str(folder / name), "exec"), module.__dict__)
        found = getattr(module, function)
    except (Exception, SystemExit) as error:
        raise InputError(
            f"{name}:{function} cannot be loaded: {_describe(error, name)}", "Correct the file or the name."
        ) from error
    try:
        # By name where the names fit, so that their order cannot be got wrong.
        inspect.signature(found).bind(**dict.fromkeys(inputs))
    except (TypeError, ValueError):
        return lambda arguments: found(*arguments.values())
    return lambda arguments: found(**arguments)
