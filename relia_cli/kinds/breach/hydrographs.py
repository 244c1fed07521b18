"""The hydrographs of a breach study, as tables and figures."""

import datetime
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from relia_cli.display import percent
from relia_cli.doubts import Doubt
from relia_cli.engine.experiment import Runs
from relia_cli.figures import Axis, Figure, Layer
from relia_cli.hydrology.breach import simulation
from relia_cli.hydrology.breach.dams import Dams
from relia_cli.kinds.breach.model import BreachModel
from relia_cli.kinds.breach.model.valley import route_downstream
from relia_cli.kinds.breach.spec import BreachStudy, ExportSpec
from relia_cli.model import FloatArray
from relia_cli.result import Findings, Table

EXCEEDANCES = (1, 5, 10, 50, 90)
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
_TIME, _FLOW = Axis("time", "h"), Axis("discharge", "m³/s")


def tabulate(
    study: BreachStudy,
    model: BreachModel,
    standard: Dams,
    nominal: Runs,
    samples: Runs | None,
    class_samples: Mapping[str, int],
) -> Findings:
    dams = model.dams(nominal.inputs)
    cases = {"nominal": dams, "standard": standard}
    if samples:
        peaks = samples.outputs["peak_m3s"]
        ranks = [round((1 - share / 100) * (len(peaks) - 1)) for share in EXCEEDANCES]
        for share, peak in zip(EXCEEDANCES, samples.ordered("peak_m3s")[ranks], strict=True):
            cases[f"exceedance_{share:02}"] = model.dams(
                samples.inputs.take(np.flatnonzero(peaks == peak)[:1])
            )
    flows = _flows(cases)
    columns: dict[str, Any] = {"time_h": dams.times_s / 3600, **flows}
    columns["nominal_level_m"] = dams.curve.level(simulation.hydrographs(dams)[1][0])
    layers = [
        Layer("line", "hydrographs", "time_h", f"exceedance_{share:02}_m3s", f"{share}% exceed its peak")
        for share in EXCEEDANCES
        if samples
    ]
    layers = layers or [Layer("line", "hydrographs", "time_h", "nominal_m3s", "nominal breach")]
    layers.append(Layer("line", "hydrographs", "time_h", "standard_m3s", "standard breach", style="strong"))
    if np.any(dams.inflow_scale):
        columns["nominal_inflow_m3s"] = dams.column(dams.inflow_scale)[0] * np.interp(
            dams.times_s, *dams.inflow_shape
        )
        layers.append(
            Layer("line", "hydrographs", "time_h", "nominal_inflow_m3s", "nominal inflow", style="dashed")
        )
    found = Findings(tables={"hydrographs": Table(columns)})
    if samples and class_samples:
        by_class = _flows(
            {name: model.dams(samples.inputs.take(np.array([row]))) for name, row in class_samples.items()}
        )
        found.tables["class_hydrographs"] = Table({"time_h": columns["time_h"], **by_class})
        layers[:0] = [
            Layer("line", "class_hydrographs", "time_h", name, "classes of formation time", style="faint")
            for name in by_class
        ]
    found.figures.append(Figure("hydrographs", "Outflow hydrographs", _TIME, _FLOW, tuple(layers)))
    if model.spec.downstream:
        routed = route_downstream(
            model.spec.downstream, dams, simulation.simulate(dams, traced=True), nominal.inputs
        )
        found.tables["downstream"] = Table({"time_h": routed.times_h, **routed.first_hydrographs})
        at_reaches = [
            Layer("line", "downstream", "time_h", f"{reach.name}_m3s", reach.name)
            for reach in model.spec.downstream
        ]
        at_dam = Layer("line", "hydrographs", "time_h", "nominal_m3s", "at the dam", style="strong")
        found.figures.append(
            Figure("downstream", "The nominal wave down the valley", _TIME, _FLOW, (at_dam, *at_reaches))
        )
        found.method.append(
            "Routing: Muskingum-Cunge in trapezoidal reaches, with Manning's normal depth at the peak."
        )
    if study.export:
        found.extend(_export(study.export, cases))
    return found


def _flows(cases: Mapping[str, Dams]) -> dict[str, FloatArray]:
    return {f"{name}_m3s": simulation.hydrographs(dams)[0][0] for name, dams in cases.items()}


def _export(spec: ExportSpec, cases: Mapping[str, Dams]) -> Findings:
    """Dates and times as HEC's programs write them."""
    stepped = {
        name: replace(dams, step_s=60.0 * spec.step_min, is_explicit=False) for name, dams in cases.items()
    }
    seconds, flows = stepped["nominal"].times_s, _flows(stepped)
    moments = [spec.start + datetime.timedelta(seconds=second) for second in seconds]
    dates = [f"{moment.day:02}{_MONTHS[moment.month - 1]}{moment.year}" for moment in moments]
    times = [f"{moment:%H:%M}" for moment in moments]
    found = Findings(
        tables={"export": Table({"date": dates, "time": times, "time_h": seconds / 3600, **flows})}
    )
    peaks = [simulation.simulate(dams).peak_m3s[0] for dams in stepped.values()]
    missed = max(
        (1 - column.max() / peak for column, peak in zip(flows.values(), peaks, strict=True) if peak > 0),
        default=0,
    )
    if missed > 0.02:
        found.doubts.append(
            Doubt(
                "coarse_step",
                f"Exported steps of {spec.step_min} min miss a peak by {percent(missed)}. Lower step_min.",
            )
        )
    return found
