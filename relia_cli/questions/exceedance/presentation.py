"""The tables, figures and sentences of an exceedance curve."""

from typing import Any

from relia_cli.display import digits_to_tell, label_of, number, percent, span
from relia_cli.figures import Axis, Figure, Layer
from relia_cli.questions.exceedance.spec import ExceedanceSpec
from relia_cli.questions.question import Answer
from relia_cli.questions.rare_events import most_trusted
from relia_cli.result import Grid, Table

_SHOWN_VARIABLES = 8


def tabulate(found: Answer, results: dict[str, Any], output: str, unit: str) -> None:
    layers = []
    for key, name in (("return_levels", "return_levels"), ("levels", "return_periods")):
        rows = [
            {"method": method} | row | {"event": row["event"] or {}}
            for method, entry in results.items()
            for row in entry[key]
        ]
        units = dict.fromkeys(
            ("level", "interval_lower", "interval_upper") if name == "return_levels" else ("level",), unit
        )
        found.tables[name] = Table.from_rows(rows, units | {"return_period": "years"})
        answered = {row["method"]: row for row in rows if row["level"] is not None and row["return_period"]}
        if (best := most_trusted(answered)) and name == "return_levels":
            layers.append(
                Layer(
                    "band",
                    name,
                    "return_period",
                    "",
                    best,
                    "interval_lower",
                    "interval_upper",
                    where={"method": best},
                )
            )
        if best:
            mark = "line" if name == "return_levels" and len(rows) > len(results) else "points"
            layers.append(Layer(mark, name, "return_period", "level", series="method"))  # type: ignore[arg-type]
    if layers:
        found.figures.append(
            Figure(
                "return_levels",
                f"Return levels of {output}",
                Axis("return period", "years", "log"),
                Axis(label_of(output), unit),
                tuple(layers),
            )
        )


def summarise(
    found: Answer, spec: ExceedanceSpec, results: dict[str, Any], output: str, unit: str, confidence: float
) -> None:
    best = most_trusted({method: entry for method, entry in results.items() if entry["converged"]})
    rarest = (
        max(results[best]["return_levels"], key=lambda row: row["return_period"], default=None)
        if best
        else None
    )
    digits = digits_to_tell((row["level"] for entry in results.values() for row in entry["return_levels"]), 3)
    if best and rarest:
        certainty = (
            f"{percent(confidence)} interval {span(rarest['interval'], unit, digits)}"
            if rarest["interval"]
            else "an approximation"
        )
        found.say(
            f"The {rarest['return_period']:,g}-year {output} is "
            f"{number(rarest['level'], unit, digits)} ({best}, {certainty})."
        )
    if best:
        found.headlines += [
            f"exceedance.{best}.return_levels[return_period={period:g}].level" for period in spec.periods
        ]
        found.headlines += [
            f"exceedance.{best}.levels[level={level!r}].return_period" for level in spec.levels
        ]
    for name, asked, wanted, title in (
        ("return_levels", "return_period", "level", f"{output} by return period in years"),
        ("levels", "level", "return_period", f"Return period in years by {output}"),
    ):
        if header := [number(row[asked], digits=6) for row in next(iter(results.values()))[name]]:
            rows = [
                [
                    method,
                    *(
                        number(row[wanted], digits=digits) if row["converged"] else "no answer"
                        for row in entry[name]
                    ),
                    f"{entry['calls']:,}",
                ]
                for method, entry in results.items()
            ]
            found.summary.append(Grid(title, ["method", *header, "calls"], rows))
    if rarest and rarest["event"]:
        names = list(rarest["event"])[:_SHOWN_VARIABLES]
        events = {
            method: row["event"]
            for method, entry in results.items()
            for row in entry["return_levels"]
            if row["return_period"] == rarest["return_period"]
        }
        rows = [
            [method, *(number(event[name], digits=3) for name in names)]
            for method, event in events.items()
            if event
        ]
        found.summary.append(
            Grid(
                f"The most likely events behind the {rarest['return_period']:,g}-year level",
                ["method", *names],
                rows,
            )
        )
