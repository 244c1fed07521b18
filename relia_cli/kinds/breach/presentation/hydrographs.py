"""The hydrographs, as tables and figures."""

import datetime

from relia_cli.display import percent
from relia_cli.doubts import Doubt
from relia_cli.figures import Axis, Figure, Layer
from relia_cli.kinds.breach.analysis.hydrographs import EXCEEDANCES, Hydrographs, Outflows
from relia_cli.kinds.breach.spec import ExportSpec
from relia_cli.model import FloatArray
from relia_cli.result import Findings, Table

TIME, FLOW = Axis("time", "h"), Axis("discharge", "m³/s")
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
_MISSED_SHARE = 0.02


def present(traced: Hydrographs, export: ExportSpec | None) -> Findings:
    columns = _columns(traced.cases) | {"nominal_level_m": traced.levels_m}
    by_class = {f"class_{start:g}_{end:g}_min_m3s": flows for (start, end), flows in traced.classes.items()}
    layers = [
        Layer("line", "hydrographs", "time_h", f"{name}_m3s", f"{percent(share)} exceed its peak")
        for name, share in EXCEEDANCES.items()
        if name in traced.cases.flows_m3s
    ] or [Layer("line", "hydrographs", "time_h", "nominal_m3s", "outflow")]
    if "standard" in traced.cases.flows_m3s:
        layers.append(
            Layer("line", "hydrographs", "time_h", "standard_m3s", "standard breach", style="strong")
        )
    if traced.inflows_m3s.any():
        columns["nominal_inflow_m3s"] = traced.inflows_m3s
        layers.append(Layer("line", "hydrographs", "time_h", "nominal_inflow_m3s", "inflow", style="dashed"))
    found = Findings(tables={"hydrographs": Table(columns)})
    if by_class:
        found.tables["class_hydrographs"] = Table({"time_h": columns["time_h"], **by_class})
    faint = [
        Layer("line", "class_hydrographs", "time_h", name, "classes of formation time", style="faint")
        for name in by_class
    ]
    found.figures.append(Figure("hydrographs", "Outflow hydrographs", TIME, FLOW, (*faint, *layers)))
    if traced.cases.missed_share > _MISSED_SHARE:
        found.warnings.append(
            f"The printed hydrographs miss a peak by {percent(traced.cases.missed_share)}, "
            "though the results do not. Lower simulation.step_s to draw them finer."
        )
    if traced.export and export:
        found.extend(_export(traced.export, export))
    return found


def _columns(outflows: Outflows) -> dict[str, FloatArray]:
    flows = {f"{name}_m3s": column for name, column in outflows.flows_m3s.items()}
    return {"time_h": outflows.times_s / 3600, **flows}


def _export(outflows: Outflows, spec: ExportSpec) -> Findings:
    """Dates and times as HEC's programs write them."""
    moments = [spec.start + datetime.timedelta(seconds=second) for second in outflows.times_s]
    dates = [f"{moment.day:02}{_MONTHS[moment.month - 1]}{moment.year}" for moment in moments]
    times = [f"{moment:%H:%M}" for moment in moments]
    found = Findings(tables={"export": Table({"date": dates, "time": times, **_columns(outflows)})})
    if outflows.missed_share > _MISSED_SHARE:
        text = f"Exported steps of {spec.step_min} min miss a peak by {percent(outflows.missed_share)}."
        found.doubts.append(Doubt("coarse_step", f"{text} Lower export.step_min."))
    return found
