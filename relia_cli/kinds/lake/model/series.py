"""The steps of a run, and measured series on them."""

from dataclasses import dataclass, replace

import numpy as np

from relia_cli.hydrology.weather.days import Days
from relia_cli.hydrology.weather.generator import Draw
from relia_cli.hydrology.weather.resampling import Indices
from relia_cli.model import FloatArray, Samples

DAY_S = 86_400


@dataclass(frozen=True)
class Clock:
    steps: int
    step_s: float
    parts: int = 1
    """Each step is taken in so many parts."""
    dates: Indices | None = None
    """The day of the year, of each day that the run touches."""
    start: np.datetime64 | None = None

    @property
    def duration_d(self) -> float:
        return self.steps * self.step_s / DAY_S

    @property
    def middles_h(self) -> FloatArray:
        return (np.arange(self.steps) + 0.5) * self.step_s / 3600

    @property
    def steps_a_day(self) -> int:
        return round(DAY_S / self.step_s)

    @property
    def days(self) -> Days:
        """Of a continuous run."""
        return np.asarray(np.asarray(self.start) + np.arange(self.steps // self.steps_a_day))

    @property
    def day_of_step(self) -> Indices:
        if self.dates is None:
            return np.ones(self.steps, np.int64)
        hour = (
            0
            if self.start is None
            else (self.start - self.start.astype("datetime64[D]")) / np.timedelta64(1, "h")
        )
        return self.dates[((hour + self.middles_h) / 24).astype(np.int64)]

    def finer(self) -> "Clock":
        if self.parts > 1:
            return replace(self, parts=2 * self.parts)
        return replace(self, steps=2 * self.steps, step_s=self.step_s / 2)

    def through(self, dates: Indices) -> "Clock":
        """A continuous run with the same steps, through days with these days of the year."""
        return replace(self, steps=len(dates) * self.steps_a_day, dates=dates)

    def held(self, daily: FloatArray) -> FloatArray:
        """A day's value for each of its steps, along the last axis."""
        return np.repeat(daily[..., : self.steps // self.steps_a_day], self.steps_a_day, axis=-1)


@dataclass(frozen=True)
class Series:
    hours: FloatArray
    """From the start of the run."""
    values: FloatArray

    def on(self, clock: Clock, inputs: Samples) -> FloatArray:
        return np.interp(clock.middles_h, self.hours, self.values)


@dataclass(frozen=True)
class Daily:
    """A flow that holds through its day."""

    values: FloatArray
    smoothed_m3: float = 0.0
    """The most by which a finer record ran ahead of its daily mean."""

    def on(self, clock: Clock, inputs: Samples) -> FloatArray:
        return clock.held(self.values)

    def resampled(self, draw: Draw) -> "Daily":
        return Daily(draw.of(self.values))
