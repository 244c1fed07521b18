"""Writes a results folder whole or not at all, and only ever replaces files that relia wrote.

New files are staged inside the folder. The earlier ones are then set aside, result.json first, and the
new ones moved in, result.json last. So a result.json never stands beside tables of another run, and a
swap that is cut short is undone, at once or by the next command that opens the folder.
"""

import hashlib
import json
import os
import shutil
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from relia_cli.errors import InputError
from relia_cli.report.formats import RESULT_FILE
from relia_cli.report.lock import locked

MANIFEST, RUNS_FILE = ".relia-files.json", "runs.jsonl"
_STAGED, _SET_ASIDE, _PLAN = ".relia-staged", ".relia-earlier", "plan.json"
_IN_USE = (32, 33)
"""Windows' codes for a file that another program has open."""


def store(
    folder: Path,
    files: Mapping[str, Iterable[bytes]],
    *,
    beside: str | None = None,
    on_wait: Callable[[Path], None] | None = None,
) -> None:
    """Replace what relia wrote in `folder` by `files`, or add them `beside` the result.json of that hash."""
    created = [path for path in (folder, *folder.parents) if not os.path.lexists(path)]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with opened(folder, on_wait):
            if beside and file_hash(folder / RESULT_FILE) != beside:
                raise InputError(f"another run has just replaced the results in {folder}", "Try again.")
            earlier = _own_files(folder)
            _refuse_foreign(folder, files, earlier)
            try:
                hashes = {
                    name: _write(folder / _STAGED / name, chunks, bool(earlier))
                    for name, chunks in files.items()
                }
                hashes = earlier | hashes if beside else hashes
                _write(folder / _STAGED / MANIFEST, [json.dumps(hashes, indent=2).encode()], bool(earlier))
                leaving = [name for name in earlier if name in files or not beside]
                _swap(folder, [*leaving, MANIFEST], [*files, MANIFEST])
            finally:
                _recover(folder)
    except OSError as error:
        raise InputError(
            f"the results cannot be written to {folder}: {(error.strerror or str(error)).lower()}",
            f"Earlier results are as they were. {_remedy(error)}, or give another folder with --out.",
        ) from None
    finally:
        for path in created:
            with suppress(OSError):
                path.rmdir()


def _remedy(error: OSError) -> str:
    is_in_use = getattr(error, "winerror", None) in _IN_USE
    if is_in_use or (sys.platform == "win32" and isinstance(error, PermissionError)):
        name = Path(error.filename).name if error.filename else "its files"
        return f"Close {name} in any program that has it open, such as Excel"
    return "Allow writing there" if isinstance(error, PermissionError) else "Make room or allow writing there"


def write_file(path: Path, content: bytes) -> None:
    """One file that the user named, replaced in one step."""
    staged = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        _write(staged, [content], durable=True)
        staged.replace(path)
    except OSError as error:
        raise InputError(
            f"{path} cannot be written: {(error.strerror or '').lower()}", "Give another path."
        ) from None
    finally:
        with suppress(OSError):
            staged.unlink()


@contextmanager
def opened(folder: Path, on_wait: Callable[[Path], None] | None = None) -> Iterator[None]:
    """Hold the folder against other runs, with any unfinished swap undone."""
    with locked(folder, on_wait):
        _recover(folder)
        yield


def is_plain_name(name: str) -> bool:
    return name not in ("", ".", "..") and Path(name).name == name and "\\" not in name and "\0" not in name


def file_hash(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def is_as_written(path: Path, digest: str) -> bool:
    """Line ends aside, which git changes on Windows."""
    if file_hash(path) == digest:
        return True
    found = hashlib.sha256()
    with path.open("rb") as stream:
        for line in stream:
            found.update(line.replace(b"\r\n", b"\n"))
    return found.hexdigest() == digest


def recorded_hashes(folder: Path) -> dict[str, str] | None:
    with suppress(OSError, ValueError, TypeError):
        return dict(json.loads((folder / MANIFEST).read_bytes()))
    return None


def _own_files(folder: Path) -> dict[str, str]:
    """The files that are still as relia wrote them, with their hashes."""
    recorded = recorded_hashes(folder)
    names = list(recorded) if recorded is not None else _listed_in_result(folder)
    paths = [folder / name for name in names if is_plain_name(name)]
    paths = [path for path in paths if path.is_file() and not path.is_symlink()]
    if recorded is None:
        return {path.name: file_hash(path) for path in paths}
    return {path.name: recorded[path.name] for path in paths if is_as_written(path, recorded[path.name])}


def _listed_in_result(folder: Path) -> list[str]:
    """For a folder that was copied without its hidden files."""
    with suppress(OSError, ValueError, LookupError, TypeError, AttributeError):
        document = json.loads((folder / RESULT_FILE).read_bytes())
        if document["provenance"]["study_sha256"]:
            return [RESULT_FILE, *(f"{name}.csv" for name in document["tables"])]
    return []


def _refuse_foreign(folder: Path, names: Iterable[str], own: Mapping[str, str]) -> None:
    for name in names:
        if not is_plain_name(name):
            raise InputError(
                f"the name {name} leads outside the results folder", "Use letters, digits and _."
            )
        if name not in own and os.path.lexists(folder / name):
            raise InputError(
                f"{folder / name} was not written by relia, or has been changed since, "
                "so it is not overwritten",
                "Move it away, or give another folder with --out.",
            )


def _write(path: Path, chunks: Iterable[bytes], durable: bool) -> str:
    path.parent.mkdir(parents=True, exist_ok=True)
    digest = hashlib.sha256()
    with path.open("wb") as stream:
        for chunk in chunks:
            stream.write(chunk)
            digest.update(chunk)
        if durable:
            stream.flush()
            os.fsync(stream.fileno())
    return digest.hexdigest()


def _swap(folder: Path, leaving: list[str], arriving: list[str]) -> None:
    aside = folder / _SET_ASIDE
    _write(aside / f".{_PLAN}", [json.dumps(arriving).encode()], durable=False)
    (aside / f".{_PLAN}").rename(aside / _PLAN)
    for name in sorted(leaving, key=lambda name: name != RESULT_FILE):
        with suppress(FileNotFoundError):
            (folder / name).rename(aside / name)
    for name in sorted(arriving, key=lambda name: name == RESULT_FILE):
        (folder / _STAGED / name).rename(folder / name)
    (aside / _PLAN).unlink()


def _recover(folder: Path) -> None:
    """Undo a swap whose plan is still there, and clear away what is left. Safe to cut short and repeat."""
    staged, aside = folder / _STAGED, folder / _SET_ASIDE
    if (aside / _PLAN).is_file() and not (aside.is_symlink() or staged.is_symlink()):
        for name in _planned(aside / _PLAN):
            if staged.is_dir() and not (staged / name).exists() and (folder / name).is_file():
                (folder / name).rename(staged / name)
        for path in sorted(aside.iterdir(), key=lambda path: path.name == RESULT_FILE):
            if path.name != _PLAN:
                path.rename(folder / path.name)
        (aside / _PLAN).unlink()
    for leftover in (aside, staged):
        # A link in a folder that someone sent would lead the next files elsewhere.
        if leftover.is_symlink():
            with suppress(OSError):
                leftover.unlink()
        shutil.rmtree(leftover, ignore_errors=True)


def _planned(plan: Path) -> list[str]:
    with suppress(ValueError, TypeError):
        return list(filter(is_plain_name, json.loads(plan.read_bytes())))
    return []
