"""When the water arrives, how deep it gets, and the lives that it takes."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from relia_cli.engine.experiment import Runs
from relia_cli.hydrology.breach.dams import Dams
from relia_cli.hydrology.breach.simulation import simulate
from relia_cli.hydrology.valley import lives
from relia_cli.hydrology.valley.lives import Severity
from relia_cli.hydrology.valley.waves import Course, Valley, Waves
from relia_cli.kinds.breach.model import BreachModel
from relia_cli.kinds.breach.model.muskingum import route_quickly
from relia_cli.kinds.breach.model.valley import Site, lives_lost, valley_of
from relia_cli.kinds.breach.spec.valley import LifeLossSpec
from relia_cli.model import FloatArray, Samples
from relia_cli.typed import Interval, inline, internal, optional

_FEWEST_WAVES = 20
_NEAR_EDGE = 0.02
_LIKE_DEPTHS, _LEAST_DEPTH_M = 0.1, 0.1
_RIPPLE_M2S, _LEAST_LOSS = 0.05, 0.1
_FINEST_DRAWN = 192
_MOST_INSTANTS = 100_000


@dataclass(frozen=True)
class Loss:
    people: float
    """Who live there."""
    warning_h: float | None
    """From the warning to the wave; null where none comes."""
    severity: Severity
    """Graham's class of the flood."""
    life_loss: float
    """People times Graham's rate: an order of magnitude."""
    life_loss_interval: Interval
    """From the range of that rate."""
    across_edge: float | None = internal()
    """The loss in the next class, where that is far higher and the wave all but in it."""
    is_by_a_ripple: bool = internal()
    """Whether the rate of a flood is applied to a wave that hardly is one."""


@dataclass(frozen=True)
class Change:
    distance_m: float
    """From the place, to either side."""
    depth_above_m: float
    """The greatest depth that far up the valley."""
    depth_below_m: float
    """The greatest depth that far down it."""


@dataclass(frozen=True)
class Place:
    name: str
    """The reach that ends there."""
    distance_km: float
    """From the dam."""
    arrival_h: float | None
    """From the start of the breach; null where no wave comes."""
    depth_m: float
    """The greatest."""
    peak_m3s: float
    """The greatest flow."""
    change: Change | None = optional()
    """Where the next reach differs so much that the depth nearby is over a tenth off `depth_m`."""
    loss: Loss | None = inline()
    """Where people live."""
    label: str = internal()
    sampled: tuple[Interval, Interval] | None = internal()
    """Where arrival and depth lie in nine of ten samples in which a wave comes."""


@dataclass(frozen=True)
class Wave:
    event: str
    """`nominal`, or the first design event that breaches the dam if that one does not."""
    places: list[Place]
    """The end of each reach."""
    life_loss_interval: Interval | None = optional()
    """The sum of the places' ranges."""
    is_breached: bool = internal()
    course: Course | None = internal()


def follow(
    model: BreachModel, events: Mapping[str, Samples], samples: Runs | None, is_drawn: bool
) -> Wave | None:
    if not (valley := model.downstream):
        return None
    starts = {name: simulate(model.dams(event)).start_s[0] for name, event in events.items()}
    name = min(events, key=lambda name: math.isinf(starts[name]))
    event, distance, places = events[name], 0.0, []
    outputs, dams = model.evaluate(event), model.dams(event)
    routing = valley_of(valley.sites, dams, np.array([starts[name]]), event)
    waves = None if valley.is_quick else routing.route()
    for index, site in enumerate(valley.sites):
        own = {
            key: outputs[f"{site.spec.name}_{key}"] for key in ("arrival_h", "depth_m", "peak_m3s", "dv_m2s")
        }
        distance += site.spec.length_km(event)[0]
        places.append(
            Place(
                site.spec.name,
                distance,
                _finite(own["arrival_h"][0]),
                own["depth_m"][0],
                own["peak_m3s"][0],
                change=_change(waves, index) if waves else None,
                loss=_loss(valley.warning, site, own, event),
                label=site.label,
                sampled=_sampled(site, samples) if samples else None,
            )
        )
    ranges = [place.loss.life_loss_interval for place in places if place.loss]
    course = None
    if is_drawn:
        course = _course(routing, waves, dams) if waves else route_quickly(valley.sites, dams, event)[1]
    return Wave(
        name,
        places,
        life_loss_interval=tuple(np.sum(np.array(ranges), axis=0)) if ranges else None,
        is_breached=math.isfinite(starts[name]),
        course=course,
    )


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None


def _change(waves: Waves, index: int) -> Change | None:
    depth, above, below = (
        side[0, index] for side in (waves.depth_m, waves.depth_above_m, waves.depth_below_m)
    )
    is_alike = np.allclose([above, below], depth, rtol=_LIKE_DEPTHS) or depth < _LEAST_DEPTH_M
    return Change(distance, above, below) if (distance := waves.around_m[0, index]) and not is_alike else None


def _loss(warning: LifeLossSpec, site: Site, own: Mapping[str, FloatArray], event: Samples) -> Loss | None:
    if site.spec.people is None:
        return None
    lost, lower, upper = lives_lost(site.spec, warning, own["dv_m2s"], own["arrival_h"], event)[:, 0]
    warning_h = max(own["arrival_h"][0] - warning.warning_issued_h(event)[0], 0)
    severity = lives.SEVERITIES[lives.severity_of(own["dv_m2s"], site.spec.severity)[0]]
    nudged = own["dv_m2s"] * (1 + _NEAR_EDGE), own["arrival_h"] * (1 - _NEAR_EDGE)
    worse = lives_lost(site.spec, warning, *nudged, event)[0, 0]
    people, across_edge = site.spec.people(event)[0], worse if worse > upper else None
    return Loss(
        people,
        _finite(warning_h),
        severity,
        lost,
        (lower, upper),
        across_edge=across_edge,
        is_by_a_ripple=own["dv_m2s"][0] < _RIPPLE_M2S and lost > _LEAST_LOSS,
    )


def _sampled(site: Site, samples: Runs) -> tuple[Interval, Interval] | None:
    arrivals, depths = (samples.outputs[f"{site.spec.name}_{name}"] for name in ("arrival_h", "depth_m"))
    if np.count_nonzero(comes := np.isfinite(arrivals)) < _FEWEST_WAVES:
        return None
    (early, shallow), (late, deep) = np.quantile([arrivals[comes], depths[comes]], [0.05, 0.95], axis=1)
    return (early, late), (shallow, deep)


def _course(valley: Valley, waves: Waves, dams: Dams) -> Course:
    end = 1.5 * waves.peak_time_s[np.isfinite(waves.arrival_s)].max(initial=0)
    times = (
        np.arange(0, end, max(dams.step_s, end / _MOST_INSTANTS)) if end > dams.duration_s else dams.times_s
    )
    return valley.follow(times, max(min(2 * waves.fineness[0], _FINEST_DRAWN), waves.fineness[0]))
