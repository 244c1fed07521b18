"""Draws a declared figure with matplotlib."""

import io
import math
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import matplotlib
import matplotlib.figure
import numpy as np
from matplotlib import ticker

from relia_cli.display import number
from relia_cli.figures import Axis, Figure
from relia_cli.report.html import marks
from relia_cli.report.html.series import Series, panels_of, shown
from relia_cli.result import Table

_WIDTH_IN = 7.0
_BAND_REACH = 1.5
_STYLE: Any = {
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.titlesize": 9,
    "grid.color": "#e6e6e6",
    "legend.frameon": False,
    "date.converter": "concise",
    # A user's $ is no mathematics, and fixed ids make one result give the same bytes.
    "text.parse_math": False,
    "svg.hashsalt": "relia",
}


@dataclass(frozen=True)
class Drawing:
    figure: Figure
    svg: bytes
    png: bytes


def draw_all(
    figures: Sequence[Figure], tables: Mapping[str, Table], labels: Mapping[str, str]
) -> list[Drawing]:
    """A series has one colour through all the figures of a report."""
    panels = [panels_of(figure, tables, labels) for figure in figures]
    colours = marks.colours_of([[series for own in item.values() for series in own] for item in panels])
    return [_draw(figure, own, colours) for figure, own in zip(figures, panels, strict=True)]


def _draw(figure: Figure, panels: Mapping[str, Sequence[Series]], colours: Mapping[str, int]) -> Drawing:
    # matplotlib warns of letters that its font lacks and of empty axes; neither is the user's to mend.
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings(action="ignore"):
        canvas, svg, png = _lay_out(figure, panels, colours), io.BytesIO(), io.BytesIO()
        canvas.savefig(png, format="png", dpi=150, metadata={"Software": None})
        canvas.set_layout_engine("none")
        canvas.savefig(
            svg, format="svg", dpi=150, metadata=dict.fromkeys(("Date", "Creator", "Type", "Format"))
        )
    return Drawing(figure, svg.getvalue(), png.getvalue())


def _lay_out(figure: Figure, panels: Mapping[str, Sequence[Series]], colours: Mapping[str, int]) -> Any:
    every = [series for own in panels.values() for series in own]
    across = min(len(panels), 3)
    down = math.ceil(len(panels) / across)
    canvas = matplotlib.figure.Figure(
        (_WIDTH_IN, _height_in(figure, every, len(panels), down)), layout="constrained"
    )
    grid = canvas.subplots(down, across, squeeze=False, sharey=not figure.y.label).ravel()
    legend: dict[str, Any] = {}
    for axes, (name, own) in zip(grid, panels.items(), strict=False):
        legend = _draw_panel(axes, figure, own, colours, is_small=len(panels) > 1) | legend
        axes.set_title(shown(name))
    for axes in grid[len(panels) :]:
        axes.remove()
    canvas.suptitle(shown(figure.title, 80), fontweight="bold", fontsize=10, x=0.01, ha="left")
    for index, axes in enumerate(grid[: len(panels)]):
        axes.set_xlabel(_title(figure.x) if index >= len(panels) - across else "")
        axes.set_ylabel(_title(figure.y) if index % across == 0 else "")
    if len(legend) > 1 or any(rule.label for rule in figure.rules):
        columns = max(min(len(legend), 112 // (max(map(len, legend)) + 9)), 1)
        canvas.legend(
            legend.values(),
            [f"\u200b{shown(label)}" for label in legend],
            loc="outside lower center",
            ncols=columns,
        )
    return canvas


def _height_in(figure: Figure, every: Sequence[Series], panels: int, down: int) -> float:
    if every and not figure.y.label:
        count = min(
            len({name for series in every for name in series[series.layer.y].tolist()}), marks.MOST_CATEGORIES
        )
        return 1.5 + count * (0.3 if len(every) > 1 and count < 20 else 0.21)
    return 0.8 + 1.35 * down if panels > 2 else 5.0 if figure.equal_scales else 3.9


def _draw_panel(
    axes: Any, figure: Figure, own: Sequence[Series], colours: Mapping[str, int], *, is_small: bool
) -> dict[str, Any]:
    """Returns the legend's entries."""
    by_category = [series for series in own if series.layer.mark not in marks.XY_MARKS]
    handles = (
        marks.categories(axes, by_category, colours)
        if by_category
        else [
            marks.XY_MARKS[series.layer.mark](axes, series, marks.look_of(series, colours)) for series in own
        ]
    )
    legend: dict[str, Any] = {}
    for series, handle in zip(own, handles, strict=True):
        if series.label and handle is not None:
            legend.setdefault(series.label, handle)
    for rule in figure.rules:
        drawn = (axes.axvline if rule.axis == "x" else axes.axhline)(
            rule.value, color=marks.INK, linewidth=1, linestyle=(0, (3, 2))
        )
        legend |= {rule.label: drawn} if rule.label else {}
    is_dated = any(series.table.type_of(series.layer.x) == "time" for series in own)
    if not is_dated:
        axes.set_xscale(figure.x.scale)
        _format(axes.xaxis, figure.x, 4 if is_small else 7)
    if not by_category:
        axes.set_yscale(figure.y.scale)
        if figure.y.scale == "linear":
            _crop_bands(axes, own)
        _format(axes.yaxis, figure.y, 4 if is_small else 7)
    if any(series.layer.mark == "hanging" for series in own):
        axes.set_ylim(0, 1.45 * axes.get_ylim()[1])
    if figure.equal_scales:
        axes.set_aspect("equal", adjustable="datalim")
    return legend


def _crop_bands(axes: Any, own: Sequence[Series]) -> None:
    """A band that is far wider than the curves runs off the panel, instead of flattening them."""
    drawn = [series[series.layer.y] for series in own if series.layer.mark in ("line", "points")]
    values = np.concatenate([[], *drawn])
    values = values[np.isfinite(values)]
    if len(values) and np.ptp(values) and any(series.layer.mark == "band" for series in own):
        (lowest, highest), reach = axes.get_ylim(), _BAND_REACH * np.ptp(values)
        if highest > values.max() + reach or lowest < values.min() - reach:
            # The margin below was a share of the uncropped height.
            floor = max(axes.dataLim.ymin, values.min() - reach) - reach / 20
            axes.set_ylim(floor, min(highest, values.max() + reach))


def _format(drawn: Any, axis: Axis, ticks: int) -> None:
    """Plain numbers: no offset, and no power of ten set apart from them."""
    if axis.scale == "linear":
        drawn.set_major_locator(ticker.MaxNLocator(ticks, steps=[1, 2, 5, 10]))
    else:
        lowest, highest = sorted(drawn.get_view_interval())
        if highest < 4 * lowest:
            drawn.set_major_locator(ticker.MaxNLocator(5, steps=[1, 2, 5, 10]))
        elif highest < 200 * lowest:
            drawn.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
        drawn.set_minor_formatter(ticker.NullFormatter())
    if axis.label == "year":
        drawn.set_major_formatter(ticker.FormatStrFormatter("%g"))
        return
    drawn.set_major_formatter(
        ticker.FuncFormatter(
            lambda value, _: number(
                float(f"{value:.10g}") if abs(value) > 1e-15 or axis.scale == "log" else 0.0, digits=8
            )
        )
    )


def _title(axis: Axis) -> str:
    return shown(axis.label) + (f" ({shown(axis.unit)})" if axis.unit else "")
