"""The band of the peak that holds the model's own error too."""

import math
from dataclasses import dataclass, replace

import numpy as np

from relia_cli.engine.experiment import Experiment, Runs
from relia_cli.kinds.breach.model import BreachModel
from relia_cli.kinds.breach.spec.dam import PARAMETERS
from relia_cli.model import only

# Of the blind hindcast with Froehlich's breach of 2008, on 70 failures.
_BIAS, _LOG_SD = 1.15, 0.66
_STRETCH = math.exp(1.645 * _LOG_SD)
_SAMPLES = 4000


@dataclass(frozen=True)
class Band:
    p05: float
    """One real failure in twenty peaks lower."""
    p50: float
    """The sampled median, less the model's bias."""
    p95: float
    """One real failure in twenty peaks higher."""

    @classmethod
    def around(cls, median: float) -> "Band":
        return cls(median / _BIAS / _STRETCH, median / _BIAS, median / _BIAS * _STRETCH)


@dataclass(frozen=True)
class Predictive:
    peak_m3s: Band
    """The peak outflow."""


def predict(model: BreachModel, experiment: Experiment, samples: Runs | None) -> Predictive | None:
    """Only for the model as it was tested: the whole breach by regression, and nothing else uncertain."""
    breach, factors = model.spec.breach, set(model.parameters.factors.values())
    is_as_tested = breach.regression == "froehlich_2008" and len(breach.left_out) == len(PARAMETERS)
    if (
        not is_as_tested
        or set(experiment.joint.random) != factors
        or experiment.nominal.outputs.row(0).get("breached") == 0
    ):
        return None
    dam_alone = replace(experiment, model=only(experiment.model, ["peak_m3s"]))
    peaks = (samples or dam_alone.sample("latin_hypercube", _SAMPLES, "predictive")).outputs["peak_m3s"]
    # A few unanswered samples are the largest, which ran off a table, so they count as high.
    median = float(np.median(np.nan_to_num(peaks, nan=np.inf)))
    return Predictive(Band.around(median)) if median < math.inf else None
