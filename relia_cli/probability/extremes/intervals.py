"""Confidence intervals of return levels. Over a threshold they all allow for the uncertain rate of peaks."""

import math
from dataclasses import dataclass

import numpy as np

from relia_cli.model import FloatArray
from relia_cli.probability.estimates import normal_factor
from relia_cli.probability.extremes import newton
from relia_cli.probability.extremes.fitting import LOCATION, LOG_RATE, LOG_SCALE, TREND, Fit

_CHUNK_VALUES = 30_000
_MOST_FAILED = 0.3
_RAYS = 40
_FARTHEST = 40.0


@dataclass(frozen=True)
class Band:
    bounds: FloatArray
    """A row of lower and upper for each period; NaN where there is no bound."""
    failed_share: float = 0.0
    """Of the bootstrap's refits."""


def _restored(fit: Fit, lower: FloatArray, upper: FloatArray) -> FloatArray:
    return np.asarray(fit.problem.restored(np.column_stack([lower, upper]))[:, :: fit.problem.sample.sign])


def bootstrap(
    fit: Fit, periods: FloatArray, confidence: float, replicates: int, rng: np.random.Generator
) -> Band:
    """A parametric bootstrap, with each refit's error turned round onto the fit.

    That is exact for a law without a shape. Plain percentiles would repeat the estimator's bias, and
    put the upper bound too low.
    """
    problem, centre = fit.problem, fit.standardised
    size, chunks = len(problem.data), []
    law = problem.family.standard(centre[2])
    for count in np.diff([*range(0, replicates, max(_CHUNK_VALUES // size, 1)), replicates]):
        draws = law.upper_quantile(rng.uniform(1e-15, 1 - 1e-15, (count, size)))
        chunks.append(
            problem.estimate(problem.locations(centre[None, :]) + math.exp(centre[LOG_SCALE]) * draws, centre)
        )
    refits = np.concatenate(chunks)
    errors = refits[np.isfinite(refits).all(axis=1)] - centre
    failed_share = 1 - len(errors) / replicates
    if failed_share > _MOST_FAILED:
        return Band(np.full((len(periods), 2), np.nan), failed_share)
    errors[:, [LOCATION, TREND]] /= np.exp(errors[:, [LOG_SCALE]])
    if problem.family.is_of_excesses:
        errors[:, LOG_RATE] = -np.log(rng.gamma(size, 1 / size, len(errors)))
    levels = problem.levels(centre - errors, periods)
    return Band(
        _restored(fit, *np.quantile(levels, [(1 - confidence) / 2, (1 + confidence) / 2], axis=0)),
        failed_share,
    )


def _error_factor(fit: Fit) -> FloatArray:
    """Rows whose sum, each times a standard normal, is the error of the parameters."""
    problem, rows = fit.problem, np.zeros(1, np.intp)
    objective, free = problem.objective(problem.data[None, :]), fit.standardised[None, problem.free]
    curvatures, axes = np.linalg.eigh(-newton.derivatives(objective, free, rows, objective(free, rows))[1][0])
    factor = problem.widened((axes / np.sqrt(np.abs(curvatures))).T)
    rate = np.eye(5)[[LOG_RATE]] / math.sqrt(len(problem.data))
    return np.concatenate([factor, rate]) if problem.family.is_of_excesses else factor


def delta(fit: Fit, periods: FloatArray, confidence: float) -> Band:
    """From the observed information. Symmetric, so too low at long periods."""
    shifts, levels = 1e-4 * _error_factor(fit), fit.problem.levels(fit.standardised[None, :], periods)[0]
    slopes = (
        fit.problem.levels(fit.standardised + shifts, periods)
        - fit.problem.levels(fit.standardised - shifts, periods)
    ) / 2e-4
    margin = normal_factor(confidence) * np.sqrt(np.square(slopes).sum(axis=0))
    return Band(_restored(fit, levels - margin, levels + margin))


def profile(fit: Fit, periods: FloatArray, confidence: float) -> Band:
    """The lowest and highest level among all parameters that a likelihood-ratio test accepts.

    That is the profile-likelihood interval. The region's edge is found along rays, which close in
    on each extreme.
    """
    factor, rng = _error_factor(fit), np.random.default_rng(0)
    bounds = np.empty((2, len(periods)))
    first = rng.standard_normal((10 * _RAYS, len(factor)))
    first_edge = _edge(fit, first, factor, confidence)
    for (side, index), _ in np.ndenumerate(bounds):
        sign, rays, (edge, is_open) = 2 * side - 1, first, first_edge
        for spread in (0.4, 0.2, 0.1, 0.05, 0.02, 0.0):
            levels = fit.problem.levels(edge, periods[[index]])[:, 0]
            best = int(np.argmax(np.nan_to_num(sign * levels, nan=-np.inf)))
            bounds[side, index] = np.nan if is_open[best] else levels[best]
            if spread:
                rays = (
                    rays[best] / np.linalg.norm(rays[best])
                    + spread * rng.standard_normal((_RAYS, len(factor))) * (np.arange(_RAYS) > 0)[:, None]
                )
                edge, is_open = _edge(fit, rays, factor, confidence)
    return Band(_restored(fit, *bounds))


def _edge(fit: Fit, rays: FloatArray, factor: FloatArray, confidence: float) -> tuple[FloatArray, FloatArray]:
    """The last accepted parameters along each ray, and whether the ray never leaves the region."""
    problem, data = fit.problem, fit.problem.data[None, :]
    least = problem.log_likelihood(fit.standardised[None, :], data)[0] - normal_factor(confidence) ** 2 / 2
    steps = rays / np.linalg.norm(rays, axis=1, keepdims=True) @ factor
    inside, outside = np.full((len(rays), 1), 0.02), np.full((len(rays), 1), _FARTHEST)
    for _ in range(16):
        middle = np.sqrt(inside * outside)
        parameters = fit.standardised + middle * steps
        of_count = data.size * (1 + parameters[:, LOG_RATE] - np.exp(parameters[:, LOG_RATE]))
        is_accepted = (
            (problem.log_likelihood(parameters, data) + of_count >= least) & problem.is_regular(parameters)
        )[:, None]
        inside, outside = np.where(is_accepted, middle, inside), np.where(is_accepted, outside, middle)
    return fit.standardised + inside * steps, outside[:, 0] == _FARTHEST
