"""Calibrates a runoff model together with its snow: coarse grids, and a descent from their best hollows."""

from collections.abc import Callable, Sequence
from functools import lru_cache

import numpy as np

from relia_cli.hydrology import scores
from relia_cli.hydrology.least_squares import Residuals, descend, squares_of, stretched
from relia_cli.hydrology.runoff.calibration import calibrate, grid_starts, pack
from relia_cli.hydrology.runoff.episodes import Episode
from relia_cli.hydrology.runoff.models import RunoffModel
from relia_cli.hydrology.weather.snow import RANGES
from relia_cli.model import FloatArray

_INERTIA = -2
_SNOW_STARTS = ((0.3, 0.35), (0.7, 0.75), (0.1, 0.55))
_NODES = {3: (10, 8, 6), 4: (6, 4, 4, 4)}


def calibrate_with_snow(
    model: RunoffModel, episodes_at: Callable[[float, float], Sequence[Episode]], objective: str = "rmse"
) -> FloatArray:
    """The model's parameters and then the snow's, given the episodes for an inertia and a melt factor."""
    lowest, highest = np.hstack([model.bounds, np.array(list(RANGES.values())).T])
    episodes_at = lru_cache(4)(episodes_at)

    def values(points: FloatArray) -> FloatArray:
        return stretched(points, lowest, highest, lowest > 0)

    count = len(model.parameters)
    # A small soil with a large routing store can mimic the reverse, and a coarse grid may rank them wrongly.
    starts = [np.r_[soil, np.full(count - 1, 0.5), _SNOW_STARTS[-1]] for soil in (0.25, 0.5, 0.75)]
    for snow in _SNOW_STARTS:
        episodes = episodes_at(
            *stretched(np.array(snow), lowest[count:], highest[count:], lowest[count:] > 0)
        )
        starts += [
            np.r_[hollow, snow] for hollow in grid_starts(model, _NODES[count], pack(model, episodes))[:2]
        ]
    observed = np.concatenate([episode.observed for episode in episodes])
    is_seen = ~np.isnan(observed)
    observed = observed[is_seen]

    def errors_of(rows: FloatArray) -> FloatArray:
        flows = [
            np.concatenate([own.simulate(model, row[:count]) for own in episodes_at(*row[count:])])
            for row in rows
        ]
        return np.asarray(np.array([flow[is_seen] for flow in flows]) - observed)

    def errors(points: FloatArray) -> FloatArray:
        return errors_of(values(points))

    # Melt starts on a whole day, so the error moves in jumps along the inertia.
    steps = np.r_[np.full(count, 1e-3), 0.1, 1e-3]
    point = min((descend(errors, start, steps, 1e-3) for start in starts), key=lambda found: found[1])[0]
    point = _best_inertia(errors, point, np.linspace(0, 0.975, 40))
    point = _best_inertia(errors, point, point[_INERTIA] + np.linspace(-0.03, 0.03, 25))
    if objective == "kge":
        point = _best_kge(
            lambda own: scores.kge(observed, observed + errors(np.clip(own, 0, 1)[None])[0]), point
        )
    best = values(point)
    if len(episodes) > 1 and objective != "kge":
        # The error on floods has hollows that a coarse grid misses.
        rows = np.array([best, np.r_[calibrate(model, episodes_at(*best[count:])), best[count:]]])
        best = rows[squares_of(errors_of(rows)).argmin()]
    return best


def _best_inertia(errors: Residuals, start: FloatArray, inertias: FloatArray) -> FloatArray:
    """The best of these inertias, and then the best of the other parameters with it."""
    tried = np.tile(start, (len(inertias) + 1, 1))
    tried[1:, _INERTIA] = np.clip(inertias, 0, 1)
    point = tried[squares_of(errors(tried)).argmin()]

    def whole(points: FloatArray) -> FloatArray:
        return np.insert(points, -1, point[_INERTIA], axis=-1)

    return whole(descend(lambda points: errors(whole(points)), np.delete(point, _INERTIA), 1e-4, 1e-5)[0])


def _best_kge(kge: Callable[[FloatArray], float], point: FloatArray) -> FloatArray:
    from scipy.optimize import minimize

    for size in (0.1, 0.03):
        simplex = point + np.eye(len(point) + 1, len(point), -1) * np.where(point < 0.5, size, -size)
        options = {"initial_simplex": simplex, "xatol": 1e-3, "fatol": 1e-6}
        found = minimize(
            lambda own: -np.nan_to_num(kge(own), nan=-1e9), point, method="Nelder-Mead", options=options
        )
        point = np.clip(found.x, 0, 1)
    return point
