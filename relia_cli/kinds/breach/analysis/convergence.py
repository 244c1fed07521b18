"""How the mean and the sd of the peak settle as samples are added (Bennani 2016, equations 4.13 to 4.18)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from relia_cli.engine.experiment import Experiment
from relia_cli.kinds.breach.analysis.classes import FormationClass, class_index
from relia_cli.kinds.breach.analysis.standard import sampled_parameters
from relia_cli.kinds.breach.model import BreachModel
from relia_cli.kinds.breach.spec import BreachStudy
from relia_cli.model import FloatArray, only

LEAST_FREQUENCY = 0.05
OVERALL = "all"


@dataclass(frozen=True)
class Checkpoint:
    class_: str
    """A class of formation time, or `all`."""
    samples: int
    """How many samples of it are taken."""
    mspe_mean: float
    """The variance of the mean peak between the repeats."""
    mspe_sd: float
    """The variance of the peak's sd between the repeats."""


def measure(
    study: BreachStudy, model: BreachModel, experiment: Experiment, classes: Sequence[FormationClass]
) -> list[Checkpoint] | None:
    spec, sampling = study.convergence, study.uncertainty
    if spec is None or sampling is None or sampling.design == "point_estimate":
        return None
    experiment = replace(experiment, model=only(experiment.model, ["peak_m3s"]))
    count = spec.samples or sampling.samples
    counts = sorted({*(round(10**power) for power in np.arange(0.6, np.log10(count), 0.2)), count})
    moments: dict[str, list[FloatArray]] = {}
    for repeat in range(spec.replicates):
        runs = experiment.sample(sampling.design, count, "convergence", repeat, label=f"Repeat {repeat + 1}")
        groups = {OVERALL: runs.outputs["peak_m3s"]}
        if study.formation_classes:
            width = study.formation_classes.width_min
            index = class_index(sampled_parameters(model, runs.inputs)["formation_time_h"], width)
            groups |= {
                f"{row.from_min:g} to {row.to_min:g} min": groups[OVERALL][
                    index == round(row.from_min / width)
                ]
                for row in classes
                if row.frequency > LEAST_FREQUENCY
            }
        for name, peaks in groups.items():
            moments.setdefault(name, []).append(_running_moments(peaks[~np.isnan(peaks)], counts))
    return [
        Checkpoint(name, taken, of_mean, of_sd)
        for name, repeats in moments.items()
        for taken, (of_mean, of_sd) in zip(counts, np.var(repeats, axis=0), strict=True)
        if not np.isnan(of_mean)
    ]


def _running_moments(values: FloatArray, counts: Sequence[int]) -> FloatArray:
    """The mean and the sd of the first n values, for each n of `counts`; NaN where there are fewer."""
    return np.array(
        [(values[:n].mean(), values[:n].std()) if n <= len(values) else (np.nan, np.nan) for n in counts]
    )
