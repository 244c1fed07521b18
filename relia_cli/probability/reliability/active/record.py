"""The runs that active learning has made, and what it learnt from them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from relia_cli.model import FloatArray
from relia_cli.probability.estimates import Interval

if TYPE_CHECKING:
    from relia_cli.probability.reliability.problem import Estimate


@dataclass(frozen=True)
class Stage:
    """An estimate on the way: of the probability, or of the threshold where a probability was given."""

    calls: int
    value: float
    interval: Interval | None


@dataclass(frozen=True)
class Learning:
    history: list[Stage]
    follows_threshold: bool
    """Whether the history is that of a threshold, and not of a probability."""
    points: FloatArray
    values: FloatArray
    """g at each point that was run."""
    is_stand_in: NDArray[np.bool_]
    """The runs that failed, and that count as the study says."""
    margin: Callable[[FloatArray], FloatArray]
    """g as learnt, which costs no run."""
    threshold: float
    """The one that the history follows."""
    radius: float
    """The reliability index there."""
    is_sampled: bool
    """The process did not settle, so the estimate is from runs sampled where it pointed."""
    modes: list[tuple["Estimate", int]]
    """Each mode of a system alone, with the runs that only it needed."""
