"""Closes in on the best trial of a scan."""

import itertools
import math
from collections.abc import Callable
from dataclasses import replace

from relia_cli.runner.search.analysis.trials import (
    MOST_STEPS,
    Search,
    Trial,
    Trials,
    crossing,
    half_width,
    rounded,
)
from relia_cli.typed import Interval

_FLAT_TOLERANCE = 10
"""How much less finely the edges of a flat stretch are sought, since each trial only halves the gap."""

Cost = Callable[[Trial], float]


def signed(sign: float) -> Cost:
    return lambda trial: math.inf if trial.result is None else sign * rounded(trial.result)


def find_optimum(trials: Trials, sign: int) -> Search:
    scan, cost = trials.in_order(), signed(sign)
    start = min(scan, key=cost)
    best, flat = settle(trials, start, cost)
    margin = 0 if trials.spec.whole else _FLAT_TOLERANCE * trials.resolution(best.value)
    return replace(
        trials.found(best, _as_good_as(best, trials.in_order(), sign)),
        flat=flat,
        rivals=tuple(trial.value for trial in _local_optima(scan, cost) if trial != start),
        is_on_bound=not scan[0].value + margin < best.value < scan[-1].value - margin,
    )


def settle(trials: Trials, start: Trial, cost: Cost) -> tuple[Trial, tuple[float, float] | None]:
    """The lowest cost near `start`, and the stretch that shares it, if that is wide.

    Of a flat stretch the middle is taken. If it runs to a bound, its edge is: the least that will do.
    """
    scan = trials.in_order()
    equals = descend(trials, start, cost)
    first, last = equals[0], equals[-1]
    is_wide = sum(trial in scan for trial in equals) > 1 and len(equals) > 2
    if first == scan[0] or last == scan[-1]:
        bound, edge = (first, last) if first == scan[0] else (last, first)
        best = edge if is_wide or trials.spec.such_that else bound
    else:
        middle, width = (first.value + last.value) / 2, last.value - first.value
        roundest = trials.at(round(middle, -math.floor(math.log10(width)))) if width else first
        best = min(roundest, first, key=cost)
    return best, (first.value, last.value) if is_wide else None


def descend(trials: Trials, best: Trial, cost: Cost) -> list[Trial]:
    """Closes in on the lowest cost between the neighbours of `best`, and gives the trials that share it.

    A result may move in steps, as with a rounded year, so a tie does not show that nothing is better.
    """
    for step in itertools.count():
        known = trials.in_order()
        equals = next(own for _, run in itertools.groupby(known, cost) if best in (own := list(run)))
        left = known[max(known.index(equals[0]) - 1, 0)]
        right = known[min(known.index(equals[-1]) + 1, len(known) - 1)]
        resolution = trials.resolution(best.value)
        if len(equals) == 1:
            probe = _next_probe(left, best, right, cost, resolution, is_cautious=step % 3 == 2)
        else:
            # Two equal trials may stand on either side of a peak.
            gaps = [(left, equals[0]), (equals[-1], right), *([equals] if len(equals) == 2 else [])]
            low, high = max(
                ((one.value, other.value) for one, other in gaps), key=lambda gap: gap[1] - gap[0]
            )
            probe = (
                (low + high) / 2 if high - low > resolution * (trials.spec.whole or _FLAT_TOLERANCE) else None
            )
        if probe is None or step == MOST_STEPS:
            break
        best = min(best, trials.at(probe), key=cost)
    return equals


def _next_probe(
    left: Trial,
    middle: Trial,
    right: Trial,
    cost: Cost,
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


def _local_optima(scan: list[Trial], cost: Cost) -> list[Trial]:
    """Those that stand out from both neighbours by more than their sampling error."""
    levels = [next(own) for _, own in itertools.groupby(scan, cost)]
    costs = [math.inf, *map(cost, levels), math.inf]
    return [
        trial
        for index, trial in enumerate(levels)
        if min(costs[index], costs[index + 2]) > cost(trial) + half_width(trial)
    ]


def _as_good_as(best: Trial, trials: list[Trial], sign: int) -> Interval | None:
    """The values whose result lies within the interval of the best one."""
    if not best.result_interval:
        return None
    limit = max(sign * end for end in best.result_interval)
    known = [(trial.value, sign * trial.result - limit) for trial in trials if trial.result is not None]
    inside = [value for value, excess in known if excess <= 0]
    edges = [crossing(*one, *other) for one, other in itertools.pairwise(known) if one[1] * other[1] < 0]
    return min(inside + edges), max(inside + edges)
