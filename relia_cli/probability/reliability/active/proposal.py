"""Where to sample a Gaussian process: a mixture that is fitted afresh, in a millisecond, after each batch."""

from dataclasses import dataclass

import numpy as np

from relia_cli.model import FloatArray
from relia_cli.probability.reliability.active.belief import nearest_of

_CLOUD = 600
_PLAIN, _WIDE, _AXES = 0.05, 0.12, 0.08


@dataclass(frozen=True)
class Proposal:
    """Normals with diagonal covariances, a row each."""

    shares: FloatArray
    means: FloatArray
    variances: FloatArray

    @classmethod
    def broad(cls, dimension: int, radius: float) -> "Proposal":
        """The standard normal, a wide one, and one on each axis `radius` out, to notice other regions."""
        axes = radius * np.eye(dimension)
        variances = np.ones((2 + 2 * dimension, dimension))
        variances[1] += radius**2 / max(dimension, 2)
        shares = np.array([_PLAIN, _WIDE, *[_AXES / (2 * dimension)] * (2 * dimension)])
        return cls(shares / shares.sum(), np.vstack([np.zeros((2, dimension)), axes, -axes]), variances)

    def around(
        self, points: FloatArray, weights: FloatArray, count: int, rng: np.random.Generator
    ) -> "Proposal":
        """This one, and for each of `count` clusters of the points a unit normal and a fitted one."""
        rows, repeats = np.unique(resample(weights, _CLOUD, rng), return_counts=True)
        cloud = points[rows]
        members = _clusters(cloud, repeats.astype(float), count, rng) * repeats
        masses = members.sum(axis=1)
        members = members / masses[:, None]
        effective = 1 / np.square(members).sum(axis=1, keepdims=True)
        means = members @ cloud
        # A few pseudo-points of unit variance keep a small cluster from collapsing.
        pseudo = 1 + points.shape[1]
        scatter = (members @ cloud**2 - means**2) * (1 + 1 / points.shape[1])
        variances = (effective * scatter + pseudo) / (effective + pseudo)
        # The root gives small regions more than their due, which costs little and is safer.
        shares = np.sqrt(masses) / np.sqrt(masses).sum() * (1 / (_PLAIN + _WIDE + _AXES) - 1)
        shares = np.concatenate([self.shares, 0.4 * shares, 0.6 * shares])
        return Proposal(
            shares / shares.sum(),
            np.vstack([self.means, means, means]),
            np.vstack([self.variances, np.ones_like(means), variances]),
        )

    def draw(self, count: int, rng: np.random.Generator) -> tuple[FloatArray, FloatArray]:
        """Points, and the standard normal density at each over that of the mixture."""
        parts = resample(self.shares, count, rng)
        normals = rng.standard_normal((count, self.means.shape[1]))
        points = self.means[parts] + np.sqrt(self.variances)[parts] * normals
        slopes = self.means / self.variances
        offsets = np.log(self.shares) - (np.log(self.variances) + slopes * self.means).sum(axis=1) / 2
        terms = np.hstack([(1 - 1 / self.variances) / 2, slopes]) @ np.hstack([points**2, points]).T
        return points, 1 / np.exp(np.clip(terms + offsets[:, None], -200, 200)).sum(axis=0)


def resample(weights: FloatArray, count: int, rng: np.random.Generator) -> np.typing.NDArray[np.intp]:
    """Rows in proportion to their weights, by systematic sampling."""
    edges = np.cumsum(weights)
    marks = (np.arange(count) + rng.uniform(1e-9, 1 - 1e-9)) * (edges[-1] / count)
    return np.asarray(np.searchsorted(edges, marks))


def _clusters(points: FloatArray, weights: FloatArray, count: int, rng: np.random.Generator) -> FloatArray:
    """A row of membership for each cluster, by k-means++ (Arthur and Vassilvitskii 2007)."""
    seeds, gaps = [], np.full(len(points), 1e9)
    for _ in range(min(count, len(points))):
        seeds.append(points[resample(weights * gaps, 1, rng)[0]])
        gaps = np.minimum(gaps, np.square(points - seeds[-1]).sum(axis=1))
    centres = np.array(seeds)
    for _ in range(3):
        nearest = nearest_of(centres, points)
        members = (np.unique(nearest)[:, None] == nearest).astype(float)
        centres = (members * weights) @ points / (members @ weights)[:, None]
    return np.asarray(members)
