"""The model run on the historical failures, with nothing tuned, beside the empirical equations."""

import math
from typing import Any

import numpy as np

from relia_cli.display import number
from relia_cli.figures import Axis, Figure, Layer
from relia_cli.hydrology.breach import empirical
from relia_cli.hydrology.breach.dams import Dams
from relia_cli.hydrology.breach.reservoir import StorageCurve
from relia_cli.hydrology.breach.simulation import simulate
from relia_cli.kinds.breach.failures import wahl_cases, wahl_table
from relia_cli.model import FloatArray
from relia_cli.result import Findings, Grid, Table

# The table has no storage curves; this is the exponent that the thesis gives all its reservoirs.
CURVE_EXPONENT = 0.3618
_NEEDED = ("volume", "depth", "breach_height", "bottom_width_m", "side_slope", "formation_time_h", "peak_m3s")
_MODEL = "breach model"


def run() -> Findings:
    every = wahl_cases()
    rows = np.flatnonzero(~np.isnan(sum(every[name] for name in _NEEDED)))
    cases = {name: values[rows] for name, values in every.items()}
    observed = cases["peak_m3s"]
    predicted = {_MODEL: _simulated(cases)} | {
        name: empirical.apply(equation, cases) for name, equation in empirical.PEAKS.items()
    }
    # Only what answers every case, so that all are judged on the same failures.
    scores = [_score(name, peaks, observed) for name, peaks in predicted.items() if np.isfinite(peaks).all()]
    scores.sort(key=lambda score: score["error_factor"])
    columns: dict[str, Any] = {
        "dam": [wahl_table().texts("dam")[row] for row in rows],
        "observed_m3s": observed,
        "simulated_m3s": predicted[_MODEL],
        "froehlich_1995_m3s": predicted["froehlich_1995"],
    }
    listed = [dict(zip(columns, values, strict=True)) for values in zip(*columns.values(), strict=True)]
    found = Findings(results={"hindcast": {"cases": listed, "scores": scores}})
    found.tables = {"hindcast": Table(columns), "hindcast_scores": Table.from_rows(scores)}
    cells = [
        [
            score["predictor"],
            number(score["bias"], digits=3),
            number(score["error_factor"], digits=3),
            str(score["within_factor_2"]),
        ]
        for score in scores
    ]
    found.summary.append(
        Grid(
            f"Hindcast of {len(rows)} failures",
            ["predictor", "bias", "error factor", "within a factor 2"],
            cells,
        )
    )
    found.figures.append(
        Figure(
            "hindcast",
            "Hindcast of historical failures",
            Axis("observed peak", "m³/s", "log"),
            Axis("predicted peak", "m³/s", "log"),
            (
                Layer("line", "hindcast", "observed_m3s", "observed_m3s", "perfect", style="faint"),
                Layer("points", "hindcast", "observed_m3s", "simulated_m3s", _MODEL),
                Layer("points", "hindcast", "observed_m3s", "froehlich_1995_m3s", "Froehlich 1995"),
            ),
        )
    )
    return found


def _simulated(cases: dict[str, FloatArray]) -> FloatArray:
    """Each observed breach, in a power-law reservoir that holds the observed volume at the observed depth."""
    height, depth = cases["breach_height"], cases["depth"]
    curve = StorageCurve("power", a=depth / (cases["volume"] / 1e6) ** CURVE_EXPONENT, b=CURVE_EXPONENT)
    dams = Dams(
        len(height),
        curve,
        height,
        curve.volume(height),
        cases["bottom_width_m"],
        cases["side_slope"],
        3600 * cases["formation_time_h"],
        freeboard_m=height - depth,
        pipe_level_m=np.where(cases["piping"] == 1, np.minimum(height, depth) / 2, np.nan),
    )
    return simulate(dams).peak_m3s


def _score(name: str, predicted: FloatArray, observed: FloatArray) -> dict[str, Any]:
    errors = np.log(predicted / observed)
    return {
        "predictor": name,
        "bias": math.exp(errors.mean()),
        "error_factor": math.exp(math.sqrt(np.mean(errors**2))),
        "within_factor_2": int(np.count_nonzero(np.abs(errors) <= math.log(2))),
    }
