"""Compiled kernels on disk, each under the hash of all that went into it.

numba's own cache goes by a file's path, misses an edit to a kernel that is called from another file, and
stops the run when it is damaged. This one is only ever a speed-up. Importing it does not load numba.
"""

import hashlib
import itertools
import os
import pickle
import sys
import uuid
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from relia_cli import __version__
from relia_cli.host.folders import default_cache_dir

_CHECKSUM_BYTES = 32
_named_folder: Path | None = None


def keep_kernels_in(cache_dir: Path | None) -> None:
    """Also load kernels from this cache, and keep them there. Only for a folder that the user named."""
    global _named_folder
    _named_folder = cache_dir.absolute() / "kernels" if cache_dir else None


def is_compiling() -> bool:
    """Whether any thread of this process is compiling a kernel."""
    return any(cache.is_compiling for cache in _missed.copy())


class KernelCache:
    """Stands in for the cache of one of numba's dispatchers. Any fault here means compiling again."""

    cache_path = None

    def __init__(self, dispatcher: Any) -> None:
        self._dispatcher = dispatcher

    @property
    def is_compiling(self) -> bool:
        return bool(self._dispatcher.is_compiling)

    def load_overload(self, signature: Any, context: Any) -> Any:
        with suppress(Exception):
            from numba.core.compiler import CompileResult
            from numba.core.runtime import rtsys

            name = self._file_name(signature)
            for folder in itertools.chain(filter(None, [_named_folder]), _own_folders()):
                if content := _read(folder / name):
                    # Not numba's `refresh`: loading needs none of the compiler's many modules.
                    rtsys.initialize(context)
                    loaded = CompileResult._rebuild(context, *pickle.loads(content))
                    if _named_folder and folder != _named_folder:
                        _write(_named_folder / name, content)
                    return loaded
        _missed.add(self)
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(Exception):
            from numba.core.serialize import dumps

            # Such code holds addresses of this process.
            if compiled.library.has_dynamic_globals:
                return
            name, content = self._file_name(signature), dumps(compiled._reduce())
            if _named_folder:
                _write(_named_folder / name, content)
            any(_write(folder / name, content) for folder in _own_folders())

    def flush(self) -> None:
        """An entry is never out of date."""

    def _file_name(self, signature: Any) -> str:
        import numba

        machine = self._dispatcher.targetctx.codegen().magic_tuple()
        settings = sorted(
            item for item in os.environ.items() if item[0].startswith("NUMBA_") and "CACHE" not in item[0]
        )
        tools = __version__, sys.implementation.cache_tag, numba.__version__, np.__version__
        parts = tools, machine, settings, _layout(signature), list(_makeup(self._dispatcher, set()))
        return f"{self._dispatcher.__name__}-{hashlib.sha256(repr(parts).encode()).hexdigest()[:32]}.kernel"


_missed: set[KernelCache] = set()


def _own_folders() -> Iterator[Path]:
    """Beside the installed code, else in the user's cache."""
    if named := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(named, "relia")
        return
    yield Path(__file__).with_name("__pycache__")
    if cache_dir := default_cache_dir():
        yield cache_dir / "kernels"


def _read(path: Path) -> bytes | None:
    with suppress(OSError), path.open("rb") as stream:
        checksum, content = stream.read(_CHECKSUM_BYTES), stream.read()
        return content if hashlib.sha256(content).digest() == checksum else None
    return None


def _write(path: Path, content: bytes) -> bool:
    staged = path.with_name(f".{uuid.uuid4().hex}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        staged.write_bytes(hashlib.sha256(content).digest() + content)
        staged.replace(path)
    except OSError:
        return False
    finally:
        with suppress(OSError):
            staged.unlink()
    return True


def _layout(types: Any) -> list[Any]:
    """Types of arguments, with the order of the fields of each named tuple."""
    return [(str(item), getattr(item, "fields", ()), _layout(getattr(item, "types", ()))) for item in types]


def _makeup(thing: Any, seen: set[int]) -> Iterator[Any]:
    """All that the compiler reads of a kernel: its code, and what that names, in whichever file."""
    if hasattr(thing, "py_func"):
        yield from _makeup((thing.targetoptions, thing.locals), seen)
        yield from _function_makeup(thing.py_func, seen)
    elif callable(thing):
        module = getattr(thing, "__module__", None) or ""
        yield module, getattr(thing, "__name__", ""), getattr(thing, "_fields", ())
        if module.partition(".")[0] not in ("", "numpy", "numba", "scipy", *sys.stdlib_module_names):
            # What numba makes of a plain function or a class may be written anywhere in its file.
            yield hashlib.sha256(Path(str(sys.modules[module].__file__)).read_bytes()).digest()
            if isinstance(thing, FunctionType):
                yield from _function_makeup(thing, seen)
    elif isinstance(thing, CodeType):
        yield thing.co_code, thing.co_names, thing.co_varnames
        yield from _makeup(thing.co_consts, seen)
    elif isinstance(thing, dict):
        yield from _makeup(sorted(thing.items()), seen)
    elif isinstance(thing, tuple | list):
        yield getattr(thing, "_fields", ()), [list(_makeup(item, seen)) for item in thing]
    elif isinstance(thing, set | frozenset):
        yield sorted(map(repr, thing))
    elif isinstance(thing, np.ndarray):
        yield thing.dtype, thing.shape, thing.tobytes()
    else:
        yield thing.__name__ if isinstance(thing, ModuleType) else repr(thing)


def _function_makeup(function: FunctionType, seen: set[int]) -> Iterator[Any]:
    yield function.__module__, function.__qualname__
    if id(function) in seen:
        return
    seen.add(id(function))
    names = list(_names_in(function.__code__))
    named = [function.__globals__[name] for name in names if name in function.__globals__]
    modules = [item for item in named if isinstance(item, ModuleType) and item is not np]
    named += [vars(module)[name] for module in modules for name in names if name in vars(module)]
    enclosed = [cell.cell_contents for cell in function.__closure__ or ()]
    yield from _makeup((function.__code__, function.__defaults__, enclosed, named), seen)


def _names_in(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _names_in(inner)
