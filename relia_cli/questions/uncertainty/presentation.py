"""The tables, figures and sentences of an uncertainty analysis."""

from typing import Any

from relia_cli.display import digits_to_tell, label_of, number, percent, span, unit_of
from relia_cli.figures import Axis, Figure, Layer
from relia_cli.model import Output
from relia_cli.questions.question import Answer
from relia_cli.questions.uncertainty.description import Description, finite_or_none
from relia_cli.result import Grid, Table


def present(
    found: Answer, outputs: dict[str, Output], described: dict[str, Description], nominal: dict[str, float]
) -> None:
    results = found.results["uncertainty"]
    for name, event in results["events"].items():
        interval = " to ".join(map(percent, event["interval"]))
        found.say(
            f"The chance of {name} ({event['condition']}) is {percent(event['probability'])} ({interval})."
        )
        found.headlines.append(f"uncertainty.events.{name}.probability")
    rows = [_summary_row(outputs[name], nominal[name], item) for name, item in results["outputs"].items()]
    header = ["output", "nominal", "mean", "sd", "5%", "median", "95%", "99%"]
    found.summary.append(Grid(f"Spread over {results['samples']:,} samples", header, rows))
    main = next(iter(outputs.values()))
    found.headlines += [
        f"uncertainty.outputs.{main.name}.{path}"
        for path in ("mean", "quantiles.p05", "quantiles.p50", "quantiles.p95")
    ]
    found.tables["uncertainty"] = Table.from_rows(
        {"output": name, "unit": outputs[name].unit}
        | {key: value for key, value in item.items() if not key.startswith("quantiles")}
        | item["quantiles"]
        for name, item in results["outputs"].items()
    )
    found.tables["histograms"] = Table.from_rows(row for item in described.values() for row in item.histogram)
    if len(described[main.name].histogram) > 1:
        quantiles = results["outputs"][main.name]["quantiles"]
        found.figures.append(
            Figure(
                "distribution",
                f"Distribution of {main.name}",
                Axis(label_of(main.name), main.unit),
                Axis("share of samples"),
                (Layer("columns", "histograms", "centre", "share", where={"output": main.name}),),
                caption="Nine samples in ten lie from "
                f"{span([quantiles['p05'], quantiles['p95']], main.unit)}.",
            )
        )


def _summary_row(output: Output, nominal: float, statistics: dict[str, Any]) -> list[str]:
    quantiles = [statistics["quantiles"][name] for name in ("p05", "p50", "p95", "p99")]
    digits = digits_to_tell(quantiles)
    cells = [
        (finite_or_none(nominal), digits),
        (statistics["mean"], digits),
        (statistics["sd"], 4),
        *((value, digits) for value in quantiles),
    ]
    label = output.name if output.unit in ("", unit_of(output.name)) else f"{output.name} ({output.unit})"
    return [label, *("none" if value is None else number(value, digits=own) for value, own in cells)]
