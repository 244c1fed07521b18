"""A sparse polynomial chaos expansion, chosen by least-angle regression (Blatman and Sudret 2011)."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from relia_cli.model import FloatArray

Degrees = NDArray[np.intp]
"""A row for each term, with its degree in each variable."""

_HIGHEST_DEGREE = 16
_MOST_CANDIDATES = 2_500
_MOST_CELLS = 2_000_000
_MOST_TERMS = 200
_NORMS = (0.5, 0.75, 1.0)
_GROWTH = 1.5
_PATIENCE = 2
_FOLDS = 10
_EXACT = 1e-20


@dataclass(frozen=True)
class Polynomials:
    """For each variable, those that are orthonormal over a sample of it, by their three-term recurrence."""

    shifts: FloatArray
    norms: FloatArray

    @classmethod
    def over(cls, sample: FloatArray) -> "Polynomials":
        """By Stieltjes' procedure. A variable with few values has few polynomials, and the rest are 0."""
        shifts, norms = np.zeros((2, _HIGHEST_DEGREE, sample.shape[1]))
        previous, current = np.zeros_like(sample), np.ones_like(sample)
        for degree in range(_HIGHEST_DEGREE):
            shifts[degree] = np.mean(sample * current**2, axis=0)
            following = (sample - shifts[degree]) * current - norms[degree - 1] * previous
            size = np.sqrt(np.mean(following**2, axis=0))
            norms[degree] = np.where(size > 1e-7 * sample.std(axis=0), size, 0)
            previous, current = current, following / np.where(norms[degree] > 0, size, np.inf)
        return cls(shifts, norms)

    def terms(self, points: FloatArray, degrees: Degrees) -> FloatArray:
        """A row of values for each term."""
        terms = np.ones((len(degrees), len(points)))
        for column, own, shifts, norms in zip(points.T, degrees.T, self.shifts.T, self.norms.T, strict=True):
            previous, current = np.zeros_like(column), np.ones_like(column)
            for degree in range(own.max(initial=0)):
                following = (column - shifts[degree]) * current - norms[degree - 1] * previous
                previous, current = current, following / (norms[degree] or np.inf)
                terms[own == degree + 1] *= current
        return terms


@dataclass(frozen=True)
class Chaos:
    polynomials: Polynomials
    degrees: Degrees
    coefficients: FloatArray
    constant: float

    def __call__(self, points: FloatArray) -> FloatArray:
        return self.constant + self.coefficients @ self.polynomials.terms(points, self.degrees)


def fit_chaos(points: FloatArray, values: FloatArray, sample: FloatArray) -> tuple[Chaos, FloatArray]:
    """The expansion, orthonormal over `sample`, and its error at each run when that run is left out.

    The terms are chosen anew without each tenth of the runs. With the same terms kept, a choice among
    thousands would look far better than it is.
    """
    polynomials, most = Polynomials.over(sample), min(_MOST_CANDIDATES, _MOST_CELLS // len(points))
    least, candidates = math.inf, np.eye(points.shape[1], dtype=np.intp)
    for norm in _NORMS:
        own_least, misses = math.inf, 0
        for degrees in _candidate_sets(points.shape[1], norm, most):
            error = _select(polynomials.terms(points, degrees), values)[1]
            if error < 0.95 * least:
                least, candidates = error, degrees
            own_least, misses = (error, 0) if error < own_least else (own_least, misses + 1)
            if misses > _PATIENCE or least < _EXACT:
                break
    terms = polynomials.terms(points, candidates)

    def through(rows: NDArray[np.bool_]) -> Chaos:
        chosen = _select(terms[:, rows], values[rows])[0]
        solved = np.linalg.lstsq(np.vstack([np.ones(len(points)), terms[chosen]]).T[rows], values[rows])[0]
        return Chaos(polynomials, candidates[chosen], solved[1:], solved[0])

    # Not every tenth run, which in a Sobol sequence or a table of runs would be a region of its own.
    folds, errors = np.random.default_rng(0).permutation(len(points)) % _FOLDS, np.empty(len(points))
    for fold in range(_FOLDS):
        errors[folds == fold] = through(folds != fold)(points[folds == fold]) - values[folds == fold]
    return through(folds >= 0), errors


def _candidate_sets(dimension: int, norm: float, most: int) -> Iterator[Degrees]:
    """Ever larger sets of terms. A norm under 1 leaves out the high interactions."""
    size = 0
    for highest in range(1, _HIGHEST_DEGREE + 1):
        degrees, powers = np.zeros((1, 0), dtype=np.intp), np.arange(highest + 1) ** norm
        for _ in range(dimension):
            rows, own = np.nonzero(powers[degrees].sum(axis=1)[:, None] + powers <= powers[-1] + 1e-9)
            degrees = np.column_stack([degrees[rows], own])
            if len(degrees) > max(most, dimension + 1):
                return
        if len(degrees) > _GROWTH * size or highest == _HIGHEST_DEGREE:
            size = len(degrees)
            yield degrees[1:]


def _select(terms: FloatArray, values: FloatArray) -> tuple[list[int], float]:
    """The start of the least-angle path (Efron et al. 2004) with the least relative leave-one-out error."""
    count, residuals = len(values), values - values.mean()
    centred = terms - terms.mean(axis=1, keepdims=True)
    sizes = np.linalg.norm(centred, axis=1)
    is_open = sizes > 1e-9
    centred /= np.where(is_open, sizes, np.inf)[:, None]
    total, steps = float(residuals @ residuals) or 1.0, min(int(is_open.sum()), 2 * count // 3, _MOST_TERMS)
    basis, along, leverage = np.zeros((steps, count)), np.zeros(steps), np.full(count, 1 / count)
    correlations, slopes = centred @ residuals, np.zeros(len(terms))
    path, errors = list[int](), [float(residuals @ residuals) / total * (count / (count - 1)) ** 3]
    while len(path) < steps and is_open.any() and errors[-1] > _EXACT:
        new, step = int(np.argmax(np.abs(correlations) * is_open - ~is_open)), len(path)
        is_open[new] = False
        overlap = basis[:step] @ centred[new]
        rest = centred[new] - overlap @ basis[:step]
        if (size := math.sqrt(rest @ rest)) < 1e-6:
            continue
        basis[step] = rest / size
        along[step] = (np.sign(correlations[new]) - overlap @ along[:step]) / size
        slopes += along[step] * (centred @ basis[step])
        residuals = residuals - (residuals @ basis[step]) * basis[step]
        leverage += basis[step] ** 2
        path.append(new)
        misses = residuals / np.maximum(1 - leverage, 1e-9)
        # The factor of Chapelle, Vapnik and Bengio (2002), for terms that are orthonormal.
        errors.append(float(misses @ misses) / total * (count + step + 2) / (count - step - 2))
        if len(errors) - np.argmin(errors) > 10 + steps // 5:
            break
        top = abs(correlations[new])
        with np.errstate(all="ignore"):
            ties = np.array([(top - correlations) / (1 - slopes), (top + correlations) / (1 + slopes)])
        correlations = correlations - np.min(ties, initial=top, where=is_open & (ties > 0)) * slopes
    best = int(np.argmin(errors))
    return path[:best], errors[best]
