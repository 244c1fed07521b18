"""Scans a range, then closes in on the optimum or the root."""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from relia_cli.study.spec import SolveForSpec
from relia_cli.typed import Interval, internal, optional

_SCAN = 13
_TOLERANCE = 1e-4
"""Of the range's width."""
_MOST_STEPS = 40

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
    is_on_bound: bool = internal(False)
    jumps: bool = internal(False)
    """Whether the result leaps over the target instead of meeting it."""
    is_logarithmic: bool = internal(False)

    @property
    def chosen(self) -> Trial | None:
        return next((trial for trial in self.trials if trial.value == self.value), None)


@dataclass(frozen=True)
class SearchResults:
    solve_for: Search | None = optional()
    """The search for the value of one key."""


@dataclass
class _Trials:
    spec: SolveForSpec
    run: Callable[[float], Trial]
    done: dict[float, Trial] = field(default_factory=dict)

    def at(self, value: float) -> Trial:
        value = float(round(value) if self.spec.whole else f"{value:.10g}")
        if value not in self.done:
            self.done[value] = self.run(value)
        return self.done[value]

    @property
    def resolution(self) -> float:
        return 1 if self.spec.whole else _TOLERANCE * (self.spec.between[1] - self.spec.between[0])

    def in_order(self) -> list[Trial]:
        return [self.done[value] for value in sorted(self.done)]

    def found(self, trial: Trial, interval: Interval | None) -> Search:
        return Search(trial.value, interval, True, self.in_order())

    def failed(self, setback: Setback) -> Search:
        return Search(None, None, False, self.in_order(), setback=setback)


def search(spec: SolveForSpec, run: Callable[[float], Trial]) -> Search:
    trials, (lowest, highest) = _Trials(spec, run), spec.between
    if spec.whole:
        lowest, highest = math.ceil(lowest), math.floor(highest)
    for value in np.linspace(lowest, highest, _SCAN):
        trials.at(value)
    results = [trial.result for trial in trials.in_order() if trial.result is not None]
    if not results:
        return trials.failed("all null")
    if len(results) > 1 and min(results) == max(results):
        return trials.failed("constant")
    is_chance = min(results) >= 0 and max(results) <= 1 and (spec.equals is None or 0 < spec.equals < 1)
    if spec.equals is None:
        found = _optimum(trials, 1 if spec.minimise else -1)
    else:
        found = _root(trials, spec.equals, _logarithm if is_chance else float)
    return replace(found, is_logarithmic=is_chance and 0 < 100 * min(results) < max(results))


def _logarithm(chance: float) -> float:
    return math.log(chance) if chance > 0 else -math.inf


def _optimum(trials: _Trials, sign: int) -> Search:
    def cost(trial: Trial) -> float:
        return math.inf if trial.result is None else sign * trial.result

    scan = trials.in_order()
    index = min(range(len(scan)), key=lambda index: cost(scan[index]))
    left, middle, right = scan[max(index - 1, 0)], scan[index], scan[min(index + 1, len(scan) - 1)]
    for step in range(_MOST_STEPS):
        probe = _next_probe(left, middle, right, cost, trials.resolution, is_cautious=step % 3 == 2)
        if probe is None:
            break
        four = sorted({left, middle, right, trials.at(probe)}, key=lambda trial: trial.value)
        # A tie keeps the middle, so that a flat top ends the search.
        place = four.index(min([middle, *four], key=cost))
        left, middle, right = four[max(place - 1, 0)], four[place], four[min(place + 1, len(four) - 1)]
    return replace(
        trials.found(middle, _as_good_as(middle, trials.in_order(), sign)),
        rivals=tuple(trial.value for trial in _local_optima(scan, cost) if trial != scan[index]),
        is_on_bound=middle in (scan[0], scan[-1]),
    )


def _next_probe(
    left: Trial,
    middle: Trial,
    right: Trial,
    cost: Callable[[Trial], float],
    resolution: float,
    *,
    is_cautious: bool,
) -> float | None:
    """The vertex of the parabola through the three, or else a golden step into the wider side."""
    below, above = left.value - middle.value, right.value - middle.value
    wider = below if -below > above else above
    if abs(wider) <= 1.5 * resolution:
        return None
    rise_below, rise_above = cost(left) - cost(middle), cost(right) - cost(middle)
    bend = above * rise_below - below * rise_above
    if not (below and above):
        # On a bound, one small step inwards tells whether the optimum lies there.
        step = 0.0
    elif 0 < bend < math.inf:
        step = (above**2 * rise_below - below**2 * rise_above) / (2 * bend)
        step = 0.382 * wider if is_cautious and abs(step) >= resolution else step
    else:
        step = 0.382 * wider
    is_new = abs(step) >= resolution and below + resolution <= step <= above - resolution
    return middle.value + (step if is_new else math.copysign(resolution, wider))


def _local_optima(scan: list[Trial], cost: Callable[[Trial], float]) -> list[Trial]:
    """Those that stand out from both neighbours by more than their sampling error."""
    levels = [next(own) for _, own in itertools.groupby(scan, cost)]
    costs = [math.inf, *map(cost, levels), math.inf]
    return [
        trial
        for index, trial in enumerate(levels)
        if min(costs[index], costs[index + 2]) > cost(trial) + _half_width(trial)
    ]


def _half_width(trial: Trial) -> float:
    return (trial.result_interval[1] - trial.result_interval[0]) / 2 if trial.result_interval else 0.0


def _as_good_as(best: Trial, trials: list[Trial], sign: int) -> Interval | None:
    """The values whose result lies within the interval of the best one."""
    if not best.result_interval:
        return None
    limit = max(sign * end for end in best.result_interval)
    known = [(trial.value, sign * trial.result - limit) for trial in trials if trial.result is not None]
    inside = [value for value, excess in known if excess <= 0]
    edges = [_crossing(*one, *other) for one, other in itertools.pairwise(known) if one[1] * other[1] < 0]
    return min(inside + edges), max(inside + edges)


def _crossing(left: float, at_left: float, right: float, at_right: float) -> float:
    if math.isinf(at_left - at_right):
        return (left + right) / 2
    return left + (right - left) * at_left / (at_left - at_right)


def _root(trials: _Trials, target: float, scale: Callable[[float], float]) -> Search:
    def miss(trial: Trial) -> float:
        return math.nan if trial.result is None else scale(trial.result) - scale(target)

    def is_met(trial: Trial) -> bool:
        return trial.result is not None and abs(trial.result - target) <= _half_width(trial) / 3

    scan = [trial for trial in trials.in_order() if trial.result is not None]
    brackets = [(trial, trial) for trial in scan if miss(trial) == 0]
    brackets += [(one, other) for one, other in itertools.pairwise(scan) if miss(one) * miss(other) < 0]
    if not brackets:
        return trials.failed("no root")
    brackets.sort(key=lambda ends: ends[0].value)
    left, right = first = brackets[0]
    resolution = trials.resolution if trials.spec.whole else trials.resolution / 100
    for step in range(_MOST_STEPS):
        if right.value - left.value <= 1.5 * resolution or is_met(left) or is_met(right):
            break
        # Every third step halves the bracket, which bounds the work on a kink or a jump.
        share = (1.0, -1.0) if step % 3 == 2 else (miss(left), miss(right))
        probe = _crossing(left.value, share[0], right.value, share[1])
        trial = trials.at(min(max(probe, left.value + resolution), right.value - resolution))
        if trial.result is None:
            return trials.failed("null inside")
        left, right = (trial, right) if miss(trial) * miss(left) > 0 else (left, trial)
    best = min(left, right, key=lambda trial: abs(miss(trial)))
    span = min(abs(miss(first[0]) - miss(first[1])), 1e300)
    is_near = abs(miss(best)) <= 1e-3 * span < 1e200 or abs((best.result or 0) - target) <= _half_width(best)
    return replace(
        trials.found(best, _root_interval(best, trials.in_order(), target, scale)),
        rivals=tuple((one.value + other.value) / 2 for one, other in brackets[1:]),
        jumps=not (is_near or trials.spec.whole),
    )


def _root_interval(
    best: Trial, trials: list[Trial], target: float, scale: Callable[[float], float]
) -> Interval | None:
    """The result's interval, carried to the key along the slope between two trials that differ clearly."""
    if not best.result_interval:
        return None
    lower, upper = (scale(end) - scale(target) for end in best.result_interval)
    known = {trial.value: scale(trial.result) for trial in trials if trial.result is not None}
    clear = [
        value
        for value, result in known.items()
        if 2 * (upper - lower) < abs(result - known[best.value]) < math.inf
    ]
    sides = [
        max((value for value in clear if value < best.value), default=best.value),
        min((value for value in clear if value > best.value), default=best.value),
    ]
    if known[sides[0]] == known[sides[1]]:
        return None, None
    slope = (known[sides[1]] - known[sides[0]]) / (sides[1] - sides[0])
    ends = [best.value, *(best.value - end / slope for end in (lower, upper))]
    return min(ends), max(ends)
