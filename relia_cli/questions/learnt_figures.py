"""The figures of active learning: how the estimate settled, and where the model was run."""

from dataclasses import replace

import numpy as np

from relia_cli.figures import Axis, Figure, Layer
from relia_cli.probability.reliability.active.record import Stage
from relia_cli.probability.reliability.problem import HUGE
from relia_cli.questions.learnt import Learnt
from relia_cli.questions.question import Subject
from relia_cli.result import Findings, Table

_SHOWN_RATIO = 100
"""The first intervals span many orders of magnitude, and are drawn only this far from the last estimate."""


def learning_explained(learnt: Learnt) -> list[str]:
    if learnt.learning.is_sampled:
        return [
            "The Gaussian process did not settle, so the estimate and its interval come from further runs of "
            "the model, sampled where the process pointed."
        ]
    return [
        "The interval of active learning spans the probabilities at the mean of the process plus and minus "
        "two standard deviations, and the error of sampling it. It cannot hold a region that "
        "no run came near."
    ]


def draw_chance(findings: Findings, name: str, history: list[Stage], label: str) -> None:
    rows = [{"calls": stage.calls, "pf": stage.value, "interval": stage.interval} for stage in history]
    findings.tables[name] = Table.from_rows(rows)
    if not (last := history[-1].value):
        return
    lowest, highest = last / _SHOWN_RATIO, last * _SHOWN_RATIO
    columns = findings.tables[name].columns
    shown = {
        f"shown_{end}": np.clip(np.array(columns[f"interval_{end}"], dtype=float), lowest, highest)
        for end in ("lower", "upper")
    }
    findings.tables[name] = Table({**columns, **shown, "shown_pf": np.clip(columns["pf"], lowest, highest)})
    figure = _settling(name, Axis(label, scale="log"), "shown_pf", "shown")
    findings.figures.append(
        replace(figure, caption="Cut off at a hundred times the last estimate, each way.")
    )


def draw_level(findings: Findings, name: str, history: list[Stage], axis: Axis) -> None:
    """The history of a threshold of the negated output."""

    def level(threshold: float) -> float | None:
        return -threshold if abs(threshold) < HUGE else None

    findings.tables[name] = Table.from_rows(
        {
            "calls": own.calls,
            "level": level(own.value),
            "interval": own.interval and map(level, own.interval[::-1]),
        }
        for own in history
    )
    findings.figures.append(_settling(name, axis, "level", "interval"))


def _settling(table: str, axis: Axis, column: str, ends: str) -> Figure:
    layers = (
        Layer("band", table, "calls", "", "estimate and interval", f"{ends}_lower", f"{ends}_upper"),
        Layer("line", table, "calls", column, "estimate and interval"),
    )
    return Figure(table, "The estimate as the runs came in", Axis("model runs"), axis, layers)


def draw_runs(findings: Findings, name: str, learnt: Learnt, subject: Subject, output: str = "") -> None:
    """Of a limit state, or of an `output` that is to be exceeded."""
    learning, names = learnt.learning, list(subject.joint.random)
    words = ("below the level", "above the level") if output else ("safe", "failure")
    outcomes = np.where(
        learning.is_stand_in, "no result", np.take(words, learning.values <= learning.threshold)
    )
    values = np.where(np.abs(learning.values) < HUGE, learning.values, np.nan)
    own = {"level": -values} if output else {"margin": values}
    # A variable may have any name, so it is the one to give way.
    columns = {f"{key}_input" if key in (*own, "outcome") else key: learnt.inputs[key] for key in names}
    findings.tables[f"{name}_runs"] = Table(columns | own | {"outcome": outcomes})
    if learnt.boundary is None:
        return
    x, y = columns
    layers = [
        Layer("points", f"{name}_runs", x, y, f"run: {outcome}", where={"outcome": outcome})
        for outcome in (*words, "no result")
        if outcome in outcomes
    ]
    if learnt.boundary.size:
        findings.tables[f"{name}_boundary"] = Table({key: learnt.boundary[key] for key in names})
        layers.insert(
            0, Layer("points", f"{name}_boundary", names[0], names[1], label="learnt boundary", style="faint")
        )
    across, up = (Axis(subject.labels(key), subject.unit(key)) for key in names)
    findings.figures.append(
        Figure(f"{name}_runs", "The runs on the learnt boundary", across, up, tuple(layers))
    )
