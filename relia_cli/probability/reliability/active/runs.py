"""The runs of the real model, with the margin of each mode."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from operator import itemgetter

import numpy as np
from numpy.typing import NDArray

from relia_cli.model import BLOCK_SIZE, FloatArray
from relia_cli.probability.reliability.problem import HUGE, UNDEFINED, LimitState, Modes

_SLOW_BLOCK = BLOCK_SIZE // 16


@dataclass
class Runs:
    limit: LimitState
    modes: Modes
    points: FloatArray = field(init=False)
    margins: FloatArray = field(init=False)
    """A row for each mode."""
    is_stand_in: NDArray[np.bool_] = field(init=False)
    count: int = 0

    @classmethod
    def of(cls, limit: LimitState) -> "Runs":
        return cls(limit, limit.modes or Modes(partial(_one_mode, limit.function), itemgetter(0)))

    @property
    def values(self) -> FloatArray:
        return self.modes.combine(self.margins)

    def add(self, points: FloatArray) -> FloatArray:
        """Runs as many of the points as the calls allow, and gives g at those."""
        points = points[: self.limit.calls_left]
        # A slow model gets each run as a task of its own, so that a small batch still keeps the workers busy.
        tasks = np.split(points, len(points)) if self.limit.block_size < _SLOW_BLOCK else [points]
        known = [(self.points, self.margins, self.is_stand_in)] if self.count else []
        for own, (margins, is_stand_in) in zip(
            tasks, self.limit.map(self.modes.function, tasks), strict=True
        ):
            margins = np.where(np.isnan(margins), UNDEFINED, np.clip(margins, -HUGE, HUGE))
            values = self.modes.combine(margins)
            self.limit.record(own, np.where(values == UNDEFINED, np.nan, values))
            known.append((own, margins, is_stand_in))
        self.points = np.vstack([part[0] for part in known])
        self.margins = np.hstack([part[1] for part in known])
        self.is_stand_in = np.hstack([part[2] for part in known])
        self.count = len(self.points)
        return self.values[-len(points) :]


def _one_mode(
    function: Callable[[FloatArray], FloatArray], u: FloatArray
) -> tuple[FloatArray, NDArray[np.bool_]]:
    return function(u)[None, :], np.zeros(len(u), dtype=bool)
