"""A run through the whole record, with given or calibrated parameters."""

from typing import Any

import numpy as np

from relia_cli.display import number
from relia_cli.figures import Axis, Figure, Layer
from relia_cli.hydrology import scores
from relia_cli.hydrology.runoff.calibration import calibrate
from relia_cli.hydrology.runoff.models import RunoffModel
from relia_cli.kinds.gr3.floods import Flood
from relia_cli.kinds.gr3.parameters import bound_warnings, by_name, in_words, method_note
from relia_cli.kinds.gr3.record import Record
from relia_cli.kinds.gr3.spec import Gr3Study
from relia_cli.model import FloatArray
from relia_cli.result import Findings, Table


def solve(
    study: Gr3Study, model: RunoffModel, record: Record, periods: list[Flood], given: FloatArray | None
) -> Findings:
    found, parameters = Findings(method=[method_note(study.model)]), given
    if parameters is None:
        parameters = calibrate(
            model, [record.from_start(periods[0].first, periods[0].last, study)], study.objective
        )
        found.warnings += bound_warnings(model, parameters)
    simulated, observed = (
        record.to_m3s * record.from_start(0, len(record.flow) - 1, study).simulate(model, parameters),
        record.to_m3s * record.flow,
    )
    for period in periods:
        found.results[period.role] = _scores(observed[period.steps], simulated[period.steps])
    if periods:
        found.results["calibration"]["parameters"] = by_name(model, parameters)
        found.say(
            f"{study.model.upper()} reaches an NSE of "
            + " and ".join(f"{found.results[period.role]['nse']:.3f} in {period.role}" for period in periods)
            + "."
        )
    whole = found.results["simulation"] = {
        "mean_m3s": simulated.mean(),
        "peak_m3s": simulated.max(),
        **_scores(observed, simulated),
    }
    if whole["nse"] is None:
        found.warnings.append("The record has no observed flow that varies, so the scores are null.")
    found.say(
        f"Over the whole record the simulated flow has a mean of {number(whole['mean_m3s'], 'm³/s')} "
        f"and a peak of {number(whole['peak_m3s'], 'm³/s')}"
        + ("." if whole["nse"] is None else f", with an NSE of {whole['nse']:.3f}.")
    )
    found.say(f"The parameters are {in_words(model, parameters)}.")
    found.headlines += [
        *(f"{period.role}.nse" for period in periods),
        "simulation.nse",
        "simulation.mean_m3s",
        "simulation.peak_m3s",
    ]
    found.tables["simulation"] = Table(
        {
            "time": record.timeline.times,
            "rain_mm": record.rain,
            "observed_m3s": observed,
            "simulated_m3s": simulated,
        }
    )
    layers = (
        Layer("hanging", "simulation", "time", "rain_mm", "rain"),
        Layer("line", "simulation", "time", "observed_m3s", "observed", style="strong"),
        Layer("line", "simulation", "time", "simulated_m3s", "simulated"),
    )
    found.figures.append(
        Figure("simulation", "Observed and simulated flow", Axis("time"), Axis("discharge", "m³/s"), layers)
    )
    return found


def _scores(observed: FloatArray, simulated: FloatArray) -> dict[str, Any]:
    values = {
        "nse": scores.nse(observed, simulated),
        "kge": scores.kge(observed, simulated),
        "rmse_m3s": scores.rmse(observed, simulated),
    }
    return {name: None if np.isnan(value) else value for name, value in values.items()} | {
        "scored_steps": int(np.sum(~np.isnan(observed)))
    }
