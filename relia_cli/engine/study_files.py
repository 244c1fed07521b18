"""The files of a user's model, which travel with it to wherever it runs."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from relia_cli.engine.processes import temporary_folder

_LARGEST_COMPARED = 20_000_000


@dataclass(frozen=True)
class StudyFiles:
    folder: Path
    contents: Mapping[str, bytes]
    """By their names in the study."""

    def are_here(self) -> bool:
        """False on a worker without this disk, and after an edit during the run."""
        return self.folder.is_dir() and all(
            _holds(self.folder / name, content) for name, content in self._relative().items()
        )

    @contextmanager
    def copied(self, written: Mapping[str, bytes] = {}, linked: str | None = None) -> Iterator[Path]:
        """A fresh folder with these files and those `written`.

        One may be `linked` to its original, where that is allowed: a program finds its libraries so.
        """
        files = self._relative()
        with temporary_folder() as root:
            # Deep enough that a file named as ../model.py still lands inside the temporary folder.
            folder = root.joinpath(
                *["run"] * max((Path(name).parts.count("..") for name in files), default=0)
            )
            folder.mkdir(parents=True, exist_ok=True)
            paths = {Path(name): content for name, content in {**files, **written}.items()}
            link = Path(linked) if linked and Path(linked) not in map(Path, written) else None
            for path, content in paths.items():
                (folder / path).parent.mkdir(parents=True, exist_ok=True)
                if path == link:
                    with suppress(OSError):
                        (folder / path).symlink_to(self.folder / path)
                # Never through a link, which would write into the study's folder.
                if not (folder / path).is_symlink():
                    (folder / path).write_bytes(content)
                    (folder / path).chmod(0o700)
            yield folder

    def _relative(self) -> dict[str, bytes]:
        # A study written on Windows runs anywhere.
        files = {name.replace("\\", "/"): content for name, content in self.contents.items()}
        return {name: content for name, content in files.items() if not Path(name).anchor}


def _holds(path: Path, content: bytes) -> bool:
    try:
        return path.stat().st_size == len(content) and (
            len(content) > _LARGEST_COMPARED or path.read_bytes() == content
        )
    except OSError:
        return False
