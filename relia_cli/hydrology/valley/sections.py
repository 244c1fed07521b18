"""Cross-sections of a valley, as stacks of trapezoids."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from relia_cli.model import FloatArray

LAYER = np.dtype(
    [(name, float) for name in ("depth", "area", "width", "widening", "perimeter", "wetting", "conveyance")]
)
"""The section at the foot of a layer, and how much width and perimeter each metre of depth adds.

`conveyance` is the largest A R^(2/3) so far: a flood that spills onto a plain never carries less for it.
"""


@dataclass(frozen=True)
class Section:
    layers: Any
    """Records of `LAYER` from the bed up: one row for all samples, or a row for each. The last has no top."""
    bank_m: float = np.inf
    """The depth up to which the section is known. Above it, its sides are upright."""

    @classmethod
    def trapezoid(cls, bottom_width_m: Any, side_slope: Any) -> "Section":
        width, slope = np.broadcast_arrays(np.atleast_1d(bottom_width_m), side_slope)
        layers = np.zeros((len(width), 1), LAYER)
        own = layers[:, 0]
        own["width"] = own["perimeter"] = width
        own["widening"], own["wetting"] = 2 * slope, 2 * np.hypot(1, slope)
        return cls(layers)

    @classmethod
    def surveyed(cls, stations_m: FloatArray, levels_m: FloatArray) -> "Section":
        """All ground below the water's level is wet. Stations may repeat, at a wall."""
        heights = levels_m - levels_m.min()
        depths = np.unique(heights)
        run, foot = np.diff(stations_m), np.minimum(heights[1:], heights[:-1])
        rise = np.abs(np.diff(heights))
        length, layers = np.hypot(run, rise), np.zeros(len(depths), LAYER)
        for layer, depth in zip(layers, depths, strict=True):
            is_crossed = (foot <= depth) & (depth < np.maximum(heights[1:], heights[:-1]))
            pace = np.divide(1, rise, out=np.zeros(len(rise)), where=is_crossed)
            wet = np.where(is_crossed, (depth - foot) * pace, foot <= depth)
            walls = depth - heights[[0, -1]]
            layer["width"], layer["widening"] = wet @ run, pace @ run
            layer["perimeter"] = wet @ length + walls.clip(0).sum()
            layer["wetting"] = pace @ length + (walls >= 0).sum()
        below, thickness = layers[:-1], np.diff(depths)
        area = np.cumsum(thickness * (below["width"] + below["widening"] * thickness / 2))
        radius = area / (below["perimeter"] + below["wetting"] * thickness + 1e-300)
        layers["depth"], layers["area"][1:] = depths, area
        layers["conveyance"][1:] = np.maximum.accumulate(area * radius ** (2 / 3))
        return cls(
            layers[None, :],
            float(min(heights[: heights.argmin() + 1].max(), heights[heights.argmin() :].max())),
        )

    def at(self, depth_m: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The wet area and the top width."""
        index = np.searchsorted(self.layers["depth"][0, 1:], depth_m)
        layer = self.layers[np.arange(len(self.layers)), index]
        rise = depth_m - layer["depth"]
        width = layer["width"] + layer["widening"] * rise
        return layer["area"] + rise * (layer["width"] + width) / 2, width
