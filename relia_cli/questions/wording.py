"""Words that the presentations of several questions share."""

from collections.abc import Iterable

from relia_cli.display import capitalised, label_of, number, percent, span
from relia_cli.doubts import Doubt
from relia_cli.probability.reliability.methods import METHODS
from relia_cli.probability.reliability.problem import Estimate
from relia_cli.result import Findings
from relia_cli.typed import Interval

_METHOD_LABELS = {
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


def methods_explained(methods: Iterable[str]) -> str:
    return "; ".join(f"{method_label(method)} is {METHODS[method].description}" for method in methods)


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
