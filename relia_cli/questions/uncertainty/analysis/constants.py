"""Tells an output that is constant by construction from one whose rare event the samples have missed."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from relia_cli.engine.experiment import Experiment
from relia_cli.engine.program import FAILED_OUTPUT
from relia_cli.errors import ComputationError
from relia_cli.model import only
from relia_cli.questions.question import axes_of

_FAR_END = 7.0
_WIDTH = 3.0
_MOST_WIDE_RUNS = 200


def varying(same: Mapping[str, float], samples: int, experiment: Experiment) -> list[str]:
    """Those of the outputs that have another value at a far end of a variable, or in a few wide runs.

    The runs are few beside the `samples` that the study has paid for already.
    """
    joint, names = experiment.joint, [name for name in same if not name.endswith(FAILED_OUTPUT)]
    if not (names and joint.dimension):
        return []
    ends = _FAR_END * axes_of(joint)
    shape = min(samples // 5, _MOST_WIDE_RUNS), joint.dimension
    wide = np.clip(_WIDTH * experiment.rng("uncertainty", "wide").standard_normal(shape), -_FAR_END, _FAR_END)
    try:
        runs = replace(experiment, model=only(experiment.model, names)).run(
            joint.from_normal(np.concatenate([ends, -ends, wide]))
        )
    except ComputationError:
        # A program that cannot run there has not shown that it is constant.
        return names
    found = runs.inputs.with_columns(runs.outputs.columns)
    return [name for name in names if (np.abs(found[name] - same[name]) > 1e-9 * abs(same[name])).any()]
