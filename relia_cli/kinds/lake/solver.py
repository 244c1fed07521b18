from functools import partial
from typing import Any

import numpy as np

from relia_cli.display import number
from relia_cli.engine.workers import Resources
from relia_cli.errors import Problems
from relia_cli.figures import Axis, Figure, Layer
from relia_cli.kinds import Solve
from relia_cli.kinds.extremes.analysis import analyse
from relia_cli.kinds.extremes.presentation import PERIOD_AXIS, curve_layers
from relia_cli.kinds.extremes.record import Record, read_record
from relia_cli.kinds.lake.build import build_model, overlong_events
from relia_cli.kinds.lake.model import LakeModel
from relia_cli.kinds.lake.model.series import DAY_S
from relia_cli.kinds.lake.spec import LakeStudy, ObservedSpec
from relia_cli.questions.inquiry import Inquiry
from relia_cli.questions.rare_events import most_trusted
from relia_cli.result import Findings, Grid, Table
from relia_cli.study.context import Context
from relia_cli.study.faults import refuse
from relia_cli.study.guard import Guarded

STUDY = LakeStudy
_METHOD = (
    "Lake: relia's own water balance of inflows, tide, surge, wind set-up, sluices and pumps, "
    "in explicit steps."
)
_TIME = Axis("time", "d")


def prepare(study: LakeStudy, context: Context) -> Solve:
    problems, record = Problems(), None
    with problems.gather():
        inquiry = Inquiry.prepare(study, context, partial(build_model, study))
        refuse(inquiry.model.model.input_faults(inquiry.subject.joint.nominal))
    if study.observed:
        with problems.gather("observed"):
            record = read_record(context.table(study.observed), study.observed, study.observed, context)
    problems.raise_any()
    context.doubts += overlong_events(inquiry.model.model, study.exceedance)
    return partial(_solve, study, inquiry, record)


def _solve(
    study: LakeStudy, inquiry: Inquiry[Guarded[LakeModel]], record: Record | None, resources: Resources
) -> Findings:
    answers, lead = inquiry.answer(resources), Findings(method=[_METHOD])
    at = answers.nominal.outputs.row(0)
    if not answers.by_question:
        lead.say(
            f"In the nominal event the lake rises to {number(at['max_level_m'], 'm')}, "
            f"on day {number(at['max_level_day'], digits=3)}."
        )
    found = answers.findings(lead)
    curves = found.results.get("exceedance", {})
    best = most_trusted({method: entry for method, entry in curves.items() if entry["converged"]})
    rows = [row for name in ("return_levels", "levels") for row in curves[best][name]] if best else []
    is_of_level = bool(study.exceedance and study.exceedance.output in (None, "max_level_m"))
    layers = _official(found, study, rows if is_of_level else [], best)
    if study.observed and record:
        layers += _observed(found, study, study.observed, record)
    if layers:
        modelled = next(
            (figure for figure in found.figures if figure.name == "return_levels" and is_of_level), None
        )
        both = Figure(
            "lake_levels",
            "Return levels of the lake",
            PERIOD_AXIS,
            Axis("highest level", "m"),
            (*(modelled.layers if modelled else ()), *layers),
        )
        found.figures = [both, *(figure for figure in found.figures if figure is not modelled)]
    events = _events(found, rows)
    found.warnings += _ran_dry(inquiry)
    if resources.wants_tables:
        _trace(found, inquiry, events)
    return found


def _events(found: Findings, rows: list[dict[str, Any]]) -> dict[str, dict[str, float]]:
    """The inputs of the nominal event, and of the one behind each return level and design point."""
    events: dict[str, dict[str, float]] = {"nominal": {}}
    for row in rows:
        if row["event"] and row["return_period"]:
            events[f"{row['return_period']:,.5g} years"] = row["event"]
    for method, entry in found.results.get("reliability", {}).items():
        if "design_point" in entry:
            events[f"{method} design point"] = entry["design_point"]
    return events


def _ran_dry(inquiry: Inquiry[Guarded[LakeModel]]) -> list[str]:
    from relia_cli.hydrology.lake.balance import simulate

    day = simulate(inquiry.model.model.events(inquiry.subject.joint.nominal)).emptied_s / DAY_S
    return [f"The lake is empty on day {day:.3g}, and stays so until more flows in than out."] * (
        day < np.inf
    )


def _official(
    found: Findings, study: LakeStudy, modelled: list[dict[str, Any]], method: str | None
) -> list[Layer]:
    if not study.official_levels:
        return []
    levels = {row["return_period"]: row["level"] for row in modelled}
    rows = [
        {"return_period": period, "level_m": level}
        | (
            {"model_level_m": levels[period], "difference_m": levels[period] - level}
            if period in levels
            else {}
        )
        for period, level in study.official_levels
    ]
    found.results["official_levels"], found.tables["official_levels"] = (
        rows,
        Table.from_rows(rows, {"return_period": "years"}),
    )
    cells = [
        [
            f"{row['return_period']:,g}",
            *(
                f"{row[name]:.2f}" if name in row else ""
                for name in ("level_m", "model_level_m", "difference_m")
            ),
        ]
        for row in rows
    ]
    found.summary.append(
        Grid(
            "Beside the official levels, in m", ["years", "official", method or "model", "difference"], cells
        )
    )
    return [Layer("line", "official_levels", "return_period", "level_m", "official", style="dashed")]


def _observed(found: Findings, study: LakeStudy, spec: ObservedSpec, record: Record) -> list[Layer]:
    if study.exceedance and study.exceedance.periods and "return_periods" not in spec.model_fields_set:
        spec = spec.model_copy(update={"return_periods": study.exceedance.periods})
    analysis = analyse(spec, record, study.seed, study.confidence, max(spec.return_periods))
    own = analysis.findings
    found.results["observed"] = own.results
    found.warnings += [f"observed: {warning}" for warning in own.warnings]
    found.failures += [f"observed: {failure}" for failure in own.failures]
    if record.unit not in ("", "m"):
        found.warnings.append(
            f"observed: {record.name} is in {record.unit}, but the model's levels are in m."
        )
    rows = [
        [law, *(number(row["level"], digits=3) for row in entry["return_levels"])]
        for law, entry in own.results["fits"].items()
    ]
    found.summary.append(
        Grid(
            "Fitted to the record, by return period in years",
            ["law", *(f"{period:,g}" for period in spec.return_periods)],
            rows,
        )
    )
    return curve_layers(analysis, found, "observed_")


def _trace(
    found: Findings, inquiry: Inquiry[Guarded[LakeModel]], events: dict[str, dict[str, float]]
) -> None:
    from relia_cli.hydrology.lake.balance import TRACED, simulate

    runs = {
        name: inquiry.model.model.events(inquiry.subject.joint.at(1, values))
        for name, values in events.items()
    }
    traces, first = np.hstack([simulate(run).trace for run in runs.values()]), runs["nominal"]
    days = np.tile(np.arange(1, first.steps + 1) * first.step_s / DAY_S, len(runs))
    table = Table(
        {
            "event": np.repeat(list(runs), first.steps),
            "time_d": days,
            **dict(zip(TRACED, traces, strict=True)),
        }
    )
    found.tables = found.tables | {"levels": table} if len(events) > 1 else {"levels": table} | found.tables
    found.figures += [
        Figure(
            "events",
            "The lake through the nominal and the design events",
            _TIME,
            Axis("lake level", "m"),
            (Layer("line", "levels", "time_d", "level_m", series="event"),),
        ),
        Figure(
            "event_inflows",
            "The inflow in those events",
            _TIME,
            Axis("inflow", "m³/s"),
            (Layer("line", "levels", "time_d", "inflow_m3s", series="event"),),
        ),
    ]
