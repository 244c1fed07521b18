"""The tables, figures and sentences of an exceedance curve."""

from dataclasses import replace

from relia_cli.display import capitalised, digits_to_tell, number
from relia_cli.doubts import Doubt
from relia_cli.figures import Axis
from relia_cli.questions.exceedance.analysis.results import Exceedance, Level
from relia_cli.questions.exceedance.presentation import curves, losses
from relia_cli.questions.exceedance.spec import ExceedanceSpec
from relia_cli.questions.learnt import Learnt
from relia_cli.questions.learnt_figures import draw_chance, draw_level, draw_runs, learning_explained
from relia_cli.questions.question import Subject
from relia_cli.questions.wording import (
    certainty,
    method_label,
    method_labels,
    methods_explained,
    one_in,
    tell,
    years,
)
from relia_cli.result import Findings


def present(found: Exceedance, spec: ExceedanceSpec, subject: Subject, confidence: float) -> Findings:
    findings = Findings(results={"exceedance": found})
    digits = digits_to_tell(
        (point.level for curve in found.methods.values() for point in curve.return_levels), 3
    )
    losses.state(findings, found, subject, confidence)
    _state(findings, found, subject, confidence, digits)
    _judge(findings, found, spec)
    curves.show(findings, found, subject, confidence, digits)
    losses.draw(findings, found, spec, subject)
    findings.method.append(
        "Exceedance: the return period is one over the annual probability of exceeding a level. "
        f"{capitalised(methods_explained(found.methods))}. "
        "The event behind a level is the most likely run that reached it."
    )
    findings.method += losses.method(spec)
    if found.learnt:
        _learning(findings, found.learnt, found.output, subject)
    return findings


def _learning(findings: Findings, learnt: Learnt, output: str, subject: Subject) -> None:
    name, history, label = "exceedance_learning", learnt.learning.history, subject.labels(output)
    if learnt.learning.follows_threshold:
        draw_level(
            findings, name, history, Axis(f"{label} of the longest return period", subject.unit(output))
        )
    else:
        draw_chance(findings, name, history, f"chance in one event of the highest {label}")
    draw_runs(findings, name, learnt, subject, output)
    findings.method += learning_explained(learnt)


def _state(findings: Findings, found: Exceedance, subject: Subject, confidence: float, digits: int) -> None:
    if not (found.best and found.best_method):
        has_any = any(point.best_estimate for curve in found.methods.values() for point in curve.points)
        so_far = " Its tables hold the best estimates so far; do not design with those." * has_any
        findings.say(f"No method could give the whole curve of the {subject.labels(found.output)}.{so_far}")
        return
    output, unit, best = subject.labels(found.output), subject.unit(found.output), found.best_method
    method = method_label(found.best.method or best)
    if rarest := found.best.longest:
        basis = f"{method}, {certainty(rarest.interval, confidence, unit, digits)}"
        level = "infinite" if rarest.level is None else f"{number(rarest.level, unit, digits)} ({basis})"
        findings.say(f"The {years(rarest.return_period)}-year {output} is {level}.")
    elif found.best.levels:
        findings.say(
            _chance_of(
                max(found.best.levels, key=lambda point: point.level), output, unit, method, confidence
            )
        )
    findings.headlines += [
        f"exceedance.{best}.return_levels[return_period={point.return_period:.12g}].level"
        for point in found.best.return_levels
    ]
    findings.headlines += [
        f"exceedance.{best}.levels[level={point.level!r}].return_period" for point in found.best.levels
    ]


def _chance_of(point: Level, output: str, unit: str, method: str, confidence: float) -> str:
    start = f"The chance that the {output} exceeds {number(point.level, unit, 6)} is"
    if not point.probability:
        bound = number(point.interval[1] if point.interval else 0, digits=2)
        return f"{start} below {bound} a year: no run did."
    odds = f", or {one_in(point.probability)}" if point.probability < 0.5 else ""
    basis = f"{method}, {certainty(point.interval, confidence)}"
    return f"{start} {number(point.probability, digits=3)}{odds} a year ({basis})."


def _judge(findings: Findings, found: Exceedance, spec: ExceedanceSpec) -> None:
    targets = [
        *(f"the level {level:g}" for level in spec.levels),
        *(f"{years(period)} years" for period in spec.periods),
    ]
    names = method_labels(found.methods)
    for name, curve in found.methods.items():
        method, failures, told = names[name], dict[str, list[str]](), set[str]()
        for target, point in reversed(list(zip(targets, curve.points, strict=True))):
            # A kind of doubt is told once, for the last point that has it: as a rule the rarest.
            own = point.estimate
            new = tuple(doubt for doubt in own.doubts if doubt.code not in told)
            tell(
                findings,
                f"exceedance by {method} at {target}",
                replace(own, warnings=tuple(own.notes), doubts=new),
            )
            told |= {doubt.code for doubt in new}
            if own.failure:
                failures.setdefault(own.failure, []).insert(0, target)
        findings.failures += [
            f"exceedance: {method} has no answer at {', '.join(where)}: {reason}."
            for reason, where in failures.items()
        ]
    findings.doubts += [
        Doubt(
            "methods_disagree",
            f"The curves by {names[first]} and {names[second]} disagree beyond their intervals "
            f"at {', '.join(targets[index] for index in where)}.",
        )
        for (first, second), where in found.disagreeing.items()
    ]
