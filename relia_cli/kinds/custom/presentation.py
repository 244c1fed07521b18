"""The accounts of a chain's steps, in their order in one report."""

from collections.abc import Mapping
from dataclasses import replace

from relia_cli.display import Labels, capitalised
from relia_cli.kinds.custom.analysis import Shown
from relia_cli.kinds.custom.model.chain import Step
from relia_cli.kinds.custom.model.mean import MeanOver
from relia_cli.kinds.custom.spec import CustomStudy
from relia_cli.result import Findings, Grid, Sentence

_OWN_STEPS = (
    "The study's own formulas, functions and programs are run as written: relia has not tested them. "
    "Intervals cover the error of sampling, not that of a law or a model."
)
_FLOOD_LAW = (
    "The later steps take the synthetic floods' curve as exact. Its own error is in no interval of theirs."
)
_MEAN = (
    "The outputs of one step are means over the {variable}. For each sample the chain runs at values of it "
    "up to a chance of one in ten million, closer together until the mean is within 1%."
)


def sources(study: CustomStudy, floods: Mapping[int, Findings], labels: Labels) -> Findings:
    """Of each source its answer, its main table and its main figure; the rest is among the results."""
    found = Findings(limits=[] if study.steps else [_OWN_STEPS])
    for index, part in floods.items():
        step = study.steps[index]
        name, is_peak = step.name or step.type, bool(step.gr3 and step.gr3.peak_factor)
        firsts = (next(item for item in part.summary if isinstance(item, kind)) for kind in (Sentence, Grid))
        brief = replace(
            part,
            summary=list(firsts),
            figures=part.figures[:1],
            doubts=[doubt for doubt in part.doubts if not (is_peak and doubt.code == "daily_mean_floods")],
            limits=[*part.limits, _FLOOD_LAW],
        )
        found.extend(_renamed(brief, name, labels(step.name or "")))
        found.results.setdefault("sources", {})[name] = part.results
    return found


def account(shown: Shown, described: Findings | None, labels: Labels) -> Findings:
    step = shown.step
    found = Findings(limits=[] if step.type == "gr3" else [_OWN_STEPS]) if described is None else described
    if isinstance(step.model, MeanOver):
        # One event says nothing of a mean.
        method = [*found.method, _MEAN.format(variable=labels(step.model.variable))]
        return Findings(method=method, limits=found.limits)
    when = "" if shown.event_name == "nominal" else f" This is the design event ({shown.event_name})."
    figures = [replace(item, caption=(item.caption or f"{item.title}.") + when) for item in found.figures]
    event = "the nominal event" if shown.event_name == "nominal" else f"the design event ({shown.event_name})"
    lead = capitalised(", ".join(filter(None, (step.label, f"in {event}"))))
    summary = [
        Sentence(f"{lead}: {item.text[:1].lower()}{item.text[1:]}") if isinstance(item, Sentence) else item
        for item in found.summary
    ]
    return as_part(replace(found, summary=summary, figures=figures), step)


def as_part(part: Findings, step: Step) -> Findings:
    return _renamed(part, step.name or step.type, step.label)


def _renamed(part: Findings, name: str, label: str) -> Findings:
    """Under names and titles of the step's own, so that two steps of one kind stay apart."""
    which = f" ({label})" if label else ""
    figures = [
        replace(
            figure,
            name=f"{name}_{figure.name}",
            title=figure.title + which,
            layers=tuple(replace(layer, table=f"{name}_{layer.table}") for layer in figure.layers),
        )
        for figure in part.figures
    ]
    summary: list[Sentence | Grid] = [
        replace(item, title=item.title + which) if isinstance(item, Grid) else item for item in part.summary
    ]
    tables = {f"{name}_{own}": table for own, table in part.tables.items()}
    return replace(part, results={}, headlines=[], summary=summary, tables=tables, figures=figures)


def in_order(story: Findings, answers: Findings, verdicts: Findings) -> Findings:
    """The steps, the answers and the verdicts. The main table stays that of the first question."""
    found = Findings(tables=dict(answers.tables))
    for part in (story, answers, verdicts):
        found.extend(part)
    return found
