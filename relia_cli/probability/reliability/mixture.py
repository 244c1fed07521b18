"""Gaussian mixtures in u-space, fitted so that few samples in many dimensions do no harm."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import logsumexp

from relia_cli.model import FloatArray

_LEAST_VARIANCE = 1e-6


@dataclass(frozen=True)
class Gaussian:
    mean: FloatArray
    variances: FloatArray
    axes: FloatArray | None = None
    """Principal axes as columns; None for those of u-space."""

    @classmethod
    def around(cls, mean: FloatArray, variance: float = 1.0) -> "Gaussian":
        return cls(mean, np.full(len(mean), variance))

    @property
    def covariance(self) -> FloatArray:
        return (
            np.diag(self.variances)
            if self.axes is None
            else np.asarray((self.axes * self.variances) @ self.axes.T)
        )

    def log_ratio(self, points: FloatArray) -> FloatArray:
        """The log of its density over that of the standard normal."""
        centred = points - self.mean if self.axes is None else (points - self.mean) @ self.axes
        own = np.square(centred) @ (1 / self.variances) + np.log(self.variances).sum()
        return np.asarray((np.square(points).sum(axis=1) - own) / 2)

    def draw(self, count: int, rng: np.random.Generator) -> FloatArray:
        spread = rng.standard_normal((count, len(self.mean))) * np.sqrt(self.variances)
        return np.asarray(self.mean + (spread if self.axes is None else spread @ self.axes.T))

    def widened(self) -> "Gaussian":
        """At least as wide as the standard normal, which keeps the variance of the weights finite."""
        return Gaussian(self.mean, np.maximum(self.variances * (1 + 1 / len(self.mean)), 1.0), self.axes)

    def refitted(self, points: FloatArray, weights: FloatArray, effective: float) -> "Gaussian":
        """Moved towards weighted points that count as `effective` independent ones, as
        far as they justify.
        """
        dimension, shares = len(self.mean), weights / weights.sum()
        shift = shares @ points - self.mean
        centred = points - self.mean - shift
        scatter = (centred.T * shares) @ centred
        noise = np.maximum(np.diag(scatter), 0.3 / effective) / effective
        mean = self.mean + shift * np.maximum(1 - min(dimension / 8, 3) * noise / (shift**2 + 1e-300), 0)
        # A few pseudo-points from the present shape keep a small cluster from collapsing.
        trust = effective / (effective + 4)
        covariance = trust * _shrunk(scatter, mean, effective) + (1 - trust) * self.covariance
        variances, axes = np.linalg.eigh(covariance * (1 + 0.6 / dimension))
        return Gaussian(mean, np.maximum(variances, _LEAST_VARIANCE), axes)


def _shrunk(scatter: FloatArray, mean: FloatArray, effective: float) -> FloatArray:
    """Drawn towards one variance along the mean and one across it, by its share of noise
    (Ledoit and Wolf 2004).
    """
    dimension, length = len(mean), np.linalg.norm(mean)
    if dimension == 1 or effective > 5 * dimension**2:
        return scatter
    along = np.outer(mean, mean) / length**2 if length else np.eye(dimension) / dimension
    lengthwise = float(np.sum(along * scatter))
    target = lengthwise * along + (np.trace(scatter) - lengthwise) / (dimension - 1) * (
        np.eye(dimension) - along
    )
    noise = 2 * (np.trace(scatter) ** 2 + np.square(scatter).sum()) / effective
    pull = min(noise / (np.square(scatter - target).sum() + 1e-300), 1.0)
    return np.asarray(pull * target + (1 - pull) * scatter)


class Sliver(Gaussian):
    """Its thickness is known, and far less than a fit could learn, so it keeps its shape."""

    def widened(self) -> Gaussian:
        return self

    def refitted(self, points: FloatArray, weights: FloatArray, effective: float) -> Gaussian:
        return self


@dataclass(frozen=True)
class Mixture:
    parts: tuple[tuple[float, Gaussian], ...]

    @classmethod
    def blend(cls, mixtures: Iterable[tuple[float, "Mixture"]]) -> "Mixture":
        return cls(
            tuple(
                (share * own, part)
                for share, mixture in mixtures
                if mixture.parts
                for own, part in zip(mixture.shares, mixture.gaussians, strict=True)
            )
        )

    @cached_property
    def shares(self) -> FloatArray:
        shares = np.array([share for share, _ in self.parts])
        return np.asarray(shares / shares.sum())

    @property
    def gaussians(self) -> list[Gaussian]:
        return [part for _, part in self.parts]

    def _log_terms(self, points: FloatArray) -> FloatArray:
        parts, squares = self.gaussians, np.square(points).sum(axis=1)
        # Round parts, of which a long dike has hundreds, need only one product with all their means.
        products = np.array([part.mean for part in parts]) @ points.T
        for row, part in enumerate(parts):
            if part.axes is None and not np.ptp(part.variances):
                variance = part.variances[0]
                own = (squares - 2 * products[row] + part.mean @ part.mean) / variance
                products[row] = (squares - own - len(part.mean) * math.log(variance)) / 2
            else:
                products[row] = part.log_ratio(points)
        return np.asarray(products + np.log(self.shares)[:, None])

    def log_ratio(self, points: FloatArray) -> FloatArray:
        return np.asarray(logsumexp(self._log_terms(points), axis=0))

    def draw(self, count: int, rng: np.random.Generator) -> FloatArray:
        counts = rng.multinomial(count, self.shares)
        return np.concatenate([part.draw(own, rng) for own, part in zip(counts, self.gaussians, strict=True)])

    def widened(self) -> "Mixture":
        return Mixture(tuple((share, part.widened()) for share, part in self.parts))

    def refitted(self, points: FloatArray, weights: FloatArray) -> "Mixture":
        """One step of expectation-maximisation.

        A part with too few points stays as it is, with a small share.
        """
        terms = self._log_terms(points)
        parts = []
        for part, own in zip(
            self.gaussians, np.exp(terms - logsumexp(terms, axis=0)) * (weights / weights.sum()), strict=True
        ):
            share = float(own.sum())
            effective = effective_size(own) if share > 1e-6 else 0.0
            # The many small parts of a long dike each have too few points to learn a shape from.
            fewest = 5 if share > 0.05 else max(5, len(part.mean) / 2)
            parts.append(
                (
                    share + 0.02 / len(self.parts),
                    part.refitted(points, own, effective) if effective > fewest else part,
                )
            )
        return Mixture(tuple(parts))


def effective_size(weights: FloatArray) -> float:
    """Kish's count of equally weighted points that would be as informative."""
    return float(1 / np.square(weights / weights.sum()).sum())
