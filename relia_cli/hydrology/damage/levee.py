"""A levee that can fail, and its chance of doing so between the floods that are listed."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from relia_cli.hydrology.damage.annual import Segments, held_flat
from relia_cli.model import FloatArray

TAIL_LENGTH = 40.0
"""How far the tail is followed, in the logarithm of probability: what lies beyond is below rounding."""


@dataclass(frozen=True)
class Levee:
    """Each field has a row for each sample, or one for all."""

    crest_m: FloatArray
    """A single column."""
    heights_m: FloatArray
    """Water level minus crest, rising."""
    chances: FloatArray
    """Of failure at those heights: 0 below the first, and flat from the last to the crest."""

    def fragility(self, levels_m: FloatArray) -> FloatArray:
        """The chance of failure, if overtopping is left aside."""
        heights = levels_m - self.crest_m
        if not self.heights_m.size:
            return np.zeros_like(heights)
        knots, chances = np.broadcast_arrays(self.heights_m, self.chances)
        return np.where(heights < knots[:, :1], 0.0, held_flat(heights, knots, chances))

    def failure_chance(self, levels_m: FloatArray) -> FloatArray:
        return np.where(levels_m > self.crest_m, 1.0, self.fragility(levels_m))

    def pieces(self) -> Iterator[tuple[FloatArray, FloatArray, FloatArray, FloatArray]]:
        """Where the chance is linear in the height: from, to, the chance at the first, and its slope."""
        zero, count = np.zeros((1, 1)), self.heights_m.shape[1]
        for index in range(count):
            height, chance = self.heights_m[:, [index]], self.chances[:, [index]]
            if index + 1 < count:
                end = self.heights_m[:, [index + 1]]
                slope = (self.chances[:, [index + 1]] - chance) / (end - height)
                yield np.minimum(height, 0), np.minimum(end, 0), chance, slope
            else:
                yield np.minimum(height, 0), zero, chance, zero
        yield zero, zero + np.inf, zero + 1, zero


def river_level(rarity: FloatArray, return_periods: FloatArray, levels_m: FloatArray) -> FloatArray:
    """The level at one logarithm of a return period for each sample. The first and last segments extend."""
    periods, levels, wanted = np.broadcast_arrays(return_periods, levels_m, rarity[:, None])
    if levels.shape[1] == 1:
        return levels[:, 0]
    order = np.argsort(periods, axis=1)
    knots = np.log(np.take_along_axis(periods, order, axis=1))
    pair = (knots[:, 1:-1] < wanted[:, :1]).sum(axis=1)[:, None] + np.arange(2)
    x0, x1 = np.take_along_axis(knots, pair, axis=1).T
    y0, y1 = np.take_along_axis(levels, np.take_along_axis(order, pair, axis=1), axis=1).T
    return np.asarray(y0 + (y1 - y0) * (wanted[:, 0] - x0) / (x1 - x0))


def rarities(segments: Segments) -> FloatArray:
    """The logarithm of the return period at each edge, where the tail ends at `TAIL_LENGTH`."""
    finite = -np.log(segments.edges[:, :-1])
    return np.column_stack([finite, finite[:, -1] + TAIL_LENGTH])


def edge_levels(segments: Segments, levels_m: FloatArray) -> FloatArray:
    """The river at each edge, from its level in each flood."""
    rarity, levels = rarities(segments), segments.in_order(levels_m)
    first, last = (river_level(rarity[:, end], 1 / segments.edges[:, 1:-1], levels) for end in (0, -1))
    return np.column_stack([first, levels, last])


def failure_weights(segments: Segments, levels_m: FloatArray, levee: Levee) -> FloatArray:
    """The weight in the annual damage of each flood's damage on failure, given its river level.

    Damage is linear in the probability p, and the level in log p. So is the chance of failure, piece by
    piece, and the integral of their product has a closed form.
    """
    rarity, heights = rarities(segments), edge_levels(segments, levels_m) - levee.crest_m
    near, far = segments.edges[:, :-1], segments.edges[:, 1:]
    length, start, rise = np.diff(rarity), heights[:, :-1], np.diff(heights)
    mass, moment = np.zeros(rise.shape), np.zeros(rise.shape)
    for low, high, chance, slope in levee.pieces():
        enters, leaves = _shares_between(start, rise, low, high)
        first = chance + slope * (start + enters * rise - low)
        growth, width = slope * rise * (leaves - enters), (leaves - enters) * length
        entry = near * np.exp(-enters * length)
        mass = mass + entry * _decaying(first, growth, width)
        moment = moment + entry**2 * _decaying(first, growth, 2 * width) / 2
    to_far = np.divide(near * mass - moment, near - far, out=np.zeros(mass.shape), where=near > far)
    return segments.weights((mass - to_far, to_far))


def _shares_between(
    start: FloatArray, rise: FloatArray, low: FloatArray, high: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """From which share of its length to which a segment lies above `low`, and not above `high`."""
    is_flat, divisor = rise == 0, np.where(rise == 0, 1, rise)
    ends = [np.clip((level - start) / divisor, 0, 1) for level in (low, high)]
    is_inside = (low < start) & (start <= high)
    return np.where(is_flat, 0.0, np.minimum(*ends)), np.where(is_flat, is_inside, np.maximum(*ends))


def _decaying(first: FloatArray, growth: FloatArray, width: FloatArray) -> FloatArray:
    """The integral of exp(-x) times a line that grows from `first` by `growth`, for x from 0 to `width`."""
    covered = -np.expm1(-width)
    mean = np.divide(covered, width, out=np.ones(width.shape), where=width > 0)
    return np.asarray(first * covered + growth * (mean - (1 - covered)))
