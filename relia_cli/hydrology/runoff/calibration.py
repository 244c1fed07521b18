"""Finds the best parameters: a dense grid, and a polish of its best hollows.

One flood's error has several hollows, mostly along the soil's capacity, and a random search ends in
different ones from seed to seed. This search uses no random numbers.
"""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from numpy.polynomial import chebyshev

from relia_cli.hydrology.least_squares import stretched
from relia_cli.hydrology.runoff import kernels, search
from relia_cli.hydrology.runoff.episodes import Episode
from relia_cli.hydrology.runoff.models import DELAY, EXCHANGE, ROUTING, SOIL, RunoffModel
from relia_cli.model import FloatArray

_FILL_NODES = 48
_LONG_RECORD = 1_000
# Nodes along each parameter and hollows to polish, for a flood and for a long record, whose error is
# smoother.
_EFFORT = {
    (3, False): ((64, 40, 64), 10),
    (3, True): ((32, 24, 16), 4),
    (4, False): ((24, 11, 16, 16), 12),
    (4, True): ((10, 9, 8, 8), 4),
}


def calibrate(model: RunoffModel, episodes: Sequence[Episode], objective: str = "rmse") -> FloatArray:
    """The parameters that are best for all the episodes together. NSE and RMSE share their optimum."""
    packed, goal = pack(model, episodes), search.KGE if objective == "kge" else search.SQUARES
    nodes, hollows = _EFFORT[len(model.parameters), len(packed.net_rain) > _LONG_RECORD]
    problem = search_of(model, packed, goal)
    box, count = problem.box, len(nodes)

    def polished(start: FloatArray, size: float, tolerance: float) -> tuple[FloatArray, float]:
        start, values = np.clip(start, 0, 1), np.empty(count + 1)
        simplex = start + np.eye(count + 4, count, -1) * np.where(start < 0.5, size, -size)
        best = search.polish(simplex, values, tolerance, packed, problem)
        return simplex[best], values[best]

    starts = grid_starts(model, nodes, packed)[:hollows]
    rough = sorted((polished(start, 0.5 / max(nodes), 1e-3) for start in starts), key=lambda found: found[1])
    # The unit hydrograph has a kink at each whole step of delay, and a hollow can lie between any two.
    nearby = [
        start
        for point, value in rough[:2]
        if value <= 1.2 * rough[0][1]
        for start in _other_delays(point, box)
    ]
    rough = sorted([*rough, *(polished(start, 0.004, 1e-3) for start in nearby)], key=lambda found: found[1])
    # A fresh simplex, since one that has collapsed in a narrow valley stops short.
    best, _ = min(
        (polished(point, 0.01, 1e-7) for point, value in rough[:3] if value <= 1.05 * rough[0][1]),
        key=lambda found: found[1],
    )
    return model.from_kernel(from_unit(polished(best, 0.003, 1e-8)[0], box))


def search_of(model: RunoffModel, episodes: search.Episodes, objective: int) -> search.Search:
    box, steps = search_box(model), len(episodes.net_rain)
    work = kernels.workspace(box[2, -1])
    return search.Search(box, model.constants, objective, np.zeros(4), np.empty(steps), work)


def from_unit(point: FloatArray, box: FloatArray) -> FloatArray:
    """From the unit cube of the search to the kernels' parameters."""
    x = np.zeros(4)
    x[box[0].astype(int)] = stretched(np.clip(point, 0, 1), box[1], box[2], box[1] > 0)
    return x


def _other_delays(point: FloatArray, box: FloatArray) -> list[FloatArray]:
    """The point, with its delay moved to the middle of the whole steps around it."""
    delays = math.floor(from_unit(point, box)[DELAY]) + np.array([-1.5, -0.5, 0.5, 1.5, 2.5])
    lowest, highest = box[1:, -1]
    return [
        np.append(point[:-1], math.log(delay / lowest) / math.log(highest / lowest))
        for delay in delays
        if lowest < delay < highest
    ]


def search_box(model: RunoffModel) -> FloatArray:
    return np.array(
        [
            (item.slot, item.lowest * item.to_kernel, item.highest * item.to_kernel)
            for item in model.parameters
        ]
    ).T.copy()


def pack(model: RunoffModel, episodes: Sequence[Episode]) -> search.Episodes:
    """The warm-up depends on the soil's capacity alone, and smoothly, so a short series stands in for it."""
    lowest, highest = (math.log(bound) for bound in model.bounds[:, 0])
    nodes = chebyshev.chebpts1(_FILL_NODES)
    fills = np.array(
        [
            episode.starting_fills(model, np.exp(lowest + (nodes + 1) / 2 * (highest - lowest)))
            for episode in episodes
        ]
    )
    series = fills @ chebyshev.chebvander(nodes, _FILL_NODES - 1) * 2 / _FILL_NODES
    series[:, 0] /= 2
    return search.Episodes(
        np.concatenate([episode.net_rain for episode in episodes]),
        np.concatenate([episode.observed for episode in episodes]),
        np.cumsum([0, *(len(episode.net_rain) for episode in episodes)]),
        np.array([episode.first_flow for episode in episodes]),
        series,
        (lowest, highest),
    )


def grid_starts(model: RunoffModel, nodes: Sequence[int], episodes: search.Episodes) -> FloatArray:
    """The hollows of a grid in the unit cube, the deepest first."""
    return np.asarray(_hollows(_grid(model, nodes, search_box(model), episodes)) / (np.array(nodes) - 1))


def _grid(model: RunoffModel, nodes: Sequence[int], box: FloatArray, episodes: search.Episodes) -> FloatArray:
    """The squared errors, with an axis for each parameter."""
    axes = {EXCHANGE: np.zeros(1)} | {
        int(slot): (np.geomspace if lowest > 0 else np.linspace)(lowest, highest, count)
        for (slot, lowest, highest), count in zip(box.T, nodes, strict=True)
    }
    exchanges, routings = (
        np.ravel(values) for values in np.meshgrid(axes[EXCHANGE], axes[ROUTING], indexing="ij")
    )
    ratio, squares = model.percolation_ratio, np.zeros((nodes[0], nodes[-1], len(routings)))
    weights = np.array([kernels.workspace(axes[DELAY][-1])] * nodes[-1])
    lengths = np.array(
        [
            kernels.hydrographs(delay, model.constants, own)
            for delay, own in zip(axes[DELAY], weights, strict=True)
        ],
        float,
    )
    fills = np.clip(chebyshev.chebval(np.linspace(-1, 1, nodes[0]), episodes.fills.T), 0, 1)
    for index, (start, stop) in enumerate(pairwise(episodes.bounds)):
        stores = [kernels.starting_store(episodes.first_flows[index], routing, ratio) for routing in routings]
        kernels.add_squares(
            np.array([episodes.net_rain[start:stop], episodes.observed[start:stop]]),
            np.array([axes[SOIL], fills[index]]),
            weights,
            lengths,
            np.array([exchanges, routings, stores, stores]),
            ratio,
            np.empty(stop - start),
            squares,
        )
    return np.moveaxis(squares, 1, -1).reshape(nodes)


def _hollows(squares: FloatArray) -> FloatArray:
    """The local minima of the grid, the deepest first."""
    padded = np.pad(squares, 1, constant_values=np.inf)
    lowest_near = padded
    for axis in range(squares.ndim):
        lowest_near = np.minimum(
            lowest_near, np.minimum(np.roll(lowest_near, 1, axis), np.roll(lowest_near, -1, axis))
        )
    places = np.flatnonzero(squares <= lowest_near[(slice(1, -1),) * squares.ndim])
    # A delay under one step changes nothing, so a hollow can be a plateau; one point of it will do.
    _, distinct = np.unique(squares.ravel()[places].astype(np.float32), return_index=True)
    return np.column_stack(np.unravel_index(places[distinct], squares.shape)).astype(float)
