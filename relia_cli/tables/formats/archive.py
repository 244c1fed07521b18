"""The one table in a zip file."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import PurePosixPath

from relia_cli.errors import InputError, suggest
from relia_cli.tables.options import Beside, ReadOptions
from relia_cli.tables.text import too_large_unpacked, unpacked_limit

_NO_TABLE = re.compile(
    r"(?:.*/)?(?:\.|readme|licen[cs]e|lisezmoi|liesmich|leesmij)[^/]*|__MACOSX/.*|.*/"
    r"|.*\.(?:pdf|html?|xml|md|docx?|png|jpe?g|shx|dbf|prj|cpg|sb[nx]|qix|qmd|qpj|qml|lyrx?)",
    re.IGNORECASE,
)


@contextmanager
def opened(content: bytes) -> Iterator[zipfile.ZipFile]:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            limit = unpacked_limit(len(content))
            if sum(entry.file_size for entry in archive.infolist()) > limit:
                raise too_large_unpacked(limit)
            yield archive
    except (zipfile.BadZipFile, zlib.error, OSError, EOFError, ValueError, RuntimeError) as error:
        raise InputError(
            f"the zip file or workbook cannot be read: {error}", "Download or save it again."
        ) from None


def only_table(content: bytes, options: ReadOptions) -> tuple[bytes, Beside, ReadOptions]:
    """Its content, its side files, and the options that are left for it: `layer` picks one of several."""
    with opened(content) as archive:
        if any(name.startswith(("word/", "ppt/")) for name in archive.namelist()):
            raise InputError("this is a Word or PowerPoint document, not a table", "Export its data as CSV.")
        names = [name for name in archive.namelist() if not _NO_TABLE.fullmatch(name)]
        picked = [name for name in names if options.layer in _spellings(name)]
        if len(tables := picked or names) != 1:
            choices = suggest(options.layer or "", names)
            raise InputError(
                f"the zip file holds {len(tables)} files that could be the table",
                f"Name one with the key layer. {choices}" if names else "Check that it is the right file.",
            )
        stem = tables[0].removesuffix(PurePosixPath(tables[0]).suffix).lower()
        sides = {
            name.lower().removeprefix(stem): archive.read(name)
            for name in archive.namelist()
            if name.lower().startswith(stem + ".") and name != tables[0]
        }
        return archive.read(tables[0]), sides.get, replace(options, layer=None) if picked else options


def _spellings(name: str) -> tuple[str, ...]:
    return name, PurePosixPath(name).name, PurePosixPath(name).stem
