"""Kriging (Rasmussen and Williams 2006), for points whose coordinates have a spread of about 1.

The trend is linear. The covariance is Matern's 5/2 with a length for each variable, plus as much of a
polynomial and of noise as the runs show.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from relia_cli.model import FloatArray
from relia_cli.probability.surrogates.warp import Warp

_CHUNK_VALUES = 30_000
"""Covariances at a time: few enough to stay in the processor's cache."""


@dataclass(frozen=True)
class Kernel:
    """Variances are relative to that of the Matern part."""

    lengths: FloatArray
    squares: float
    cubes: float
    products: float
    noise: float
    ridges: FloatArray
    """Rows of slanting directions in which the function changes fast, each over its length."""

    @cached_property
    def _stretch(self) -> FloatArray:
        return np.asarray(math.sqrt(5) * np.vstack([np.diag(1 / self.lengths), self.ridges]).T)

    def distances(self, first: FloatArray, second: FloatArray) -> FloatArray:
        """In lengths, times the root of 5."""
        first, second = first @ self._stretch, second @ self._stretch
        squares = first @ (-2 * second.T)
        squares += np.einsum("ij,ij->i", first, first)[:, None]
        squares += np.einsum("ij,ij->i", second, second)
        return np.asarray(np.sqrt(np.abs(squares, out=squares), out=squares))

    def __call__(self, first: FloatArray, second: FloatArray) -> FloatArray:
        distances = self.distances(first, second)
        covariance = (1 + distances * (1 + distances * (1 / 3))) * np.exp(-distances)
        covariance += self._powers(first) @ self._powers(second).T
        covariance += np.square((math.sqrt(self.products) * first) @ second.T)
        return np.asarray(covariance)

    def variances(self, points: FloatArray) -> FloatArray:
        powers, squares = self._powers(points), np.einsum("ij,ij->i", points, points)
        return np.asarray(1 + self.noise + np.einsum("ij,ij->i", powers, powers) + self.products * squares**2)

    def _powers(self, points: FloatArray) -> FloatArray:
        squares = points**2
        return np.hstack([math.sqrt(self.squares) * squares, math.sqrt(self.cubes) * squares * points])


def trend_terms(points: FloatArray) -> FloatArray:
    return np.column_stack([np.ones(len(points)), points])


@dataclass(frozen=True)
class Factors:
    """A covariance matrix K and trend terms F, factorised."""

    whitening: FloatArray
    """The inverse of K's Cholesky factor."""
    trend_whitening: FloatArray
    """The inverse of the Cholesky factor of F' inverse(K) F."""
    trend_basis: FloatArray
    """The whitened terms, made orthonormal."""

    @classmethod
    def of(cls, covariance: FloatArray, terms: FloatArray) -> "Factors":
        whitening = _inverse_factor(covariance)
        whitened = whitening @ terms
        trend_whitening = _inverse_factor(whitened.T @ whitened)
        return cls(whitening, trend_whitening, whitened @ trend_whitening.T)

    @property
    def freedom(self) -> int:
        return max(len(self.whitening) - len(self.trend_whitening), 1)

    @property
    def log_determinant(self) -> float:
        return -2 * float(
            np.log(self.whitening.diagonal()).sum() + np.log(self.trend_whitening.diagonal()).sum()
        )

    @property
    def precision(self) -> FloatArray:
        """The inverse of K, on what the trend leaves."""
        trend = self.whitening.T @ self.trend_basis
        return np.asarray(self.whitening.T @ self.whitening - trend @ trend.T)

    def residuals(self, values: FloatArray) -> FloatArray:
        """What the trend leaves, whitened."""
        whitened = self.whitening @ values
        return np.asarray(whitened - self.trend_basis @ (self.trend_basis.T @ whitened))


def _inverse_factor(matrix: FloatArray) -> FloatArray:
    """Runs that nearly coincide, or a variable that never varies, need a little more on the diagonal."""
    from scipy.linalg import lapack

    factor, fault = lapack.dpotrf(matrix, lower=True)
    for share in (1e-12, 1e-9, 1e-6, 1e-3):
        if fault:
            jitter = share * matrix.diagonal().max() * np.eye(len(matrix))
            factor, fault = lapack.dpotrf(matrix + jitter, lower=True)
    return np.asarray(lapack.dtrtri(factor, lower=True)[0])


@dataclass(frozen=True)
class Process:
    """A Gaussian process through values at points. Means and sds are of the warped values."""

    points: FloatArray
    values: FloatArray
    kernel: Kernel
    warp: Warp | None = None

    def through(self, points: FloatArray, values: FloatArray) -> "Process":
        return replace(self, points=points, values=values)

    @cached_property
    def warped(self) -> FloatArray:
        return self.warp(self.values, self.points) if self.warp else self.values

    @cached_property
    def _factors(self) -> Factors:
        covariance = self.kernel(self.points, self.points) + self.kernel.noise * np.eye(len(self.points))
        return Factors.of(covariance, trend_terms(self.points))

    @cached_property
    def _weights(self) -> tuple[FloatArray, FloatArray, float]:
        """Of the covariances, and of the trend terms; and the variance of the Matern part."""
        factors = self._factors
        residuals = factors.residuals(self.warped)
        trend = factors.trend_whitening.T @ (factors.trend_basis.T @ (factors.whitening @ self.warped))
        return factors.whitening.T @ residuals, trend, float(residuals @ residuals) / factors.freedom

    def __call__(self, points: FloatArray) -> FloatArray:
        """The likeliest value at each point, unwarped."""
        weights, trend, _ = self._weights
        parts = [self.kernel(chunk, self.points) @ weights for chunk in self._chunks(points)]
        return self.unwarped(np.concatenate(parts) + trend_terms(points) @ trend, points)

    def unwarped(self, warped: FloatArray, points: FloatArray) -> FloatArray:
        return self.warp.inverse(warped, points) if self.warp else warped

    def predict(self, points: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The mean and the sd at each point."""
        weights, trend, variance = self._weights
        means, shrinkage = [], []
        for chunk in self._chunks(points):
            covariances = self.kernel(chunk, self.points)
            known, unknown = self._parts(chunk, covariances)
            means.append(covariances @ weights)
            shrinkage.append(np.einsum("ij,ij->i", known, known) - np.einsum("ij,ij->i", unknown, unknown))
        left = np.maximum(self.kernel.variances(points) - np.concatenate(shrinkage), self.kernel.noise)
        return np.concatenate(means) + trend_terms(points) @ trend, np.sqrt(variance * left)

    def correlations(self, points: FloatArray) -> FloatArray:
        """Between the errors at the points."""
        known, unknown = self._parts(points, self.kernel(points, self.points))
        covariance = self.kernel(points, points) - known @ known.T + unknown @ unknown.T
        variances = np.maximum(covariance.diagonal(), 0) + self.kernel.noise
        np.fill_diagonal(covariance, variances)
        return np.asarray(np.clip(covariance / np.sqrt(np.outer(variances, variances)), -1, 1))

    def left_out_errors(self) -> FloatArray:
        """At each run, the error of the process through all the others (Dubrule 1983)."""
        misses = self._weights[0] / np.maximum(self._factors.precision.diagonal(), 1e-300)
        return self.unwarped(self.warped - misses, self.points) - self.values

    def _parts(self, points: FloatArray, covariances: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Roots of the covariance that the runs explain, and of that which the unknown trend adds."""
        factors = self._factors
        known = covariances @ factors.whitening.T
        return known, trend_terms(points) @ factors.trend_whitening.T - known @ factors.trend_basis

    def _chunks(self, points: FloatArray) -> list[FloatArray]:
        return np.array_split(points, 1 + len(points) // max(_CHUNK_VALUES // len(self.points), 256))
