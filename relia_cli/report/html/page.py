"""Fills the page's template. Jinja escapes every text that goes in."""

import base64
from collections.abc import Sequence
from importlib import resources
from typing import Any

import jinja2
import numpy as np
import yaml

from relia_cli.display import digits_to_tell, label_of, number, printable
from relia_cli.report.html.drawing import Drawing
from relia_cli.result import Grid, Result, Table
from relia_cli.tables.dates import iso

_LARGEST_SVG = 250_000
_LONGEST_TABLE = 30
_WIDEST_TABLE = 10


def render(result: Result, drawings: Sequence[Drawing]) -> str:
    environment = jinja2.Environment(
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=_printable,
    )
    template = environment.from_string(
        resources.files(__package__).joinpath("report.html.j2").read_text(encoding="utf-8")
    )
    tables = {name: _grid(name, table) for name, table in result.tables.items()}
    return template.render(
        result=result,
        sentences=[item.text for item in result.summary if not isinstance(item, Grid)],
        grids=[item for item in result.summary if isinstance(item, Grid)],
        figures=[(item.figure, _data_address(item)) for item in drawings],
        tables=tables,
        study=yaml.safe_dump(
            dict(result.study), sort_keys=False, allow_unicode=True, default_flow_style=None, width=100
        ),
        cell=_cell,
    )


def _printable(value: Any) -> Any:
    return printable(value) if type(value) is str else value


def _data_address(drawing: Drawing) -> str:
    """An image cannot run a script or fetch anything, whatever text it holds."""
    kind, content = (
        ("svg+xml", drawing.svg)
        if len(drawing.svg) < max(_LARGEST_SVG, len(drawing.png))
        else ("png", drawing.png)
    )
    return f"data:image/{kind};base64,{base64.b64encode(content).decode()}"


def _cell(value: Any, digits: int = 4) -> str:
    if value is None or value != value:
        return ""
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    return number(float(value), digits=digits) if isinstance(value, int | float | np.number) else str(value)


def _column(table: Table, name: str) -> list[str]:
    cells = table.columns[name]
    if table.type_of(name) == "time":
        return iso(np.asarray(cells))
    # Five at least for levels, where a high datum would round the centimetres away.
    least = 5 if table.unit(name) == "m" else 4
    digits = digits_to_tell((cell for cell in cells if isinstance(cell, float)), least)
    return [_cell(cell, digits) for cell in cells]


def _grid(name: str, table: Table) -> Grid | None:
    """None for a table that would not fit the page."""
    if table.size > _LONGEST_TABLE or len(table.columns) > _WIDEST_TABLE:
        return None
    header = [
        column.replace("_", " ") if not table.unit(column) else f"{label_of(column)} ({table.unit(column)})"
        for column in table.columns
    ]
    columns = [_column(table, column) for column in table.columns]
    return Grid(f"{name}.csv", header, list(map(list, zip(*columns, strict=True))))
