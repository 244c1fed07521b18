"""What the model is, and how far it holds."""

from relia_cli.kinds.lake.spec import LakeModelSpec
from relia_cli.result import Findings


def describe_model(spec: LakeModelSpec) -> Findings:
    found = Findings()
    found.method.append(
        f"Lake: relia's own water balance, in explicit steps of {spec.simulation.step_min:g} minutes. "
        "A step that would overshoot is split."
    )
    found.limits.append(
        "The lake has one level, without wind set-up, seiches or waves at a dike. Its outlets never fail, "
        "and no water flows back through them or leaves over the dikes."
    )
    found.limits.append(
        "Events of trapezoid inflows and storms have not been tested against measured floods. "
        "For the IJsselmeer, with assumed storms, they give levels some 0.15 m under the official ones."
    )
    return found
