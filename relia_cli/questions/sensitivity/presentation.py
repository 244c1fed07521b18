"""The tables, figures and sentences of a sensitivity analysis."""

from typing import Any

from relia_cli.display import label_of, number, percent, span
from relia_cli.figures import Axis, Figure, Layer, Rule
from relia_cli.questions.sensitivity.spec import SensitivitySpec
from relia_cli.result import Findings, Grid, Table

_SHOWN = 15


def present(found: Findings, spec: SensitivitySpec, output: str, unit: str) -> None:
    """The tables hold every output; the summary and the figures show `output`."""
    results = found.results["sensitivity"]
    if "sobol" in results:
        _sobol(
            found,
            _ranked(results["sobol"], lambda item: item["total"] or 0),
            output,
            results["interactions"][output],
        )
        found.method.append(
            "Sobol indices: Saltelli's and Jansen's estimators on a scrambled "
            f"Sobol sequence with N = {spec.samples:,}. "
            "The intervals are those of independent samples, and so err on the wide side."
        )
    if "morris" in results:
        _morris(found, _ranked(results["morris"], lambda item: item["mu_star"]), output, unit)
        found.method.append(
            f"Morris screening: {spec.trajectories:,} trajectories, "
            "on which each input moves by half its probability range."
        )
    if "oat" in results:
        rows = _ranked(results["oat"], lambda item: abs((item["high"] or 0) - (item["low"] or 0)))
        nominal = results["oat_nominal"]
        _one_at_a_time(found, [row | {"nominal": nominal[row["output"]]} for row in rows], output, unit)
        found.method.append(
            "One at a time: each input at its bounds, or at its 5% and 95% quantiles, with the rest nominal."
        )


def _ranked(by_output: dict[str, Any], size: Any) -> list[dict[str, Any]]:
    return [
        {"output": output, "input": name} | item
        for output, by_input in by_output.items()
        for name, item in sorted((by_input or {}).items(), key=lambda pair: -size(pair[1]))
    ]


def _sobol(
    found: Findings, rows: list[dict[str, Any]], output: str, interactions: dict[str, Any] | None
) -> None:
    found.tables["sobol"] = Table.from_rows(rows)
    if interactions is None:
        return
    own = [row for row in rows if row["output"] == output]
    found.say(
        f"{own[0]['input']} matters most for {output}: "
        f"knowing it would remove {percent(max(own[0]['first'], 0))} of the variance. "
        f"Interactions make up {percent(max(round(interactions['share'], 3), 0))}."
    )
    cells = [
        [
            row["input"],
            *(
                text
                for name in ("first", "total")
                for text in (f"{row[name]:z.3f}", "{:z.3f} to {:z.3f}".format(*row[f"{name}_interval"]))
            ),
        ]
        for row in own[:_SHOWN]
    ]
    found.summary.append(
        Grid(
            f"Shares of the variance of {output}",
            ["input", "alone", "interval", "in total", "interval"],
            cells,
        )
    )
    layers = tuple(
        Layer(
            "bars",
            "sobol",
            name,
            "input",
            label,
            f"{name}_interval_lower",
            f"{name}_interval_upper",
            where={"output": output},
        )
        for name, label in (("first", "alone"), ("total", "with its interactions"))
    )
    found.figures.append(
        Figure("sobol", f"Sobol indices of {output}", Axis("share of the variance"), Axis(""), layers)
    )


def _morris(found: Findings, rows: list[dict[str, Any]], output: str, unit: str) -> None:
    found.tables["morris"] = Table.from_rows(rows)
    if own := [row for row in rows if row["output"] == output]:
        cells = [
            [
                row["input"],
                number(row["mu_star"]),
                span(row["mu_star_interval"]),
                number(row["mu"]),
                number(row["sigma"]),
            ]
            for row in own[:_SHOWN]
        ]
        found.summary.append(
            Grid(f"Elementary effects on {output}", ["input", "mean size", "interval", "mean", "sd"], cells)
        )
        layer = Layer(
            "bars",
            "morris",
            "mu_star",
            "input",
            "",
            "mu_star_interval_lower",
            "mu_star_interval_upper",
            where={"output": output},
        )
        found.figures.append(
            Figure(
                "morris",
                f"Morris screening of {output}",
                Axis("mean size of the elementary effect", unit),
                Axis(""),
                (layer,),
            )
        )


def _one_at_a_time(found: Findings, rows: list[dict[str, Any]], output: str, unit: str) -> None:
    found.tables["oat"] = Table.from_rows(rows)
    own = [row for row in rows if row["output"] == output]
    if not own or own[0]["nominal"] is None:
        return
    cells = [
        [row["input"], span([row["input_low"], row["input_high"]]), number(row["low"]), number(row["high"])]
        for row in own[:_SHOWN]
    ]
    found.summary.append(
        Grid(f"{output} with one input changed", ["input", "range", "at its low", "at its high"], cells)
    )
    layers = tuple(
        Layer("bars", "oat", end, "input", f"input {end}", start="nominal", where={"output": output})
        for end in ("low", "high")
    )
    rule = Rule("x", own[0]["nominal"], "nominal")
    found.figures.append(
        Figure(
            "tornado",
            f"{output} with one input changed at a time",
            Axis(label_of(output), unit),
            Axis(""),
            layers,
            (rule,),
        )
    )
