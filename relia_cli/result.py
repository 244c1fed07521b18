"""What a study finds: the one `Result` that every report is made from."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, field, is_dataclass
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from relia_cli.display import unit_of
from relia_cli.doubts import Doubt
from relia_cli.errors import Key, key_text
from relia_cli.figures import Figure
from relia_cli.typed import keys_of

FORMAT = 1

Cells = NDArray[Any] | Sequence[Any]


@dataclass(frozen=True)
class Geometry:
    wkb: Cells
    """The shape of each row, as well-known binary."""
    crs: str


@dataclass(frozen=True)
class Table:
    """Columns of one length: numbers, text, booleans or datetime64. None and NaN are empty cells."""

    columns: Mapping[str, Cells]
    units: Mapping[str, str] = field(default_factory=dict)
    """Only for columns whose names do not end in their unit."""
    geometry: Geometry | None = None
    """Where the rows lie. Such a table is also stored as a GeoPackage."""

    def __post_init__(self) -> None:
        if len({len(cells) for cells in self.columns.values()}) > 1:
            raise ValueError(f"columns of unequal length: {list(self.columns)}")

    @classmethod
    def from_rows(cls, rows: Iterable[Any], units: Mapping[str, str] | None = None) -> "Table":
        """Rows as they stand in `results`: mappings or dataclasses.

        An interval becomes two columns, and a mapping one for each key.
        """
        flat = [_flatten(row) for row in rows]
        names = dict.fromkeys(name for row in flat for name in row)
        return cls({name: [row.get(name) for row in flat] for name in names}, units or {})

    @property
    def size(self) -> int:
        return len(next(iter(self.columns.values()), ()))

    def unit(self, column: str) -> str:
        return self.units.get(column) or unit_of(column)

    def type_of(self, column: str) -> str:
        """One of number, time, boolean and text, so that the CSV can be read back as it was."""
        cells = self.columns[column]
        if isinstance(cells, np.ndarray) and cells.dtype.kind != "O":
            return {"M": "time", "b": "boolean", "U": "text"}.get(cells.dtype.kind, "number")
        types = {type(cell) for cell in cells if cell is not None}
        if any(issubclass(found, str) for found in types) or len(types & {bool, float}) > 1:
            return "text"
        return "boolean" if types & {bool, np.bool_} else "number"


def _flatten(row: Any, prefix: str = "") -> dict[str, Any]:
    cells: dict[str, Any] = {}
    for name, value in (row if isinstance(row, Mapping) else keys_of(row)).items():
        if type(value) is not float and (isinstance(value, Mapping) or is_dataclass(value)):
            cells |= _flatten(value, f"{prefix}{name}_")
        elif name.endswith("interval"):
            lower, upper = cast(Any, value) if value is not None else (None, None)
            cells |= {f"{prefix}{name}_lower": lower, f"{prefix}{name}_upper": upper}
        else:
            cells[prefix + name] = value
    return cells


@dataclass(frozen=True)
class Sentence:
    """A line of the summary, in plain words."""

    text: str


@dataclass(frozen=True)
class Grid:
    """A small table of the summary, its cells already formatted."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]

    def is_numeric(self, column: int) -> bool:
        cells = [row[column] for row in self.rows if row[column]]
        return 2 * sum(cell.lstrip("-+")[:1].isdigit() for cell in cells) >= len(cells)


@dataclass
class Findings:
    """What a solver gathers. The summary leads with the answer, and the first table is the main one."""

    results: dict[str, Any] = field(default_factory=dict)
    summary: list[Sentence | Grid] = field(default_factory=list)
    headlines: list[str] = field(default_factory=list)
    """Paths under `results` of the few numbers that stand for the study in a portfolio's table."""
    tables: dict[str, Table] = field(default_factory=dict)
    figures: list[Figure] = field(default_factory=list)
    method: list[str] = field(default_factory=list)
    """How the numbers were obtained, a paragraph each."""
    warnings: list[str] = field(default_factory=list)
    failures: list[str] = field(default_factory=list)
    """Computations that gave no answer. The rest is still reported, and the exit code is 3."""
    doubts: list[Doubt] = field(default_factory=list)
    """Warnings which say that an answer may be wrong. Those in `warnings` are notes."""
    limits: list[str] = field(default_factory=list)
    """How far the model has been tested and where it does not hold, a paragraph each."""

    def say(self, text: str) -> None:
        self.summary.append(Sentence(text))

    def extend(self, other: "Findings") -> None:
        self.results |= other.results
        self.summary += other.summary
        self.headlines += other.headlines
        self.tables |= other.tables
        self.figures += other.figures
        self.method += other.method
        self.warnings += other.warnings
        self.failures += other.failures
        self.doubts += other.doubts
        self.limits += other.limits


@dataclass(frozen=True)
class Check:
    check: str
    passed: bool
    found: Any


@dataclass(frozen=True)
class Input:
    """One input of the study, as a report shows it."""

    label: str
    value: str
    unit: str
    source: str


@dataclass(frozen=True)
class Result:
    kind: str
    title: str
    provenance: Mapping[str, Any]
    study: Mapping[str, Any]
    results: Mapping[str, Any]
    checks: Sequence[Check] = ()
    warnings: Sequence[str] = ()
    failures: Sequence[str] = ()
    summary: Sequence[Sentence | Grid] = ()
    headlines: Sequence[str] = ()
    method: Sequence[str] = ()
    tables: Mapping[str, Table] = field(default_factory=dict)
    figures: Sequence[Figure] = ()
    doubts: Sequence[Doubt] = ()
    """Each one's text is also among the `warnings`."""
    limits: Sequence[str] = ()
    inputs: Sequence[Input] = ()
    labels: Mapping[str, str] = field(default_factory=dict)
    """What a report calls the names of inputs, outputs and options."""

    @property
    def notes(self) -> list[str]:
        """The warnings that are no doubts."""
        doubted = {doubt.text for doubt in self.doubts}
        return [text for text in self.warnings if text not in doubted]

    @property
    def open_doubts(self) -> list[Doubt]:
        """The doubts that the study has not accepted."""
        return [doubt for doubt in self.doubts if doubt.code not in self.study.get("accepted_doubts", ())]

    @property
    def exit_code(self) -> int:
        if self.failures:
            return 3
        return 0 if all(check.passed for check in self.checks) else 1

    def to_dict(self) -> dict[str, Any]:
        """The content of result.json."""
        return {
            "format": FORMAT,
            "kind": self.kind,
            "title": self.title,
            "provenance": self.provenance,
            "study": self.study,
            "results": self.results,
            "checks": [asdict(check) for check in self.checks],
            "warnings": list(self.warnings),
            "doubts": [asdict(doubt) for doubt in self.doubts],
            "failures": list(self.failures),
            "summary": [plain(vars(item)) for item in self.summary],
            "headlines": list(self.headlines),
            "method": list(self.method),
            "limits": list(self.limits),
            "inputs": [asdict(item) for item in self.inputs],
            "labels": dict(self.labels),
            "tables": {
                name: {
                    "file": f"{name}.csv",
                    "rows": table.size,
                    "columns": [
                        {"name": column, "unit": table.unit(column), "type": table.type_of(column)}
                        for column in table.columns
                    ],
                }
                for name, table in self.tables.items()
            },
            "figures": [plain(asdict(figure)) for figure in self.figures],
        }


def plain(value: Any, undefined: list[str] | None = None, key: Key = ()) -> Any:
    """`value` in the types of strict JSON. NaN and infinity become None, and are listed in `undefined`."""
    if isinstance(value, float | np.floating):
        if math.isfinite(value):
            return float(value)
        if undefined is not None:
            undefined.append(key_text(key))
        return None
    if value is None or isinstance(value, str | int):
        return value
    if is_dataclass(value):
        value = keys_of(value)
    if isinstance(value, Mapping):
        return {str(name): plain(item, undefined, (*key, str(name))) for name, item in value.items()}
    if isinstance(value, np.datetime64):
        return None if np.isnat(value) else str(value)
    if isinstance(value, np.generic):
        return value.item()
    return [plain(item, undefined, (*key, index)) for index, item in enumerate(value)]
