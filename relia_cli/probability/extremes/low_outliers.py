"""The multiple Grubbs-Beck test (Cohn et al. 2013), as Bulletin 17C applies it."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from relia_cli.model import FloatArray

_SMALLEST = 1e-8
_OUTWARD_LEVEL, _INWARD_LEVEL = 0.005, 0.1
_NODES = np.linspace(-10, 7, 69)
"""In standard deviations of an order statistic, whose lower tail is the longer."""


@dataclass(frozen=True)
class LowOutliers:
    threshold: float | None
    """The lowest value that is kept; null if nothing is cut."""
    count: int
    """Number of values under it, which count only as being under it."""
    zeros: int
    """Number of years without flow."""
    p_values: list[float]
    """Of the lower half of the values, from the lowest up."""


def multiple_grubbs_beck(values: FloatArray) -> LowOutliers:
    """The floods so low that they would bend a fit of the high ones. Needs at least 10 values."""
    ordered, zeros = np.sort(values), int(np.count_nonzero(values <= 0))
    p_values = _p_values(_gaps(np.log10(np.maximum(ordered, _SMALLEST))), len(values))
    outward = int(np.max(np.flatnonzero(p_values < _OUTWARD_LEVEL), initial=-1)) + 1
    inward = int(np.argmin(np.append(p_values < _INWARD_LEVEL, False)))
    threshold = float(ordered[min(max(outward, inward, zeros), len(values) - 1)])
    count = int(np.count_nonzero(values < threshold))
    return LowOutliers(threshold if count else None, count, zeros, p_values.tolist())


def _gaps(ordered: FloatArray) -> FloatArray:
    """How far each of the lower half lies under the mean of all larger values, in their sd."""
    half, centred = len(ordered) // 2, ordered - ordered[-1]
    larger = np.arange(len(ordered) - 1, 0, -1)[:half]
    sums, squares = (np.cumsum(centred[::-1] ** power)[::-1][1 : half + 1] for power in (1, 2))
    variances = np.maximum((squares - sums**2 / larger) / (larger - 1), 1e-20)
    return np.asarray((centred[:half] - sums / larger) / np.sqrt(variances))


def _p_values(gaps: FloatArray, count: int) -> FloatArray:
    """The mean over the normal order statistic of each rank, by the trapezoid rule."""
    ranks = np.arange(1, len(gaps) + 1)[:, None]
    shares = ranks / (count + 1)
    centres = special.ndtri(shares)
    z = centres + _NODES * np.sqrt(shares * (1 - shares) / (count + 2)) / _normal_density(centres)
    logs = (ranks - 1) * special.log_ndtr(z) + (count - ranks) * special.log_ndtr(-z) - z**2 / 2
    chances = _chance_of_gap(gaps[:, None], z, (count - ranks).astype(float))
    return np.asarray((special.softmax(logs, axis=1) * chances).sum(axis=1))


def _normal_density(z: FloatArray) -> FloatArray:
    return np.asarray(np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi))


def _chance_of_gap(gap: FloatArray, z: FloatArray, larger: FloatArray) -> FloatArray:
    """Given the low value z, from the moments of the `larger` normal values above it."""
    mean = _normal_density(z) / special.ndtr(-z)
    raw2, raw3, raw4 = 1 + z * mean, (2 + z**2) * mean, 3 + (3 * z + z**3) * mean
    variance, third = raw2 - mean**2, raw3 - 3 * raw2 * mean + 2 * mean**3
    fourth = raw4 - 4 * raw3 * mean + 6 * raw2 * mean**2 - 3 * mean**4
    pairs = larger * (larger - 1)
    with np.errstate(invalid="ignore", divide="ignore"):
        freedom = 2 * variance**2 / ((fourth - variance**2) / larger + 2 * variance**2 / pairs)
        mean_sd = np.sqrt(2 * variance / freedom) * special.poch(freedom / 2, 0.5)
        covariance = third / (2 * mean_sd * np.sqrt(pairs))
        slope = covariance / (variance - mean_sd**2)
        spread = np.sqrt(variance / larger - slope * covariance)
        limit, shift = -np.sqrt(variance) * (gap + slope) / spread, (mean - slope * mean_sd - z) / spread
        # The official program approximates here. The exact law would cut other values than the Bulletin does.
        scores = (shift - limit * (1 - 1 / (4 * freedom))) / np.sqrt(1 + limit**2 / (2 * freedom))
    chances, is_few = special.ndtr(scores), (freedom <= 20) & (spread > 0)
    exact = 1 - special.nctdtr(freedom[is_few], shift[is_few], limit[is_few])
    chances[is_few] = np.where(np.isnan(exact), chances[is_few], exact)
    return np.where(spread > 0, chances, 1.0)
