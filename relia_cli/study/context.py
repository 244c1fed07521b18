"""What a study may reach outside itself: its data files, and programs where the user allows them."""

import hashlib
import os
import re
import sys
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field, fields
from functools import partial
from pathlib import Path
from typing import Annotated, Any

from relia_cli.display import Labels
from relia_cli.doubts import Doubt
from relia_cli.errors import InputError, Key, under
from relia_cli.study.quantity import AS_OTHER, AS_QUANTITY, other_when
from relia_cli.study.spec import Count, OneOrMore, Spec, Text, UnitName, key
from relia_cli.study.workload import Workload
from relia_cli.tables.grid import MAX_ROWS
from relia_cli.tables.options import DateOrder, DecimalMark, Delimiter, ReadOptions
from relia_cli.tables.recent import parse_once
from relia_cli.tables.table import DataTable
from relia_cli.tables.text import MAX_FILE_BYTES
from relia_cli.tables.unused import doubt_unused

Where = Annotated[
    Annotated[str, AS_QUANTITY] | Annotated[dict[str, Annotated[list[Text], OneOrMore]], AS_OTHER],
    other_when(lambda value: isinstance(value, dict)),
]


class FileSpec(Spec):
    """The keys of every table. All but `file` are found from the content unless it is ambiguous."""

    file: Text | None = key("Path of the table, relative to the study.", None)
    source: Text | None = key("Where this input comes from, for the report.", None)
    sheet: Text | None = key("Sheet of a workbook that has several with data.", None)
    encoding: Text | None = key("Encoding other than UTF-8, UTF-16 and Windows-1252.", None)
    delimiter: Delimiter | None = key("What parts the cells.", None)
    header_line: Count | None = key("Line of the column names; 0 where there are none.", None, ge=0)
    decimal: DecimalMark | None = key("Decimal mark, for numbers such as 1,234.", None)
    date_order: DateOrder | None = key("Order in dates such as 03/04/2020.", None)
    missing: Annotated[list[Text], OneOrMore] | None = key("Further codes for a missing value.", None)
    skip_lines: Count | None = key("Lines at the top to leave out.", None, ge=0, le=MAX_ROWS)
    layer: Text | None = key("Layer of a GeoPackage, file in a zip, or list in JSON, of several.", None)
    variable: Text | None = key("Variable of a netCDF file.", None)
    units: dict[str, UnitName] | None = key("States or corrects the unit of columns: {depth: ft}.", None)
    columns: dict[str, Text] | None = key(
        "For a name that relia wants, the file's column, a formula of columns, or a text in quotes.", None
    )
    where: Where | None = key(
        "Rows to keep: a condition such as depth_m < 15, or values such as {site: A}.", None
    )

    def options(self) -> ReadOptions:
        given = {field.name: getattr(self, field.name, None) for field in fields(ReadOptions)}
        return ReadOptions(**{name: value for name, value in given.items() if value is not None})


def read_bytes(path: Path | None, limit: int = MAX_FILE_BYTES) -> bytes:
    """A file's content, or that of standard input for None."""
    too_large = InputError(
        f"the file is over the limit of {limit:,} bytes", "Keep only the part that you need."
    )
    try:
        if path is not None and path.stat().st_size > limit:
            raise too_large
        if path is not None and path.is_char_device() and path.name != "stdin":
            raise InputError("this is a device, not a file", "Give the path of a file.")
        with open(sys.stdin.fileno() if path is None else path, "rb", closefd=path is not None) as stream:
            content = stream.read(limit + 1)
    except (OSError, ValueError) as error:
        reason = (getattr(error, "strerror", None) or str(error)).lower()
        raise InputError(
            f"the file cannot be read: {reason}", "Check its path; one in a study is relative to the study."
        ) from None
    if len(content) > limit:
        raise too_large
    return content


@dataclass
class Context:
    folder: Path
    allow_exec: bool = False
    cache_dir: Path | None = None
    """Where finished runs of programs are kept; None keeps none."""
    supplied: Mapping[str, bytes] = field(default_factory=dict)
    """Files that come with the call and not from the folder: standard input, or data sent to a worker."""
    contents: dict[str, bytes] = field(default_factory=dict)
    """Every file read so far, by its name in the study."""
    warnings: list[str] = field(default_factory=list)
    doubts: list[Doubt] = field(default_factory=list)
    labels: Labels = field(default_factory=Labels)
    names: dict[str, list[str]] = field(default_factory=dict)
    """The names that will be keys under `results`, by group: see `Among`."""
    nominals: dict[Key, float] = field(default_factory=dict)
    """The nominal value of each key that holds a formula or a distribution."""
    workload: Workload = field(default_factory=Workload)
    runs_user_code: bool = False
    """Whether a step runs a function or a program, whose answers relia cannot vouch for in a cache."""
    absent: set[str] = field(default_factory=set)
    """Side files that were looked for and not found. One that appears would change the answer."""
    memo: dict[Hashable, Any] = field(default_factory=dict)
    """What was costly to read, for further contexts on the same files."""
    tables: list[DataTable] = field(default_factory=list)
    """Those read since `note_unused`."""

    def read(self, name: str) -> bytes:
        if name not in self.contents:
            self.contents[name] = (
                self.supplied[name] if name in self.supplied else read_bytes(self.path(name))
            )
        return self.contents[name]

    def path(self, name: str) -> Path:
        # A study written on Windows runs anywhere.
        return self.folder / name.replace("\\", "/")

    def table(self, spec: FileSpec) -> DataTable:
        """The table of a spec. Its warnings, also those to come, join the study's."""
        if spec.file is None:
            raise InputError("this is missing", "Give the path of the table.", key=("file",))
        with under("file"):
            content = self.read(spec.file)
        name, options = public_name(spec.file), spec.options()
        parsed = parse_once(content, name, options, partial(self.beside, spec.file))
        table = DataTable.of(name, parsed, options)
        self.warnings += table.warnings
        self.doubts += table.doubts
        table.warnings, table.doubts = self.warnings, self.doubts
        self.tables.append(table)
        return table

    def beside(self, name: str, ending: str) -> bytes | None:
        """A side file, if it is there. `ending` replaces that of `name`, or after a "+" follows it."""
        stem = name if ending.startswith("+") else re.sub(r"\.[^./\\]*$", "", name)
        for side in dict.fromkeys(stem + case(ending.removeprefix("+")) for case in (str.lower, str.upper)):
            if side in self.supplied or os.path.isfile(self.path(side)):  # noqa: PTH113
                return self.read(side)
            self.absent.add(side)
        return None

    def note_unused(self) -> None:
        """Doubt the keys of tables that did nothing, once all is read."""
        while self.tables:
            doubt_unused(self.tables.pop(0))

    def hashes(self) -> dict[str, str]:
        return {
            public_name(name): hashlib.sha256(content).hexdigest() for name, content in self.contents.items()
        }


def public_name(name: str) -> str:
    """A file's name as a result may hold it: an absolute path would tie the result to one machine."""
    return Path(name).name if Path(name).is_absolute() else name
