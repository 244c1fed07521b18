"""Whether sites form one region, by their L-moments (Hosking and Wallis 1997).

Ratios are rows of L-CV, L-skew and L-kurtosis, one for each site.
"""

from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from scipy import special

from relia_cli.model import FloatArray
from relia_cli.probability.extremes.growth import Kappa

_CHUNK_VALUES = 200_000


@dataclass(frozen=True)
class Simulated:
    """Over regions of independent sites that share one law."""

    spread_means: FloatArray
    spread_sds: FloatArray
    l_kurtosis_mean: float
    l_kurtosis_sd: float


def sample_ratios(samples: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The mean and the unbiased ratios, of the four or more values on the last axis."""
    mean, l_scale, third, fourth = np.moveaxis(np.sort(samples) @ _l_moment_weights(samples.shape[-1]), -1, 0)
    return mean, np.stack([l_scale / mean, third / l_scale, fourth / l_scale], axis=-1)


@cache
def _l_moment_weights(count: int) -> FloatArray:
    ranks = np.arange(count)[:, None]
    powers = special.binom(ranks, np.arange(4)) / special.binom(count - 1, np.arange(4))
    return np.asarray(
        powers @ np.array([[1, -1, 1, -1], [0, 2, -6, 12], [0, 0, 6, -30], [0, 0, 0, 20]]) / count
    )


def regional_ratios(ratios: FloatArray, years: Any) -> FloatArray:
    return np.asarray(years @ ratios / years.sum())


def discordancy(ratios: FloatArray) -> FloatArray:
    """About the mean of the sites, which is not weighted."""
    offsets = ratios - ratios.mean(axis=0)
    inverse = np.linalg.pinv(offsets.T @ offsets, hermitian=True, rcond=1e-12)
    return np.asarray(len(ratios) / 3 * ((offsets @ inverse) * offsets).sum(axis=1))


def rare_discordancy(sites: int) -> float:
    """What one site or more of a true region passes with a chance of 10%."""
    fisher = special.fdtri(3, sites - 4, 1 - 0.1 / sites)
    return float((sites - 1) * fisher / (sites - 4 + 3 * fisher))


def spreads(ratios: FloatArray, years: Any) -> FloatArray:
    """V1, V2 and V3: the scatter of the L-CV, of it with the L-skew, and of that with the L-kurtosis."""
    squares, shares = np.square(ratios - regional_ratios(ratios, years)[..., None, :]), years / years.sum()
    distances = np.sqrt(squares[..., :2] + squares[..., 1:])
    return np.concatenate([np.sqrt(shares @ squares[..., :1]), shares @ distances], axis=-1)


def simulate(kappa: Kappa, years: Any, count: int, rng: np.random.Generator) -> Simulated:
    chunk = max(_CHUNK_VALUES // max(len(years), int(years.max())), 1)
    found = []
    for size in np.diff([*range(0, count, chunk), count]):
        # In the order of their lengths, so that the order of a file's rows changes nothing.
        ratios = np.stack([sample_ratios(kappa.draw((size, own), rng))[1] for own in np.sort(years)], axis=1)
        found.append(
            np.column_stack([spreads(ratios, np.sort(years)), regional_ratios(ratios, np.sort(years))[:, 2]])
        )
    means, sds = np.concatenate(found).mean(axis=0), np.concatenate(found).std(axis=0, ddof=1)
    return Simulated(means[:3], sds[:3], means[3], sds[3])
