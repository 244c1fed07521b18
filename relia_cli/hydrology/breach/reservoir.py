"""Storage curves: the level of a reservoir against its volume."""

import math
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
from numpy.polynomial import polynomial

from relia_cli.model import FloatArray

HM3 = 1e6
CurveLaw = Literal["power", "logarithmic", "polynomial", "table"]


@dataclass(frozen=True)
class StorageCurve:
    """level = a V^b + c, a ln V + c, a polynomial or a table, with V in hm3. a, b and c may be arrays."""

    law: CurveLaw
    a: Any = 1.0
    b: Any = 1.0
    c: Any = 0.0
    coefficients: FloatArray = field(default_factory=lambda: np.empty(0))
    volumes_hm3: FloatArray = field(default_factory=lambda: np.empty(0))
    levels_m: FloatArray = field(default_factory=lambda: np.empty(0))

    def level(self, volume_m3: FloatArray) -> FloatArray:
        volume = volume_m3 / HM3
        if self.law == "power":
            return np.asarray(self.a * volume**self.b + self.c)
        if self.law == "logarithmic":
            return np.asarray(self.a * np.log(np.maximum(volume, 1e-300)) + self.c)
        if self.law == "polynomial":
            return np.asarray(polynomial.polyval(volume, self.coefficients))
        return extended(volume, self.volumes_hm3, self.levels_m)

    def volume(self, level_m: FloatArray) -> FloatArray:
        """In m3; 0 below the bottom, and infinite above a polynomial's highest level."""
        if self.law == "power":
            return np.asarray(HM3 * (np.maximum(level_m - self.c, 0) / self.a) ** (1 / self.b))
        if self.law == "logarithmic":
            return np.asarray(HM3 * np.exp((level_m - self.c) / self.a))
        if self.law == "table":
            return np.asarray(HM3 * np.maximum(extended(level_m, self.levels_m, self.volumes_hm3), 0))
        lower, upper = np.zeros_like(level_m), np.full_like(level_m, min(self.range_m3[1], 1e15))
        is_reached = self.level(upper) >= level_m
        for _ in range(90):
            middle = (lower + upper) / 2
            is_below = self.level(middle) < level_m
            lower, upper = np.where(is_below, middle, lower), np.where(is_below, upper, middle)
        return np.where(is_reached, lower, np.inf)

    @property
    def range_m3(self) -> tuple[float, float]:
        """The volumes for which the curve is known and rises."""
        if self.law == "table":
            return HM3 * self.volumes_hm3[0], HM3 * self.volumes_hm3[-1]
        if self.law != "polynomial":
            return 0.0, math.inf
        slope = polynomial.polytrim(polynomial.polyder(self.coefficients))
        turns = [
            0.0,
            *sorted(root.real for root in polynomial.polyroots(slope) if root.imag == 0 and root.real > 0),
        ]
        for start, stop in zip(turns, [*turns[1:], turns[-1] + 1], strict=True):
            if polynomial.polyval((start + stop) / 2, slope) <= 0:
                return 0.0, HM3 * start
        return 0.0, math.inf


def extended(x: FloatArray, knots: FloatArray, values: FloatArray) -> FloatArray:
    """Linear between the knots, and straight on past both ends."""
    segment = np.clip(np.searchsorted(knots, x) - 1, 0, len(knots) - 2)
    return np.asarray(values[segment] + (x - knots[segment]) * (np.diff(values) / np.diff(knots))[segment])
