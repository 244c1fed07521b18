"""A centre for every region of failure that any run has shown."""

import math
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr, ndtri

from relia_cli.model import FloatArray
from relia_cli.probability.reliability.design_point import search, tangent_at
from relia_cli.probability.reliability.mixture import Gaussian, Mixture, Sliver
from relia_cli.probability.reliability.probes import corner, edges, far_ends
from relia_cli.probability.reliability.problem import HUGE, LimitState, OutOfCallsError, Slab
from relia_cli.probability.reliability.scan import Scan, narrowed

_RELEVANT_DISTANCE = 1.5
_RELEVANT_SHARE = 1e-4
"""Small, since the probability of a stray region is known only roughly."""
_EXPLAINED = 0.97
"""A point belongs to a centre if it lies this far along it: beyond its tangent plane, or nearly."""
_STRAY = 0.5
_NEAR_FAILURE = 0.8
_MOST_STRAY_REGIONS = 4
_NEAR_MISSES = 2
_LONGEST_PUSH = 7.0
_MOST_IDLE_SEARCHES = 4
_SLAB_TRIALS = 40


def anchors(
    limit: LimitState,
    threshold: float,
    chance: float,
    failing: FloatArray,
    wide: Scan,
    rng: np.random.Generator,
) -> Mixture:
    """Unit normals at the centres, from the `failing` points so far and a rough `chance`.

    The origin must be safe.
    """
    regions, dimension = _Regions(limit, threshold), limit.dimension
    with suppress(OutOfCallsError), limit.at_most(min(limit.calls_left // 3, 100_000)):
        for near_miss in regions.probe(np.zeros(dimension), chance):
            regions.push(near_miss)
        failing = np.concatenate([failing, wide.points[wide.values <= threshold]])
        regions.explain(failing, limit.calls + min(800 + 20 * dimension + 4 * dimension**2, 20_000))
        if regions.centres and dimension > 1:
            # A variable may matter only once the load is high, as one section of a dike does.
            base = _NEAR_FAILURE * regions.nearest
            if limit.at(base) > threshold:
                regions.probe(base, float(ndtr(-np.linalg.norm(regions.nearest))))
            regions.follow_strays(wide, chance, rng)
        for slab in limit.slabs:
            regions.enter(slab, wide)
    return regions.mixture()


@dataclass
class _Regions:
    limit: LimitState
    threshold: float
    centres: list[FloatArray] = field(default_factory=list)
    strays: list[tuple[float, FloatArray]] = field(default_factory=list)
    """The probability and the mean of regions that no slope leads to."""
    slivers: list[tuple[float, Sliver]] = field(default_factory=list)
    """The probability and the shape of regions inside a slab."""
    idle_searches: int = 0
    """Those in a row that led to a known design point, as all do on one curved boundary."""

    @property
    def nearest(self) -> FloatArray:
        return min(self.centres, key=_squared)

    @property
    def relevant(self) -> list[FloatArray]:
        nearest = float(np.linalg.norm(self.nearest)) if self.centres else 0.0
        reach = nearest + max(_RELEVANT_DISTANCE, 3.5 - nearest)
        return [centre for centre in self.centres if np.linalg.norm(centre) < reach]

    def probe(self, base: FloatArray, chance: float) -> list[FloatArray]:
        """Explains the far ends that fail, and gives the few that come nearest to failing."""
        points = far_ends(self.limit, base, chance)
        values = self.limit(points)
        self.explain(edges(self.limit, self.threshold, base, points[values <= self.threshold]), math.inf)
        return [points[row] for row in np.argsort(values, kind="stable") if values[row] > self.threshold][
            :_NEAR_MISSES
        ]

    def push(self, point: FloatArray) -> None:
        """From a far end downhill into failure: a gate that sticks may need only a moderate load."""
        margin = self.limit.at(point) - self.threshold
        tangent = tangent_at(self.limit, self.threshold, point, margin, 0.01, central=False)
        if tangent and margin < _LONGEST_PUSH * tangent.slope:
            pushed = point + (1.2 * margin / tangent.slope + 0.1) * tangent.alpha
            if self.limit.at(pushed) <= self.threshold:
                self.explain(pushed[None, :], math.inf)

    def explain(self, failing: FloatArray, last_call: float) -> None:
        """Find a centre for the nearest failing point that no tangent plane accounts for, and repeat."""
        limit = self.limit
        left = failing[_outside(failing, self.centres, _EXPLAINED)]
        left = left[np.argsort(np.square(left).sum(axis=1))]
        while len(left) and limit.calls < last_call and len(self.centres) < 20 + 3 * limit.dimension:
            start, left = left[0], left[1:]
            for point in self._centres_for(start):
                left = left[_outside(left, [point], _EXPLAINED)]
                self.centres += [point] * self._is_new(point)

    def _centres_for(self, start: FloatArray) -> list[FloatArray]:
        edge = edges(self.limit, self.threshold, np.zeros(len(start)), start[None, :])[0]
        if (
            self.idle_searches >= _MOST_IDLE_SEARCHES
            and not _outside(edge[None, :], self.relevant, _STRAY)[0]
        ):
            return [edge]
        centre = self._design_point(edge)
        self.idle_searches = 0 if self._is_new(centre) else self.idle_searches + 1
        if centre is not edge and centre @ start >= _EXPLAINED * (centre @ centre):
            return [centre]
        # The boundary curves round or jumps, so the start's own part of it matters too.
        own = min(edge, corner(self.limit, self.threshold, start), key=_squared)
        return [own] if centre is edge else [centre, own]

    def _is_new(self, point: FloatArray) -> bool:
        return all(np.linalg.norm(point - known) > 0.5 for known in self.centres)

    def _design_point(self, edge: FloatArray) -> FloatArray:
        tangent = search(self.limit, self.threshold, edge, rough=True)
        if (
            tangent
            and abs(tangent.margin) < 0.2 * tangent.slope
            and tangent.point @ tangent.point < edge @ edge
        ):
            return tangent.point
        return edge

    def follow_strays(self, wide: Scan, chance: float, rng: np.random.Generator) -> None:
        """Failures of the scan that lie far from every centre, as where two gates must both stick."""
        known = self.relevant

        def stray_margin(points: FloatArray) -> FloatArray:
            values, rows = np.full(len(points), HUGE), _outside(points, known, _STRAY)
            values[rows] = self.limit(points[rows])
            return values

        for _ in range(_MOST_STRAY_REGIONS):
            strays = replace(wide, values=np.where(_outside(wide.points, known, _STRAY), wide.values, HUGE))
            if not (strays.values <= self.threshold).any():
                return
            found = narrowed(stray_margin, self.threshold, strays, rng)
            own = found.weight * len(found.values)
            if own < _RELEVANT_SHARE * min(chance or 1.0, float(ndtr(-np.linalg.norm(self.nearest)))):
                return
            centre = _mean_without_noise(found.points)
            self.strays.append((own, centre))
            known.append(centre)

    def enter(self, slab: Slab, wide: Scan) -> None:
        """Safe points are moved into the slab. Those that fail there lead to its own centres."""
        dimension = self.limit.dimension
        inside = _Regions(LimitState(lambda u: self.limit(slab.holding(u)), dimension), self.threshold)
        safe = wide.points[wide.values > self.threshold][:_SLAB_TRIALS]
        trials = np.vstack([np.zeros(dimension), *(_NEAR_FAILURE * own for own in self.relevant), safe])
        fails = inside.limit(trials) <= self.threshold
        if fails[0]:
            inside.centres.append(trials[0])
        else:
            inside.explain(trials[fails], inside.limit.calls + 100 + 20 * dimension)
        # The first of these axes is the slab's own.
        axes = np.linalg.svd(slab.axis[:, None])[0]
        variances = np.append((slab.width / 2) ** 2, np.ones(dimension - 1))
        self.slivers += [
            (slab.probability * ndtr(-np.linalg.norm(own)), Sliver(slab.holding(own), variances, axes))
            for own in inside.relevant
        ]

    def mixture(self) -> Mixture:
        distances = [(float(np.linalg.norm(centre)), centre) for centre in self.relevant]
        least = min((distance for distance, _ in distances), default=0.0)
        distances += [(min(-float(ndtri(min(own, 0.5))), least + 0.5), centre) for own, centre in self.strays]
        parts = [(ndtr(-min(distance, 35)), Gaussian.around(centre)) for distance, centre in distances]
        # The square root gives the smaller regions more than their due, which costs little and is safer.
        return Mixture(tuple((math.sqrt(own), part) for own, part in (*parts, *self.slivers) if own))


def _squared(point: FloatArray) -> float:
    return float(point @ point)


def _outside(points: FloatArray, centres: list[FloatArray], share: float) -> NDArray[np.bool_]:
    """The points that reach less than `share` of the way along every centre."""
    rows = np.reshape(centres, (-1, points.shape[1]))
    return np.asarray((points @ rows.T < share * np.square(rows).sum(axis=1)).all(axis=1))


def _mean_without_noise(points: FloatArray) -> FloatArray:
    """Short chains leave about half a unit of noise in the variables that do not matter."""
    mean = points.mean(axis=0)
    clear = np.where(np.abs(mean) > 1, mean, 0.0)
    return np.asarray(clear if clear @ clear > mean @ mean / 2 else mean)
