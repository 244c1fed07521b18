"""How each mark is drawn, in colours that stay apart for colour-blind readers (Okabe and Ito 2008)."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from relia_cli.display import label_of
from relia_cli.report.html.series import Series, shown

INK, GREY, RAIN = "#1a1a1a", "#b5b5b5", "#56B4E9"
MOST_CATEGORIES = 32
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#6B4C9A", "#8C6D31")
# Lines and markers differ too, so that a grey print can be read.
_DASHES = ("-", "-", "-", (0, (6, 1.5)), (0, (4, 1, 1, 1)), (0, (2, 1)), (0, (6, 1, 1, 1, 1, 1)), (0, (1, 1)))
_MARKERS = "os^Dv<>P"
_MOST_VERTICES = 3_000
_MOST_VECTOR_POINTS = 1_500


@dataclass(frozen=True)
class Look:
    colour: str
    dashes: Any
    marker: str
    width: float


def colours_of(figures: Sequence[Sequence[Series]]) -> dict[str, int]:
    """For each label, the first colour that no label has which shares a figure with it."""
    legends = [
        dict.fromkeys(
            item.label
            for item in series
            if item.layer.style in ("normal", "dashed") and item.layer.mark != "hanging"
        )
        for series in figures
    ]
    colours: dict[str, int] = {}
    for label in dict.fromkeys(label for legend in legends for label in legend):
        taken = {colours.get(other) for legend in legends if label in legend for other in legend}
        colours[label] = next(index for index in itertools.count() if index not in taken)
    return colours


def look_of(series: Series, colours: Mapping[str, int]) -> Look:
    style = series.layer.style
    if style in ("strong", "faint"):
        return Look(INK if style == "strong" else GREY, "-", "o", 1.7 if style == "strong" else 0.7)
    index = colours.get(series.label, 0) % len(_COLOURS)
    return Look(_COLOURS[index], (0, (4, 2.5)) if style == "dashed" else _DASHES[index], _MARKERS[index], 1.5)


def _thinned(x: NDArray[Any], y: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
    """In the order of x, and for a long series only each stretch's lowest and highest
    point, so that no peak is lost.
    """
    order = np.argsort(x, kind="stable")
    if len(order) > _MOST_VERTICES:
        stretches = np.array_split(order, _MOST_VERTICES // 2)
        ends = [
            sorted(
                {
                    int(np.argmin(np.nan_to_num(y[own], nan=np.inf))),
                    int(np.argmax(np.nan_to_num(y[own], nan=-np.inf))),
                }
            )
            for own in stretches
        ]
        order = np.concatenate([own[kept] for own, kept in zip(stretches, ends, strict=True)])
    return x[order], y[order]


def _spacing(x: NDArray[Any]) -> float:
    steps = np.diff(np.unique(x))
    return float(steps.min()) if len(steps) else 1.0


def line(axes: Any, series: Series, look: Look) -> Any:
    x, y = _thinned(series[series.layer.x], series[series.layer.y])
    marker = look.marker if len(x) <= 12 and series.layer.style != "faint" else ""
    return axes.plot(
        x, y, color=look.colour, linestyle=look.dashes, linewidth=look.width, marker=marker, markersize=4
    )[0]


def points(axes: Any, series: Series, look: Look) -> Any:
    layer = series.layer
    x, y = series[layer.x], series[layer.y]
    options = {
        "s": 30 if len(x) < 30 else 14 if len(x) < 3000 else 3,
        "linewidths": 0,
        "rasterized": len(x) > _MOST_VECTOR_POINTS,
        "zorder": 3,
    }
    if layer.shade:
        order = np.argsort(series[layer.shade])
        drawn = axes.scatter(x[order], y[order], c=series[layer.shade][order], cmap="viridis_r", **options)
        unit = series.table.unit(layer.shade)
        axes.figure.colorbar(drawn, ax=axes, label=shown(layer.label + (f" ({unit})" if unit else "")))
        return None
    if layer.lower:
        axes.vlines(x, series[layer.lower], series[layer.upper], color=look.colour, linewidth=1)
    return axes.scatter(x, y, color=look.colour, marker=look.marker, **options)


def band(axes: Any, series: Series, look: Look) -> Any:
    layer = series.layer
    order = np.argsort(series[layer.x])
    axes.fill_between(
        *(series[name][order] for name in (layer.x, layer.lower, layer.upper)),
        color=look.colour,
        alpha=0.16,
        linewidth=0,
    )


def columns(axes: Any, series: Series, look: Look) -> Any:
    x = series[series.layer.x]
    return axes.bar(x, series[series.layer.y], width=0.92 * _spacing(x), color=look.colour, alpha=0.85)


def hanging(axes: Any, series: Series, look: Look) -> Any:
    x, y = _thinned(series[series.layer.x], series[series.layer.y])
    above = axes.twinx()
    drawn = above.fill_between(x, 0, y, step="mid", color=RAIN, linewidth=0.4)
    most = float(np.nanmax(y)) or 1.0
    above.set_ylim(3.4 * most, 0)
    above.set_yticks([0, float(f"{most:.1g}")])
    above.grid(visible=False)
    above.spines["right"].set_visible(True)
    above.set_ylabel(f"{label_of(series.layer.y)} ({series.table.unit(series.layer.y)})", loc="top")
    return drawn


def categories(axes: Any, every: Sequence[Series], colours: Mapping[str, int]) -> list[Any]:
    """Bars and dots, a row for each category, with the series side by side in it."""
    names = list(dict.fromkeys(name for series in every for name in series[series.layer.y].tolist()))[
        :MOST_CATEGORIES
    ]
    is_shared = sum(len(series.rows) for series in every) > len(
        {name for series in every for name in series[series.layer.y].tolist()}
    )
    handles = []
    for index, series in enumerate(every):
        layer, look, is_shown = series.layer, look_of(series, colours), np.isin(series[series.layer.y], names)
        height = 0.72 / len(every) if is_shared else 0.72
        rows = (
            np.array([names.index(name) for name in series[layer.y][is_shown]])
            + (height * (index + 0.5) - 0.36) * is_shared
        )
        x, start = series[layer.x][is_shown], series[layer.start][is_shown] if layer.start else 0
        if layer.mark == "bars":
            handles.append(axes.barh(rows, x - start, height, left=start, color=look.colour))
            axes.use_sticky_edges = not layer.start
        else:
            handles.append(
                axes.plot(
                    x, rows, linestyle="", marker=look.marker, markersize=5, color=look.colour, zorder=3
                )[0]
            )
        if layer.lower:
            axes.hlines(
                rows,
                series[layer.lower][is_shown],
                series[layer.upper][is_shown],
                color=INK if layer.mark == "bars" else look.colour,
                linewidth=1.1,
            )
    words = {
        name: label
        for series in every
        for name, label in zip(series[series.layer.y].tolist(), series.categories, strict=True)
    }
    axes.set_yticks(range(len(names)), [shown(words[name]) for name in names])
    axes.set_ylim(len(names) - 0.4, -0.6)
    axes.grid(axis="y", visible=every[0].layer.mark == "dots")
    axes.tick_params(axis="y", length=0)
    return handles


XY_MARKS = {"line": line, "points": points, "band": band, "columns": columns, "hanging": hanging}
