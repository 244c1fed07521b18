"""A breach as one step of a chain, at one event."""

from collections.abc import Mapping
from dataclasses import replace

from relia_cli.display import number
from relia_cli.kinds.breach.analysis import Event
from relia_cli.kinds.breach.analysis.valley import Wave
from relia_cli.kinds.breach.presentation import hydrographs, method, valley
from relia_cli.kinds.breach.spec import BreachModelSpec
from relia_cli.result import Findings


def present_step(spec: BreachModelSpec, event: Event) -> Findings:
    findings, story = method.describe(spec), _at_the_dam(event.outputs)
    findings.extend(hydrographs.present(event.hydrographs, None))
    if event.wave:
        drawn = valley.present(event.wave)
        findings.extend(replace(drawn, summary=[], limits=valley.changes_text(event.wave.places)))
        findings.figures, story = drawn.figures[:1], f"{story}; {_in_the_valley(event.wave)}"
    findings.say(f"{story}.")
    return findings


def _at_the_dam(outputs: Mapping[str, float]) -> str:
    if outputs.get("breached") == 0:
        return f"The dam stands, {number(outputs['trigger_margin_m'], 'm', 2)} under its trigger level"
    start = f" after {number(hours, 'h', 2)}" if (hours := outputs.get("breach_time_h")) else ""
    return f"The dam breaches{start}, with a peak outflow of {number(outputs['peak_m3s'], 'm³/s', 3)}"


def _in_the_valley(wave: Wave) -> str:
    last = wave.places[-1]
    depth = number(last.depth_m, "m", 2)
    if last.arrival_h is None:
        text = f"the water is {depth} deep at {last.label}"
    else:
        text = f"the wave reaches {last.label} {valley.time_text(last.arrival_h)} later, {depth} deep"
    lost = sum(place.loss.life_loss for place in wave.places if place.loss)
    return f"{text}, with a loss of life of about {valley.lives_text(lost)}" if lost else text
