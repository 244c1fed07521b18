"""The loops over assets and over years, compiled."""

import numpy as np
from numpy.typing import NDArray

from relia_cli.hydrology.compiled import kernel
from relia_cli.hydrology.damage.assets import ROUNDING_M, Curves, Exposure, Variation
from relia_cli.hydrology.damage.years import CHANCE, FAILED, FROM, HEIGHT, HELD, RISE, TO
from relia_cli.model import FloatArray

# Few enough assets to stay in the processor's first cache while every sample visits them.
_TILE = 1024
_STEP = np.uint64(0x9E3779B97F4A7C15)


def flood_damage(
    exposure: Exposure,
    curves: Curves,
    variation: Variation,
    by_asset: FloatArray | None = None,
    rises_m: FloatArray | None = None,
) -> FloatArray:
    """min(cap, size x curve(depth)) summed over the assets, for each sample.

    Each asset's terms are added to `by_asset`, and `rises_m` lifts each sample's water.
    """
    totals = np.zeros(len(variation.scales))
    rises = np.zeros(len(totals)) if rises_m is None else np.array(rises_m, dtype=float)
    scales, shifts, *own = vars(variation).values()
    if by_asset is None and len(totals) > 1 and not any(drawn.size for drawn in own):
        _sum_runs(exposure, curves, totals, rises, scales, shifts)
    else:
        terms = np.empty(0) if by_asset is None else by_asset
        _sum_each(exposure, curves, totals, terms, rises, scales, shifts, *own)
    return totals


@kernel(fastmath={"contract", "reassoc"})
def _sum_runs(
    exposure: Exposure,
    curves: Curves,
    totals: FloatArray,
    rises: FloatArray,
    scales: FloatArray,
    shifts: FloatArray,
) -> None:
    """Where a type's assets all move alike they keep their order, so those on one segment form a run."""
    _, types, depths, sizes, caps, grounds = exposure
    edges, intercepts, slopes = curves
    start = 0
    while start < len(types):
        kind, stop = types[start], start
        while stop < min(start + _TILE, len(types)) and types[stop] == kind:
            stop += 1
        for sample in range(len(totals)):
            offset, scale, first = rises[sample] + shifts[sample, kind], scales[sample, kind], start
            for segment in range(slopes.shape[1]):
                last = _first_from(depths, first, stop, edges[kind, segment + 1] - offset - ROUNDING_M)
                slope = scale * slopes[kind, segment]
                intercept = scale * intercepts[kind, segment] + slope * offset
                if segment and last > first:
                    own, size, cap, total = depths[first:last], sizes[first:last], caps[first:last], 0.0
                    ground, margin = grounds[first:last], ROUNDING_M - rises[sample]
                    for entry in range(len(own)):
                        damage = min(cap[entry], size[entry] * (intercept + slope * own[entry]))
                        total += 0.0 if len(ground) and own[entry] - ground[entry] <= margin else damage
                    totals[sample] += total
                first = last
        start = stop


@kernel()
def _first_from(ordered: FloatArray, low: int, high: int, value: float) -> int:
    """The first place from `low` that holds `value` or more; `high` if there is none before it."""
    if low == high or ordered[low] >= value:
        return low
    if ordered[high - 1] < value:
        return high
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if ordered[middle] < value else (low, middle)
    return low


@kernel(fastmath={"contract"})
def _sum_each(
    exposure: Exposure,
    curves: Curves,
    totals: FloatArray,
    by_asset: FloatArray,
    rises: FloatArray,
    scales: FloatArray,
    shifts: FloatArray,
    errors: FloatArray,
    factors: FloatArray,
    drawn: NDArray[np.int32],
) -> None:
    assets, types, depths, sizes, caps, grounds = exposure
    edges, intercepts, slopes = curves
    for sample in range(len(totals)):
        total, kind, shift, low, high, intercept, slope = 0.0, -1, 0.0, 0.0, 0.0, 0.0, 0.0
        for entry in range(len(assets)):
            water = (
                depths[entry] + rises[sample] + (errors[sample, assets[entry]] if errors.shape[1] else 0.0)
            )
            if len(grounds) and water <= grounds[entry] + ROUNDING_M:
                continue
            own = drawn[sample, assets[entry]] if drawn.shape[1] else types[entry]
            if own != kind:
                kind, shift, low = own, shifts[sample, own], np.inf
            depth = water + shift
            if not low <= depth < high:
                segment = 0
                while edges[kind, segment + 1] <= depth + ROUNDING_M:
                    segment += 1
                low, high = edges[kind, segment], edges[kind, segment + 1] - ROUNDING_M
                intercept, slope = (
                    scales[sample, kind] * intercepts[kind, segment],
                    scales[sample, kind] * slopes[kind, segment],
                )
            size = sizes[entry] * factors[sample, assets[entry]] if factors.shape[1] else sizes[entry]
            damage = min(caps[entry], size * (intercept + slope * depth))
            total += damage
            if len(by_asset):
                by_asset[assets[entry]] += damage
        totals[sample] = total


@kernel()
def seeded_uniforms(seeds: FloatArray, count: int) -> FloatArray:
    """A row of uniforms for each seed, by SplitMix64: a generator for each sample would
    cost more than its draws.
    """
    uniforms = np.empty((len(seeds), count))
    for row in range(len(seeds)):
        state = _mixed(np.uint64(seeds[row]) * _STEP)
        for column in range(count):
            state += _STEP
            uniforms[row, column] = _uniform(state)
    return uniforms


@kernel()
def _uniform(state: np.uint64) -> float:
    return float((np.int64(_mixed(state) >> np.uint64(12)) + 0.5) * 2.0**-52)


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


@kernel(fastmath={"contract"})
def sum_years(
    seeds: FloatArray, levee: int, weights: FloatArray, slices: FloatArray, fragility: FloatArray
) -> FloatArray:
    """See `DamageSlices.realised`."""
    totals, years = np.empty(len(seeds)), weights.shape[1]
    flooded, draws = np.empty(years + 1, np.uint64), np.empty(years)
    for sample in range(len(seeds)):
        row, state = min(sample, len(slices) - 1), _mixed(np.uint64(seeds[sample]) * _STEP)
        count, top = np.uint64(0), slices[row, 0, FROM]
        for year in range(years):
            draws[year] = _uniform(state + np.uint64(year + 1) * _STEP)
        # The years with a flood are gathered without a branch, which the processor could not predict.
        for year in range(years):
            flooded[count] = year
            count += np.uint64(draws[year] < top)
        total, luck = 0.0, _mixed(state + np.uint64(levee))
        for event in range(count):
            drawn, at, left = draws[flooded[event]], 0, slices.shape[1]
            while left > 1:
                half = left // 2
                at += half * (drawn < slices[row, at + half, FROM])
                left -= half
            start = slices[row, at, FROM]
            far = (start - drawn) / (start - slices[row, at, TO])
            near_chance, far_chance = slices[row, at, CHANCE], slices[row, at, CHANCE + 1]
            if np.isnan(near_chance + far_chance):
                height = slices[row, at, HEIGHT] + slices[row, at, RISE] * np.log(start / drawn)
                own = _failure_chance(height, fragility, min(sample, len(fragility) - 1))
                near_chance = own if np.isnan(near_chance) else near_chance
                far_chance = own if np.isnan(far_chance) else far_chance
            # Each end counts by its chance of that outcome, so that the mean is that of the trapezoids.
            near_share, far_share, damage = (1 - far) * near_chance, far * far_chance, FAILED
            if (
                min(near_chance, far_chance) < 1
                and _uniform(luck + flooded[event] * _STEP) >= near_share + far_share
            ):
                near_share, far_share, damage = 1 - far - near_share, far - far_share, HELD
            both = near_share * slices[row, at, damage] + far_share * slices[row, at, damage + 1]
            total += weights[min(sample, len(weights) - 1), flooded[event]] * both / (near_share + far_share)
        totals[sample] = total
    return totals


@kernel()
def _failure_chance(height: float, fragility: FloatArray, row: int) -> float:
    if height > 0:
        return 1.0
    chance = 0.0
    for point in range(fragility.shape[2]):
        knot, own = fragility[row, 0, point], fragility[row, 1, point]
        if height < knot:
            before = fragility[row, 0, point - 1]
            return chance + (own - chance) * (height - before) / (knot - before) if point else 0.0
        chance = own
    return chance
