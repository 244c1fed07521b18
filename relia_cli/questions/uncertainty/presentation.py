"""The tables, figures and sentences of an uncertainty analysis."""

import math
from collections.abc import Mapping

from relia_cli.display import Labels, assignments, capitalised, digits_to_tell, number, percent, span
from relia_cli.doubts import Doubt
from relia_cli.figures import Axis, Figure, Layer
from relia_cli.model import Output
from relia_cli.probability.estimates import share_interval
from relia_cli.questions.question import Subject
from relia_cli.questions.uncertainty.analysis.results import Moments, Statistics, Uncertainty
from relia_cli.questions.uncertainty.spec import UncertaintySpec
from relia_cli.result import Findings, Grid, Table
from relia_cli.typed import keys_of

_DESIGNS = {
    "random": "independent random samples",
    "latin_hypercube": "Latin hypercube samples",
    "sobol": "scrambled Sobol samples",
}


def present(found: Uncertainty, spec: UncertaintySpec, subject: Subject, confidence: float) -> Findings:
    findings, outputs, labels = (
        Findings(results={"uncertainty": found}),
        spec.outputs_of(subject),
        subject.labels,
    )
    findings.doubts += _missed(found, labels, confidence)
    if not found.runs:
        _moments(findings, found, outputs, labels)
        return findings
    for name, event in found.events.items():
        findings.say(
            f"The chance of {labels(name)} ({labels.in_formula(event.condition)}) is "
            f"{percent(event.probability)} ({' to '.join(map(percent, event.interval))})."
        )
        findings.headlines.append(f"uncertainty.events.{name}.probability")
    _spread(findings, found, outputs, labels)
    _histogram(findings, found, next(iter(outputs.values())), labels)
    _judge(findings, found, outputs, subject, confidence)
    findings.method.append(
        f"Uncertainty: {found.samples:,} {_DESIGNS[spec.design]}. Intervals at {percent(confidence)}: "
        "Student's for a mean, order statistics for a quantile, Clopper-Pearson for a probability."
        + " They are those of independent samples, so wider than this design needs."
        * (spec.design != "random")
    )
    if spec.keep_samples:
        columns = found.runs.outputs if subject.outputs else found.runs.inputs
        kept = {name: found.runs.inputs[name] for name in subject.joint.random} | dict(columns.columns)
        findings.tables["samples"] = Table(kept, {name: output.unit for name, output in outputs.items()})
    return findings


def _spread(findings: Findings, found: Uncertainty, outputs: Mapping[str, Output], labels: Labels) -> None:
    rows = [
        [labels.with_unit(name, outputs[name].unit), *_cells(found.nominal[name], item)]
        for name, item in found.statistics.items()
    ]
    header = ["output", "nominal", "mean", "sd", "5%", "median", "95%", "99%"]
    findings.summary.append(Grid(f"Spread over {found.samples:,} samples", header, rows))
    findings.headlines += [
        f"uncertainty.outputs.{next(iter(outputs))}.{path}"
        for path in ("mean", "quantiles.p05", "quantiles.p50", "quantiles.p95")
    ]
    findings.tables["uncertainty"] = Table.from_rows(
        {"output": name, "unit": outputs[name].unit}
        | {key: value for key, value in keys_of(item).items() if not key.startswith("quantiles")}
        | item.quantiles
        for name, item in found.statistics.items()
    )


def _cells(nominal: float, item: Statistics) -> list[str]:
    quantiles = [item.quantiles["p05"], item.quantiles["p50"], item.quantiles["p95"], item.quantiles["p99"]]
    digits = digits_to_tell(quantiles)
    cells = [(nominal, digits), (item.mean, digits), (item.sd, 4), *((value, digits) for value in quantiles)]
    return [
        number(value, digits=own) if value is not None and math.isfinite(value) else "none"
        for value, own in cells
    ]


def _histogram(findings: Findings, found: Uncertainty, main: Output, labels: Labels) -> None:
    findings.tables["histograms"] = Table.from_rows(
        {"output": name} | keys_of(row) for name, item in found.statistics.items() for row in item.histogram
    )
    item = found.statistics[main.name]
    if len(item.histogram) > 1:
        findings.figures.append(
            Figure(
                "distribution",
                f"Distribution of {labels(main.name)}",
                Axis(labels(main.name), main.unit),
                Axis("share of samples"),
                (Layer("columns", "histograms", "centre", "share", where={"output": main.name}),),
                caption="Nine samples in ten lie from "
                f"{span([item.quantiles['p05'], item.quantiles['p95']], main.unit)}.",
            )
        )


def _judge(
    findings: Findings, found: Uncertainty, outputs: Mapping[str, Output], subject: Subject, confidence: float
) -> None:
    notes, labels = findings.warnings, subject.labels
    if not subject.joint.dimension:
        notes.append("No input has a distribution, so every sample is the same.")
    if found.left_out:
        notes.append(
            f"An input is impossible in {found.left_out.count:,} of {found.samples + found.left_out.count:,} "
            f"samples, such as {assignments(found.left_out.example)}. They are left out."
        )
    if unstable := [labels(name) for name, item in found.statistics.items() if item.tail_dominates]:
        text = (
            f"A few samples make most of the spread of {_listed(unstable)}, so the mean and sd are unstable "
            "and their intervals too narrow. Rely on the quantiles, or ask exceedance for the mean of a loss."
        )
        findings.doubts.append(Doubt("unstable_mean", text))
    notes += [
        f"{capitalised(outputs[name].infinite_when or labels(name) + ' is infinite')} in "
        f"{percent(item.infinite_share)} of the samples, so the mean, the sd and the quantiles of "
        f"{labels(name)} that reach there are null."
        for name, item in found.statistics.items()
        if item.infinite_share
    ]
    if 0.99**found.samples > (1 - confidence) / 2:
        notes.append("There are too few samples to bound the outer quantiles, so those bounds are null.")


def _missed(found: Uncertainty, labels: Labels, confidence: float) -> list[Doubt]:
    if not found.missed:
        return []
    chance = number(share_interval(0, found.samples, confidence)[1], digits=2)
    text = (
        f"All {found.samples:,} samples gave the same {_listed([labels(name) for name in found.missed])}, "
        "but other inputs give other values. A rare event may have been missed"
        f"{f', with a chance of up to {chance}' if found.runs else ''}, so the mean and sd may be far off. "
        "Ask exceedance, with mean: true for a loss."
    )
    return [Doubt("rare_event_unseen", text)]


def _listed(words: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


def _moments(findings: Findings, found: Uncertainty, outputs: Mapping[str, Output], labels: Labels) -> None:
    rows = []
    for name, item in found.outputs.items():
        rows.append([labels.with_unit(name, outputs[name].unit), number(item.mean), number(item.sd)])
        if isinstance(item, Moments) and item.sd is None:
            reason = (
                "strong correlations make its variance negative"
                if item.has_negative_variance
                else outputs[name].infinite_when or "it is infinite"
            )
            findings.warnings.append(
                f"The {labels(name)} has no sd by point estimates: {reason}. Choose a sampling design."
            )
    findings.summary.append(
        Grid(f"Approximate moments from {found.samples:,} points", ["output", "mean", "sd"], rows)
    )
    findings.headlines += [f"uncertainty.outputs.{next(iter(outputs))}.{moment}" for moment in ("mean", "sd")]
    findings.tables["uncertainty"] = Table.from_rows(
        {"output": name} | keys_of(item) for name, item in found.outputs.items()
    )
    findings.method.append(
        "Uncertainty: Rosenblueth's point estimates. They are exact for a linear model, and have no interval."
    )
