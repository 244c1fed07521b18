"""The sentences, grids, tables and figures of a sensitivity analysis.

The tables hold every output; the summary and the figures show the first.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TypeVar

from relia_cli.display import Labels, capitalised, number, percent, span
from relia_cli.doubts import Doubt
from relia_cli.figures import Axis, Figure, Layer, Rule
from relia_cli.probability.sensitivity.morris import Effects
from relia_cli.probability.sensitivity.shapley import REPLICATES
from relia_cli.questions.question import Subject
from relia_cli.questions.sensitivity.analysis.results import Indices, Remarks, Sensitivity, Share, Swing
from relia_cli.questions.sensitivity.spec import SensitivitySpec
from relia_cli.result import Findings, Grid, Table
from relia_cli.typed import Interval, keys_of

Measures = TypeVar("Measures")

_SHOWN = 15
_METHODS = {"sobol": "Sobol", "shapley": "Shapley", "morris": "Morris", "oat": "one-at-a-time"}


@dataclass(frozen=True)
class _Page:
    found: Findings
    subject: Subject
    output: str

    @property
    def labels(self) -> Labels:
        return self.subject.labels

    @property
    def heading(self) -> str:
        return self.labels.with_unit(self.output, self.subject.unit(self.output))

    def tabulate(
        self,
        method: str,
        by_output: Mapping[str, Mapping[str, Measures] | None],
        size: Callable[[Measures], float],
        **by_column: Mapping[str, float | None],
    ) -> list[tuple[str, Measures]]:
        """Adds the method's table. Returns the inputs to show, the most important first."""
        ranked = {
            output: sorted((by_input or {}).items(), key=lambda pair: -size(pair[1]))
            for output, by_input in by_output.items()
        }
        self.found.tables[method] = Table.from_rows(
            {"output": output, "input": name}
            | keys_of(item)
            | {column: values[output] for column, values in by_column.items()}
            for output, items in ranked.items()
            for name, item in items
        )
        return ranked[self.output][:_SHOWN]

    def bars(self, table: str, column: str, label: str = "", interval: str = "", start: str = "") -> Layer:
        lower, upper = (f"{interval}_lower", f"{interval}_upper") if interval else ("", "")
        return Layer(
            "bars", table, column, "input", label, lower, upper, start, where={"output": self.output}
        )


def present(results: Sensitivity, spec: SensitivitySpec, subject: Subject) -> Findings:
    found = Findings(results={"sensitivity": results})
    page = _Page(found, subject, results.outputs[0])
    if results.sobol and results.interactions:
        _sobol(page, results.sobol, results.interactions[page.output])
        found.method.append(
            "Sobol indices: Saltelli's and Jansen's estimators on a scrambled "
            f"Sobol sequence with N = {spec.samples:,}. "
            "The intervals are those of independent samples, and so err on the wide side."
        )
    if results.shapley:
        _shapley(page, results.shapley, is_lead=not results.sobol)
        found.method.append(
            "Shapley effects: the variance that each input adds, averaged over the orders in which inputs "
            f"become unknown, from {spec.samples:,} samples in {REPLICATES} independent replicates. "
            "Inputs that depend on each other, or act together, split what they share."
        )
    if results.morris:
        _morris(page, results.morris)
        found.method.append(
            f"Morris screening: {spec.trajectories:,} trajectories, "
            "on which each input moves by half its probability range."
        )
    if results.oat and results.oat_nominal:
        _one_at_a_time(page, results.oat, results.oat_nominal)
        found.method.append(
            "One at a time: each input at its bounds, or at its 5% and 95% quantiles, with the rest nominal."
        )
    for method, remarks in results.remarks.items():
        _remark(page, _METHODS[method], remarks)
    return found


def _remark(page: _Page, method: str, remarks: Remarks) -> None:
    page.found.warnings += [
        f"sensitivity: {page.labels(name)} has no value in some runs, so its {method} results are null."
        for name in remarks.infinite
    ]
    page.found.warnings += [
        f"sensitivity: {page.labels(name)} is constant in these runs, "
        "so it has no variance to share and its indices are null."
        for name in remarks.constant
    ]
    page.found.doubts += [
        Doubt(
            "rough_shares",
            f"sensitivity: too few samples for {page.labels(name)}: the interval of a {method} share is "
            f"{width:.2g} wide. Raise sensitivity.samples.",
        )
        for name, width in remarks.widths.items()
    ]
    page.found.doubts += [
        Doubt(
            "rough_shares",
            f"sensitivity: a few samples make nearly all the variance of {page.labels(name)}, "
            f"so its {method} shares may lie outside their intervals. Raise sensitivity.samples.",
        )
        for name in remarks.sparse
    ]


def _share_cells(share: float | None, interval: Interval | None) -> list[str]:
    return [f"{share:z.3f}", "{:z.3f} to {:z.3f}".format(*interval or ())]


def _sobol(page: _Page, indices: Mapping[str, Mapping[str, Indices]], interactions: Share | None) -> None:
    ranked, output = page.tabulate("sobol", indices, lambda item: item.total or 0), page.labels(page.output)
    if interactions is None:
        return
    name, leader = ranked[0]
    page.found.say(
        f"{capitalised(page.labels(name))} matters most for {output}: "
        f"knowing it would remove {percent(max(round(leader.first or 0, 3), 0))} of the variance. "
        f"Interactions make up {percent(max(round(interactions.share, 3), 0))}."
    )
    cells = [
        [
            page.labels(name),
            *_share_cells(item.first, item.first_interval),
            *_share_cells(item.total, item.total_interval),
        ]
        for name, item in ranked
    ]
    header = ["input", "alone", "interval", "in total", "interval"]
    page.found.summary.append(Grid(f"Shares of the variance of {output}", header, cells))
    layers = (
        page.bars("sobol", "first", "alone", "first_interval"),
        page.bars("sobol", "total", "with its interactions", "total_interval"),
    )
    page.found.figures.append(
        Figure("sobol", f"Sobol indices of {output}", Axis("share of the variance"), Axis(""), layers)
    )


def _shapley(page: _Page, shares: Mapping[str, Mapping[str, Share] | None], *, is_lead: bool) -> None:
    ranked, output = page.tabulate("shapley", shares, lambda item: item.share), page.labels(page.output)
    if not ranked:
        return
    if is_lead:
        name, leader = ranked[0]
        page.found.say(
            f"{capitalised(page.labels(name))} matters most for {output}: "
            f"it accounts for {percent(leader.share)} of the variance."
        )
    cells = [[page.labels(name), *_share_cells(item.share, item.interval)] for name, item in ranked]
    page.found.summary.append(
        Grid(f"Shapley shares of the variance of {output}", ["input", "share", "interval"], cells)
    )
    layers = (page.bars("shapley", "share", interval="interval"),)
    page.found.figures.append(
        Figure("shapley", f"Shapley effects on {output}", Axis("share of the variance"), Axis(""), layers)
    )


def _morris(page: _Page, effects: Mapping[str, Mapping[str, Effects] | None]) -> None:
    if not (ranked := page.tabulate("morris", effects, lambda item: item.mu_star)):
        return
    noise = 1e-9 * ranked[0][1].mu_star

    def shown(value: float) -> float:
        return value * (abs(value) > noise)

    cells = [
        [
            page.labels(name),
            number(shown(item.mu_star)),
            span([shown(end) for end in item.mu_star_interval]),
            number(shown(item.mu)),
            number(shown(item.sigma)),
        ]
        for name, item in ranked
    ]
    header = ["input", "mean size", "interval", "mean", "sd"]
    page.found.summary.append(Grid(f"Elementary effects on {page.heading}", header, cells))
    page.found.figures.append(
        Figure(
            "morris",
            f"Morris screening of {page.labels(page.output)}",
            Axis("mean size of the elementary effect", page.subject.unit(page.output)),
            Axis(""),
            (page.bars("morris", "mu_star", interval="mu_star_interval"),),
        )
    )


def _one_at_a_time(
    page: _Page, swings: Mapping[str, Mapping[str, Swing]], nominals: Mapping[str, float | None]
) -> None:
    if fields := [page.labels(name) for name, item in page.subject.joint.random.items() if item.is_seed]:
        page.found.warnings.append(
            "sensitivity: a random field has no low and high value, "
            f"so changing one input at a time leaves out {', '.join(fields)}."
        )
    ranked = page.tabulate(
        "oat", swings, lambda item: abs((item.high or 0) - (item.low or 0)), nominal=nominals
    )
    if not ranked or (nominal := nominals[page.output]) is None:
        return
    cells = [
        [
            page.labels(name),
            span([item.input_low, item.input_high], page.subject.unit(name)),
            number(item.low),
            number(item.high),
        ]
        for name, item in ranked
    ]
    header = ["input", "range", "at its low", "at its high"]
    page.found.summary.append(Grid(f"{capitalised(page.heading)} with one input changed", header, cells))
    page.found.figures.append(
        Figure(
            "tornado",
            f"{capitalised(page.labels(page.output))} with one input changed at a time",
            Axis(page.labels(page.output), page.subject.unit(page.output)),
            Axis(""),
            tuple(page.bars("oat", end, f"input {end}", start="nominal") for end in ("low", "high")),
            (Rule("x", nominal, "nominal"),),
        )
    )
