"""The accounts of a chain's steps, side by side in one report."""

from dataclasses import replace

from relia_cli.display import Labels
from relia_cli.kinds.custom.model.chain import Step
from relia_cli.result import Findings, Grid, Sentence

_OWN_STEPS = "Your own formulas, functions and programs are run as written: relia has not tested them."
_MEAN = (
    "The outputs of {step} are means over the {variable}. For each sample the chain runs at values of it up "
    "to a chance of one in ten million, closer together until the mean is within 1%."
)


def own_steps() -> Findings:
    return Findings(limits=[_OWN_STEPS])


def mean_over(step: Step, variable: str, labels: Labels) -> Findings:
    which = f"the step {step.label}" if step.name else f"the {step.type} step"
    return Findings(method=[_MEAN.format(step=which, variable=labels(variable))])


def as_part(part: Findings, prefix: str, label: str, event: str = "nominal") -> Findings:
    """A step's account under names and titles of its own, so that two steps of one kind stay apart."""

    def titled(title: str) -> str:
        return f"{title} ({label})" if label else title

    when = "" if event == "nominal" else f" This is the design event ({event})."
    figures = [
        replace(
            figure,
            name=prefix + figure.name,
            title=titled(figure.title),
            caption=(figure.caption or f"{titled(figure.title)}.") + when,
            layers=tuple(replace(layer, table=prefix + layer.table) for layer in figure.layers),
        )
        for figure in part.figures
    ]
    summary: list[Sentence | Grid] = [
        replace(item, title=titled(item.title)) if isinstance(item, Grid) else item for item in part.summary
    ]
    tables = {prefix + name: table for name, table in part.tables.items()}
    return replace(part, results={}, headlines=[], summary=summary, tables=tables, figures=figures)
