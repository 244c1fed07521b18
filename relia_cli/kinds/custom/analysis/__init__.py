"""What each step of a chain did: in the event that shows it at work, and over the samples."""

from collections.abc import Mapping
from dataclasses import dataclass

from relia_cli.engine.experiment import Runs
from relia_cli.kinds.custom.model.chain import Chain, Step
from relia_cli.kinds.custom.model.mean import MeanOver
from relia_cli.model import FloatArray, Model, Samples
from relia_cli.probability.joint import Joint


@dataclass(frozen=True)
class Shown:
    step: Step
    model: Model
    """The step's own, without a mean around it."""
    event_name: str
    inputs: Samples


@dataclass(frozen=True)
class StepOutputs:
    """Under the names of the step's own model. The samples are None where none were drawn of it."""

    model: Model
    inputs: Samples | None
    outputs: Mapping[str, FloatArray] | None
    nominal: Mapping[str, float]
    uncertain: Mapping[str, list[str]]
    """The variables of each input or group that could be studied further."""


def _own_model(step: Step) -> Model:
    return step.model.chain.steps[-1].model if isinstance(step.model, MeanOver) else step.model


def shown_steps(chain: Chain, events: Mapping[str, Samples]) -> list[Shown]:
    """Each step in the last design event, since a dam stands in the nominal one, or else in that."""
    shown = {
        id(step): Shown(step, _own_model(step), name, inputs)
        for name in dict.fromkeys(("nominal", list(events)[-1]))
        for step, inputs in chain.through(events[name])
    }
    return [shown[id(step)] for step in chain.steps if id(step) in shown]


def outputs_of(step: Step, joint: Joint, nominal: Runs, samples: Runs | None) -> StepOutputs:
    at = nominal.outputs.row(0)
    sampled = {
        own: samples.outputs[name]
        for own, name in step.names.items()
        if samples and name in samples.outputs.columns
    }
    uncertain: dict[str, list[str]] = {}
    for name, variable in joint.random.items():
        if not (variable.is_seed or (isinstance(step.model, MeanOver) and name == step.model.variable)):
            uncertain.setdefault(variable.group or name, []).append(name)
    return StepOutputs(
        _own_model(step),
        samples.inputs if samples and sampled else None,
        sampled or None,
        {own: at[name] for own, name in step.names.items()},
        uncertain,
    )
