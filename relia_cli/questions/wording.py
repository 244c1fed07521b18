"""Words that the presentations of several questions share."""

from collections.abc import Mapping
from typing import Protocol

from relia_cli.display import capitalised, label_of, number, percent, span
from relia_cli.doubts import Doubt
from relia_cli.probability.reliability.methods import METHODS
from relia_cli.probability.reliability.problem import Estimate
from relia_cli.questions.method_spec import MethodName
from relia_cli.result import Findings
from relia_cli.typed import Interval

_METHOD_LABELS = {
    "auto": "sampling",
    "monte_carlo": "Monte Carlo",
    "importance": "importance sampling",
    "directional": "directional sampling",
    "subset": "subset simulation",
    "active": "active learning",
    "sorm": "SORM",
    "form": "FORM",
    "fosm": "FOSM",
}


def method_label(method: str) -> str:
    return _METHOD_LABELS.get(method) or label_of(method)


class Chosen(Protocol):
    @property
    def method(self) -> str | None: ...

    @property
    def reason(self) -> str | None: ...


def method_labels(answers: Mapping[MethodName, Chosen]) -> dict[MethodName, str]:
    """A reader is told the method that auto chose, marked only where that one was asked for as well."""
    return {
        name: method_label(own.method or name) + " (chosen)" * (own.method in answers)
        for name, own in answers.items()
    }


def methods_explained(answers: Mapping[MethodName, Chosen]) -> str:
    used = dict.fromkeys(own.method or name for name, own in answers.items())
    reasons = (
        f". {capitalised(method_label(own.method))} was chosen because {own.reason}"
        for own in answers.values()
        if own.method and own.reason
    )
    return "; ".join(f"{method_label(name)} is {METHODS[name].description}" for name in used) + "".join(
        reasons
    )


def certainty(interval: Interval | None, confidence: float, unit: str = "", digits: int = 3) -> str:
    if interval is None:
        return "an approximation with no interval"
    return f"{percent(confidence)} interval {span(interval, unit, digits)}"


def years(period: float) -> str:
    return f"{period:,.12g}"


def one_in(probability: float) -> str:
    return f"1 in {number(float(f'{1 / probability:.3g}'), digits=3)}"


def tell(findings: Findings, subject: str, estimate: Estimate) -> None:
    """The notes and doubts of an estimate, each as a sentence about `subject`."""
    findings.warnings += [f"{capitalised(subject)}: {note}." for note in estimate.notes]
    findings.doubts += [
        Doubt(doubt.code, f"{capitalised(subject)}: {doubt.text}.") for doubt in estimate.doubts
    ]
