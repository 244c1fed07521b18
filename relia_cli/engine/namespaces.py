"""Keeps the modules of each Python step to itself: two studies may each have a helper.py."""

import importlib
import os
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, chdir, contextmanager, suppress
from pathlib import Path
from types import ModuleType

from relia_cli.engine.study_files import StudyFiles
from relia_cli.engine.workers import caller_folder

# A user's code need not be safe for threads, and Python has one table of modules.
_ONE_AT_A_TIME = threading.Lock()
_MOST_KEPT = 64
_kept: dict[str, "Namespace"] = {}


@contextmanager
def entered(token: str, files: StudyFiles) -> Iterator["Namespace"]:
    """The namespace of a step, with its modules in place and those of no other."""
    with _ONE_AT_A_TIME:
        space = _kept[token] = _kept.pop(token) if token in _kept else Namespace(token, files)
        if len(_kept) > _MOST_KEPT:
            _kept.pop(next(iter(_kept))).cleanup.close()
        with space.in_place():
            yield space


class Namespace:
    def __init__(self, token: str, files: StudyFiles) -> None:
        self.cleanup, self._files, self._name = ExitStack(), files, f"_study_{token}"
        self._is_copy = not files.are_here()
        self._folder = self.cleanup.enter_context(files.copied()) if self._is_copy else files.folder
        self._modules: dict[str, ModuleType] = {}
        self._path: list[str] | None = None
        self._standing_in: Path | None = None
        importlib.invalidate_caches()

    def module(self, name: str) -> ModuleType:
        if not name.endswith(".py"):
            return importlib.import_module(name)
        if self._name not in sys.modules:
            module = sys.modules[self._name] = ModuleType(self._name)
            path = self._folder / name.replace("\\", "/")
            module.__file__ = str(path)
            sys.path.append(str(path.parent))
            try:
                exec(compile(self._files.contents[name], path, "exec"), module.__dict__)
            except BaseException:
                del sys.modules[self._name]
                raise
        return sys.modules[self._name]

    @contextmanager
    def in_place(self) -> Iterator[None]:
        path, bytecode = list(sys.path), sys.dont_write_bytecode
        hidden = {name: sys.modules[name] for name in self._modules if name in sys.modules}
        known = set(sys.modules) - set(hidden)
        sys.modules.update(self._modules)
        sys.path[:] = self._path or [*path, str(self._folder)]
        # Python takes a file that is edited within a second for unchanged.
        sys.dont_write_bytecode = True
        try:
            with self._working_folder():
                yield
        finally:
            self._path, sys.path[:] = list(sys.path), path
            sys.dont_write_bytecode = bytecode
            self._modules = {name: sys.modules.pop(name) for name in self._own(sys.modules.keys() - known)}
            sys.modules.update(hidden)

    @contextmanager
    def _working_folder(self) -> Iterator[None]:
        """A step that changes folder does so for itself, and not for relia's data and results."""
        last = self._standing_in
        with chdir(last if last and last.is_dir() else self._first_folder()):
            try:
                yield
            finally:
                with suppress(OSError):
                    self._standing_in = Path.cwd()

    def _first_folder(self) -> Path:
        """On a cluster, relative paths are to mean what they do for the caller."""
        if (caller := caller_folder.get()) is None:
            return Path()
        return self._folder if self._is_copy or not Path(caller).is_dir() else Path(caller)

    def _own(self, new: set[str]) -> list[str]:
        """Those of the new modules that are not installed, but were found by way of the study."""
        tops = {name for name in new if "." not in name}
        if unknown := tops - {self._name, *self._modules}:
            shared = set(map(os.path.realpath, sys.path)) - {os.path.realpath(self._folder)}
            tops -= {name for name in unknown if _found_in(sys.modules[name]) <= shared}
        return [name for name in new if name.partition(".")[0] in tops]


def _found_in(module: ModuleType) -> set[str]:
    """The folders in which a module or package lies; none for one that is built in."""
    spec = getattr(module, "__spec__", None)
    if spec is None:
        return set()
    places = spec.submodule_search_locations or ([spec.origin] if spec.has_location else [])
    return {os.path.realpath(Path(place).parent) for place in places}
