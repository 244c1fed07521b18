"""The event that shows each step of a chain at work."""

from collections.abc import Mapping
from dataclasses import dataclass

from relia_cli.kinds.custom.model.chain import Chain, Step
from relia_cli.model import Samples


@dataclass(frozen=True)
class CustomResults:
    """A chain has only the results of its questions."""


@dataclass(frozen=True)
class Shown:
    step: Step
    event_name: str
    inputs: Samples


def shown_steps(chain: Chain, events: Mapping[str, Samples]) -> list[Shown]:
    """Each step in the last design event, since a dam stands in the nominal one, or else in that."""
    shown = {
        id(step): Shown(step, name, inputs)
        for name in dict.fromkeys(("nominal", list(events)[-1]))
        for step, inputs in chain.through(events[name])
    }
    return [shown[id(step)] for step in chain.steps if id(step) in shown]
