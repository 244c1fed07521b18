"""The posterior of a law's parameters by importance sampling (Kuczera 1999), and its predictive curve."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from relia_cli.errors import ComputationError
from relia_cli.model import FloatArray
from relia_cli.probability.extremes import newton
from relia_cli.probability.extremes.fitting import LOCATION, LOG_SCALE, SHAPE, Fit, Problem, Sample, fit
from relia_cli.probability.extremes.intervals import Band

_DEGREES, _REFITS, _WIDENING = 4, 3, 1.5
_CHUNK_VALUES = 100_000
_ROUGH_DRAWS, _MOST_NODES = 2_000, 14


@dataclass(frozen=True)
class ShapePrior:
    """A normal law of the shape, or of the skew."""

    mean: float
    sd: float


@dataclass(frozen=True)
class Posterior:
    fit: Fit
    """At the posterior means of the location, the logarithm of the scale, and the shape."""
    maximum: Fit
    """Of the likelihood; the likeliest draw where that has no proper maximum."""
    draws: FloatArray
    weights: FloatArray

    @property
    def effective_samples(self) -> float:
        return float(1 / (self.weights @ self.weights))

    def band(self, periods: FloatArray, confidence: float) -> Band:
        problem, (location, log_scale, shape) = self.fit.problem, self.draws[:, :3].T
        # A standard quantile is smooth in the shape, and too dear to find for each draw.
        shapes = np.linspace(shape.min(), shape.max(), 2_000)
        place = (shape - shapes[0]) / ((shapes[1] - shapes[0]) or 1)
        index = np.minimum(place.astype(np.intp), len(shapes) - 2)
        scale, part, bounds = np.exp(log_scale), place - index, []
        for period in periods:
            table = problem.family.standard(shapes).upper_quantile(np.full(len(shapes), 1 / period))
            levels = location + scale * (table[index] + part * np.diff(table)[index])
            order = np.argsort(levels)
            tails = [(1 - confidence) / 2, (1 + confidence) / 2]
            bounds.append(np.interp(tails, np.cumsum(self.weights[order]), levels[order]))
        return Band(problem.restored(np.array(bounds))[:, :: problem.sample.sign])

    def expected_chances(self, levels: FloatArray) -> FloatArray:
        """The posterior mean of the yearly chance of passing each level."""
        return self._mean_chances(self.fit.problem.standardised(levels), len(self.draws))

    def predictive_levels(self, chances: FloatArray) -> FloatArray:
        """The levels whose mean chances these are.

        A few draws give a rough curve, which all the draws then correct at some of its points.
        """
        grid = np.sinh(
            np.concatenate([np.linspace(-30, -4.5, 25), np.linspace(-4, 4, 81), np.arange(4.5, 60)])
        )
        rough, first = np.unique(_scores(self._mean_chances(grid, _ROUGH_DRAWS)), return_index=True)
        stretched, wanted = np.arcsinh(grid[first]), _scores(chances)
        nodes = np.unique(wanted)
        nodes = nodes if len(nodes) <= _MOST_NODES else np.linspace(nodes[0], nodes[-1], _MOST_NODES)
        aims = nodes
        for _ in range(2):
            levels = np.sinh(np.interp(aims, rough, stretched))
            aims = aims + nodes - _scores(self._mean_chances(levels, len(self.draws)))
        levels = np.sinh(np.interp(np.interp(wanted, nodes, aims), rough, stretched))
        return np.asarray(self.fit.problem.restored(levels))

    def _mean_chances(self, standardised: FloatArray, count: int) -> FloatArray:
        draws, weights = self.draws[:count], self.weights[:count] / self.weights[:count].sum()
        law, narrowness = self.fit.problem.family.standard(draws[:, SHAPE]), np.exp(-draws[:, LOG_SCALE])
        return np.array([weights @ law.survival((x - draws[:, LOCATION]) * narrowness) for x in standardised])


def _scores(chances: FloatArray) -> FloatArray:
    return np.asarray(-special.ndtri(np.clip(chances, 1e-300, 1 - 1e-15)))


def sample_posterior(
    law: str, sample: Sample, prior: ShapePrior | None, size: int, rng: np.random.Generator
) -> Posterior:
    """The prior is flat in location, log scale and shape, but for `prior`. The sample has no trend."""
    problem = Problem(law, sample)
    problem.require_logarithms()

    def log_prior(parameters: FloatArray) -> Any:
        if prior is None or not problem.family.shape_range:
            return 0.0
        return -(((problem.shown_sign * parameters[:, SHAPE] - prior.mean) / prior.sd) ** 2) / 2

    def log_posterior(free: FloatArray, _: Any = None) -> FloatArray:
        chunks = np.array_split(problem.widened(free), 1 + len(free) * len(problem.data) // _CHUNK_VALUES)
        return np.concatenate(
            [
                np.where(problem.is_regular(own), problem.log_likelihood(own, problem.observed), -np.inf)
                + log_prior(own)
                for own in chunks
            ]
        )

    try:
        maximum = fit(law, sample)
    except ComputationError:
        maximum = None
    centre, factor = _first_proposal(problem, maximum, log_posterior)
    for count in [max(size // 5, 2_000)] * _REFITS + [size]:
        scores = rng.standard_normal((count, len(centre)))
        scores /= np.sqrt(rng.chisquare(_DEGREES, (count, 1)) / _DEGREES)
        free = centre + scores @ factor.T
        logs = log_posterior(free)
        if not (is_possible := np.isfinite(logs)).any():
            raise ComputationError("no draw of its parameters makes the record possible")
        free, logs, scores = free[is_possible], logs[is_possible], scores[is_possible]
        log_proposal = -(_DEGREES + len(centre)) / 2 * np.log1p(np.square(scores).sum(axis=1) / _DEGREES)
        weights = special.softmax(logs - log_proposal)
        centre = weights @ free
        if weights @ weights < 0.1:
            factor = np.linalg.cholesky(_WIDENING * np.cov(free.T, aweights=weights)).astype(float)
    draws = problem.widened(free)
    maximum = maximum or Fit(problem, draws[np.argmax(logs - log_prior(draws))])
    return Posterior(Fit(problem, weights @ draws), maximum, draws, weights)


def _first_proposal(
    problem: Problem, maximum: Fit | None, log_posterior: newton.Objective
) -> tuple[FloatArray, FloatArray]:
    """The mode and a root of its covariance; a wide guess where there is no proper mode."""
    start = maximum.standardised[None, problem.free] if maximum else np.zeros((1, len(problem.free)))
    mode, rows = newton.maximise(log_posterior, start.copy()), np.zeros(1, np.intp)
    if np.isfinite(mode).all():
        hessian = newton.derivatives(log_posterior, mode, rows, log_posterior(mode, rows))[1][0]
        if np.isfinite(hessian).all():
            curvatures, axes = np.linalg.eigh(-hessian)
            return mode[0], axes / np.sqrt(np.abs(curvatures))
    return start[0], 0.3 * np.eye(len(problem.free))
