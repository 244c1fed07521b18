"""What a reliability method is given, and what it gives back."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from relia_cli.doubts import Doubt
from relia_cli.errors import ComputationError
from relia_cli.model import BLOCK_SIZE, FloatArray
from relia_cli.probability import designs
from relia_cli.probability.estimates import Interval
from relia_cli.probability.reliability.active.record import Learning

UNDEFINED = -math.inf
"""What a NaN of the model becomes. It lies under every threshold, so it is never counted as safe."""
HUGE = 1e150

Function = Callable[[FloatArray], FloatArray]


class NoAnswerError(ComputationError):
    """A method cannot answer. The message is a clause that says why."""


class OutOfCallsError(NoAnswerError):
    """The runs that were asked for do not fit in `max_calls`. None of them was made."""


def just_under(threshold: float) -> float:
    """The threshold that leaves out a g which only equals this one."""
    return math.nextafter(threshold, -math.inf)


@dataclass(frozen=True)
class Goal:
    thresholds: tuple[float, ...] = (0.0,)
    probabilities: tuple[float, ...] = ()
    """For each, the threshold that has this probability is wanted."""
    target_cov: float = 0.05
    confidence: float = 0.95

    @property
    def size(self) -> int:
        return len(self.thresholds) + len(self.probabilities)


@dataclass(frozen=True)
class Estimate:
    """The probability `pf` that g is at most `threshold`; one of the two was asked, the other found."""

    threshold: float = math.nan
    pf: float = math.nan
    cov: float | None = None
    interval: Interval | None = None
    threshold_interval: Interval | None = None
    failure: str = ""
    """Why this is no answer; empty where the method converged. What it had learnt by then stays here."""
    undefined: float = 0.0
    """The part of pf in which the model is undefined."""
    design_points: tuple[FloatArray, ...] = ()
    """The nearest first."""
    alpha: FloatArray | None = None
    """The unit vector towards failure."""
    details: Mapping[str, Any] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    """Clauses. Those which say that the answer may be wrong are among the `doubts` too."""
    doubts: tuple[Doubt, ...] = ()
    learning: Learning | None = None

    @property
    def beta(self) -> float:
        return 0.0 - float(ndtri(self.pf))

    @property
    def notes(self) -> list[str]:
        return [text for text in self.warnings if all(text != doubt.text for doubt in self.doubts)]

    def doubting(self, code: str, text: str) -> "Estimate":
        return replace(self, warnings=(*self.warnings, text), doubts=(*self.doubts, Doubt(code, text)))


@dataclass(frozen=True)
class Modes:
    """The parts of g, for a method that learns each of them."""

    function: Callable[[FloatArray], tuple[FloatArray, NDArray[np.bool_]]]
    """From u to a row of margins for each mode, and to the runs that only stand in for a failed program."""
    combine: Function
    """From those rows to g."""
    components: int = 0
    """The first so many rows are each wanted alone too."""
    coordinates: Function = np.asarray
    """From u to the coordinates in which the margins are learnt."""


@dataclass(frozen=True)
class Stratum:
    """One combination of the values of discrete variables, as a problem in the other variables."""

    probability: float
    dimension: int
    embed: Function
    """From that problem's standard normals to those of the whole."""


@dataclass(frozen=True)
class Slab:
    """A rare value of a discrete variable between two others: too thin for a slope or a scan to find."""

    probability: float
    axis: FloatArray
    centre: float
    width: float

    def holding(self, points: FloatArray) -> FloatArray:
        """The points, moved along the axis into the slab."""
        return np.asarray(points + np.multiply.outer(self.centre - points @ self.axis, self.axis))


@dataclass(frozen=True)
class _Block:
    values: FloatArray
    points: FloatArray
    """The few points worth keeping, whose values are `values[rows]`."""
    rows: NDArray[np.intp]


@dataclass
class LimitState:
    """g(u) for a row of u for each sample. It counts its calls, and stops at `max_calls`."""

    function: Function
    dimension: int
    max_calls: float = 1e7
    strata: Callable[[], list[Stratum]] | None = None
    """For methods that condition on discrete variables."""
    is_smooth: NDArray[np.bool_] | None = None
    """The dimensions in which g has a slope; all if None."""
    map: Callable[..., Iterator[Any]] = map
    block_size: int = BLOCK_SIZE
    progress: Callable[[int], None] = lambda calls: None
    keeps_events: bool = False
    calls: int = 0
    undefined_point: FloatArray | None = None
    """The most likely point found at which the model is undefined."""
    _events: tuple[FloatArray, FloatArray] | None = None
    event_ceiling: float = math.inf
    """Events are kept only where g is at most this."""
    axes: FloatArray | None = None
    """For each variable, the unit vector along which it rises fastest; those of u-space if None."""
    slabs: Sequence[Slab] = ()
    modes: Modes | None = None
    lowest: float = math.inf
    """The lowest g of all the runs."""

    @property
    def calls_left(self) -> int:
        return int(min(self.max_calls - self.calls, 2**62))

    @contextmanager
    def at_most(self, calls: float) -> Iterator[None]:
        """A stage that may take only so many of the calls that are left."""
        max_calls, self.max_calls = self.max_calls, min(self.max_calls, self.calls + calls)
        try:
            yield
        finally:
            self.max_calls = max_calls

    def __call__(self, u: FloatArray) -> FloatArray:
        return np.concatenate([np.empty(0), *self._run([u] if len(u) else [], len(u))])

    def at(self, point: FloatArray) -> float:
        return float(self(point[None, :])[0])

    def sample(self, count: int, rng: np.random.Generator) -> Iterator[FloatArray]:
        """g at `count` random points, a block at a time, in constant memory."""
        return self._run(
            designs.random_blocks(designs.block_sizes(count, BLOCK_SIZE), self.dimension, rng), count
        )

    def record(self, points: FloatArray, values: FloatArray) -> None:
        """Count runs that a method made itself, through `modes`."""
        self._count(_evaluate(lambda u: values, self._ceiling, points))

    def conditioned(self) -> list[tuple[Stratum, "LimitState"]]:
        """A problem for each stratum. Their calls count here."""
        if self.strata is None:
            return [(Stratum(1.0, self.dimension, lambda u: u), self)]
        return [
            (item, LimitState(partial(self._through, item.embed), item.dimension, math.inf, block_size=2**62))
            for item in self.strata()
        ]

    def likeliest_event(self, threshold: float) -> FloatArray | None:
        """Of all the points run, the one nearest the origin that reaches `threshold`.

        Needs `keeps_events`.
        """
        if self._events is None:
            return None
        points, values = self._events
        count = int(np.searchsorted(values, threshold, "right"))
        return points[count - 1] if count else None

    def _through(self, embed: Function, u: FloatArray) -> FloatArray:
        values = self(embed(u))
        return np.where(values == UNDEFINED, np.nan, values)

    @property
    def _ceiling(self) -> float | None:
        return self.event_ceiling if self.keeps_events else None

    def _run(self, blocks: Iterable[designs.Block], count: int) -> Iterator[FloatArray]:
        if count > self.calls_left:
            raise OutOfCallsError("it needs more runs than max_calls")
        task = partial(_evaluate, self.function, self._ceiling)
        for block in self.map(task, designs.no_larger_than(self.block_size, blocks)):
            self._count(block)
            yield block.values

    def _count(self, block: _Block) -> None:
        self.calls += len(block.values)
        self.lowest = min(self.lowest, float(block.values.min(initial=math.inf)))
        self.progress(self.calls)
        if len(block.rows):
            self._remember(block.points, block.values[block.rows])

    def _remember(self, points: FloatArray, values: FloatArray) -> None:
        is_undefined = values == UNDEFINED
        for point in points[is_undefined]:
            if self.undefined_point is None or point @ point < self.undefined_point @ self.undefined_point:
                self.undefined_point = point
        points, values = points[~is_undefined], values[~is_undefined]
        if self._events is not None:
            points, values = (
                np.concatenate([self._events[0], points]),
                np.concatenate([self._events[1], values]),
            )
        rows = _unbeaten(points, values)
        self._events = points[rows], values[rows]


def _evaluate(function: Function, event_ceiling: float | None, block: designs.Block) -> _Block:
    u = designs.normals_of(block)
    values = np.clip(function(u), -HUGE, HUGE)
    rows = np.flatnonzero(np.isnan(values))
    if len(rows):
        values[rows] = UNDEFINED
        rows = rows[[np.argmin(np.square(u[rows]).sum(axis=1))]]
    if event_ceiling is not None:
        defined = np.flatnonzero((values > UNDEFINED) & (values <= event_ceiling))
        rows = np.concatenate([rows, defined[_unbeaten(u[defined], values[defined])]])
    return _Block(values, u[rows], rows)


def _unbeaten(points: FloatArray, values: FloatArray) -> NDArray[np.intp]:
    """The rows, by rising value, that no other row beats in both value and nearness to the origin."""
    if len(values) < 2:
        return np.arange(len(values))
    order = np.argsort(values)
    distances = np.square(points).sum(axis=1)[order]
    nearest_before = np.minimum.accumulate(np.append(np.inf, distances))[:-1]
    return np.asarray(order[distances < nearest_before])
