"""The sentences and the figure of a rare loss: its yearly mean, its F-N curve and its limit."""

import math
from dataclasses import replace

from relia_cli.display import capitalised, number
from relia_cli.doubts import Doubt
from relia_cli.figures import Axis, Figure, Layer, Mark
from relia_cli.questions.exceedance.analysis.results import Exceedance, Verdict
from relia_cli.questions.exceedance.spec import ExceedanceSpec
from relia_cli.questions.question import Subject
from relia_cli.questions.rare_events import most_trusted
from relia_cli.questions.wording import certainty, method_label, method_labels, one_in, tell
from relia_cli.result import Findings, Table


def state(findings: Findings, found: Exceedance, subject: Subject, confidence: float) -> None:
    output, unit = subject.labels(found.output), subject.unit(found.output)
    _mean(findings, found, output, unit, confidence)
    names = method_labels(found.methods)
    verdicts = {method: curve.verdict for method, curve in found.methods.items() if curve.verdict}
    findings.failures += [
        f"exceedance: {names[method]} cannot tell whether the curve is within the limit: "
        f"{item.nearest.estimate.failure}."
        for method, item in verdicts.items()
        if item.within_limit is None
    ]
    decided = {method: item for method, item in verdicts.items() if item.within_limit is not None}
    if best := most_trusted(decided):
        _verdict(findings, decided[best], output, unit)
        tell(findings, f"the curve by {names[best]}, at the limit", decided[best].nearest.estimate)
        findings.headlines.append(f"exceedance.{best}.within_limit")
    if len({item.within_limit for item in decided.values()}) > 1:
        text = "The methods disagree on whether the curve is within the limit."
        findings.doubts.append(Doubt("methods_disagree", text))


def _mean(findings: Findings, found: Exceedance, output: str, unit: str, confidence: float) -> None:
    means = found.means
    for method, item in means.items():
        tell(findings, f"the mean of {output} by {method_label(method)}", item.any_loss)
        if item.any_loss.failure:
            findings.failures.append(
                f"exceedance: {method_label(method)} has no mean: {item.any_loss.failure}."
            )
    if means and (unable := [method_label(method) for method in found.methods if method not in means]):
        findings.warnings.append(f"No mean is given by {', '.join(unable)}, which cannot weigh losses.")
    if found.means_disagree:
        values = ", ".join(
            f"{method_label(name)} {number(own.mean, unit, 3)}"
            for name, own in means.items()
            if own.mean is not None
        )
        findings.doubts.append(
            Doubt("methods_disagree", f"The means disagree beyond their intervals: {values}.")
        )
    if not (best := most_trusted(method for method, item in means.items() if item.mean is not None)):
        return
    findings.headlines.append(f"exceedance.{best}.mean")
    if not means[best].mean:
        findings.say(f"No run had any {output}, so its yearly mean is put at 0.")
        return
    findings.say(
        f"The mean of {output} is {number(means[best].mean, unit, 3)} a year "
        f"({method_label(best)}, {certainty(means[best].mean_interval, confidence, unit)})."
    )


def _verdict(findings: Findings, verdict: Verdict, output: str, unit: str) -> None:
    point = verdict.nearest
    odds, level = f"{one_in(1 / point.return_period)} a year", number(point.level, unit, 3)
    allowed = f"where the limit allows {number(verdict.allowed, unit, 3)}"
    if verdict.within_limit:
        nearest = f" It comes nearest at {odds}, with {level} {allowed}." if point.level else ""
        findings.say(f"The curve of {output} stays under the limit.{nearest}")
    else:
        findings.say(f"The curve of {output} is over the limit: at {odds} it reaches {level}, {allowed}.")
    if verdict.is_close:
        text = (
            f"The curve of {output} lies so near the limit that it may be on either side. "
            "Ask for the levels where they meet, with a lower target_cov."
        )
        findings.doubts.append(Doubt("near_limit", text))


def draw(findings: Findings, found: Exceedance, spec: ExceedanceSpec, subject: Subject) -> None:
    output, unit = subject.labels(found.output), subject.unit(found.output)
    curves = {
        method: sorted(
            (point for point in curve.traced if point.level and point.level > 0),
            key=lambda point: point.return_period,
        )
        for method, curve in found.methods.items()
    }
    least = spec.limit[0][0] if spec.limit else math.inf
    for points in curves.values():
        # Short of its first point the curve is at least as high, and may lie over the limit there.
        if points and least < (points[0].level or 0):
            points.insert(0, replace(points[0], level=least, interval=None))
    names = method_labels(found.methods)
    layers = [
        Layer("line", "fn_curve", "level", "probability", names[method], where={"method": method})
        for method, points in curves.items()
        if points
    ]
    if layers:
        rows = (
            {
                "method": method,
                "level": point.level,
                "interval": point.interval,
                "probability": 1 / point.return_period,
            }
            for method, points in curves.items()
            for point in points
        )
        findings.tables["fn_curve"] = Table.from_rows(
            rows, dict.fromkeys(("level", "interval_lower", "interval_upper"), unit)
        )
    if spec.limit:
        levels, chances = zip(*spec.limit, strict=True)
        findings.tables["limit"] = Table({"level": levels, "probability": chances}, {"level": unit})
        mark: Mark = "line" if len(levels) > 1 else "points"
        layers.append(Layer(mark, "limit", "level", "probability", "limit", style="dashed"))
    if layers:
        axes = Axis(output, unit, "log"), Axis("yearly chance of more", scale="log")
        title = f"{capitalised(output)} against its frequency: the F-N curve"
        findings.figures.insert(0, Figure("fn_curve", title, *axes, tuple(layers)))


def method(spec: ExceedanceSpec) -> list[str]:
    mean = (
        "The yearly mean is that of one event times the events in a year. Except for Monte Carlo, its runs "
        "are spread over frequent and rare losses alike, and weighted back."
    )
    limit = "The limit is straight on logarithmic axes between its rows, and does not go on beyond them."
    return [mean] * spec.mean + [limit] * bool(spec.limit)
