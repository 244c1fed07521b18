"""Is the global calibration as good on a flood as that flood's own? The first-order test
of Yang and Parent (1996).
"""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.special import ndtr, ndtri

from relia_cli.hydrology.runoff.episodes import Episode
from relia_cli.hydrology.runoff.models import RunoffModel
from relia_cli.model import FloatArray

CRITERIA = ("rmse", "volume", "peak")
Covariance = Literal["plain", "log", "robust"]
# An exchange may be zero, so its step has this size, in mm, as a floor.
_LEAST_EXCHANGE = 1.0
_MAD_TO_SD = 1.4826


def criteria(observed: FloatArray, simulated: FloatArray) -> FloatArray:
    """A column for each of `CRITERIA`, and a row for each row of `simulated`."""
    is_seen = ~np.isnan(observed)
    errors = observed[is_seen] - simulated[:, is_seen]
    return np.column_stack(
        [
            np.sqrt(np.mean(errors**2, axis=1)),
            errors.sum(axis=1),
            observed[is_seen].max() - simulated[:, is_seen].max(axis=1),
        ]
    )


@dataclass(frozen=True)
class Scatter:
    """The mean and the covariance of the parameters of single floods, some perhaps as logarithms."""

    mean: FloatArray
    covariance: FloatArray
    is_log: FloatArray

    @classmethod
    def of(cls, model: RunoffModel, parameters: FloatArray, kind: Covariance) -> "Scatter":
        is_log = np.array([kind == "log" and item.is_logarithmic for item in model.parameters])
        values = _coordinates(parameters, is_log)
        if kind != "robust":
            return cls(values.mean(axis=0), np.cov(values.T), is_log)
        # Medians, their absolute deviations, and the correlation of normal scores, which is never indefinite.
        median = np.median(values, axis=0)
        ranks = ((values[:, None] > values).sum(axis=1) + (values[:, None] >= values).sum(axis=1)) / (
            2 * len(values)
        )
        scores = ndtri(ranks) - ndtri(ranks).mean(axis=0)
        scores *= (
            _MAD_TO_SD
            * np.median(np.abs(values - median), axis=0)
            / np.maximum(np.linalg.norm(scores, axis=0), 1e-12)
        )
        return cls(median, scores.T @ scores, is_log)

    def offsets(self, parameters: FloatArray) -> FloatArray:
        return np.asarray(_coordinates(parameters, self.is_log) - self.mean)

    def draw(self, count: int, rng: np.random.Generator) -> FloatArray:
        """Offsets from the mean."""
        variances, axes = np.linalg.eigh(self.covariance)
        return np.asarray(
            rng.standard_normal((count, len(variances))) @ (axes * np.sqrt(np.maximum(variances, 0))).T
        )

    def parameters(self, offsets: FloatArray) -> FloatArray:
        return np.where(self.is_log, np.exp(np.minimum(self.mean + offsets, 50)), self.mean + offsets)


def _coordinates(parameters: FloatArray, is_log: FloatArray) -> FloatArray:
    return np.where(is_log, np.log(np.where(is_log, parameters, 1)), parameters)


@dataclass(frozen=True)
class Linearised:
    """The criteria on one flood, as linear functions of scattered parameters."""

    mean: FloatArray
    gradients: FloatArray
    """A row for each parameter."""
    scatter: Scatter

    @classmethod
    def at(
        cls,
        model: RunoffModel,
        flood: Episode,
        parameters: FloatArray,
        scatter: Scatter,
        step: float,
        to_m3s: float,
    ) -> "Linearised":
        steps = step * np.where(
            [item.is_logarithmic for item in model.parameters],
            parameters,
            np.maximum(np.abs(parameters), _LEAST_EXCHANGE),
        )
        points = np.vstack([parameters, parameters + np.diag(steps), parameters - np.diag(steps)])
        values = to_m3s * criteria(flood.observed, flood.simulate(model, points))
        above, below = np.split(values[1:], 2)
        gradients = (above - below) / (2 * steps[:, None]) * np.where(scatter.is_log, parameters, 1)[:, None]
        return cls(values[0] - scatter.offsets(parameters) @ gradients, gradients, scatter)

    @property
    def variance(self) -> FloatArray:
        return np.asarray(np.einsum("ic,ij,jc->c", self.gradients, self.scatter.covariance, self.gradients))

    def contributions(self) -> FloatArray:
        """For each criterion, |Di Dj Cij| as shares of a lower triangle, in which the
        cross terms count twice.
        """
        terms = np.abs(np.einsum("ic,ij,jc->cij", self.gradients, self.scatter.covariance, self.gradients))
        with np.errstate(invalid="ignore"):
            return np.asarray((np.tril(terms) + np.tril(terms, -1)) / terms.sum(axis=(1, 2), keepdims=True))


@dataclass(frozen=True)
class Margin:
    """Z = L - R: the criteria with the global parameters, less those with the flood's own."""

    load: Linearised
    resistance: Linearised

    @property
    def mean(self) -> FloatArray:
        return self.load.mean - self.resistance.mean

    @property
    def sd(self) -> FloatArray:
        return np.sqrt(self.load.variance + self.resistance.variance)

    @property
    def betas(self) -> FloatArray:
        with np.errstate(all="ignore"):
            return np.where(self.mean == 0, 0.0, math.sqrt(len(self.load.gradients)) * self.mean / self.sd)

    def within(self, tolerances: FloatArray) -> FloatArray:
        """P(|Z| <= tolerance) for each criterion."""
        with np.errstate(all="ignore"):
            return np.asarray(
                ndtr((tolerances - self.mean) / self.sd) - ndtr((-tolerances - self.mean) / self.sd)
            )

    def sampled(
        self, model: RunoffModel, flood: Episode, to_m3s: float, count: int, rng: np.random.Generator
    ) -> tuple[FloatArray, FloatArray]:
        """Samples of Z: linearised, and from the model itself with the same parameters
        held within their bounds.
        """
        linear, exact = [], []
        for side in (self.load, self.resistance):
            offsets = side.scatter.draw(count, rng)
            linear.append(side.mean + offsets @ side.gradients)
            exact.append(
                to_m3s
                * criteria(
                    flood.observed,
                    flood.simulate(model, np.clip(side.scatter.parameters(offsets), *model.bounds)),
                )
            )
        return linear[0] - linear[1], exact[0] - exact[1]
