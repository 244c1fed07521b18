"""A response surface: a polynomial trend, and cubic radial basis functions through what it leaves."""

from dataclasses import dataclass

import numpy as np

from relia_cli.model import FloatArray

_POINTS_PER_TERM = 2
_LEAST_WEIGHT = 0.05
_SMOOTHING = 1e-9
_CHUNK_VALUES = 250_000


@dataclass(frozen=True)
class Surface:
    centre: FloatArray
    scale: FloatArray
    nodes: FloatArray
    is_quadratic: bool
    radial: FloatArray
    trend: FloatArray

    @classmethod
    def through(cls, points: FloatArray, values: FloatArray) -> "Surface":
        count, dimension = points.shape
        centre, spread = points.mean(axis=0), points.std(axis=0)
        spread[spread == 0] = 1
        scale = spread / _relevance((points - centre) / spread, values)
        nodes = (points - centre) / scale
        is_quadratic = count >= _POINTS_PER_TERM * (dimension + 1) * (dimension + 2) / 2
        system = _system(nodes, is_quadratic)
        weights = np.linalg.solve(system, np.concatenate([values, np.zeros(len(system) - count)]))
        return cls(centre, scale, nodes, is_quadratic, weights[:count], weights[count:])

    def __call__(self, points: FloatArray) -> FloatArray:
        chunks = np.array_split(
            (points - self.centre) / self.scale, 1 + len(points) * len(self.nodes) // _CHUNK_VALUES
        )
        return np.concatenate(
            [
                _cubes(chunk, self.nodes) @ self.radial + _terms(chunk, self.is_quadratic) @ self.trend
                for chunk in chunks
            ]
        )

    def left_out_errors(self) -> FloatArray:
        """At each node, the error of the surface through all the others (Rippa 1999)."""
        diagonal = np.linalg.inv(_system(self.nodes, self.is_quadratic)).diagonal()
        return np.asarray(-self.radial / diagonal[: len(self.nodes)])


def _system(nodes: FloatArray, is_quadratic: bool) -> FloatArray:
    terms = _terms(nodes, is_quadratic)
    # The tiny diagonal keeps repeated points, and terms that a discrete input makes equal, solvable.
    cubes = _cubes(nodes, nodes) + _SMOOTHING * np.eye(len(nodes))
    return np.block([[cubes, terms], [terms.T, -1e-12 * np.eye(terms.shape[1])]])


def _relevance(points: FloatArray, values: FloatArray) -> FloatArray:
    """Distances count more along the inputs that move the output."""
    basis = np.stack([points, points**2 - 1], axis=-1)
    design = np.column_stack([basis.reshape(len(points), -1), np.ones(len(points))])
    coefficients = np.linalg.lstsq(design, values)[0]
    effects = (basis * coefficients[:-1].reshape(-1, 2)).sum(axis=-1).std(axis=0) + (
        values - design @ coefficients
    ).std() / 2
    return np.asarray(np.sqrt(np.maximum(effects / (effects.max() or 1), _LEAST_WEIGHT)))


def _cubes(points: FloatArray, nodes: FloatArray) -> FloatArray:
    squares = np.maximum(
        np.square(points).sum(axis=1)[:, None] + np.square(nodes).sum(axis=1) - 2 * points @ nodes.T, 0
    )
    return np.asarray(squares * np.sqrt(squares))


def _terms(points: FloatArray, is_quadratic: bool) -> FloatArray:
    first, second = np.triu_indices(points.shape[1] if is_quadratic else 0)
    return np.column_stack([np.ones(len(points)), points, points[:, first] * points[:, second]])
