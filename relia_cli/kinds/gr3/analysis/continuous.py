"""A run through the whole record, with given or calibrated parameters."""

import math
from dataclasses import dataclass, replace

import numpy as np

from relia_cli.hydrology import scores
from relia_cli.kinds.gr3.analysis.fit import Fit, Parameters, fit_globally
from relia_cli.kinds.gr3.build import Catchment
from relia_cli.kinds.gr3.spec import RunoffSpec
from relia_cli.model import FloatArray
from relia_cli.typed import inline, internal, optional


@dataclass(frozen=True)
class Scores:
    nse: float | None
    """Nash-Sutcliffe efficiency: 1 is perfect, and 0 no better than the mean flow."""
    kge: float | None
    """Kling-Gupta efficiency."""
    rmse_m3s: float | None
    """Root-mean-square error of the flow."""
    scored_steps: int
    """Steps that have an observed flow."""
    parameters: Parameters | None = optional()
    """The model's parameters, under `calibration`."""


@dataclass(frozen=True)
class Simulation:
    mean_m3s: float
    """Mean simulated flow."""
    peak_m3s: float
    """Highest simulated flow."""
    scores: Scores = inline()


@dataclass(frozen=True, kw_only=True)
class ContinuousRun:
    calibration: Scores | None = optional()
    """The fit in the calibration period."""
    validation: Scores | None = optional()
    """The fit in the validation period."""
    simulation: Simulation
    """The run through the whole record."""
    fit: Fit = internal()
    observed_m3s: FloatArray = internal()
    simulated_m3s: FloatArray = internal()


def run_continuously(spec: RunoffSpec, catchment: Catchment) -> ContinuousRun:
    periods = catchment.stretches
    fit = fit_globally(
        spec, catchment, lambda record: [record.from_start(periods[0].first, periods[0].last, spec)]
    )
    record = fit.record
    simulated = record.to_m3s * record.from_start(0, len(record.flow) - 1, spec).simulate(
        fit.model, fit.values
    )
    observed = record.to_m3s * record.flow
    scored = {period.role: _scores(observed[period.steps], simulated[period.steps]) for period in periods}
    return ContinuousRun(
        simulation=Simulation(simulated.mean(), simulated.max(), _scores(observed, simulated)),
        calibration=replace(scored["calibration"], parameters=fit.parameters) if periods else None,
        validation=scored.get("validation"),
        fit=fit,
        observed_m3s=observed,
        simulated_m3s=simulated,
    )


def _scores(observed: FloatArray, simulated: FloatArray) -> Scores:
    nse, kge, rmse = (
        None if math.isnan(value := score(observed, simulated)) else value
        for score in (scores.nse, scores.kge, scores.rmse)
    )
    return Scores(nse, kge, rmse, int(np.sum(~np.isnan(observed))))
