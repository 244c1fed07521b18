"""Figures as declarations. They point at a result's tables, so a stored result can be drawn again."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

Mark = Literal["line", "points", "band", "columns", "hanging", "bars", "dots"]
Style = Literal["normal", "strong", "faint", "dashed"]


@dataclass(frozen=True)
class Axis:
    label: str
    unit: str = ""
    scale: Literal["linear", "log"] = "linear"


@dataclass(frozen=True)
class Layer:
    """Columns of one table, drawn one way.

    | mark | draws |
    |---|---|
    | line | `y` against `x` |
    | points | `y` against `x`, with whiskers from `lower` to `upper`, shaded by `shade` |
    | band | the area from `lower` to `upper` along `x` |
    | columns | upright bars of height `y` centred on `x`: a histogram, yearly cash flows |
    | hanging | bars of `y` that hang from the top on their own axis: rain |
    | bars | for each category `y`, a level bar from `start` (else 0) to `x`, with whiskers |
    | dots | for each category `y`, a dot at `x`, with whiskers |

    Layers with one label share a colour and a legend entry.
    """

    mark: Mark
    table: str
    x: str
    y: str = ""
    label: str = ""
    lower: str = ""
    upper: str = ""
    start: str = ""
    shade: str = ""
    series: str = ""
    """A column whose values split the rows into series, each with a legend entry."""
    where: Mapping[str, str | float | bool] = field(default_factory=dict)
    """Only the rows that hold these values."""
    style: Style = "normal"


@dataclass(frozen=True)
class Rule:
    """A reference line at `value` on one axis."""

    axis: Literal["x", "y"]
    value: float
    label: str = ""


@dataclass(frozen=True)
class Figure:
    name: str
    title: str
    x: Axis
    y: Axis
    layers: tuple[Layer, ...]
    rules: tuple[Rule, ...] = ()
    caption: str = ""
    panels: str = ""
    """A column whose values each get a panel."""
    equal_scales: bool = False
