"""What a user's code may read without the study saying so: the files, variables and programs it names."""

import hashlib
import os
import re
import shutil
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path, PurePath

from relia_cli.engine.cache import content_hash

_CODE = {".py", ".r", ".m", ".jl", ".js", ".rb", ".pl", ".pm", ".lua"}
"""Languages that import a file by its name without the ending."""
_PATH = re.compile(r"[\w.\-/\\]{1,300}")
_QUOTED = re.compile(r"""["']([\w.\-/\\]+(?: [\w.\-/\\]+){1,9})["']""")
_LARGEST_READ = 2_000_000
_MOST_FILES = 2_000
_SESSION_VARIABLES = {"_", "PWD", "OLDPWD", "SHLVL", "TERM", "COLUMNS", "LINES"}


@dataclass(frozen=True)
class Mentioned:
    files: dict[str, str]
    """The state of each, by its path from the folder."""
    variables: dict[str, str]
    programs: dict[str, str]
    """The place and the state of each that is on the PATH."""


def is_code(name: str) -> bool:
    return PurePath(name).suffix.lower() in _CODE


def mentioned(folder: Path, known: Mapping[str, bytes], texts: Iterable[str]) -> Mentioned:
    """What `known` files and `texts` name, and what those files name in turn. `known` are left out."""
    # An installed interpreter names much, and nothing of the study.
    known = {name: text for name, text in known.items() if not (PurePath(name).anchor and b"\0" in text)}
    words = set[str]().union(
        *map(_words, known.values()), *(_words(text.encode(errors="replace")) for text in texts)
    )
    skipped = {os.path.normpath(name) for name in known}
    roots = {PurePath(), *(PurePath(name).parent for name in known)}
    files: dict[str, str] = {}
    count = -1
    while count < len(words) and len(files) < _MOST_FILES:
        count = len(words)
        for name in sorted(set(_named_files(folder, roots, words)) - files.keys() - skipped):
            with suppress(OSError):
                files[name], own_words = _read(folder / name, _stamp(folder / name))
                words |= own_words
    variables = {
        name: os.environ[name] for name in sorted(words.intersection(os.environ) - _SESSION_VARIABLES)
    }
    programs = {}
    for place in reversed(_path_folders()):
        with suppress(OSError):
            for name in words & _listing(place, _stamp(place)):
                with suppress(OSError):
                    programs[name] = f"{place} {_stamp(place / name)[:2]}"
    return Mentioned(files, variables, programs)


def _path_folders() -> list[Path]:
    return [folder for folder in map(Path, os.get_exec_path()) if folder.is_absolute()]


@lru_cache(64)
def _listing(folder: Path, stamp: tuple[int, ...]) -> frozenset[str]:
    return frozenset(path.name for path in folder.iterdir())


def _named_files(folder: Path, roots: Iterable[PurePath], words: set[str]) -> Iterator[str]:
    yield from (word for word in words if word.startswith(("/", "../")) and _is_data(folder / word))
    pending = list(roots)
    while pending:
        parent = pending.pop()
        with suppress(OSError), os.scandir(folder / parent) as entries:
            for entry in entries:
                stem, _, ending = entry.name.partition(".")
                is_module = f".{ending.lower()}" in _CODE or ending.endswith(("so", "pyd"))
                if entry.name not in words and not (is_module and (stem in words or stem == "__init__")):
                    continue
                if entry.is_file():
                    yield os.path.normpath(parent / entry.name)
                elif entry.is_dir() and entry.name not in parent.parts:
                    pending.append(parent / entry.name)


def _is_data(path: Path) -> bool:
    # Not Path.is_file, which raises for a name that is too long.
    return os.path.isfile(path) and path.parts[1:2] not in (("proc",), ("sys",), ("dev",))  # noqa: PTH113


@lru_cache(256)
def _words(content: bytes) -> frozenset[str]:
    """Paths, their parts, and the parts of those, as in `import dikes.crest`."""
    text = content[:_LARGEST_READ].decode(errors="replace")
    paths = {path.replace("\\", "/") for path in {*_PATH.findall(text), *_QUOTED.findall(text)}}
    parts = {part for path in paths for part in path.split("/")}
    words = paths | parts | {word for part in parts for word in part.split(".")}
    return frozenset(word for word in words if word.strip("0123456789.-e") or word == "e")


def _stamp(path: Path) -> tuple[int, ...]:
    found = path.stat()
    return found.st_size, found.st_mtime_ns, found.st_ctime_ns, found.st_ino


@lru_cache(2 * _MOST_FILES)
def _read(path: Path, stamp: tuple[int, ...]) -> tuple[str, frozenset[str]]:
    """A file's state, and its words. A large one goes by its size and time, and a binary names nothing."""
    if stamp[0] > _LARGEST_READ:
        return str(stamp[:2]), frozenset()
    content = path.read_bytes()
    return content_hash(content), frozenset() if b"\0" in content else _words.__wrapped__(content)


def program_files(name: str) -> list[str]:
    """The files that a program's name may stand for, in the order in which they are tried."""
    endings = os.environ.get("PATHEXT", ".exe;.bat;.cmd").lower().split(";")
    return [name + ending for ending in endings if sys.platform == "win32"] + [name]


def find_program(name: str) -> Path | None:
    """A program on the PATH, and never one in the current folder, where Windows would look first."""
    if "\0" in name or PurePath(name).name != name:
        return None
    found = (shutil.which(str(folder / file)) for folder in _path_folders() for file in program_files(name))
    # Windows has no python3 but a stand-in that opens its app store.
    is_python = name in ("python", "python3")
    program = next((path for path in found if path and not (is_python and "WindowsApps" in path)), None)
    return Path(program) if program else Path(sys.executable) if is_python else None


def file_hash(path: Path) -> str:
    return _file_hash(path, _stamp(path))


@lru_cache(64)
def _file_hash(path: Path, stamp: tuple[int, ...]) -> str:
    try:
        with path.open("rb") as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest()
    except OSError:
        # One may be allowed to run a program and not to read it.
        return str(stamp)
