"""A run through the whole record."""

from relia_cli.display import Labels, number
from relia_cli.figures import Axis, Figure, Layer
from relia_cli.kinds.gr3.analysis.continuous import ContinuousRun
from relia_cli.kinds.gr3.presentation.fit import parameter_grid
from relia_cli.result import Findings, Table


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
            "rain_mm": record.rain,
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
