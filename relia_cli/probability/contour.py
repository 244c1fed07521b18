"""Where a function of two variables passes 0."""

import numpy as np

from relia_cli.model import FloatArray


def plane_grid(reach: float, nodes: int) -> FloatArray:
    """A square of points around the origin, with their two coordinates along the last axis."""
    steps = np.linspace(-1, 1, nodes) * reach
    return np.stack(np.meshgrid(steps, steps), axis=-1)


def zero_line(grid: FloatArray, values: FloatArray) -> FloatArray:
    """A point on each edge of the grid along which the values change their sign."""
    return np.concatenate([_crossings(grid, values), _crossings(grid.swapaxes(0, 1), values.T)])


def _crossings(grid: FloatArray, margins: FloatArray) -> FloatArray:
    before, after = margins[:-1], margins[1:]
    crosses = ((before <= 0) != (after <= 0)) & np.isfinite(before) & np.isfinite(after)
    share = before[crosses] / (before[crosses] - after[crosses])
    return np.asarray(grid[:-1][crosses] + share[:, None] * (grid[1:][crosses] - grid[:-1][crosses]))
