"""The share of each cell of a grid that each polygon covers, exactly and for all polygons at once.

Every edge is cut at the grid's lines. A piece adds the signed area to its right within its cell, and its
full height to the cells further right; a running sum along each row then leaves the polygon's area.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from relia_cli.errors import InputError
from relia_cli.model import FloatArray

MAX_POLYGON_CELLS = 20_000_000
_BATCH_CELLS = 1_000_000
_SLIVER = 1e-3
"""A share below this comes from rounding, where a wall runs along a cell's edge."""

_Integers = NDArray[np.int64]


@dataclass(frozen=True)
class Cover:
    """An item for each cell under each polygon."""

    polygons: _Integers
    rows: _Integers
    columns: _Integers
    shares: FloatArray


def covers(shapes: NDArray[np.object_], width: int, height: int) -> Iterator[Cover]:
    """In batches of whole polygons. Their coordinates count columns and rows."""
    import shapely

    bounds = shapely.bounds(shapes)
    shapes = shapes.copy()
    is_cut = (bounds[:, :2] < 0).any(axis=1) | (bounds[:, 2:] > (width, height)).any(axis=1)
    is_invalid = ~shapely.is_valid(shapes)
    shapes[is_invalid] = shapely.make_valid(shapes[is_invalid])
    shapes[is_cut] = shapely.intersection(shapes[is_cut], shapely.box(0, 0, width, height))
    bounds[is_cut] = np.nan_to_num(shapely.bounds(shapes[is_cut]))
    corners = np.floor(bounds[:, :2]).astype(np.int64)
    # One column more, for the sum to return to 0 in.
    sizes = np.floor(bounds[:, 2:]).astype(np.int64) - corners + (2, 1)
    if (cells := sizes.prod(axis=1)).max() > MAX_POLYGON_CELLS:
        raise InputError(
            f"a polygon spans more than the limit of {MAX_POLYGON_CELLS:,} cells", "Split it, or give points."
        )
    # Neighbours together, so that a batch needs few parts of the raster.
    order = np.lexsort((corners[:, 0] // 1024, corners[:, 1] // 1024))
    for batch in np.split(order, np.flatnonzero(np.diff(np.cumsum(cells[order]) // _BATCH_CELLS)) + 1):
        own, rows, columns, shares = _cover(shapes[batch], corners[batch], sizes[batch])
        yield Cover(batch[own], np.minimum(rows, height - 1), np.minimum(columns, width - 1), shares)


def _cover(
    shapes: NDArray[np.object_], corners: _Integers, sizes: _Integers
) -> tuple[_Integers, _Integers, _Integers, FloatArray]:
    starts, ends, owners, signs = _edges(shapes)
    starts, ends = starts - corners[owners], ends - corners[owners]
    edges = np.arange(len(starts))
    for axis in (0, 1):
        starts, ends, pieces = _cut(starts, ends, axis)
        edges = edges[pieces]
    owners, middles, heights = owners[edges], (starts + ends) / 2, signs[edges] * (starts - ends)[:, 1]
    places = np.clip(np.floor(middles).astype(np.int64), 0, sizes[owners] - (2, 1))
    firsts = np.concatenate([[0], np.cumsum(sizes.prod(axis=1))])
    cells = firsts[owners] + places[:, 1] * sizes[owners, 0] + places[:, 0]
    beyond = heights * (middles[:, 0] - places[:, 0])
    shares = np.cumsum(
        np.bincount(cells, heights - beyond, firsts[-1]) + np.bincount(cells + 1, beyond, firsts[-1])
    )
    every = np.repeat(np.arange(len(shapes)), np.diff(firsts))
    least = np.maximum(_SLIVER * np.minimum(np.bincount(every, shares), 1), 1e-10)
    covered = np.flatnonzero(shares > least[every])
    own = every[covered]
    rows, columns = np.divmod(covered - firsts[own], sizes[own, 0])
    return own, rows + corners[own, 1], columns + corners[own, 0], shares[covered]


def _edges(shapes: NDArray[np.object_]) -> tuple[FloatArray, FloatArray, _Integers, FloatArray]:
    """Their two ends, their polygon, and the sign that makes an outer ring count and a hole discount."""
    import shapely

    parts, owners = shapes, np.arange(len(shapes))
    while (shapely.get_type_id(parts) > shapely.GeometryType.POLYGON).any():
        parts, wholes = shapely.get_parts(parts, return_index=True)
        owners = owners[wholes]
    rings, of_part = shapely.get_rings(parts, return_index=True)
    signs = np.where(shapely.is_ccw(rings) == (np.diff(of_part, prepend=-1) != 0), 1.0, -1.0)
    points, of_ring = shapely.get_coordinates(rings, return_index=True)
    firsts = np.flatnonzero(np.diff(of_ring) == 0)
    return points[firsts], points[firsts + 1], owners[of_part[of_ring[firsts]]], signs[of_ring[firsts]]


def _cut(starts: FloatArray, ends: FloatArray, axis: int) -> tuple[FloatArray, FloatArray, _Integers]:
    """The pieces between whole numbers on one axis, each with the edge that it is a piece of."""
    first, last = np.floor(starts[:, axis]), np.floor(ends[:, axis])
    counts = np.abs(last - first).astype(np.int64) + 1
    edges = np.repeat(np.arange(len(starts)), counts)
    steps = np.arange(len(edges)) - (np.cumsum(counts) - counts)[edges]
    is_inner = steps > 0
    own, piece_starts = edges[is_inner], starts[edges]
    lines = np.where(last[own] > first[own], first[own] + steps[is_inner], first[own] + 1 - steps[is_inner])
    along = ends[own] - starts[own]
    piece_starts[is_inner] += along * ((lines - starts[own, axis]) / along[:, axis])[:, None]
    piece_ends = ends[edges]
    piece_ends[np.flatnonzero(is_inner) - 1] = piece_starts[is_inner]
    return piece_starts, piece_ends, edges
