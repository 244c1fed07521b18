"""The trials of a search, and what it found."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal

from relia_cli.study.spec import SolveForSpec
from relia_cli.typed import Interval, internal

_TOLERANCE = 1e-4
"""Of the range's width, or of the value where that is smaller."""
MOST_STEPS = 60

Setback = Literal["all null", "constant", "no root", "null inside"]


@dataclass(frozen=True)
class Trial:
    value: float
    """Of the key."""
    result: float | None
    """The watched result."""
    result_interval: tuple[float, float] | None = None
    """Its interval, where it has one."""
    reason: str = internal("")
    """Why the result is null."""


@dataclass(frozen=True)
class Search:
    value: float | None
    """The value of the key at which the other results hold; null where none was found."""
    interval: Interval | None
    """The values that sampling error cannot tell from it, where the watched result has an interval."""
    converged: bool
    """Whether a value was found."""
    trials: list[Trial]
    """Every trial, by rising value."""
    setback: Setback | None = internal(None)
    rivals: tuple[float, ...] = internal(())
    """About where the scan saw further optima or roots."""
    flat: tuple[float, float] | None = internal(None)
    """A wide stretch of values that all give the same result."""
    is_on_bound: bool = internal(False)
    jumps: bool = internal(False)
    """Whether the result leaps over the target instead of meeting it."""
    is_logarithmic: bool = internal(False)

    @property
    def chosen(self) -> Trial | None:
        return next((trial for trial in self.trials if trial.value == self.value), None)


@dataclass
class Trials:
    spec: SolveForSpec
    run: Callable[[float], Trial]
    done: dict[float, Trial] = field(default_factory=dict)

    def at(self, value: float) -> Trial:
        value = float(round(value) if self.spec.whole else f"{value:.10g}")
        if value not in self.done:
            self.done[value] = self.run(value)
        return self.done[value]

    def resolution(self, value: float) -> float:
        lowest, highest = self.spec.between
        size = max(abs(value), (highest - lowest) / 100 if lowest <= 0 <= highest else 0)
        return 1 if self.spec.whole else _TOLERANCE * min(highest - lowest, size)

    def in_order(self) -> list[Trial]:
        return [self.done[value] for value in sorted(self.done)]

    def found(self, trial: Trial, interval: Interval | None) -> Search:
        return Search(trial.value, interval, True, self.in_order())

    def failed(self, setback: Setback) -> Search:
        return Search(None, None, False, self.in_order(), setback=setback)


def rounded(result: float) -> float:
    """So that the noise of arithmetic makes no optimum."""
    return float(f"{result:.13g}")


def half_width(trial: Trial) -> float:
    return (trial.result_interval[1] - trial.result_interval[0]) / 2 if trial.result_interval else 0.0


def crossing(left: float, at_left: float, right: float, at_right: float) -> float:
    if math.isinf(at_left - at_right):
        return (left + right) / 2
    return left + (right - left) * at_left / (at_left - at_right)
