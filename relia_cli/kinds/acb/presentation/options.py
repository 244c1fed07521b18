"""The grids, tables and figures that set the options side by side."""

from collections.abc import Mapping
from typing import Any

from relia_cli.display import Labels, number, percent, span
from relia_cli.figures import Axis, Figure, Layer, Rule
from relia_cli.kinds.acb.analysis.information import Information
from relia_cli.kinds.acb.analysis.options import Chances, Decision, Option
from relia_cli.kinds.acb.model import npv_of, prefix_of
from relia_cli.kinds.acb.presentation.verdict import NEGLIGIBLE_WORTH, Verdict, chance_of, values_of
from relia_cli.result import Findings, Grid, Table
from relia_cli.typed import keys_of

_NOTHING = "doing nothing"
_SHOWN_INPUTS = 10


def _in(title: str, money: str) -> str:
    return f"{title}, in {money}" if money else title


def options_grid(verdict: Verdict, chances: Mapping[str, Chances], options: Mapping[str, Option]) -> Grid:
    decision, rows = verdict.decision, []
    for name in decision.npvs:
        ratio = verdict.nominal[f"{prefix_of(name)}benefit_cost_ratio"]
        row = {"option": verdict.labels(name), "nominal NPV": number(verdict.nominal[npv_of(name)])}
        row |= {"mean NPV": number(decision.npvs[name])} if decision.basis == "mean" else {}
        row["benefit-cost ratio"] = number(ratio, digits=3) if abs(ratio) < float("inf") else "none"
        if name in options:
            row["internal rate"] = (
                "none" if options[name].internal_rate is None else percent(options[name].internal_rate)
            )
        if name in chances:
            row["chance of a loss"] = percent(chances[name].loss_probability)
            row["chance of being best"] = percent(chances[name].best_and_pays_probability)
        rows.append((decision.npvs[name], row))
    nothing = {
        "option": _NOTHING,
        "nominal NPV": "0",
        "mean NPV": "0",
        "chance of being best": percent(decision.none_pays_probability),
    }
    ranked = sorted([*rows, (0.0, nothing)], key=lambda row: -row[0])
    header = list(rows[0][1])
    title = _in("The options side by side", verdict.model.spec.currency)
    return Grid(title, header, [[row.get(name, "") for name in header] for _, row in ranked])


def show_options(found: Findings, decision: Decision, options: Mapping[str, Option], money: str) -> None:
    rows: list[dict[str, Any]] = []
    for name, option in options.items():
        row: dict[str, Any] = {"option": name, "npv": option.npv, "internal_rate": option.internal_rate}
        if chances := option.chances:
            row |= keys_of(chances) | dict(zip(("npv_p05", "npv_p95"), chances.central_npvs, strict=True))
        if realised := option.realised:
            row |= {
                "realised_mean": realised.spread.mean,
                "realised_loss_probability": realised.loss_probability,
            }
            row |= {f"realised_{key}": realised.spread.quantiles[key] for key in ("p05", "p95")}
        rows.append(row)
    rows.sort(key=lambda row: -decision.npvs[row["option"]])
    amounts = ("npv", "mean_npv", "npv_p05", "npv_p95", "realised_mean", "realised_p05", "realised_p95")
    table = found.tables["options"] = Table.from_rows(rows, dict.fromkeys(amounts, money))
    possible = (
        Layer("dots", "options", "npv", "option", "nominal", style="strong"),
        Layer("dots", "options", "mean_npv", "option", "mean, over the inputs", "npv_p05", "npv_p95"),
        Layer(
            "dots",
            "options",
            "realised_mean",
            "option",
            "with floods drawn year by year",
            "realised_p05",
            "realised_p95",
        ),
    )
    layers = tuple(layer for layer in possible if layer.x in table.columns)
    found.figures.append(
        Figure(
            "options",
            "The NPV of every option",
            Axis("net present value", money),
            Axis(""),
            layers,
            (Rule("x", 0.0, _NOTHING),),
            caption="A line spans nine samples in ten." * (len(layers) > 1),
        )
    )


def npv_histogram(verdict: Verdict, chances: Chances) -> Figure:
    output = npv_of(verdict.decision.leader)
    return Figure(
        "distribution",
        f"Distribution of the {verdict.labels(output)}",
        Axis("net present value", verdict.model.spec.currency),
        Axis("share of samples"),
        (Layer("columns", "histograms", "centre", "share", where={"output": output}),),
        (Rule("x", 0.0, f"a loss to the left: {percent(chances.loss_probability)}"),),
    )


def show_switching(found: Findings, options: Mapping[str, Option], labels: Labels) -> None:
    rows = [(name, row) for name, option in options.items() for row in option.switching_values]
    found.tables["switching_values"] = Table.from_rows(
        {"option": name, **keys_of(row), "nominal": row.nominal} for name, row in rows
    )
    cells = []
    for name, option in options.items():
        for row in [row for row in option.switching_values if row.value is not None][:_SHOWN_INPUTS]:
            cells.append([labels(name), labels(row.input), *values_of(row, labels), chance_of(row)])
    header, first = (
        ["option", "input", "nominal", "NPV is 0 at", "chance of passing it"],
        int(len(options) == 1),
    )
    if cells:
        found.summary.append(
            Grid("Switching values, one input at a time", header[first:], [row[first:] for row in cells])
        )


def show_information(found: Findings, information: Information, money: str, labels: Labels) -> None:
    def cells(label: str, value: float, interval: tuple[Any, Any]) -> list[str]:
        worth, lower = (own * (own > NEGLIGIBLE_WORTH * information.all) for own in (value, interval[0]))
        return [label, number(worth, digits=3), span((lower, interval[1]), digits=3 if lower else 2)]

    rows = [(name, value, information.inputs_interval[name]) for name, value in information.inputs.items()]
    found.tables["value_of_information"] = Table.from_rows(
        ({"input": name, "value": value, "interval": interval} for name, value, interval in rows),
        dict.fromkeys(("value", "interval_lower", "interval_upper"), money),
    )
    if information.all:
        shown = [cells(labels(name), value, interval) for name, value, interval in rows[:_SHOWN_INPUTS]]
        shown.append(cells("all together", information.all, information.all_interval))
        found.summary.append(
            Grid(_in("What it is worth to know each input", money), ["input", "worth", "interval"], shown)
        )
    found.method.append(
        "Value of information: the gain in mean NPV from choosing, doing nothing included, after an input "
        "is known exactly. It comes from a regression of the NPVs on that input (Strong, Oakley and "
        "Brennan 2014). A real study leaves some error, and so is worth less."
    )


def show_realised(found: Findings, options: Mapping[str, Option], money: str, labels: Labels) -> None:
    realised = {name: option.realised for name, option in options.items() if option.realised}
    if not realised:
        return
    rows = [
        [
            labels(name),
            *map(
                number,
                (
                    own.spread.mean,
                    own.spread.sd,
                    *(own.spread.quantiles[key] for key in ("p05", "p50", "p95")),
                ),
            ),
            percent(own.loss_probability),
        ]
        for name, own in realised.items()
    ]
    title = _in(f"The NPV over {next(iter(realised.values())).count:,} sequences of floods", money)
    found.summary.append(
        Grid(title, ["option", "mean", "sd", "5%", "median", "95%", "chance of a loss"], rows)
    )
    found.method.append(
        "Flood sequences: each year draws one chance of exceedance, the same in every zone and with and "
        "without a project. A levee fails by a draw of its own, and the uncertain inputs are drawn once a "
        "sequence."
    )
