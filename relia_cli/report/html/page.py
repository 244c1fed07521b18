"""Fills the page's template. Jinja escapes every text that goes in."""

import base64
import json
from collections.abc import Sequence
from importlib import resources
from typing import Any

import jinja2
import yaml

from relia_cli.display import number, printable
from relia_cli.report.html.drawing import Drawing
from relia_cli.result import Grid, Result

_LARGEST_SVG = 250_000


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
    return template.render(
        result=result,
        sentences=[item.text for item in result.summary if not isinstance(item, Grid)],
        grids=[item for item in result.summary if isinstance(item, Grid)],
        figures=[(item.figure, _data_address(item)) for item in drawings],
        about=result.study.get("about") or {},
        inputs=_inputs(result),
        study=yaml.safe_dump(
            dict(result.study), sort_keys=False, allow_unicode=True, default_flow_style=None, width=100
        ),
        found=_found,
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


def _found(value: Any) -> str:
    return number(value, digits=6) if isinstance(value, float) else json.dumps(value, ensure_ascii=False)


def _inputs(result: Result) -> Grid:
    rows = [[item.label, item.value, item.unit, item.source] for item in result.inputs]
    return Grid("", ["input", "value or law", "unit", "source"], rows)
