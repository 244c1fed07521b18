"""Fits each kind of surrogate to runs of a model, and measures its error on the runs left out."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.special import ndtri

from relia_cli.model import FloatArray
from relia_cli.probability.distributions import Law
from relia_cli.probability.response_surface import Surface
from relia_cli.probability.surrogates.chaos import fit_chaos
from relia_cli.probability.surrogates.likelihood import likeliest
from relia_cli.probability.surrogates.warp import warps_to_try

Method = Literal["radial", "chaos", "gaussian_process"]

_MOST_FOR_A_KERNEL = 300
"""The kernel of a Gaussian process is chosen on this many runs."""
_MOST_FOR_A_PROCESS = 1_500
"""With more runs, a Gaussian process is slow to evaluate, and is used only on request."""


@dataclass(frozen=True)
class Coordinates:
    """Each input over its spread, or as its normal score where it has a law here."""

    centre: FloatArray
    spread: FloatArray
    laws: Sequence[Law | None]

    def __call__(self, points: FloatArray) -> FloatArray:
        scaled = (points - self.centre) / self.spread
        for column, law in enumerate(self.laws):
            if law is not None:
                with np.errstate(all="ignore"):
                    below, above = law.cdf(points[:, column]), law.survival(points[:, column])
                scaled[:, column] = np.copysign(ndtri(np.minimum(below, above)), below - above)
        return scaled


@dataclass(frozen=True)
class Fitted:
    method: Method
    coordinates: Coordinates
    function: Callable[[FloatArray], FloatArray]
    errors: FloatArray
    """At each run, of the fit that leaves that run out."""

    def __call__(self, points: FloatArray) -> FloatArray:
        return self.function(self.coordinates(points))


@dataclass(frozen=True)
class Design:
    """The inputs of the runs."""

    points: FloatArray
    weights: FloatArray
    """The probability that each run stands for."""
    sample: FloatArray
    """Many draws of the inputs from their laws."""
    laws: Sequence[Law | None]
    """Of the inputs whose normal scores may suit a fit better than their values do."""

    def best_fit(self, values: FloatArray, method: Method | None) -> Fitted:
        """By `method`, or by the one with the least error."""
        errors_and_fits = []
        for fitted in self._fits(values, method):
            error = float(np.nan_to_num(self.weights @ fitted.errors**2, nan=np.inf))
            errors_and_fits.append((error, fitted))
            if error <= 1e-20 * values.var():
                break
        return min(errors_and_fits, key=lambda pair: pair[0])[1]

    def _fits(self, values: FloatArray, method: Method | None) -> Iterator[Fitted]:
        spread = self.sample.std(axis=0)
        plain = Coordinates(self.sample.mean(axis=0), np.where(spread > 0, spread, 1), ())
        scored = Coordinates(plain.centre, plain.spread, self.laws)
        choices = [plain, scored] if any(self.laws) and np.isfinite(scored(self.points)).all() else [plain]
        if method in (None, "chaos"):
            for own in choices:
                yield Fitted("chaos", own, *fit_chaos(own(self.points), values, own(self.sample)))
        if method in (None, "radial"):
            surface = Surface.through(plain(self.points), values)
            yield Fitted("radial", plain, surface, surface.left_out_errors())
        if method == "gaussian_process" or (method is None and len(values) <= _MOST_FOR_A_PROCESS):
            points = choices[-1](self.points)
            rows = np.random.default_rng(0).permutation(len(values))[:_MOST_FOR_A_KERNEL]
            warps = warps_to_try(points[rows], values[rows], float(np.median(values)))
            process = likeliest(points[rows], values[rows], warps).through(points, values)
            yield Fitted("gaussian_process", choices[-1], process, process.left_out_errors())
