"""What each project earns when the floods are drawn year by year."""

from dataclasses import dataclass, replace

import numpy as np

from relia_cli.engine.experiment import Experiment
from relia_cli.kinds.acb.model import AcbModel
from relia_cli.kinds.acb.model.sequences import SEED, FloodSequences
from relia_cli.probability.distributions import make_law
from relia_cli.probability.estimates import share_interval
from relia_cli.probability.joint import RandomVariable
from relia_cli.questions.question import Subject
from relia_cli.questions.uncertainty import analysis as uncertainty
from relia_cli.questions.uncertainty.analysis.results import Statistics
from relia_cli.questions.uncertainty.spec import UncertaintySpec
from relia_cli.study.guard import Guarded
from relia_cli.typed import Interval, inline, internal


@dataclass(frozen=True)
class Realised:
    loss_probability: float
    """The share of the sequences in which the NPV is below 0."""
    loss_probability_interval: Interval
    """The interval of that share."""
    spread: Statistics = inline()
    """The NPV over the sequences."""
    count: int = internal()


def realise(model: Guarded[AcbModel], experiment: Experiment, count: int) -> dict[str, Realised]:
    seed = RandomVariable(make_law("uniform", min=1.0, max=2.0**48), is_seed=True)
    joint = replace(experiment.joint, variables={**experiment.joint.variables, SEED: seed})
    sequences = Guarded(
        FloodSequences(model.model, not experiment.joint.dimension), model.requirements, model.key
    )
    spec = UncertaintySpec.model_validate({"samples": count})
    found = uncertainty.analyse(
        spec, Subject(sequences, joint), replace(experiment, model=sequences, joint=joint)
    )
    realised = {}
    for name, values in found.runs.outputs.columns.items() if found.runs else ():
        losses = int(np.count_nonzero(values < 0))
        interval = share_interval(losses, len(values), experiment.confidence)
        realised[name] = Realised(losses / len(values), interval, found.statistics[name], count=len(values))
    return realised
