"""The steps of a run, and measured series on them."""

from dataclasses import dataclass, replace

import numpy as np

from relia_cli.model import FloatArray

DAY_S = 86_400


@dataclass(frozen=True)
class Clock:
    steps: int
    step_s: float

    @property
    def duration_d(self) -> float:
        return self.steps * self.step_s / DAY_S

    @property
    def middles_h(self) -> FloatArray:
        return (np.arange(self.steps) + 0.5) * self.step_s / 3600

    def finer(self) -> "Clock":
        return replace(self, steps=2 * self.steps, step_s=self.step_s / 2)


@dataclass(frozen=True)
class Series:
    hours: FloatArray
    """From the start of the run."""
    values: FloatArray

    def on(self, clock: Clock) -> FloatArray:
        return np.interp(clock.middles_h, self.hours, self.values)
