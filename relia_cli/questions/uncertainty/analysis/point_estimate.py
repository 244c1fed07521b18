"""Approximate moments from a few model runs."""

import math
from collections.abc import Iterable

import numpy as np

from relia_cli.engine.experiment import Experiment
from relia_cli.errors import ComputationError
from relia_cli.probability import designs
from relia_cli.questions.question import undefined_message
from relia_cli.questions.uncertainty.analysis.constants import varying
from relia_cli.questions.uncertainty.analysis.description import finite_or_none
from relia_cli.questions.uncertainty.analysis.results import Moments, Statistics, Uncertainty


def point_estimate(experiment: Experiment, names: Iterable[str]) -> Uncertainty:
    points, weights = designs.point_estimate(*experiment.joint.moments(order=3))
    runs = experiment.run(
        experiment.joint.at(len(points), dict(zip(experiment.joint.random, points.T, strict=True)))
    )
    moments: dict[str, Statistics | Moments] = {}
    for name in names:
        values = (runs.outputs if runs.outputs.columns else runs.inputs)[name]
        if len(undefined := np.flatnonzero(np.isnan(values))):
            extent = f"at {len(undefined)} of {len(points)} points"
            raise ComputationError(
                f"{undefined_message(experiment, runs.inputs.take(undefined[:1]), extent)}."
            )
        with np.errstate(invalid="ignore"):
            mean = float(values[0] + weights @ (values - values[0]))
            variance = float(weights @ (values - mean) ** 2)
        sd = math.sqrt(variance) if variance >= 0 else None
        moments[name] = Moments(finite_or_none(mean), sd, has_negative_variance=variance < 0)
    same = {name: item.mean for name, item in moments.items() if item.sd == 0 and item.mean is not None}
    missed = varying(same, len(points), experiment)
    return Uncertainty(len(points), "point_estimate", moments, {}, nominal={}, missed=missed)
