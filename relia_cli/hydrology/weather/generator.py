"""The weather generator: resampled days, with a tail above the wettest of the record."""

from dataclasses import dataclass, replace

import numpy as np

from relia_cli.hydrology.weather.days import SYNTHETIC_YEAR_D
from relia_cli.hydrology.weather.resampling import Indices, Resampler, Tail
from relia_cli.model import FloatArray

# Each round resamples so many years, and moves the weights by this power of how often each day was drawn.
_BALANCING = ((150, 0.9),) * 10 + ((400, 0.7),) * 4 + ((1000, 0.5),) * 2
_WEIGHTS = (1e-3, 1e3)


@dataclass(frozen=True)
class Draw:
    days: Indices
    """The recorded day that each synthetic day repeats."""
    dates: Indices
    """Its day of the synthetic year."""
    factors: FloatArray
    """What the tail makes of the recorded amount; 1 on most days."""

    def of(self, recorded: FloatArray) -> FloatArray:
        """The synthetic form of the amounts that were resampled, or of a part of them."""
        return recorded[self.days] * self.factors


@dataclass(frozen=True)
class Generator:
    amounts: FloatArray
    resampler: Resampler
    tail: Tail | None
    first_date: int = 1

    def draw(self, years: int, rng: np.random.Generator) -> Draw:
        days = self.resampler.days(years, self.first_date, rng)
        dates = np.tile(np.roll(np.arange(1, SYNTHETIC_YEAR_D + 1), 1 - self.first_date), years)
        return Draw(
            days, dates, self.tail.factors(self.amounts, days, rng) if self.tail else np.ones(len(days))
        )

    def balanced(self, rng: np.random.Generator) -> "Generator":
        """Weighted so that every recorded day is drawn about equally often.

        An outlying day is seldom anyone's neighbour, and the wettest days are outlying, so plain resampling
        is too dry. Trial runs bring nearer the days that they neglect. No flow or level enters this.
        """
        resampler, length = self.resampler, len(self.amounts)
        for years, power in _BALANCING:
            days = resampler.days(years, 1, rng)
            chosen = np.bincount(days, minlength=length + 1)[1:]
            weights = resampler.weights * (chosen + 1.0) ** power
            resampler = replace(resampler, weights=np.clip(weights / np.median(weights), *_WEIGHTS))
        return replace(self, resampler=resampler)
