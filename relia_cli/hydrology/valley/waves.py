"""A wave down a valley, on a grid that each sample refines until its answer stands still.

The error of a steep front, or at a change of section, halves with the cell. So two grids give an estimate
without it (Richardson), and the grid is halved until two such estimates agree.
"""

import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from relia_cli.hydrology.flows import Flows
from relia_cli.hydrology.valley.sections import Section
from relia_cli.model import FloatArray

FINENESS = (12, 24, 48, 96, 192, 384, 768)
TOLERANCE, TOLERANCE_WITH_CHANGES, TOLERANCE_AT_A_CHANGE = 0.01, 0.02, 0.05
"""No grid follows a sudden change of reach as closely. The last is for the depth right there."""
_BLUR_CELLS = 40
MEASURES = ("peak", "depth", "arrival")
_LEAST_SHARE_OF_PEAK, _LEAST_DEPTH_M, _LEAST_ARRIVAL_S = 1e-3, 0.1, 30.0
_MOST_WORK_TO_REFINE = 1e7
_WAVE = np.dtype(
    [(name, float) for name in ("start", "horizon", "fineness", "work", "first_depth")]
    + [(name, np.int64) for name in ("first_knot", "last_knot", "is_over")]
)

Verdict = Callable[[FloatArray, FloatArray], NDArray[np.bool_]]
"""For which samples it is enough to know that `MEASURES`, along the last axis, lie between two bounds."""


@dataclass(frozen=True)
class Stretch:
    """A reach of a valley. Each number may be an array with a value for each sample."""

    length_m: Any
    slope: Any
    manning_n: Any
    section: Section
    base_flow_m3s: Any = 0.0
    """Joins at its head."""


@dataclass(frozen=True)
class Waves:
    """A row for each sample, and a column for the end of each reach."""

    peak_m3s: FloatArray
    depth_m: FloatArray
    arrival_s: FloatArray
    """From the start until the flow has made a tenth of its rise; infinite where it does not rise."""
    peak_time_s: FloatArray
    around_m: FloatArray
    """How far a change of reach is blurred to either side; 0 where there is none."""
    depth_above_m: FloatArray
    depth_below_m: FloatArray
    """The greatest depths at that distance."""
    move: FloatArray
    """The largest share by which peak, depth or arrival moved when the cells were last halved."""
    is_settled: NDArray[np.bool_]
    """Whether each of those moves was within its tolerance."""
    first_depth_m: FloatArray
    """For each sample, the greatest depth at the head of the valley."""
    fineness: FloatArray
    """For each sample, the cells of the last grid."""
    is_stuck: NDArray[np.bool_]
    """For each sample, whether it was given up for taking too many steps."""
    is_over: NDArray[np.bool_]
    """For each sample, whether its peaks had passed by the horizon."""


@dataclass(frozen=True)
class Course:
    """One wave in full."""

    times_s: FloatArray
    inflows_m3s: FloatArray
    flows_m3s: FloatArray
    """A column for the end of each reach."""
    distances_m: FloatArray
    depths_m: FloatArray
    """The greatest, at each of `distances_m`."""


class Valley:
    def __init__(self, stretches: Sequence[Stretch], inflows: Flows, start_s: Any, horizon_s: float) -> None:
        """`inflows` has a hydrograph for each sample. Arrival counts from `start_s`, if finite."""
        from relia_cli.hydrology.valley.layout import REACH

        self._inflows, size = inflows, len(inflows.ends)
        self._layers = np.concatenate([stretch.section.layers.ravel() for stretch in stretches])
        self._reaches, first = np.zeros((size, len(stretches)), REACH), 0
        for reach, stretch, below in zip(
            self._reaches.T, stretches, [*stretches[1:], stretches[-1]], strict=True
        ):
            layers = stretch.section.layers
            reach["length"], reach["slope"] = stretch.length_m, stretch.slope
            reach["manning_n"], reach["base_flow"] = stretch.manning_n, stretch.base_flow_m3s
            reach["first_layer"] = first + layers.shape[1] * np.arange(len(layers))
            reach["last_layer"] = reach["first_layer"] + layers.shape[1] - 1
            reach["blur"] = _differ(stretch, below) * np.minimum(stretch.length_m, below.length_m) / 4
            first += layers.size
        distances = self._reaches["length"].cumsum(axis=1)
        cells = np.sqrt(distances * distances[:, -1:]) / _BLUR_CELLS
        self._reaches["blur"] = np.minimum(self._reaches["blur"], cells)
        self._waves = np.zeros(size, _WAVE)
        self._waves["start"], self._waves["horizon"] = start_s, horizon_s
        self._waves["first_knot"][1:], self._waves["last_knot"] = inflows.ends[:-1], inflows.ends - 1
        bounds = itertools.pairwise([0, *inflows.ends])
        ahead = [np.maximum.accumulate(inflows.flows_m3s[start:end][::-1])[::-1] for start, end in bounds]
        self._knots = np.column_stack([*inflows[:3], np.concatenate(ahead)])

    def route(self, is_enough: Verdict | None = None) -> Waves:
        """`is_enough` is for a caller who needs less than the tolerance."""
        from relia_cli.hydrology.valley.kernels import MOST_WORK

        floors, tolerances = self._yardsticks()
        rows, undecided = np.arange(len(floors)), np.ones(len(floors))
        waves, stations, _ = self._solve(rows, FINENESS[0])
        estimate, total, moves = _measures(stations), np.zeros(floors.shape), np.zeros(floors.shape)
        for fineness in FINENESS[1:]:
            coarse, before = _measures(stations)[rows], estimate[rows]
            waves[rows], stations[rows], _ = self._solve(rows, fineness)
            estimate[rows] = better = _extrapolated(coarse, _measures(stations)[rows])
            with np.errstate(invalid="ignore"):
                shares = np.abs(better - before) / np.maximum(better, floors[rows])
            moves[rows] = np.where(better == before, 0, np.fmin(shares, 1))
            # Near the tolerance both grids count, so that an answer does not jump as an input changes.
            trust = np.clip(5 * (1 - (moves / tolerances).max(axis=(1, 2))), 0, 1)
            if fineness == FINENESS[1]:
                # Neither grid sees a change of reach yet, so they would agree by chance.
                trust[self._reaches["blur"].any(axis=1)] = 0
            if is_enough:
                leeway = 1 + moves + TOLERANCE
                trust[is_enough(estimate / leeway, estimate * leeway)] = 1
            most_work = MOST_WORK if fineness == FINENESS[1] else _MOST_WORK_TO_REFINE
            trust = np.where((waves["work"] >= most_work) | (fineness == FINENESS[-1]), 1, trust)[rows]
            weight = (trust * undecided[rows])[:, None, None]
            total[rows] += weight * np.where(weight > 0, better, 0)
            undecided[rows] *= 1 - trust
            if not len(rows := rows[trust < 1]):
                break
        return Waves(
            peak_m3s=total[..., 0],
            depth_m=total[..., 1],
            arrival_s=total[..., 2],
            peak_time_s=stations["peak_time"].copy(),
            around_m=2 * self._reaches["blur"],
            depth_above_m=stations["depth_above"].copy(),
            depth_below_m=stations["depth_below"].copy(),
            move=moves.max(axis=2),
            is_settled=np.asarray((moves <= tolerances).all(axis=2)),
            first_depth_m=waves["first_depth"].copy(),
            fineness=waves["fineness"].copy(),
            is_stuck=waves["work"] >= MOST_WORK,
            is_over=waves["is_over"] > 0,
        )

    def follow(self, times_s: FloatArray, fineness: float) -> Course:
        """The wave of the first sample, on one grid."""
        printed = np.full((len(times_s), 1 + self._reaches.shape[1]), np.nan)
        printed[:, 0] = times_s
        _, stations, grid = self._solve(np.arange(1), min(fineness, FINENESS[-1]), printed)
        lengths = 1 / grid["per_length"][: stations["face"][0, -1]]
        # The first cell below a change has no true depth.
        shown = np.setdiff1d(np.arange(len(lengths)), grid["entry"][: grid["entries"]])
        inflows, distances = np.maximum(self._inflows.at(times_s)[0][0], 0), np.cumsum(lengths) - lengths / 2
        return Course(times_s, inflows, printed[:, 1:], distances[shown], grid["deepest"][shown])

    def _yardsticks(self) -> tuple[FloatArray, FloatArray]:
        """For each measure, the least size that a move is set against, and the move that is tolerated."""
        changes = self._reaches["blur"] > 0
        floors, tolerances = np.empty((2, *changes.shape, len(MEASURES)))
        floors[..., 0] = _LEAST_SHARE_OF_PEAK * self._knots[self._waves["first_knot"], 3:] + 1e-9
        floors[..., 1:] = _LEAST_DEPTH_M, _LEAST_ARRIVAL_S
        tolerances[:] = np.where(changes.any(axis=1), TOLERANCE_WITH_CHANGES, TOLERANCE)[:, None, None]
        tolerances[changes, 1] = TOLERANCE_AT_A_CHANGE
        return floors, tolerances

    def _solve(self, rows: Any, fineness: float, printed: FloatArray | None = None) -> tuple[Any, Any, Any]:
        from relia_cli.hydrology.valley import cells, kernels, stations

        waves, reaches, grids = self._waves[rows], self._reaches[rows], np.zeros(1, cells.GRID)
        waves["fineness"], found = fineness, np.zeros(reaches.shape, stations.STATION)
        kernels.route(
            grids,
            self._layers,
            reaches,
            self._knots,
            waves,
            found,
            np.empty((0, 1)) if printed is None else printed,
        )
        return waves, found, grids[0]


def _differ(stretch: Stretch, below: Stretch) -> Any:
    own, other = stretch.section.layers, below.section.layers
    has_other_section = own.shape[1] != other.shape[1] or (own != other).any(axis=1)
    return has_other_section | (stretch.slope != below.slope) | (stretch.manning_n != below.manning_n)


def _measures(stations: Any) -> FloatArray:
    return np.stack([stations[name] for name in MEASURES], axis=-1)


def _extrapolated(coarse: FloatArray, fine: FloatArray) -> FloatArray:
    """On logarithms, so that nothing turns negative, and not at all from grids that are far apart."""
    with np.errstate(all="ignore"):
        return np.asarray(fine * np.clip(np.nan_to_num(fine / coarse, nan=1.0), 0.8, 1.25))
