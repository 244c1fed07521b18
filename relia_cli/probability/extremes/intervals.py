"""Confidence intervals of return levels. Over a threshold they all allow for the uncertain rate of peaks."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from relia_cli.model import FloatArray
from relia_cli.probability.estimates import normal_factor
from relia_cli.probability.extremes import newton
from relia_cli.probability.extremes.fitting import LOCATION, LOG_RATE, LOG_SCALE, SHAPE, TREND, Fit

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


Bands = Callable[[FloatArray], Band]
"""The band at any periods."""


def _restored(fit: Fit, lower: FloatArray, upper: FloatArray) -> FloatArray:
    return np.asarray(fit.problem.restored(np.column_stack([lower, upper]))[:, :: fit.problem.sample.sign])


def bootstrap(
    fit: Fit, periods: FloatArray, confidence: float, replicates: int, rng: np.random.Generator
) -> Band:
    """A parametric bootstrap, with each refit's error turned round onto the fit.

    That is exact for a law without a shape. Plain percentiles would repeat the estimator's bias, and
    put the upper bound too low.
    """
    return bootstrap_bands(fit, confidence, replicates, rng)(periods)


def bootstrap_bands(fit: Fit, confidence: float, replicates: int, rng: np.random.Generator) -> Bands:
    """As `bootstrap`, for periods that are chosen later."""
    problem, centre = fit.problem, fit.standardised
    chunk = max(_CHUNK_VALUES // max(len(problem.data), len(problem.years) // 50), 1)
    sizes = np.diff([*range(0, replicates, chunk), replicates])
    refits = np.concatenate([problem.estimate(_draw_years(fit, size, rng), centre) for size in sizes])
    errors = refits[np.isfinite(refits).all(axis=1)] - centre
    failed_share = 1 - len(errors) / replicates
    errors[:, [LOCATION, TREND]] /= np.exp(errors[:, [LOG_SCALE]])
    if problem.family.is_of_excesses:
        errors[:, LOG_RATE] = -np.log(rng.gamma(len(problem.data), 1 / len(problem.data), len(errors)))

    def band(periods: FloatArray) -> Band:
        if failed_share > _MOST_FAILED:
            return Band(np.full((len(periods), 2), np.nan), failed_share)
        levels, tails = problem.levels(centre - errors, periods), [(1 - confidence) / 2, (1 + confidence) / 2]
        return Band(_restored(fit, *np.quantile(levels, tails, axis=0)), failed_share)

    return band


def _draw_years(fit: Fit, size: int, rng: np.random.Generator) -> FloatArray:
    """Records of the fitted law. A year under its threshold is -inf, since its value is never used."""
    problem, parameters = fit.problem, fit.standardised[None, :]
    law = problem.family.standard(fit.standardised[SHAPE])
    locations, scales = problem.locations(parameters), np.exp(problem.log_scales(parameters))
    chances = rng.uniform(1e-15, 1 - 1e-15, (size, len(problem.years)))
    is_noticed = chances <= law.survival((problem.years.threshold - locations) / scales)
    draws = np.full(chances.shape, -np.inf)
    draws[is_noticed] = law.upper_quantile(chances[is_noticed])
    return np.asarray(locations + scales * draws)


def period_bounds(fit: Fit, bands: Bands, levels: FloatArray) -> FloatArray:
    """For each level, the shortest and the longest period whose interval holds it; NaN for no bound."""
    problem, rate = fit.problem, fit.problem.sample.rate_per_year
    wanted, tried, ends = np.arcsinh(problem.standardised(levels)), np.empty(0), np.empty((0, 2))
    # Against the logarithm of the odds, each end of the band is nearly straight.
    guesses = np.arange(-7.0, 24.0, 2)
    for _ in range(4):
        if len(guesses := np.setdiff1d(guesses[np.isfinite(guesses)], tried)):
            bounds = problem.standardised(bands((1 + np.exp(guesses)) / rate).bounds)
            tried = np.append(tried, guesses)
            ends = np.concatenate([ends, np.arcsinh(bounds)[:, :: problem.sample.sign]])
        guesses = np.column_stack([_crossing(tried, ends[:, side], wanted) for side in (1, 0)])
    return np.asarray((1 + np.exp(guesses)) / rate)


def _crossing(x: FloatArray, y: FloatArray, wanted: FloatArray) -> FloatArray:
    order = np.argsort(x)
    if not len(order := order[np.isfinite(y[order])]):
        return np.full(len(wanted), np.nan)
    return np.interp(wanted, np.maximum.accumulate(y[order]), x[order], left=-np.inf, right=np.nan)


def _error_factor(fit: Fit) -> FloatArray:
    """Rows whose sum, each times a standard normal, is the error of the parameters."""
    problem, rows = fit.problem, np.zeros(1, np.intp)
    objective, free = problem.objective(problem.observed), fit.standardised[None, problem.free]
    curvatures, axes = np.linalg.eigh(-newton.derivatives(objective, free, rows, objective(free, rows))[1][0])
    factor = problem.widened((axes / np.sqrt(np.abs(curvatures))).T)
    rate = np.eye(problem.width)[[LOG_RATE]] / math.sqrt(len(problem.data))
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
    # Each covariate adds a dimension, in which the rays close in more slowly.
    spreads = [*np.repeat([0.4, 0.2, 0.1, 0.05, 0.02], max(len(factor) - 4, 1)), 0.0]
    first_edge = _edge(fit, first, factor, confidence)
    for (side, index), _ in np.ndenumerate(bounds):
        sign, rays, (edge, is_open) = 2 * side - 1, first, first_edge
        for spread in spreads:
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
    problem, data = fit.problem, fit.problem.observed
    least = problem.log_likelihood(fit.standardised[None, :], data)[0] - normal_factor(confidence) ** 2 / 2
    steps = rays / np.linalg.norm(rays, axis=1, keepdims=True) @ factor
    inside, outside = np.full((len(rays), 1), 0.02), np.full((len(rays), 1), _FARTHEST)
    for _ in range(16):
        middle = np.sqrt(inside * outside)
        parameters = fit.standardised + middle * steps
        of_count = len(problem.data) * (1 + parameters[:, LOG_RATE] - np.exp(parameters[:, LOG_RATE]))
        is_accepted = (
            (problem.log_likelihood(parameters, data) + of_count >= least) & problem.is_regular(parameters)
        )[:, None]
        inside, outside = np.where(is_accepted, middle, inside), np.where(is_accepted, outside, middle)
    return fit.standardised + inside * steps, outside[:, 0] == _FARTHEST
