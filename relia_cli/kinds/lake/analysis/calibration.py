"""Fits the names under `calibrate` to the daily levels."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from relia_cli.engine.experiment import random_stream
from relia_cli.engine.workers import Resources
from relia_cli.hydrology.least_squares import descend, squares_of, stretched
from relia_cli.kinds.lake.build.study import Lake
from relia_cli.kinds.lake.model import LakeModel
from relia_cli.model import FloatArray
from relia_cli.probability.joint import Joint

_TRIALS_A_NAME = 25
_STARTS = 8
# The rough search takes long steps, which are split where they must be.
_ROUGH_PARTS = 2
_WIDE_RATIO = 10
_NEAR_BOUND = 1e-3
# A name is not determined if its whole range moves the levels by less than this.
_NO_EFFECT_M = 1e-4


@dataclass(frozen=True)
class Fitted:
    values: dict[str, float]
    ranges: Mapping[str, tuple[float, float]]
    on_bound: list[str]
    """A bound of 0 is not counted, since it is the physical one."""
    undetermined: list[str]


@dataclass(frozen=True)
class _Problem:
    model: LakeModel
    joint: Joint
    ranges: Mapping[str, tuple[float, float]]
    observed_m: FloatArray

    def values(self, points: FloatArray) -> dict[str, FloatArray]:
        lowest, highest = np.array(list(self.ranges.values())).T
        values = stretched(points, lowest, highest, (lowest > 0) & (highest >= _WIDE_RATIO * lowest))
        return dict(zip(self.ranges, values.T, strict=True))

    def errors(self, points: FloatArray) -> FloatArray:
        levels = self.model.daily_levels(self.joint.at(len(points), self.values(points)))
        return np.asarray((levels - self.observed_m)[:, ~np.isnan(self.observed_m)])

    def squares(self, points: FloatArray) -> FloatArray:
        return squares_of(self.errors(points))


def calibrate(lake: Lake, ranges: Mapping[str, tuple[float, float]], resources: Resources) -> Fitted:
    """A descent from each of the best points of a Latin hypercube, which is the same for every seed."""
    assert lake.search and lake.observed_m is not None and lake.model.clock.dates is not None
    period, count, rng = lake.periods[0], len(ranges), random_stream(0, "calibrate")
    observed = np.where(np.arange(period.last + 1) < period.first, np.nan, lake.observed_m[: period.last + 1])
    clock = lake.model.clock.through(lake.model.clock.dates[: period.last + 1])
    exact = _Problem(replace(lake.model, clock=clock), lake.search, ranges, observed)
    rough = replace(
        exact, model=replace(lake.model, clock=replace(clock, parts=min(clock.parts, _ROUGH_PARTS)))
    )
    size = _TRIALS_A_NAME * count
    trials = (np.argsort(rng.random((size, count)), axis=0) + 0.5) / size
    squares = np.concatenate(list(resources.workers.map(rough.squares, np.split(trials, count))))
    found = []
    for reached in resources.workers.map(
        partial(descend, rough.errors, step=3e-3, tolerance=2e-3), trials[np.argsort(squares)[:_STARTS]]
    ):
        found.append(reached)
        resources.progress("Calibrating", len(found), _STARTS + 1)
    best, _ = descend(exact.errors, min(found, key=lambda own: own[1])[0], 1e-4, 1e-5)
    at_ends = [exact.errors(np.where(np.eye(count, dtype=bool), end, best)) for end in (0.0, 1.0)]
    effects = np.abs(np.array(at_ends) - exact.errors(best[None])).max(axis=(0, 2))
    undetermined = [name for name, effect in zip(ranges, effects, strict=True) if effect < _NO_EFFECT_M]
    return Fitted(
        {name: float(value) for name, value in exact.values(best).items()},
        ranges,
        [
            name
            for (name, ends), share in zip(ranges.items(), best, strict=True)
            if min(share, 1 - share) < _NEAR_BOUND and ends[round(share)] and name not in undetermined
        ],
        undetermined,
    )
