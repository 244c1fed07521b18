"""Chooses the kernel and the warp of a Gaussian process, by restricted likelihood with exact gradients."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from relia_cli.model import FloatArray
from relia_cli.probability.surrogates.gaussian_process import Factors, Kernel, Process, trend_terms
from relia_cli.probability.surrogates.warp import Warp

_LENGTHS = (0.05, 100.0)
_VARIANCES = [(1e-9, 100.0), (1e-11, 1.0), (1e-9, 100.0), (1e-9, 0.3)]
"""The range of each variance of a kernel."""
_LENGTH_SPREAD = 1.0
"""The prior sd of the log lengths around their mean, so that a few runs cannot write a variable off."""
_COMMON_SPREAD = 1.5
_RIDGE_UNIT = 0.1
"""In this unit a ridge is about as stiff as a log length, which the optimiser needs."""
_MOST_STEPS = 30


@dataclass(frozen=True)
class Fit:
    process: Process
    cost: float
    """Minus the log of its likelihood and prior, comparable between processes through the same values."""


def likeliest(points: FloatArray, values: FloatArray, warps: Iterable[Warp | None]) -> Process:
    """With the best of the warps, and with a ridge where the runs show one."""
    dimension = points.shape[1]
    lengths = np.full(dimension, _usual_length(dimension))
    kernel = Kernel(lengths, 1e-2, 1e-4, 1e-2 / dimension, 1e-6, np.empty((0, dimension)))
    fits = [fit(Process(points, values, kernel, warp)) for warp in warps]
    best = min(fits, key=lambda own: own.cost)
    if dimension > 1 and len(points) >= 5 * dimension + 10 and np.ptp(values):
        best = min(best, fit(Likelihood(best.process).with_ridge()), key=lambda own: own.cost)
    return best.process


def fit(start: Process) -> Fit:
    """The likeliest process near `start`."""
    from scipy.optimize import minimize

    if np.ptp(start.values) == 0:
        return Fit(start, 0.0)
    likelihood = Likelihood(start)
    options = {"maxfun": _MOST_STEPS, "ftol": 1e-4, "gtol": 0.05, "maxls": 6}
    found = minimize(
        likelihood.cost,
        likelihood.numbers,
        method="L-BFGS-B",
        jac=True,
        bounds=likelihood.bounds,
        options=options,
    )
    # Each number of a tilt or a ridge must earn its place, as in Schwarz's criterion.
    extras = start.kernel.ridges.size + (len(start.warp.tilt) if start.warp else 0)
    return Fit(likelihood.process(found.x), float(found.fun) + extras * math.log(len(start.points)) / 2)


def _usual_length(dimension: int) -> float:
    return 2 * math.sqrt(dimension)


@dataclass(frozen=True)
class Likelihood:
    """Of processes like `start`, each as one row of numbers: log lengths, log variances, ridges, warp."""

    start: Process

    @property
    def numbers(self) -> FloatArray:
        kernel, warp = self.start.kernel, self.start.warp
        logs = np.log([*kernel.lengths, kernel.squares, kernel.cubes, kernel.products, kernel.noise])
        of_warp = [warp.log_scale, *warp.tilt] if warp else []
        return np.asarray(np.clip([*logs, *kernel.ridges.ravel() / _RIDGE_UNIT, *of_warp], *self.bounds.T))

    @cached_property
    def bounds(self) -> FloatArray:
        start, steepest = self.start, 1 / _LENGTHS[0] / _RIDGE_UNIT
        bounds = [*np.log([*[_LENGTHS] * start.points.shape[1], *_VARIANCES])]
        bounds += [(-steepest, steepest)] * start.kernel.ridges.size
        if start.warp:
            bounds += [
                start.warp.log_scale_range(start.values, start.points),
                *[(-5, 5)] * len(start.warp.tilt),
            ]
        return np.array(bounds)

    def process(self, numbers: FloatArray) -> Process:
        start, dimension = self.start, self.start.points.shape[1]
        logs = dimension + len(_VARIANCES)
        squares, cubes, products, noise = np.exp(numbers[dimension:logs])
        end = logs + start.kernel.ridges.size
        ridges = _RIDGE_UNIT * numbers[logs:end].reshape(-1, dimension)
        kernel = Kernel(np.exp(numbers[:dimension]), squares, cubes, products, noise, ridges)
        warp = start.warp and Warp(start.warp.centre, numbers[end], numbers[end + 1 :])
        return Process(start.points, start.values, kernel, warp)

    def cost(self, numbers: FloatArray) -> tuple[float, FloatArray]:
        """Minus the log of likelihood and prior, at the likeliest variance; and its gradient."""
        return self._worked(numbers)[:2]

    def with_ridge(self) -> Process:
        """With a ridge in the direction in which one would raise the likelihood fastest."""
        kernel = self.start.kernel
        direction = np.linalg.eigh(self._worked(self.numbers)[2] / np.outer(kernel.lengths, kernel.lengths))[
            1
        ][:, 0]
        ridges = (direction / kernel.lengths)[None, :]
        return replace(self.start, kernel=replace(kernel, lengths=1.5 * kernel.lengths, ridges=ridges))

    @cached_property
    def _terms(self) -> FloatArray:
        return trend_terms(self.start.points)

    @cached_property
    def _parts(self) -> FloatArray:
        """A flattened covariance matrix for each variance of the kernel."""
        points = self.start.points
        squares, cubes = points**2, points**3
        parts = [squares @ squares.T, cubes @ cubes.T, np.square(points @ points.T), np.eye(len(points))]
        return np.reshape(parts, (len(parts), -1))

    def _worked(self, numbers: FloatArray) -> tuple[float, FloatArray, FloatArray]:
        """The cost, its gradient, and its derivative by the matrix that makes squared distances."""
        process = self.process(numbers)
        points, kernel, (count, dimension) = process.points, process.kernel, process.points.shape
        distances = kernel.distances(points, points)
        decay, variances = np.exp(-distances), np.exp(numbers[dimension : dimension + len(_VARIANCES)])
        slope = (1 + distances) * decay
        covariance = slope + distances**2 / 3 * decay + (variances @ self._parts).reshape(count, count)
        factors = Factors.of(covariance, self._terms)
        residuals = factors.residuals(process.warped)
        variance = max(float(residuals @ residuals) / factors.freedom, 1e-300)
        weights = factors.whitening.T @ residuals
        cost = (factors.freedom * math.log(variance) + factors.log_determinant) / 2
        pull = (factors.precision - np.outer(weights, weights / variance)) / 2
        slope *= pull
        by_metric = 5 / 3 * points.T @ (slope @ points - slope.sum(axis=1)[:, None] * points)
        common = numbers[:dimension].mean()
        apart = (numbers[:dimension] - common) / _LENGTH_SPREAD
        unusual = (common - math.log(_usual_length(dimension))) / _COMMON_SPREAD
        cost += (apart @ apart + unusual**2) / 2
        by_prior = apart / _LENGTH_SPREAD + unusual / _COMMON_SPREAD / dimension
        gradient = [
            by_prior - 2 * by_metric.diagonal() / kernel.lengths**2,
            variances * (self._parts @ pull.ravel()),
            2 * _RIDGE_UNIT * (kernel.ridges @ by_metric).ravel(),
        ]
        if warp := process.warp:
            # The Jacobian, which makes this a likelihood of the values themselves.
            share, steepness = factors.freedom / count, np.tanh(process.warped)
            cost += share * np.sum(warp.exponents(points) + np.logaddexp(process.warped, -process.warped))
            by_exponent = share * (1 - steepness**2) - weights / variance * steepness
            gradient.append(by_exponent @ self._terms[:, : 1 + len(warp.tilt)])
        return float(cost), np.concatenate(gradient), by_metric
