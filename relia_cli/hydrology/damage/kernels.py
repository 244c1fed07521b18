"""The loops over assets, compiled."""

import numpy as np
from numpy.typing import NDArray

from relia_cli.hydrology.compiled import kernel
from relia_cli.hydrology.damage.assets import Curves, Exposure, Variation
from relia_cli.model import FloatArray

# Level minus floor may fall short of a curve's first point by rounding alone.
_ROUNDING_M = 1e-9


def flood_damage(
    exposure: Exposure, curves: Curves, variation: Variation, by_asset: FloatArray | None = None
) -> FloatArray:
    """min(cap, size x curve(depth)) summed over the assets, for each sample.

    `by_asset` gets the last sample's terms.
    """
    totals = np.empty(len(variation.scales))
    _sum_damage(
        exposure, curves, totals, np.empty(0) if by_asset is None else by_asset, *vars(variation).values()
    )
    return totals


@kernel(fastmath={"contract"})
def _sum_damage(
    exposure: Exposure,
    curves: Curves,
    totals: FloatArray,
    by_asset: FloatArray,
    scales: FloatArray,
    shifts: FloatArray,
    errors: FloatArray,
    factors: FloatArray,
    drawn: NDArray[np.int32],
) -> None:
    assets, types, depths, sizes, caps = exposure
    edges, intercepts, slopes = curves
    for sample in range(len(totals)):
        total, kind, shift, low, high, intercept, slope = 0.0, -1, 0.0, 0.0, 0.0, 0.0, 0.0
        for entry in range(len(assets)):
            own = drawn[sample, assets[entry]] if drawn.shape[1] else types[entry]
            if own != kind:
                kind, shift, low = own, shifts[sample, own], np.inf
            depth = depths[entry] + shift + (errors[sample, assets[entry]] if errors.shape[1] else 0.0)
            if not low <= depth < high:
                segment = 0
                while edges[kind, segment + 1] <= depth + _ROUNDING_M:
                    segment += 1
                low, high = edges[kind, segment], edges[kind, segment + 1] - _ROUNDING_M
                intercept, slope = (
                    scales[sample, kind] * intercepts[kind, segment],
                    scales[sample, kind] * slopes[kind, segment],
                )
            size = sizes[entry] * factors[sample, assets[entry]] if factors.shape[1] else sizes[entry]
            damage = min(caps[entry], size * (intercept + slope * depth))
            total += damage
            if len(by_asset):
                by_asset[assets[entry]] = damage
        totals[sample] = total


@kernel()
def seeded_uniforms(seeds: FloatArray, count: int) -> FloatArray:
    """A row of uniforms for each seed, by SplitMix64: a generator for each sample would
    cost more than its draws.
    """
    uniforms, step = np.empty((len(seeds), count)), np.uint64(0x9E3779B97F4A7C15)
    for row in range(len(seeds)):
        state = _mixed(np.uint64(seeds[row]) * step)
        for column in range(count):
            state += step
            uniforms[row, column] = ((_mixed(state) >> np.uint64(12)) + 0.5) * 2.0**-52
    return uniforms


@kernel()
def _mixed(word: np.uint64) -> np.uint64:
    word = (word ^ (word >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    word = (word ^ (word >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return word ^ (word >> np.uint64(31))


@kernel(fastmath={"contract"})
def propagate(values: FloatArray, neighbours: NDArray[np.int32], weights: FloatArray) -> None:
    """Add to each point, in order, its kriging mean from earlier points.

    A row for each point, a column for each sample.
    """
    mean = np.empty(values.shape[1])
    for point in range(len(neighbours)):
        mean[:] = 0.0
        for place in range(neighbours.shape[1]):
            weight, neighbour = weights[point, place], neighbours[point, place]
            for sample in range(len(mean)):
                mean[sample] += weight * values[neighbour, sample]
        for sample in range(len(mean)):
            values[point, sample] += mean[sample]
