"""From a figure's layers and the tables to the series that are drawn."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from relia_cli.display import printable
from relia_cli.figures import Figure, Layer
from relia_cli.result import Table

MOST_PANELS = 24


@dataclass(frozen=True)
class Series:
    layer: Layer
    label: str
    table: Table
    rows: NDArray[np.intp]
    labels: Mapping[str, str]

    @property
    def categories(self) -> list[str]:
        """What each row is called, where the mark has a row for each category."""
        names = self[self.layer.y].tolist() if self.layer.mark in ("bars", "dots") else []
        return [_in_words(str(name), self.labels) for name in names]

    def __getitem__(self, column: str) -> NDArray[Any]:
        """Numbers with NaN for gaps, times, or text."""
        return _values(self.table, column)[self.rows]


def shown(text: str, longest: int = 44) -> str:
    text = printable(text).replace("\n", " ")
    return text if len(text) <= longest else f"{text[: longest - 1]}…"


def _in_words(name: str, labels: Mapping[str, str]) -> str:
    """Tables keep their names, for programs. A figure shows the labels."""
    return labels.get(name) or (name.replace("_", " ") if name.isidentifier() else name)


def _values(table: Table, column: str) -> NDArray[Any]:
    kind, cells = table.type_of(column), table.columns[column]
    if kind == "text":
        return np.array(["" if cell is None else str(cell) for cell in cells])
    return np.asarray(cells) if kind == "time" else np.array(cells, dtype=float)


def _distinct(values: NDArray[Any]) -> list[Any]:
    return list(dict.fromkeys(values.tolist()))


def _split(table: Table, column: str, rows: NDArray[np.intp]) -> dict[str, NDArray[np.intp]]:
    if column not in table.columns:
        return {"": rows}
    values = _values(table, column)[rows]
    return {str(value): rows[values == value] for value in _distinct(values)}


def _series(
    layer: Layer, table: Table, panels: str, labels: Mapping[str, str]
) -> Iterator[tuple[str, Series]]:
    is_kept = np.ones(table.size, dtype=bool)
    for column, value in layer.where.items():
        is_kept &= _values(table, column) == value
    for panel, rows in _split(table, panels, np.flatnonzero(is_kept)).items():
        for name, own in _split(table, layer.series, rows).items():
            yield (
                _in_words(panel, labels),
                Series(layer, layer.label or _in_words(name, labels), table, own, labels),
            )


def panels_of(
    figure: Figure, tables: Mapping[str, Table], labels: Mapping[str, str]
) -> dict[str, list[Series]]:
    panels: dict[str, list[Series]] = {}
    for layer in figure.layers:
        for panel, series in _series(layer, tables[layer.table], figure.panels, labels):
            if len(series.rows):
                panels.setdefault(panel, []).append(series)
    return dict(list(panels.items())[:MOST_PANELS]) or {"": []}
