"""Where the wave of one event may be wrong."""

import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from relia_cli.display import number
from relia_cli.doubts import Doubt
from relia_cli.hydrology.breach.dams import Dams
from relia_cli.hydrology.breach.simulation import Outcomes
from relia_cli.hydrology.valley.waves import Waves
from relia_cli.kinds.breach.model.valley import Passages, Site
from relia_cli.model import Samples

_QUICK_TOLERANCE = 0.1
_LEVEL_SLOPE = 1e-5
_DROWNING_SHARE = 0.8


def of_valley(sites: Sequence[Site], waves: Waves, spilled_m3s: float, event: Samples) -> Iterator[Doubt]:
    for site, depth, move, is_settled in zip(
        sites, waves.depth_m[0], waves.move[0], waves.is_settled[0], strict=True
    ):
        if not is_settled:
            yield Doubt(
                "coarse_step",
                f"On the finest grid, the wave at {site.label} still moves by {move:.0%} when the cells are "
                "halved. Soften any sudden change between the reaches under downstream, and join very "
                "short ones.",
            )
        if site.survey and depth > site.survey.bank_m:
            yield Doubt(
                "section_too_low",
                f"The water at {site.label} is {number(depth, 'm', 3)} deep, but a side of its section ends "
                f"at {number(site.survey.bank_m, 'm', 3)}, and is taken as a wall above that. Extend the "
                "section.",
            )
    flow = spilled_m3s + sum(site.spec.base_flow_m3s(event)[0] for site in sites)
    if flow > 0 and sites[-1].spec.slope(event)[0] < _LEVEL_SLOPE:
        yield Doubt(
            "level_outlet",
            f"The valley ends level at {sites[-1].label}, so nothing sets the depth of its steady flow. "
            "Add the reach that drains it under downstream.",
        )
    for upper, lower in itertools.pairwise(sites):
        if upper.spec.bed_level_m and lower.spec.bed_level_m:
            drop = (upper.spec.bed_level_m(event) - lower.spec.bed_level_m(event))[0]
            fall = 1000 * (lower.spec.length_km(event) * lower.spec.slope(event))[0]
            if abs(drop - fall) > max(5, 0.6 * max(drop, fall)):
                yield Doubt(
                    "mixed_datums",
                    f"The bed drops {number(drop, 'm', 3)} from {upper.label} to {lower.label} by its "
                    f"levels, but {number(fall, 'm', 3)} by its slope. Check bed_level_m and slope.",
                )


def of_tailwater(dams: Dams, outcomes: Outcomes, waves: Waves) -> Iterator[Doubt]:
    """The valley takes whatever leaves the dam, and does not act back on it."""
    head = (dams.curve.level(outcomes.largest_volume_m3) - dams.crest_m + dams.height_m)[0]
    is_free = not len(dams.tailwater_rating[0]) and np.isfinite(outcomes.start_s[0])
    if is_free and waves.first_depth_m[0] > _DROWNING_SHARE * head > 0:
        yield Doubt(
            "drowned_breach",
            f"The wave stands {number(waves.first_depth_m[0], 'm', 3)} deep below the dam, against "
            f"{number(head, 'm', 3)} behind it. That would hold the outflow back, so the wave is overstated. "
            "Give the valley's rating as tailwater.",
        )


def of_quick_routing(sites: Sequence[Site], quick: Passages, full: Passages) -> Iterator[Doubt]:
    for index, site in enumerate(sites):
        differences = [
            f"{words} of {number(own, unit, 3)} for {number(right, unit, 3)}"
            for words, unit, own, right in (
                ("a peak", "m³/s", quick.peak_m3s[0, index], full.peak_m3s[0, index]),
                ("a depth", "m", quick.depth_m[0, index], full.depth_m[0, index]),
                ("an arrival", "h", quick.arrival_h[0, index], full.arrival_h[0, index]),
            )
            if not np.isclose(own, right, rtol=_QUICK_TOLERANCE)
        ]
        if differences:
            yield Doubt(
                "quick_routing",
                f"Muskingum-Cunge does not hold at {site.label}. Against Saint-Venant's equations it gives "
                f"{', and '.join(differences)}. Set simulation.routing: dynamic.",
            )
