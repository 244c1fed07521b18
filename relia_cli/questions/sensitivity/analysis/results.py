"""The keys under `results.sensitivity`."""

from dataclasses import dataclass, field
from typing import Annotated

import numpy as np

from relia_cli.model import FloatArray
from relia_cli.probability.sensitivity.morris import Effects
from relia_cli.typed import Among, Interval, OutputName, internal, optional

Factor = Annotated[str, Among("factor")]
"""An uncertain input, or a group of them."""

_WIDE_INTERVAL = 0.2
_FEWEST_BEHIND_VARIANCE = 15


@dataclass(frozen=True)
class Indices:
    first: float | None = None
    """The share of the variance that knowing this input alone would remove."""
    first_interval: Interval | None = None
    """The interval of that share."""
    total: float | None = None
    """The input's share of the variance, with all its interactions."""
    total_interval: Interval | None = None
    """The interval of the total share."""


@dataclass(frozen=True)
class Share:
    share: float
    """A share of the variance."""
    interval: Interval
    """The interval of the share."""


@dataclass(frozen=True)
class Swing:
    low: float | None
    """The output with the input at its low value."""
    high: float | None
    """The output with the input at its high value."""
    input_low: float
    """The input's lower bound, or its 5% quantile."""
    input_high: float
    """The input's upper bound, or its 95% quantile."""


@dataclass(frozen=True)
class Remarks:
    """Why a method's results for an output are null or rough."""

    infinite: list[str]
    constant: list[str] = field(default_factory=list)
    widths: dict[str, float] = field(default_factory=dict)
    """The widest interval of each output whose shares are too rough to rank by."""
    sparse: list[str] = field(default_factory=list)
    """The outputs whose variance comes from so few samples that the intervals cannot be trusted."""

    def judge(self, name: str, plain: FloatArray, intervals: list[tuple[float, float]]) -> None:
        """`plain` holds the output at independent samples."""
        squares = np.square((plain - plain.mean()) / (np.ptp(plain) or 1))
        if (widest := max(upper - lower for lower, upper in intervals)) > _WIDE_INTERVAL:
            self.widths[name] = widest
        elif squares.sum() ** 2 <= _FEWEST_BEHIND_VARIANCE * np.square(squares).sum():
            self.sparse.append(name)


@dataclass(frozen=True)
class Sensitivity:
    sobol: dict[OutputName, dict[Factor, Indices]] | None = optional()
    """Sobol's shares of each input or group."""
    interactions: dict[OutputName, Share | None] | None = optional()
    """What the first-order shares leave of the variance."""
    shapley: dict[OutputName, dict[Factor, Share] | None] | None = optional()
    """Shapley's shares of each input or group, which sum to 1."""
    morris: dict[OutputName, dict[Factor, Effects] | None] | None = optional()
    """The elementary effects of each input or group."""
    oat: dict[OutputName, dict[Factor, Swing]] | None = optional()
    """The output with one input changed at a time."""
    oat_nominal: dict[OutputName, float | None] | None = optional()
    """The output with every input nominal."""
    outputs: list[str] = internal()
    remarks: dict[str, Remarks] = internal()
