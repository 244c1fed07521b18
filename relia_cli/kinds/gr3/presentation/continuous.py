"""A run through the whole record, and through synthetic years."""

import numpy as np

from relia_cli.display import Labels, number
from relia_cli.doubts import Doubt
from relia_cli.figures import Axis, Figure, Layer
from relia_cli.kinds.common.synthetic import biased, present_years
from relia_cli.kinds.gr3.analysis.continuous import ContinuousRun
from relia_cli.kinds.gr3.analysis.floods import SyntheticFloods
from relia_cli.kinds.gr3.presentation.fit import parameter_grid
from relia_cli.kinds.gr3.spec import RunoffSpec
from relia_cli.result import Findings, Sentence, Table

_LOW_PEAKS = 1.1


def present_floods(
    spec: RunoffSpec, floods: SyntheticFloods, run: ContinuousRun, confidence: float, labels: Labels
) -> Findings:
    series = {
        "discharge_m3s": (labels.given.get("discharge_m3s", "daily mean flood"), floods.discharge_m3s),
        "rain_1d_mm": ("rain in 1 day", floods.rain_1d_mm),
        "rain_10d_mm": ("rain in 10 days", floods.rain_10d_mm),
    }
    found, ratio = present_years(floods.resampling, series, "rain", confidence), floods.peak_ratio
    peaks = (
        "no observed flow tests the model's peaks"
        if ratio is None
        else f"on the record the model's yearly peaks are {ratio:.1%} of the observed ones"
    )
    found.summary.insert(
        1, Sentence(f"The synthetic rain is {floods.resampling.mean_ratio:.1%} of the recorded, and {peaks}.")
    )
    is_flattened = run.fit.is_calibrated and spec.objective != "kge" and (ratio or 1) < 1
    remedy = "Squared errors flatten the peaks: try objective: kge." if is_flattened else ""
    found.doubts += biased(ratio, "On the record the model's yearly peaks are", remedy)
    finer, daily = run.fit.record.unsummed_peak_m3s, np.nanmax(run.observed_m3s, initial=0)
    if finer and daily and finer > _LOW_PEAKS * daily:
        text = (
            "The floods are daily means. "
            f"The record's highest flow is {finer / daily:.2f} times its highest daily mean, "
            "so the peaks that a structure must pass are higher."
        )
        found.doubts.append(Doubt("daily_mean_floods", text))
    found.limits.append(
        "The synthetic floods are daily means. The peak within the day is higher, "
        "most of all in a small catchment."
    )
    return found


def present_run(model: str, run: ContinuousRun, labels: Labels) -> Findings:
    found, whole, record = Findings(), run.simulation, run.fit.record
    periods = {
        role: own for role, own in (("calibration", run.calibration), ("validation", run.validation)) if own
    }
    if periods:
        reached = " and ".join(f"{own.nse:.3f} in {role}" for role, own in periods.items())
        found.say(f"{model.upper()} reaches an NSE of {reached}.")
    if whole.scores.nse is None:
        found.warnings.append("The record has no observed flow that varies, so the scores are null.")
    found.say(
        f"Over the whole record the simulated flow has a mean of {number(whole.mean_m3s, 'm³/s')} "
        f"and a peak of {number(whole.peak_m3s, 'm³/s')}"
        + ("." if whole.scores.nse is None else f", with an NSE of {whole.scores.nse:.3f}.")
    )
    found.summary.append(parameter_grid(run.fit, labels))
    found.headlines += [f"{role}.nse" for role in periods]
    found.headlines += ["simulation.nse", "simulation.mean_m3s", "simulation.peak_m3s"]
    found.tables["simulation"] = Table(
        {
            "time": record.timeline.times,
            "rain_mm": record.weather.rain,
            "observed_m3s": run.observed_m3s,
            "simulated_m3s": run.simulated_m3s,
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
