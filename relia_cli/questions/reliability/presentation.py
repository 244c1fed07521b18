"""The tables, figures and sentences of a reliability analysis."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from relia_cli.display import Labels, number, percent, span
from relia_cli.doubts import Doubt
from relia_cli.figures import Axis, Figure, Layer, Style
from relia_cli.model import Samples
from relia_cli.questions.learnt_figures import draw_chance, draw_runs, learning_explained
from relia_cli.questions.question import Subject
from relia_cli.questions.rare_events import most_trusted
from relia_cli.questions.reliability.analysis.results import Boundary, Component, Failure, Reliability
from relia_cli.questions.reliability.spec import ReliabilitySpec
from relia_cli.questions.wording import (
    certainty,
    method_label,
    method_labels,
    methods_explained,
    one_in,
    tell,
)
from relia_cli.result import Findings, Grid, Table
from relia_cli.typed import keys_of

_COLUMNS = ("pf", "beta", "interval", "cov", "calls", "converged")
_SHOWN = 12
_LONGEST_FORMULA = 70


def present(found: Reliability, spec: ReliabilitySpec, subject: Subject, confidence: float) -> Findings:
    findings = Findings(results={"reliability": found})
    findings.method.append(f"Reliability: {methods_explained(found.methods)}.")
    _state(findings, found, spec, subject.labels, confidence)
    _judge(findings, found, subject.labels)
    methods: dict[str, Failure] = {str(method): item for method, item in found.methods.items()}
    names = {str(method): label for method, label in method_labels(found.methods).items()}
    _compare(findings, "reliability", "method", "Methods", methods, names)
    if found.components:
        _modes(findings, found.components, spec, subject.labels)
    _bounds(findings, found)
    if found.calls:
        findings.method.append(f"The system and its modes took {found.calls:,} model runs in all.")
    if plane := next((item for item in found.methods.values() if item.design_point), None):
        _design_point(findings, plane, subject)
    if found.boundary:
        _boundary(findings, found.boundary, subject)
    if found.learnt:
        label = "probability of failure" + " and of what is given" * bool(spec.given)
        draw_chance(findings, "learning", found.learnt.learning.history, label)
        draw_runs(findings, "learning", found.learnt, subject)
        findings.method += learning_explained(found.learnt)
    # A mode by FORM is part of the system's approximation, and may stand alone too.
    return replace(findings, doubts=list(dict.fromkeys(findings.doubts)))


def _state(
    findings: Findings, found: Reliability, spec: ReliabilitySpec, labels: Labels, confidence: float
) -> None:
    formula = f"{spec.limit_state.text} <= 0" if spec.limit_state else spec.tree.formula.text
    failure = f" ({labels.in_formula(formula)})" if len(formula) < _LONGEST_FORMULA else ""
    if not (found.best and found.best_method):
        findings.say(f"No method could give the probability of failure{failure}.")
        _so_far(findings, found, confidence)
        return
    pf, interval = found.best.estimate.pf, found.best.interval
    method = method_label(found.best.method or found.best_method)
    per = "" if not spec.per else " a year" if spec.per == "year" else f" per {spec.per}"
    if not pf and interval:
        words = f"below {number(interval[1], digits=2)}{per}: {method} saw none"
    else:
        odds = f", or {one_in(pf)}" if 1e-12 < pf < 0.5 else ""
        words = f"{number(pf, digits=3)}{odds}{per} ({method}, {certainty(interval, confidence)})"
    known = f", given that {labels.in_formula(spec.given.text)}," if spec.given else ""
    findings.say(f"The probability of failure{failure}{known} is {words}.")
    findings.headlines += [f"reliability.{found.best_method}.{name}" for name in ("pf", "beta")]
    if (given := found.best.given) and given.prior_pf is not None:
        findings.say(
            f"Without that knowledge it would be {number(given.prior_pf, digits=3)}{per}. "
            f"What is given had a chance of {percent(given.given_probability)}."
        )
    elif given:
        findings.warnings.append(
            "The probability without what is given had not settled, so prior_pf is null."
        )


def _so_far(findings: Findings, found: Reliability, confidence: float) -> None:
    learnt = {method: item.best_estimate for method, item in found.methods.items() if item.best_estimate}
    if method := most_trusted(learnt):
        findings.say(
            f"The best estimate so far is {number(learnt[method].pf, digits=2)} "
            f"({method_labels(found.methods)[method]}, "
            f"{certainty(learnt[method].interval, confidence, digits=2)}). "
            "Do not design with it."
        )


def _judge(findings: Findings, found: Reliability, labels: Labels) -> None:
    names = method_labels(found.methods)
    for name, item in found.methods.items():
        method, estimate = names[name], item.estimate
        tell(findings, f"failure by {method}", estimate)
        for mode, plane in item.planes.items():
            tell(findings, f"the mode {labels(mode)} by {method}", plane)
        if estimate.failure:
            findings.failures.append(f"reliability: {method} has no answer: {estimate.failure}.")
        elif item.beta is None:
            findings.warnings.append(f"Failure by {method}: beta is null, because pf is {estimate.pf:g}.")
    if found.disagreeing:
        values = ", ".join(
            f"{names[method]} {number(found.methods[method].pf, digits=3)}" for method in found.disagreeing
        )
        text = (
            f"The methods disagree beyond their intervals: {values}. "
            "Sampling is the more trustworthy where an approximation differs."
        )
        findings.doubts.append(Doubt("methods_disagree", text))


def _modes(
    findings: Findings, components: Mapping[str, Component], spec: ReliabilitySpec, labels: Labels
) -> None:
    for name, item in components.items():
        mode = f"the mode {labels(name)}"
        tell(findings, f"{mode} by {method_label(item.method)}", item.estimate)
        if item.estimate.failure and item.method == "active":
            findings.warnings.append(
                f"Only a best estimate is known of {mode}: the runs went where the system fails. "
                "Ask for it alone if you need it."
            )
        elif item.estimate.failure:
            findings.failures.append(f"reliability: {mode} has no answer: {item.estimate.failure}.")
        if name not in spec.tree.formula.names:
            findings.doubts.append(Doubt("unused_input", f"The fault tree leaves out {mode}."))
    _compare(
        findings, "components", "mode", "Failure modes alone", components, {n: labels(n) for n in components}
    )


def _bounds(findings: Findings, found: Reliability) -> None:
    if not found.bounds:
        return
    narrow = f" and {span(found.bounds.narrow, digits=3)} (Ditlevsen)" if found.bounds.narrow else ""
    findings.say(
        f"From its modes, the system is bounded by {span(found.bounds.wide, digits=3)} (Cornell){narrow}."
    )
    if not narrow:
        findings.warnings.append(
            "The narrow bounds are null: a mode has no design point to give correlations."
        )
    if found.misses_bounds and found.best:
        text = (
            f"The bounds exclude the sampled probability, {number(found.best.pf, digits=3)}. The narrow "
            "bounds take each mode as FORM's plane, and a curved or two-sided mode overlaps the others "
            "differently. Rely on the sampled value."
        )
        findings.doubts.append(Doubt("bounds_disagree", text))


def _compare(
    findings: Findings,
    table: str,
    column: str,
    title: str,
    answers: Mapping[str, Failure | Component],
    labels: Mapping[str, str],
) -> None:
    rows = [
        [
            f"{labels[name]} ({method_label(item.method)})" if isinstance(item, Component) else labels[name],
            number(item.pf, digits=3) if item.converged else "no answer",
            "" if item.beta is None else f"{item.beta:.3f}",
            span(item.interval, digits=3) if item.interval and item.converged else "",
            f"{item.calls:,}",
        ]
        for name, item in answers.items()
    ]
    findings.summary.append(Grid(title, [column, "probability", "beta", "interval", "model runs"], rows))
    findings.tables[table] = Table.from_rows(
        {column: name}
        | {key: value for key, value in keys_of(item).items() if key in _COLUMNS}
        | {"label": labels[name]}
        for name, item in answers.items()
    )
    if len(answers) > 1 and any(item.pf for item in answers.values()):
        layer = Layer(
            "dots", table, "pf", "label", "", "interval_lower", "interval_upper", where={"converged": True}
        )
        axis = Axis("probability of failure", scale="log")
        findings.figures.append(Figure(table, f"{title}, with their intervals", axis, Axis(""), (layer,)))


def _design_point(findings: Findings, plane: Failure, subject: Subject) -> None:
    point, influence, labels = plane.design_point or {}, plane.influence or {}, subject.labels
    ranked = sorted(influence, key=lambda name: -influence[name])
    mode = f" of the leading mode, {labels(plane.leading_mode)}" if plane.leading_mode else ""
    cells = [
        [labels(name), number(point[name], subject.unit(name)), f"{influence[name]:.1%}"]
        for name in ranked[:_SHOWN]
    ]
    findings.summary.append(Grid(f"Design point{mode}", ["variable", "value", "influence"], cells))
    findings.tables["design_point"] = Table.from_rows(
        {"variable": name, "value": point[name], "influence": influence[name], "label": labels(name)}
        for name in ranked
    )
    findings.figures.append(
        Figure(
            "influences",
            "Influence of the variables at the design point",
            Axis("alpha squared"),
            Axis(""),
            (Layer("bars", "design_point", "influence", "label"),),
        )
    )


def _boundary(findings: Findings, boundary: Boundary, subject: Subject) -> None:
    parts: dict[str, tuple[Samples, Style]] = {
        "samples": (boundary.cloud, "faint"),
        "failure boundary": (boundary.line, "normal"),
        "design point": (boundary.design_points, "strong"),
    }
    x, y = (np.concatenate([points[name] for points, _ in parts.values()]) for name in subject.joint.random)
    names = [name for name, (points, _) in parts.items() for _ in range(points.size)]
    findings.tables["boundary"] = Table({"part": names, "x": x, "y": y})
    layers = tuple(
        Layer("points", "boundary", "x", "y", name, where={"part": name}, style=style)
        for name, (points, style) in parts.items()
        if points.size
    )
    across, up = (Axis(subject.labels(name), subject.unit(name)) for name in subject.joint.random)
    findings.figures.append(Figure("boundary", "The failure boundary", across, up, layers))
