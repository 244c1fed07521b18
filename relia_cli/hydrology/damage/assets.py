"""Damage to buildings and other assets, from water depths and depth-damage curves."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from relia_cli.model import FloatArray

ROUNDING_M = 1e-9
"""Level minus floor may miss the ground, or a curve's first point, by rounding alone."""


class Curves(NamedTuple):
    """A row for each type. Segment k is intercept + slope x depth, from edges[k] to edges[k + 1]."""

    edges: FloatArray
    intercepts: FloatArray
    slopes: FloatArray

    @classmethod
    def of(cls, curves: Sequence[tuple[FloatArray, FloatArray]]) -> "Curves":
        """From the depths and damages of each type: 0 below the first point, and flat after the last."""
        width = max(len(depths) for depths, _ in curves) + 1
        table = cls(
            np.full((len(curves), width + 1), np.inf),
            np.zeros((len(curves), width)),
            np.zeros((len(curves), width)),
        )
        for row, (depths, damages) in enumerate(curves):
            slopes = np.append(np.diff(damages) / np.diff(depths), 0)
            table.edges[row, : len(depths) + 1] = -np.inf, *depths
            table.slopes[row, 1 : len(depths) + 1] = slopes
            table.intercepts[row, 1 : len(depths) + 1] = damages - slopes * depths
        return table


class Exposure(NamedTuple):
    """The wet assets of one flood, by type and depth, so that the next one is mostly on the same segment."""

    assets: NDArray[np.int32]
    types: NDArray[np.int32]
    depths: FloatArray
    sizes: FloatArray
    caps: FloatArray
    grounds: FloatArray = np.empty(0)
    """The depth up to which each asset stays dry, whatever its curve. Empty where none is known."""

    @classmethod
    def of(
        cls,
        depths: FloatArray,
        types: NDArray[np.int32],
        sizes: FloatArray,
        caps: FloatArray,
        grounds: FloatArray | None = None,
    ) -> "Exposure":
        """A depth of NaN is dry."""
        wet = np.flatnonzero(~np.isnan(depths))
        wet = wet[np.lexsort((depths[wet], types[wet]))]
        known = grounds[wet] if grounds is not None and np.isfinite(grounds).any() else np.empty(0)
        return cls(wet.astype(np.int32), types[wet], depths[wet], sizes[wet], caps[wet], known)


@dataclass(frozen=True)
class Variation:
    """How each sample, a row, differs from the map. An array without columns means that it does not."""

    scales: FloatArray
    """For each type."""
    shifts_m: FloatArray
    """Added to the depth, for each type."""
    depth_errors_m: FloatArray = field(default_factory=lambda: np.empty((1, 0)))
    size_factors: FloatArray = field(default_factory=lambda: np.empty((1, 0)))
    types: NDArray[np.int32] = field(default_factory=lambda: np.empty((1, 0), np.int32))


def true_types(mapped: NDArray[np.int32], confusion: FloatArray, uniforms: FloatArray) -> NDArray[np.int32]:
    """Drawn from the mapped type's column of a confusion matrix, whose rows are the true types."""
    thresholds = np.cumsum(confusion, axis=0)[:-1] / confusion.sum(axis=0)
    drawn = np.zeros(uniforms.shape, np.int32)
    for row in thresholds:
        drawn += uniforms >= row[mapped]
    return drawn
