"""The peak beside that of the standard breach: the lead of the summary."""

from dataclasses import replace
from typing import Any

import numpy as np

from relia_cli.display import number, percent, span
from relia_cli.engine.experiment import Runs
from relia_cli.figures import Axis, Figure, Layer, Rule
from relia_cli.hydrology.breach.dams import Dams
from relia_cli.hydrology.breach.simulation import simulate
from relia_cli.kinds.breach.model import BreachModel
from relia_cli.kinds.breach.model.faults import outcome_faults
from relia_cli.kinds.breach.spec import BreachStudy, StandardSpec
from relia_cli.model import BLOCK_SIZE, FloatArray, Samples
from relia_cli.probability.estimates import share_interval, sorted_quantile
from relia_cli.result import Findings, Table

_CURVE_POINTS = 80
_METHOD = (
    "Breach: a trapezoid grows from the crest to the final floor and "
    "passes the flow of a broad-crested weir, "
    "while the reservoir drains level (Bennani 2016). "
)


def standard_dams(spec: StandardSpec, nominal: Dams) -> Dams:
    width = spec.width_ratio * nominal.height_m
    return replace(
        nominal,
        bottom_width_m=width,
        side_slope=spec.side_slope,
        formation_time_s=3600 * spec.formation_time_h,
    )


def sampled_parameters(model: BreachModel, inputs: Samples) -> dict[str, FloatArray]:
    dams = model.dams(inputs)
    return {
        "width_ratio": dams.column(dams.bottom_width_m / dams.height_m),
        "side_slope": dams.column(dams.side_slope),
        "formation_time_h": dams.column(dams.formation_time_s / 3600),
    }


def compare(
    study: BreachStudy, model: BreachModel, standard: Dams, nominal: Runs, samples: Runs | None
) -> Findings:
    outcome = simulate(standard)
    faults = outcome_faults(standard, outcome)
    peak = None if faults else float(outcome.peak_m3s[0])
    results: dict[str, Any] = {
        "peak_m3s": peak,
        "peak_time_h": None if faults else outcome.peak_time_s[0] / 3600,
        **dict(study.standard),
    }
    found = Findings(results={"standard": results}, headlines=["standard.peak_m3s"])
    found.failures += [f"the standard breach: {fault.problem()}" for fault in faults]
    described = (
        f"The standard breach (width {number(study.standard.width_ratio)} x height, "
        f"side slope {number(study.standard.side_slope)}, "
        f"{number(60 * study.standard.formation_time_h)} min) peaks at {number(peak, 'm³/s')}"
    )
    if samples is None:
        at = nominal.outputs.row(0)
        found.say(
            f"At the nominal inputs the outflow peaks at {number(at['peak_m3s'], 'm³/s')}, "
            f"after {number(at['peak_time_h'], 'h', 3)}."
        )
        found.say(f"{described}.")
    else:
        ordered = samples.ordered("peak_m3s")
        low, median, high, rare = (sorted_quantile(ordered, share) for share in (0.05, 0.5, 0.95, 0.99))
        found.say(
            f"The peak outflow has a median of {number(median, 'm³/s')}. "
            f"Nine samples in ten lie from {span([low, high], 'm³/s')}, "
            f"and one in a hundred is above {number(rare, 'm³/s')}."
        )
        if peak is not None:
            results |= _exceedances(study, model, samples, peak)
            found.say(
                f"{described}, and {percent(results['exceedance_probability'])} "
                "of the sampled peaks exceed it."
            )
            found.headlines.append("standard.exceedance_probability")
        _add_exceedance_curve(found, ordered, peak)
    found.method.append(
        _METHOD
        + (
            "Explicit steps, as in that thesis."
            if standard.is_explicit
            else "Runge-Kutta steps with error control give the peak within 0.1%."
        )
    )
    return found


def _exceedances(study: BreachStudy, model: BreachModel, samples: Runs, peak: float) -> dict[str, Any]:
    count, limits = samples.inputs.size, dict(study.standard)

    def chance(hits: int) -> dict[str, Any]:
        return {
            "exceedance_probability": hits / count,
            "exceedance_probability_interval": share_interval(hits, count, study.confidence),
        }

    hits = dict.fromkeys(limits, 0)
    for start in range(0, count, 8 * BLOCK_SIZE):
        for name, values in sampled_parameters(
            model, samples.inputs.take(slice(start, start + 8 * BLOCK_SIZE))
        ).items():
            hits[name] += int(np.count_nonzero(values > limits[name] * (1 + 1e-12)))
    above = int(np.count_nonzero(samples.outputs["peak_m3s"] > peak * (1 + 1e-12)))
    return chance(above) | {"parameters": {name: chance(hits[name]) for name in limits}}


def _add_exceedance_curve(found: Findings, ordered: FloatArray, standard_peak: float | None) -> None:
    if len(ordered) < 100 or ordered[0] == ordered[-1]:
        return
    chances = np.geomspace(0.999, max(10 / len(ordered), 1e-5), _CURVE_POINTS)
    found.tables["peak_exceedance"] = Table(
        {"exceedance": chances, "peak_m3s": [sorted_quantile(ordered, 1 - chance) for chance in chances]}
    )
    found.figures.append(
        Figure(
            "peak_exceedance",
            "Chance that the peak is exceeded",
            Axis("peak outflow", "m³/s"),
            Axis("chance of a higher peak", scale="log"),
            (Layer("line", "peak_exceedance", "peak_m3s", "exceedance", "samples"),),
            (Rule("x", standard_peak, "standard breach"),) if standard_peak is not None else (),
        )
    )
