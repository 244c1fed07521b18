"""Rescales values that span orders of magnitude, so that a Gaussian process can follow them."""

from dataclasses import dataclass

import numpy as np

from relia_cli.model import FloatArray

_LARGEST_EXPONENT = 200.0


@dataclass(frozen=True)
class Warp:
    """asinh((value - centre) / scale): linear within `scale` of `centre`, and logarithmic beyond.

    With a `tilt`, the scale is exp(log_scale + tilt . point). That suits a resistance minus a load where
    both span orders of magnitude, whose margin is steep in one place and flat in another.
    """

    centre: float
    log_scale: float
    tilt: FloatArray

    def exponents(self, points: FloatArray) -> FloatArray:
        return np.clip(self.log_scale + points[:, : len(self.tilt)] @ self.tilt, -_LARGEST_EXPONENT, None)

    def __call__(self, values: FloatArray, points: FloatArray) -> FloatArray:
        return np.asarray(np.arcsinh((values - self.centre) * np.exp(-self.exponents(points))))

    def inverse(self, warped: FloatArray, points: FloatArray) -> FloatArray:
        bounded = np.clip(warped, -_LARGEST_EXPONENT, _LARGEST_EXPONENT)
        return np.asarray(self.centre + np.sinh(bounded) * np.exp(self.exponents(points)))

    def log_scale_range(self, values: FloatArray, points: FloatArray) -> tuple[float, float]:
        """Under this range a few values at the centre would make any fit look likely; above it is linear."""
        is_apart = values != self.centre
        if not is_apart.any():
            return 0.0, 0.0
        sizes = np.log(np.abs(values[is_apart] - self.centre)) - self.exponents(points[is_apart])
        return self.log_scale + float(np.quantile(sizes, 0.1)) - 1, self.log_scale + float(sizes.max()) + 4


def warps_to_try(points: FloatArray, values: FloatArray, centre: float) -> list[Warp]:
    """One around `centre`, a logarithm of the skewed side, and a tilted one where that may help."""
    lowest, median, highest = np.quantile(values, [0, 0.5, 1])
    level = np.empty(0)
    warps = [Warp(centre, float(np.log(highest - lowest or 1.0)), level)]
    # A warp that is steep where many values are equal would look likely for that reason alone.
    if np.unique(values, return_counts=True)[1].max() > max(2, len(values) // 10):
        return warps
    edge = highest if highest - median < median - lowest else lowest
    # A logarithm from an edge can hardly pass that edge, so the centre must lie inside it.
    if (edge - centre) * (edge - median) > 0 or edge == highest:
        gaps = np.abs(values - edge)
        warps.append(Warp(float(edge), float(np.log(np.median(gaps[gaps > 0]))), level))
    above = values > centre
    sizes = np.log(values[above] - centre)
    if len(sizes) > points.shape[1] + 3 and sizes.std() > 1:
        fitted = np.linalg.lstsq(np.column_stack([np.ones(len(sizes)), points[above]]), sizes)[0]
        warps.append(Warp(centre, float(fitted[0]), fitted[1:]))
    return warps
