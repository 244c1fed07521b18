"""What the model is, and how far it holds."""

from relia_cli.display import label_of
from relia_cli.kinds.lake.spec import LakeModelSpec
from relia_cli.result import Findings

_OF_EVENTS = (
    "Single events have not been tested against measured floods. "
    "For the IJsselmeer, with assumed storms, they give levels some 0.15 m under the official ones."
)
_OF_RECORDS = (
    "On years unseen in calibration, the daily levels of Lake Como had an error of 0.24 m, "
    "and those of Lentua, from weather, of 0.10 m. "
    "Good daily levels do not prove good maxima: Lentua's were 0.2 m too high. "
    "An inflow holds through its day, and a day's level is that at its start, "
    "so a peak within a day is missed."
)


def describe_model(spec: LakeModelSpec) -> Findings:
    found, simulation = Findings(), spec.simulation
    step_min = 1440 / simulation.steps_a_day if simulation.continuous else simulation.step_min
    found.method.append(
        f"Lake: relia's own water balance, in explicit steps of {step_min:.4g} minutes. "
        "A step that would overshoot is split."
    )
    found.method += [
        f"Inflow ({label_of(name)}): the runoff model {own.model.upper()}."
        for name, inflow in spec.inflows.items()
        if (own := inflow.runoff)
    ]
    found.limits.append(
        "The lake has one level, without wind set-up, seiches or waves at a dike. Its outlets never fail, "
        "and no water flows back through them or leaves over the dikes."
    )
    found.limits.append(_OF_RECORDS if simulation.continuous else _OF_EVENTS)
    return found
