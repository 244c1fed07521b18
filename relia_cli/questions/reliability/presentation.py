"""The tables, figures and sentences of a reliability analysis."""

from typing import Any

from relia_cli.display import number, percent, span
from relia_cli.figures import Axis, Figure, Layer
from relia_cli.questions.reliability.spec import ReliabilitySpec
from relia_cli.result import Findings, Grid, Table

_COLUMNS = ("pf", "beta", "interval", "cov", "calls", "converged")
_SHOWN = 12


def present(found: Findings, spec: ReliabilitySpec, best: str | None, confidence: float) -> None:
    results = found.results["reliability"]
    entries = {method: results[method] for method in spec.distinct_methods}
    failure = f"{spec.limit_state.text} <= 0" if spec.limit_state else spec.tree.formula.text
    failure = f" ({failure})" if len(failure) < 70 else ""
    if best is None:
        found.say(f"No method could give the probability of failure{failure}.")
    else:
        found.say(f"The probability of failure{failure} is {_in_words(best, entries[best], confidence)}.")
        found.headlines += [f"reliability.{best}.pf", f"reliability.{best}.beta"]
    if "reason" in entries.get("auto", {}):
        found.say(f"auto chose {entries['auto']['method']}: {entries['auto']['reason']}.")
    _compare(found, "reliability", "method", "Methods", entries)
    if "components" in results:
        _compare(found, "components", "mode", "Failure modes alone", results["components"])
    if bounds := results.get("bounds"):
        found.say(
            f"From its modes, the system is bounded by {span(bounds['wide'], digits=3)} (Cornell) "
            f"and {span(bounds['narrow'], digits=3)} (Ditlevsen)."
        )
    if method := next((name for name in ("form", "sorm") if "design_point" in entries.get(name, {})), None):
        _design_point(found, entries[method])


def _in_words(method: str, entry: dict[str, Any], confidence: float) -> str:
    pf, interval = entry["pf"], entry["interval"]
    if not pf and interval:
        return f"below {number(interval[1], digits=2)}: {method} saw none"
    odds = f", or 1 in {number(float(f'{1 / pf:.3g}'), digits=3)}" if 1e-12 < pf < 0.5 else ""
    certainty = (
        f"{percent(confidence)} interval {span(interval, digits=3)}"
        if interval
        else "an approximation with no interval"
    )
    return f"{number(pf, digits=3)}{odds} ({method}, {certainty})"


def _compare(found: Findings, table: str, label: str, title: str, entries: dict[str, Any]) -> None:
    rows = [
        [
            f"{name} ({entry['method']})" if "method" in entry else name,
            number(entry["pf"], digits=3) if entry["converged"] else "no answer",
            "" if entry["beta"] is None else f"{entry['beta']:.3f}",
            span(entry["interval"], digits=3) if entry["interval"] and entry["converged"] else "",
            f"{entry['calls']:,}",
        ]
        for name, entry in entries.items()
    ]
    found.summary.append(Grid(title, [label, "pf", "beta", "interval", "calls"], rows))
    found.tables[table] = Table.from_rows(
        {label: name} | {key: entry[key] for key in _COLUMNS if key in entry}
        for name, entry in entries.items()
    )
    if any(entry["pf"] for entry in entries.values()):
        layer = Layer(
            "dots", table, "pf", label, "", "interval_lower", "interval_upper", where={"converged": True}
        )
        found.figures.append(
            Figure(
                table,
                f"{title}, with their intervals",
                Axis("probability of failure", scale="log"),
                Axis(""),
                (layer,),
            )
        )


def _design_point(found: Findings, entry: dict[str, Any]) -> None:
    ranked = sorted(entry["influence"], key=lambda name: -entry["influence"][name])
    rows = [
        {"variable": name, "value": entry["design_point"][name], "influence": entry["influence"][name]}
        for name in ranked
    ]
    title = "Design point" + (
        f" of the leading mode, {entry['leading_mode']}" if "leading_mode" in entry else ""
    )
    cells = [[row["variable"], number(row["value"]), f"{row['influence']:.1%}"] for row in rows[:_SHOWN]]
    found.summary.append(Grid(title, ["variable", "value", "influence"], cells))
    found.tables["design_point"] = Table.from_rows(rows)
    layer = Layer("bars", "design_point", "influence", "variable")
    found.figures.append(
        Figure(
            "influences",
            "Influence of the variables at the design point",
            Axis("alpha squared"),
            Axis(""),
            (layer,),
        )
    )
