"""The wave in the valley: when it arrives, how deep it gets, and the lives that it takes."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from relia_cli.display import capitalised, number, span
from relia_cli.doubts import Doubt
from relia_cli.figures import Axis, Figure, Layer, Rule
from relia_cli.hydrology.valley.waves import Course
from relia_cli.kinds.breach.analysis.valley import Loss, Place, Wave
from relia_cli.kinds.breach.presentation.hydrographs import FLOW, TIME
from relia_cli.result import Findings, Grid, Table

_CASES = {"nominal": "at the nominal inputs", "shown": "in this event"}
_MOST_IN_A_SENTENCE = 4
_LONGEST_IN_MINUTES_H = 3


def present(wave: Wave, is_certain: bool = False) -> Findings:
    """`is_certain` where this one event is the study's whole answer."""
    found, places = Findings(tables={"valley": Table.from_rows(wave.places)}), wave.places
    case = _CASES.get(wave.event) or f"in the design event of {wave.event}"
    named = places if len(places) <= _MOST_IN_A_SENTENCE else [places[0], places[-1]]
    if arrivals := _listed(
        named, lambda at: at.arrival_h is not None and f"{at.label} in {time_text(at.arrival_h)}"
    ):
        found.say(f"{capitalised(case)}, the wave reaches {arrivals} from the start of the breach.")
    else:
        found.say(f"No breach wave comes {case}" + ("." if wave.is_breached else ", since the dam stands."))
    depths = _listed(named, lambda at: f"{number(at.depth_m, 'm', 3)} at {at.label}")
    found.say(" ".join([f"The water's greatest depth is {depths}.", *changes_text(places)]))
    if wave.life_loss_interval and wave.is_breached:
        lost = sum(place.loss.life_loss for place in places if place.loss)
        lower, upper = (lives_text(end or 0) for end in wave.life_loss_interval)
        found.say(
            f"The loss of life in this breach is about {lives_text(lost)}, in a range of {lower} to {upper}. "
            "Take that as an order of magnitude."
        )
    found.summary += [grid for grid in (_sampled(places), _losses(places)) if grid.rows]
    found.doubts += [doubt for at in places if at.loss for doubt in _of_loss(at.label, at.loss, is_certain)]
    if wave.course:
        found.extend(_drawn(wave.course, places, case))
    return found


def _of_loss(label: str, loss: Loss, is_certain: bool) -> Iterator[Doubt]:
    if loss.across_edge and is_certain:
        yield Doubt(
            "edge_of_class",
            f"A wave 2% stronger and sooner would put {label} in another of Graham's classes, with "
            f"{lives_text(loss.across_edge)} lives lost instead of {lives_text(loss.life_loss)}. Give "
            "manning_n or the warning a distribution, so that both classes count.",
        )
    if loss.is_by_a_ripple:
        yield Doubt(
            "slight_wave",
            f"The wave at {label} is too slight to sweep anyone away, yet all who live there count as "
            f"reached, for a loss of {lives_text(loss.life_loss)}. Give as people only those whom it floods.",
        )


def changes_text(places: Sequence[Place]) -> list[str]:
    """A sentence, if a change of the valley makes the depths near a place differ by over a tenth."""

    def near(at: Place) -> str | bool:
        if at.change is None:
            return False
        depths = at.change.depth_above_m, at.depth_m, at.change.depth_below_m
        ends, distance = span([min(depths), max(depths)], "m", 3), float(f"{at.change.distance_m:.2g}")
        return f"from {ends} within {number(distance, 'm')} of {at.label}"

    ranges = _listed(places, near)
    return [f"Where the valley changes, the depth depends on the spot: {ranges}."] if ranges else []


def _listed(places: Sequence[Place], words: Callable[[Place], str | bool]) -> str:
    *earlier, last = [str(text) for text in map(words, places) if text] or [""]
    return f"{', '.join(earlier)} and {last}" if earlier else last


def time_text(hours: float | None) -> str:
    if hours is None:
        return "none"
    return number(60 * hours, "min", 2) if hours < _LONGEST_IN_MINUTES_H else number(hours, "h", 2)


def lives_text(count: float) -> str:
    return number(round(count, 2), digits=2)


def _sampled(places: Sequence[Place]) -> Grid:
    rows = [
        [at.label, " to ".join(map(time_text, at.sampled[0])), span(at.sampled[1], "m", 3)]
        for at in places
        if at.sampled
    ]
    return Grid("In nine of ten samples in which a wave comes", ["place", "arrival", "depth"], rows)


def _losses(places: Sequence[Place]) -> Grid:
    def cells(loss: Loss) -> list[str]:
        ends = " to ".join(lives_text(end or 0) for end in loss.life_loss_interval)
        return [
            number(round(loss.people)),
            time_text(loss.warning_h),
            loss.severity,
            lives_text(loss.life_loss),
            ends,
        ]

    rows = [[at.label, *cells(at.loss)] for at in places if at.loss and at.arrival_h is not None]
    return Grid("Lives at stake", ["place", "people", "warning", "severity", "lives lost", "range"], rows)


def _drawn(course: Course, places: Sequence[Place], case: str) -> Findings:
    flows = {f"{place.name}_m3s": column for place, column in zip(places, course.flows_m3s.T, strict=True)}
    found = Findings(
        tables={
            "downstream": Table(
                {"time_h": course.times_s / 3600, "outflow_at_dam": course.inflows_m3s, **flows},
                {"outflow_at_dam": "m³/s"},
            ),
            "valley_profile": Table({"distance_km": course.distances_m / 1000, "depth_m": course.depths_m}),
        }
    )
    layers = [Layer("line", "downstream", "time_h", f"{at.name}_m3s", at.label) for at in places]
    at_dam = Layer("line", "downstream", "time_h", "outflow_at_dam", "at the dam", style="strong")
    found.figures.append(
        Figure("downstream", f"The wave down the valley, {case}", TIME, FLOW, (at_dam, *layers))
    )
    if np.any(course.depths_m):
        marks = [
            Layer("points", "valley", "distance_km", "depth_m", at.label, where={"name": at.name})
            for at in places
        ]
        found.figures.append(
            Figure(
                "valley_profile",
                f"Greatest depth along the valley, {case}",
                Axis("distance from the dam", "km"),
                Axis("depth", "m"),
                (
                    Layer(
                        "line", "valley_profile", "distance_km", "depth_m", "greatest depth", style="strong"
                    ),
                    *marks,
                ),
                (Rule("y", 0, "bed"),),
            )
        )
    return found
