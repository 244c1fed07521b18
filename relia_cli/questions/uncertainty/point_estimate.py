"""Approximate moments from a few model runs."""

import math

import numpy as np

from relia_cli.display import number
from relia_cli.engine.experiment import Experiment
from relia_cli.errors import ComputationError
from relia_cli.model import Output
from relia_cli.probability import designs
from relia_cli.questions.question import Answer, undefined_message
from relia_cli.questions.uncertainty.description import finite_or_none
from relia_cli.result import Grid, Table


def point_estimate(experiment: Experiment, outputs: dict[str, Output]) -> Answer:
    points, weights = designs.point_estimate(*experiment.joint.moments(order=3))
    runs = experiment.run(
        experiment.joint.at(len(points), dict(zip(experiment.joint.random, points.T, strict=True)))
    )
    found, moments = Answer(), dict[str, dict[str, float | None]]()
    for name, output in outputs.items():
        values = (runs.outputs if runs.outputs.columns else runs.inputs)[name]
        if len(undefined := np.flatnonzero(np.isnan(values))):
            extent = f"at {len(undefined)} of {len(points)} points"
            raise ComputationError(
                f"{undefined_message(experiment, runs.inputs.take(undefined[:1]), extent)}."
            )
        with np.errstate(invalid="ignore"):
            mean = float(values[0] + weights @ (values - values[0]))
            variance = float(weights @ (values - mean) ** 2)
        moments[name] = {"mean": finite_or_none(mean), "sd": math.sqrt(variance) if variance >= 0 else None}
        if not variance >= 0:
            reason = (
                "strong correlations make its variance negative"
                if variance < 0
                else output.infinite_when or "it is infinite"
            )
            found.warnings.append(
                f"uncertainty: {name} has no sd by point estimates: {reason}. Choose a sampling design."
            )
    found.results["uncertainty"] = {
        "samples": len(points),
        "design": "point_estimate",
        "outputs": moments,
        "events": {},
    }
    rows = [[name, number(item["mean"]), number(item["sd"])] for name, item in moments.items()]
    found.summary.append(
        Grid(f"Approximate moments from {len(points):,} points", ["output", "mean", "sd"], rows)
    )
    found.headlines += [f"uncertainty.outputs.{rows[0][0]}.{moment}" for moment in ("mean", "sd")]
    found.tables["uncertainty"] = Table.from_rows({"output": name} | item for name, item in moments.items())
    found.method.append(
        "Uncertainty: Rosenblueth's point estimates. They are exact for a linear model, and have no interval."
    )
    return found
