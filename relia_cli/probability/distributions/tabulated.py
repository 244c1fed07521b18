"""Laws given as lists of values."""

from dataclasses import dataclass

import numpy as np

from relia_cli.model import FloatArray
from relia_cli.probability.distributions.law import Law, Moments, Values, weighted_moments


@dataclass(frozen=True)
class Discrete(Law):
    """Rising `values`, each with its probability. A conditional law has a row of each for every sample."""

    values: FloatArray
    probabilities: FloatArray

    def _mass(self, chosen: Values) -> Values:
        return np.sum(self.probabilities * chosen, axis=-1)

    def _pick(self, index: Values) -> Values:
        values = np.broadcast_to(self.values, (*np.shape(index), self.values.shape[-1]))
        picked = np.take_along_axis(values, np.expand_dims(index, -1), axis=-1)[..., 0]
        return np.where(np.isnan(self._mass(True)), np.nan, picked)

    def cdf(self, x: Values) -> Values:
        return self._mass(self.values <= np.expand_dims(x, -1))

    def below(self, x: Values) -> Values:
        return self._mass(self.values < np.expand_dims(x, -1))

    def survival(self, x: Values) -> Values:
        return self._mass(self.values > np.expand_dims(x, -1))

    def quantile(self, p: Values) -> Values:
        up_to = np.cumsum(self.probabilities, axis=-1)[..., :-1]
        return self._pick(np.sum(up_to < np.expand_dims(p, -1), axis=-1))

    def upper_quantile(self, q: Values) -> Values:
        beyond = np.cumsum(self.probabilities[..., :0:-1], axis=-1)
        return self._pick(np.sum(beyond > np.expand_dims(q, -1), axis=-1))

    def moments(self) -> Moments:
        return weighted_moments(self.values, self.probabilities)


@dataclass(frozen=True)
class ExceedanceTable(Law):
    """Linear in log exceedance.

    The first value takes the mass above its exceedance; the last segment extends.
    """

    values: FloatArray
    exceedance: FloatArray

    def survival(self, x: Values) -> Values:
        return np.where(x < self.values[..., 0], 1.0, np.exp(-_extend(x, self.values, self._rarity)))

    def cdf(self, x: Values) -> Values:
        return 1 - self.survival(x)

    def below(self, x: Values) -> Values:
        return np.where(x <= self.values[..., 0], 0.0, self.cdf(x))

    def quantile(self, p: Values) -> Values:
        return _extend(-np.log1p(-p), self._rarity, self.values)

    def upper_quantile(self, q: Values) -> Values:
        return _extend(-np.log(q), self._rarity, self.values)

    @property
    def _rarity(self) -> FloatArray:
        return -np.log(self.exceedance)


def _extend(x: Values, knots: FloatArray, heights: FloatArray) -> Values:
    """Linear between the knots on the last axis, flat before the first and straight on after the last."""
    if knots.ndim == 1:
        # A fitted curve has hundreds of knots, too many to set against every sample.
        slope = (heights[-1] - heights[-2]) / (knots[-1] - knots[-2])
        return np.interp(x, knots, heights) + slope * np.maximum(x - knots[-1], 0)
    widths = np.diff(knots)
    reach = widths.copy()
    reach[..., -1] = np.inf
    covered = np.clip(np.expand_dims(x, -1) - knots[..., :-1], 0, reach)
    return heights[..., 0] + np.sum(covered * np.diff(heights) / widths, axis=-1)
