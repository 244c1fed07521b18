"""The grids, tables and figure of the frequency curves."""

from collections.abc import Mapping, Sequence

from relia_cli.display import capitalised, number, percent
from relia_cli.figures import Axis, Figure, Layer, Mark
from relia_cli.questions.exceedance.analysis.results import Exceedance, Level, ReturnLevel
from relia_cli.questions.method_spec import MethodName
from relia_cli.questions.question import Subject
from relia_cli.questions.rare_events import most_trusted
from relia_cli.questions.wording import method_labels, years
from relia_cli.result import Findings, Grid, Table
from relia_cli.typed import keys_of

_SHOWN_VARIABLES = 8
_Points = Mapping[MethodName, Sequence[Level | ReturnLevel]]


def show(findings: Findings, found: Exceedance, subject: Subject, confidence: float, digits: int) -> None:
    output, curves = subject.labels.with_unit(found.output, subject.unit(found.output)), found.methods
    names, best = method_labels(curves), found.best_method
    grids: dict[str, _Points] = {
        f"{capitalised(output)} by return period in years": {
            name: own.return_levels for name, own in curves.items()
        },
        f"Return period in years by {output}": {name: own.levels for name, own in curves.items()},
    }
    for title, points in grids.items():
        if first := next(iter(points.values())):
            rows = [
                [names[name], *(_cell(point, digits) for point in points[name]), f"{curve.calls:,}"]
                for name, curve in curves.items()
            ]
            if best:
                whose = f"{names[best]}, " * (len(curves) > 1)
                rows += _interval_rows(points[best], f"{whose}{percent(confidence)} interval from", digits)
            asked = [
                number(own.level if isinstance(own, Level) else own.return_period, digits=6) for own in first
            ]
            findings.summary.append(Grid(title, ["method", *asked, "model runs"], rows))
    _events(findings, found, subject)
    _tabulate(findings, found, subject)


def _cell(point: Level | ReturnLevel, digits: int) -> str:
    value = point.return_period if isinstance(point, Level) else point.level
    if not point.converged:
        return "no answer"
    return "none" if value is None else number(value, digits=digits)


def _interval_rows(points: Sequence[Level | ReturnLevel], label: str, digits: int) -> list[list[str]]:
    intervals = [own.return_period_interval if isinstance(own, Level) else own.interval for own in points]
    if not any(intervals):
        return []
    ends = zip(*(interval or (None, None) for interval in intervals), strict=True)
    return [
        [name, *("" if value is None else number(value, digits=digits) for value in values), ""]
        for name, values in zip((label, "to"), ends, strict=True)
    ]


def _events(findings: Findings, found: Exceedance, subject: Subject) -> None:
    rarest = found.best.longest if found.best else None
    if not (rarest and (shown := [name for name in rarest.event or () if name not in found.idle])):
        return
    names = method_labels(found.methods)
    events = {
        names[method]: point.event
        for method, curve in found.methods.items()
        for point in curve.return_levels
        if point.return_period == rarest.return_period and point.event
    }
    rows = [
        [subject.labels.with_unit(name), *(number(event[name], digits=3) for event in events.values())]
        for name in shown[:_SHOWN_VARIABLES]
    ]
    title = f"The most likely event behind the {years(rarest.return_period)}-year level"
    findings.summary.append(Grid(title, ["variable", *(events if len(events) > 1 else ["value"])], rows))


def _tabulate(findings: Findings, found: Exceedance, subject: Subject) -> None:
    output, unit, layers = subject.labels(found.output), subject.unit(found.output), list[Layer]()
    tables: dict[str, _Points] = {
        "return_levels": {method: curve.return_levels for method, curve in found.methods.items()},
        "return_periods": {method: curve.levels for method, curve in found.methods.items()},
    }
    for name, points in tables.items():
        in_unit = ("level", "interval_lower", "interval_upper") if name == "return_levels" else ("level",)
        findings.tables[name] = Table.from_rows(
            (
                {"method": method} | keys_of(point) | {"event": point.event or {}}
                for method in points
                for point in points[method]
            ),
            dict.fromkeys(in_unit, unit) | {"return_period": "years"},
        )
        layers += _layers(name, points, method_labels(found.methods))
    if layers and any(len(curve.points) > 1 for curve in found.methods.values()):
        axes = Axis("return period", "years", "log"), Axis(output, unit)
        findings.figures.append(Figure("return_levels", f"Return levels of {output}", *axes, tuple(layers)))


def _layers(table: str, points: _Points, names: Mapping[MethodName, str]) -> list[Layer]:
    answered = [
        method
        for method, own in points.items()
        if any(point.level is not None and point.return_period for point in own)
    ]
    if not (best := most_trusted(answered)):
        return []
    mark: Mark = "line" if table == "return_levels" and len(points[best]) > 1 else "points"
    marks = [
        Layer(mark, table, "return_period", "level", names[method], where={"method": method})
        for method in answered
    ]
    band = Layer(
        "band",
        table,
        "return_period",
        "",
        names[best],
        "interval_lower",
        "interval_upper",
        where={"method": best},
    )
    return [band, *marks] if table == "return_levels" else marks
