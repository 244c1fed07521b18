"""The model run on the historical failures, with nothing tuned, beside the empirical equations."""

import math
from dataclasses import dataclass

import numpy as np

from relia_cli.hydrology.breach import empirical
from relia_cli.hydrology.breach.dams import Dams
from relia_cli.hydrology.breach.reservoir import StorageCurve
from relia_cli.hydrology.breach.simulation import simulate
from relia_cli.kinds.breach.build.failures import wahl_cases, wahl_table
from relia_cli.model import FloatArray

# The table has no storage curves; this is the exponent that the thesis gives all its reservoirs.
CURVE_EXPONENT = 0.3618
_NEEDED = ("volume", "depth", "breach_height", "bottom_width_m", "side_slope", "formation_time_h", "peak_m3s")
GIVEN_BREACH = "breach model"


@dataclass(frozen=True)
class Case:
    dam: str
    """Its name."""
    observed_m3s: float
    """The peak that was observed."""
    simulated_m3s: float
    """The model's."""
    froehlich_1995_m3s: float
    """That of Froehlich's equation of 1995."""


@dataclass(frozen=True)
class Score:
    predictor: str
    """The model, or a peak equation."""
    bias: float
    """Predicted over observed, typically."""
    error_factor: float
    """exp of the root mean square of ln(predicted / observed)."""
    within_factor_2: int
    """Failures predicted within a factor of 2."""


@dataclass(frozen=True)
class Hindcast:
    cases: list[Case]
    """Wahl's failures whose breach and peak were both observed."""
    scores: list[Score]
    """On those, the best first; the model is given the observed breach."""


def hindcast() -> Hindcast:
    every = wahl_cases()
    rows = np.flatnonzero(~np.isnan(sum(every[name] for name in _NEEDED)))
    cases = {name: values[rows] for name, values in every.items()}
    observed, names = cases["peak_m3s"], np.array(wahl_table().texts("dam"))[rows].tolist()
    predicted = {GIVEN_BREACH: _simulated(cases)} | {
        name: empirical.apply(equation, cases) for name, equation in empirical.PEAKS.items()
    }
    # Only what answers every case, so that all are judged on the same failures.
    scores = [_score(name, peaks, observed) for name, peaks in predicted.items() if np.isfinite(peaks).all()]
    return Hindcast(
        list(map(Case, names, observed, predicted[GIVEN_BREACH], predicted["froehlich_1995"])),
        sorted(scores, key=lambda score: score.error_factor),
    )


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


def _score(name: str, predicted: FloatArray, observed: FloatArray) -> Score:
    errors = np.log(predicted / observed)
    within = int(np.count_nonzero(np.abs(errors) <= math.log(2)))
    return Score(name, math.exp(errors.mean()), math.exp(math.sqrt(np.mean(errors**2))), within)
