"""The standard breach, and how often the samples exceed it."""

from dataclasses import dataclass, replace

import numpy as np

from relia_cli.engine.experiment import Runs
from relia_cli.errors import Problem
from relia_cli.hydrology.breach.dams import Dams
from relia_cli.hydrology.breach.simulation import simulate
from relia_cli.kinds.breach.model import BreachModel
from relia_cli.kinds.breach.model.faults import outcome_faults
from relia_cli.kinds.breach.spec import BreachStudy, StandardSpec
from relia_cli.kinds.breach.spec.dam import PARAMETERS, Parameter
from relia_cli.model import FloatArray, Samples, block_slices
from relia_cli.probability.estimates import share_interval
from relia_cli.typed import Interval, inline, internal, optional


@dataclass(frozen=True)
class Exceedance:
    exceedance_probability: float
    """The share of the samples that lie above the standard."""
    exceedance_probability_interval: Interval
    """Its sampling error."""


@dataclass(frozen=True)
class Standard:
    peak_m3s: float | None
    """The peak outflow."""
    peak_time_h: float | None
    """Its time from the start of the run."""
    width_ratio: float
    """Final bottom width over the dam's height."""
    side_slope: float
    """Horizontal over vertical."""
    formation_time_h: float
    """Time to the final size."""
    exceedance: Exceedance | None = inline()
    """Of the peak."""
    parameters: dict[Parameter, Exceedance] | None = optional()
    """How often each parameter lies above the standard's."""
    problems: list[Problem] = internal()


def standard_dams(spec: StandardSpec, nominal: Dams) -> Dams:
    return replace(
        nominal,
        bottom_width_m=spec.width_ratio * nominal.height_m,
        side_slope=spec.side_slope,
        formation_time_s=3600 * spec.formation_time_h,
    )


def sampled_parameters(model: BreachModel, inputs: Samples) -> dict[Parameter, FloatArray]:
    dams = model.dams(inputs)
    return {
        "width_ratio": dams.column(dams.bottom_width_m / dams.height_m),
        "side_slope": dams.column(dams.side_slope),
        "formation_time_h": dams.column(dams.formation_time_s / 3600),
    }


def compare(study: BreachStudy, model: BreachModel, dams: Dams, samples: Runs | None) -> Standard:
    outcome, spec = simulate(dams), study.standard
    problems = [fault.problem() for fault in outcome_faults(dams, outcome)]
    peak, hours = (None, None) if problems else (outcome.peak_m3s[0], outcome.peak_time_s[0] / 3600)
    found = Standard(
        peak, hours, spec.width_ratio, spec.side_slope, spec.formation_time_h, None, problems=problems
    )
    if samples is None or peak is None:
        return found
    count, hits = samples.inputs.size, dict.fromkeys(PARAMETERS, 0)
    for rows in block_slices(count):
        for name, values in sampled_parameters(model, samples.inputs.take(rows)).items():
            hits[name] += _count_above(values, getattr(spec, name))

    def share(above: int) -> Exceedance:
        return Exceedance(above / count, share_interval(above, count, study.confidence))

    return replace(
        found,
        exceedance=share(_count_above(samples.outputs["peak_m3s"], peak)),
        parameters={name: share(hits[name]) for name in PARAMETERS},
    )


def _count_above(values: FloatArray, limit: float) -> int:
    return int(np.count_nonzero(values > limit * (1 + 1e-12)))
