"""A Gaussian error field at scattered points, by sequential simulation (Vecchia 1988).

The correlation is exp(-3 distance / range), so 5% at the range. Each point is kriged from its nearest
earlier points, which keeps time and memory linear in their number. Survey points come first, and so
condition the field.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from relia_cli.model import FloatArray

_NEIGHBOURS = 30
_NUGGET = 1e-9
_CHUNK = 2_000


@dataclass(frozen=True)
class ErrorField:
    neighbours: NDArray[np.int32]
    weights: FloatArray
    known: FloatArray
    """The error found at each survey point, then zeros."""
    spreads: FloatArray
    places: NDArray[np.intp]
    """Where each of the caller's points stands in the order of simulation."""

    @classmethod
    def at(
        cls, points: FloatArray, sd: float, range_m: float, survey: FloatArray | None = None
    ) -> "ErrorField":
        """`points` has rows of x and y; `survey` rows of x, y, the error found there, and the sd of that."""
        survey = np.empty((0, 4)) if survey is None else survey
        # In random order the early points span the whole area, and carry the long-range correlation.
        order = np.random.default_rng(0).permutation(len(points))
        every = np.concatenate([survey[:, :2], points[order]])
        neighbours = _earlier_neighbours(every) if range_m else np.empty((len(every), 0), np.int32)
        weights, spreads = np.zeros(neighbours.shape), np.full(len(every), float(sd))
        for start in range(len(survey), len(every) if range_m else 0, _CHUNK):
            rows = slice(start, start + _CHUNK)
            weights[rows], variances = _krige(every[rows], every, neighbours[rows], range_m)
            spreads[rows] = sd * np.sqrt(variances)
        spreads[: len(survey)] = survey[:, 3]
        known = np.concatenate([survey[:, 2], np.zeros(len(points))])
        return cls(np.maximum(neighbours, 0), weights, known, spreads, len(survey) + np.argsort(order))

    @property
    def size(self) -> int:
        """The standard normals that one draw takes."""
        return len(self.known)

    def draw(self, normals: FloatArray) -> FloatArray:
        """The field at the points, for each row of `normals`. Zeros give its mean."""
        from relia_cli.hydrology.damage.kernels import propagate

        values = np.ascontiguousarray((self.known + self.spreads * normals).T)
        propagate(values, self.neighbours, self.weights)
        return np.ascontiguousarray(values[self.places].T)


def _earlier_neighbours(points: FloatArray) -> NDArray[np.int32]:
    """The nearest points that come before each point; -1 where there are too few."""
    from scipy.spatial import KDTree

    found, start = np.full((len(points), _NEIGHBOURS), -1, np.int32), 1
    while start < len(points):
        stop = min(max(start + start // 2, 2 * _NEIGHBOURS), len(points))
        near = KDTree(points[:stop]).query(points[start:stop], min(2 * _NEIGHBOURS, stop))[1]
        is_earlier = near < np.arange(start, stop)[:, None]
        chosen = np.take_along_axis(
            np.where(is_earlier, near, -1), np.argsort(~is_earlier, axis=1, kind="stable"), axis=1
        )[:, :_NEIGHBOURS]
        found[start:stop, : chosen.shape[1]], start = chosen, stop
    return found


def _krige(
    targets: FloatArray, points: FloatArray, neighbours: NDArray[np.int32], range_m: float
) -> tuple[FloatArray, FloatArray]:
    is_real, near = neighbours >= 0, points[neighbours] - targets[:, None]
    x, y = near[..., 0], near[..., 1]
    between = np.exp(
        -3 / range_m * np.sqrt((x[:, :, None] - x[:, None]) ** 2 + (y[:, :, None] - y[:, None]) ** 2)
    )
    between *= is_real[:, :, None] & is_real[:, None]
    between[:, np.arange(_NEIGHBOURS), np.arange(_NEIGHBOURS)] = 1 + _NUGGET
    to_target = np.exp(-3 / range_m * np.hypot(x, y)) * is_real
    weights = np.linalg.solve(between, to_target[..., None])[..., 0]
    return weights, np.maximum(1 - (weights * to_target).sum(axis=1), 0)
