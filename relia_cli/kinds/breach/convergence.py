"""How the mean and the sd of the peak settle as samples are added (Bennani 2016, equations 4.13 to 4.18)."""

from typing import Any

import numpy as np

from relia_cli.display import number, percent
from relia_cli.engine.experiment import Experiment
from relia_cli.figures import Axis, Figure, Layer
from relia_cli.kinds.breach.classes import Classes, class_index
from relia_cli.kinds.breach.model import BreachModel
from relia_cli.kinds.breach.spec import ConvergenceSpec
from relia_cli.kinds.breach.standard import sampled_parameters
from relia_cli.model import FloatArray
from relia_cli.questions.uncertainty.spec import UncertaintySpec
from relia_cli.result import Findings, Table

_LEAST_FREQUENCY = 0.05
_OVERALL = "all"


def measure(
    spec: ConvergenceSpec,
    sampling: UncertaintySpec,
    model: BreachModel,
    experiment: Experiment,
    classes: Classes | None,
) -> Findings:
    count = spec.samples or sampling.samples
    checkpoints = np.unique(np.append(np.round(10 ** np.arange(0.6, np.log10(count), 0.2)), count)).astype(
        int
    )
    frequent = [row for row in classes.rows if row["frequency"] > _LEAST_FREQUENCY] if classes else []
    moments: dict[str, list[FloatArray]] = {}
    for replicate in range(spec.replicates):
        design = "random" if sampling.design == "point_estimate" else sampling.design
        runs = experiment.sample(design, count, "convergence", replicate, label=f"Replicate {replicate + 1}")
        groups = {_OVERALL: runs.outputs["peak_m3s"]}
        if classes:
            width = classes.spec.width_min
            index = class_index(sampled_parameters(model, runs.inputs)["formation_time_h"], width)
            groups |= {
                f"{row['from_min']:g} to {row['to_min']:g} min": groups[_OVERALL][
                    index == round(row["from_min"] / width)
                ]
                for row in frequent
            }
        for name, peaks in groups.items():
            moments.setdefault(name, []).append(running_moments(peaks[~np.isnan(peaks)], checkpoints))
    rows = [
        row for name, replicates in moments.items() for row in _rows(name, checkpoints, np.array(replicates))
    ]
    found = Findings(
        results={"convergence": rows},
        tables={"convergence": Table.from_rows(rows, {"mspe_mean": "(m³/s)²", "mspe_sd": "(m³/s)²"})},
    )
    last = [row for row in rows if row["class"] == _OVERALL][-1]
    found.say(
        f"Over {spec.replicates} repeats of {last['samples']:,} samples, "
        f"the mean peak moves by {number(last['mspe_mean'] ** 0.5, 'm³/s', 2)} "
        f"and its sd by {number(last['mspe_sd'] ** 0.5, 'm³/s', 2)}."
    )
    layers = (
        [
            Layer(
                "line", "convergence", "samples", "mspe_mean", "mean, by class", series="class", style="faint"
            )
        ]
        if frequent
        else []
    )
    layers += [
        Layer("line", "convergence", "samples", f"mspe_{name}", name, where={"class": _OVERALL})
        for name in ("mean", "sd")
    ]
    found.figures.append(
        Figure(
            "convergence",
            "Convergence of the peak's mean and sd",
            Axis("samples", scale="log"),
            Axis("mean squared prediction error", "(m³/s)²", "log"),
            tuple(layers),
            caption=f"The variance between {spec.replicates} independent repeats, "
            f"overall and for each class over {percent(_LEAST_FREQUENCY)}.",
        )
    )
    return found


def running_moments(values: FloatArray, counts: Any) -> FloatArray:
    """The mean and the sd of the first n values, for each n of `counts`; NaN where there are fewer."""
    return np.array(
        [(values[:n].mean(), values[:n].std()) if n <= len(values) else (np.nan, np.nan) for n in counts]
    )


def _rows(name: str, counts: Any, replicates: FloatArray) -> list[dict[str, Any]]:
    return [
        {"class": name, "samples": int(count), "mspe_mean": of_mean, "mspe_sd": of_sd}
        for count, (of_mean, of_sd) in zip(counts, replicates.var(axis=0), strict=True)
        if not np.isnan(of_mean)
    ]
