"""The performance functions of two errors, r and f (Dong and Lu 2015, equation 12)."""

import math
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from scipy.special import ndtr

from relia_cli.display import number
from relia_cli.engine.experiment import random_stream
from relia_cli.engine.workers import Resources
from relia_cli.figures import Axis, Figure, Layer
from relia_cli.kinds.forecast.errors import Error
from relia_cli.kinds.forecast.spec import ForecastStudy
from relia_cli.model import FloatArray
from relia_cli.probability.formula import Formula
from relia_cli.probability.reliability.methods import METHODS
from relia_cli.probability.reliability.problem import Goal, LimitState
from relia_cli.questions.question import NEGLIGIBLE_SHARE
from relia_cli.result import Findings, Grid, Table

LINEAR = {"sum": (1, 1), "r_minus_f": (1, -1), "f_minus_r": (-1, 1)}
"""The signs of r and f in the load."""
BUILT_IN = {
    "sum": "resistance - (r + f)",
    "r_minus_f": "resistance - (r - f)",
    "f_minus_r": "resistance - (f - r)",
    "product": "resistance - r * f",
    "ratio": "resistance - f / r",
}


@dataclass(frozen=True)
class _Case:
    function: str
    correlation: float
    resistance: float
    target_cov: float


def assess(
    study: ForecastStudy, errors: dict[str, Error], correlation: float, resources: Resources
) -> Findings:
    spec, (r, f) = study.performance, errors.values()
    resistance = spec.resistance or r.threshold * f.threshold
    formulas = {name: Formula(text) for name, text in BUILT_IN.items()} | spec.formulas

    def solve(pairs: list[tuple[float, float]], target_cov: float) -> list[dict[str, Any]]:
        cases = [_Case(name, *pair, target_cov) for name in formulas for pair in pairs]
        return list(resources.workers.map(partial(_solve, study, errors, formulas), cases))

    rows = solve([(correlation, resistance)], spec.target_cov)
    sweeps = {
        "correlation_sweep": solve([(value, resistance) for value in spec.correlations], 3 * spec.target_cov),
        "resistance_sweep": solve(
            [(correlation, factor * resistance) for factor in spec.resistance_factors], 3 * spec.target_cov
        ),
    }
    notes = [
        (row["function"], row["converged"], note)
        for row in (*rows, *(row for sweep in sweeps.values() for row in sweep))
        for note in row.pop("notes")
    ]
    worst = max(rows, key=lambda row: row["pf"] or 0)
    functions: dict[str, dict[str, Any]] = {
        row["function"]: {"formula": formulas[row["function"]].text}
        | {key: row[key] for key in list(row)[3:]}
        for row in rows
    }
    found = Findings(
        results={
            "performance": {
                "resistance": resistance,
                "functions": functions,
                "worst": worst["function"],
                **sweeps,
            }
        }
    )
    for name, converged, note in notes:
        (found.warnings if converged else found.failures).append(f"performance function {name}: {note}.")
    found.say(
        f"With r = {' and f = '.join(errors)} and a resistance of {number(resistance)}, "
        f"the worst performance function is {worst['function']}: pf {number(worst['pf'], digits=3)}."
    )
    cells = [
        [
            name,
            entry["formula"],
            number(entry["pf"], digits=3),
            number(entry["beta"], digits=3),
            entry["method"],
        ]
        for name, entry in functions.items()
    ]
    found.summary.append(
        Grid(
            "Performance functions",
            ["function", "failure where this is 0 or less", "pf", "beta", "method"],
            cells,
        )
    )
    found.tables = {"performance": Table.from_rows(rows)} | {
        name: Table.from_rows(sweep) for name, sweep in sweeps.items()
    }
    for name, axis in (("correlation", Axis("correlation")), ("resistance", Axis("resistance", scale="log"))):
        layer = Layer("line", f"{name}_sweep", name, "beta", series="function")
        found.figures.append(
            Figure(
                f"{name}_sweep",
                f"The performance functions against the {name}",
                axis,
                Axis("beta"),
                (layer,),
                caption="A lower beta is a likelier failure.",
            )
        )
    return found


def _solve(
    study: ForecastStudy, errors: dict[str, Error], formulas: dict[str, Formula], case: _Case
) -> dict[str, Any]:
    row = {"function": case.function, "correlation": case.correlation, "resistance": case.resistance}
    r, f = errors.values()
    if case.function in LINEAR and case.function not in study.performance.formulas:
        of_r, of_f = LINEAR[case.function]
        sd = math.sqrt(r.sd**2 + f.sd**2 + 2 * of_r * of_f * case.correlation * r.sd * f.sd)
        beta = (case.resistance - of_r * r.mean - of_f * f.mean) / sd
        return row | {
            "pf": float(ndtr(-beta)),
            "beta": beta,
            "interval": None,
            "method": "closed form",
            "converged": True,
            "notes": [],
        }

    def margin(u: FloatArray) -> FloatArray:
        values = (
            r.mean + r.sd * u[:, 0],
            f.mean + f.sd * (case.correlation * u[:, 0] + math.sqrt(1 - case.correlation**2) * u[:, 1]),
        )
        named: dict[str, Any] = {"resistance": case.resistance, "r": values[0], "f": values[1]}
        if case.function in study.performance.formulas:
            named |= dict(zip(errors, values, strict=True))
        return np.broadcast_to(formulas[case.function].evaluate(named), len(u))

    goal = Goal(target_cov=case.target_cov, confidence=study.confidence)
    [estimate] = METHODS["auto"].estimates(
        LimitState(margin, 2), goal, random_stream(study.seed, "performance", case.function)
    )
    failure = (
        "it is undefined (NaN) for some errors"
        if estimate.undefined > NEGLIGIBLE_SHARE * estimate.pf
        else estimate.failure
    )
    answer = (
        {"pf": None, "beta": None}
        if failure
        else {"pf": estimate.pf, "beta": estimate.beta if math.isfinite(estimate.beta) else None}
    )
    return (
        row
        | answer
        | {
            "interval": estimate.interval,
            "method": "auto",
            "converged": not failure,
            "notes": [failure] if failure else estimate.warnings,
        }
    )
