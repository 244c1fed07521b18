"""The model run on past failures, with nothing tuned, beside the empirical equations."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from relia_cli.hydrology.breach import empirical
from relia_cli.hydrology.breach.dams import Dams
from relia_cli.hydrology.breach.reservoir import HM3, StorageCurve
from relia_cli.hydrology.breach.simulation import simulate
from relia_cli.kinds.breach.build.failures import Database, Failures, log_error, wahl_table
from relia_cli.kinds.breach.spec.dam import PARAMETERS
from relia_cli.model import FloatArray
from relia_cli.probability import designs
from relia_cli.typed import inline, internal

# The tables have no storage curves; this is the exponent that the thesis gives all its reservoirs.
CURVE_EXPONENT = 0.3618
GIVEN_BREACH, BY_REGRESSION, BY_DATABASE = "breach model", "breach_froehlich_2008", "breach_database"
SAMPLES = 1000
_KNOWN_BEFORE = ("volume", "depth", "breach_height", "piping", "thickness")
_BREACH = ("breach_height", "bottom_width_m", "side_slope", "formation_time_h")

Cases = dict[str, FloatArray]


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


@dataclass(frozen=True, kw_only=True)
class BlindScore:
    score: Score = inline()
    """At the median, for a sampled predictor."""
    count: int
    """Failures that it is scored on."""
    within_band: int | None
    """Those between its 5% and 95% peaks; null for an equation."""


@dataclass(frozen=True)
class Hindcast:
    blind: list[BlindScore]
    """Given only the volume, the depth, the breach's height and the mode; the best first."""
    cases: list[Case]
    """The failures whose breach and peak were both observed."""
    scores: list[Score]
    """On those, the best first; the model is given the observed breach."""
    blind_cases: list[Case] = internal()


def replay(failures: Failures) -> Hindcast:
    blind_cases, blind = _blind(failures)
    known = failures.having(*_BREACH)
    if not known.names:
        return Hindcast(blind, [], [], blind_cases=blind_cases)
    peaks = _peaks(known.cases, *(known.cases[name] for name in _BREACH[1:]))
    return Hindcast(blind, *_scored(known, known.cases, {GIVEN_BREACH: peaks}), blind_cases=blind_cases)


def _blind(failures: Failures) -> tuple[list[Case], list[BlindScore]]:
    """The depth stands in for a breach height that is missing, and overtopping for a mode."""
    known = {name: failures.cases[name] for name in _KNOWN_BEFORE}
    known["breach_height"] = np.where(
        np.isnan(known["breach_height"]), known["depth"], known["breach_height"]
    )
    with_modes = known | {"piping": np.nan_to_num(known["piping"])}
    bands = {
        name: _bands(with_modes, breaches)
        for name, breaches in ((BY_REGRESSION, _regressed), (BY_DATABASE, _drawn))
    }
    observed = failures.cases["peak_m3s"]
    held = {
        name: int(np.sum((low <= observed) & (observed <= high))) for name, (low, _, high) in bands.items()
    }
    cases, scores = _scored(failures, known, {name: band[1] for name, band in bands.items()})
    return cases, [
        BlindScore(score=item, count=len(cases), within_band=held.get(item.predictor)) for item in scores
    ]


def _bands(known: Cases, breaches: Callable[[Cases, FloatArray], tuple[Any, Any, Any]]) -> FloatArray:
    """Rows of the 5%, 50% and 95% peaks. No study's seed changes them."""
    normals, bands = next(designs.latin_hypercube([SAMPLES], 3, np.random.default_rng(0))).T, []
    for row in range(len(known["depth"])):
        case = {name: np.full(SAMPLES, values[row]) for name, values in known.items()}
        bands.append(np.quantile(_peaks(case, *breaches(case, normals)), [0.05, 0.5, 0.95]))
    return np.transpose(bands)


def _regressed(case: Cases, normals: FloatArray) -> tuple[Any, Any, Any]:
    regression = empirical.REGRESSIONS["froehlich_2008"]
    width, slope, hours = (empirical.apply(equation, case) for equation in vars(regression).values())
    width = width * np.exp(log_error(regression.mean_width_m, "mean_width") * normals[0])
    hours = hours * np.exp(log_error(regression.formation_time_h, "formation_time_h") * normals[1])
    return *empirical.trapezoid(width, slope, case["breach_height"]), hours


def _drawn(case: Cases, normals: FloatArray) -> tuple[Any, Any, Any]:
    database = Database.of(wahl_table())
    ratio, slope, hours = (
        database.law(name).from_normal(row) for name, row in zip(PARAMETERS, normals, strict=True)
    )
    return ratio * case["breach_height"], slope, hours


def _peaks(cases: Cases, bottom_width_m: Any, side_slope: Any, formation_time_h: Any) -> FloatArray:
    """Each breach, in a power-law reservoir that holds the observed volume at the observed depth."""
    height, depth = cases["breach_height"], cases["depth"]
    curve = StorageCurve("power", a=depth / (cases["volume"] / HM3) ** CURVE_EXPONENT, b=CURVE_EXPONENT)
    dams = Dams(
        len(height), curve, height, curve.volume(height), bottom_width_m, side_slope, 3600 * formation_time_h
    )
    pipes = np.where(cases["piping"] == 1, np.minimum(height, depth) / 2, np.nan)
    return simulate(replace(dams, freeboard_m=height - depth, pipe_level_m=pipes)).peak_m3s


def _scored(failures: Failures, known: Cases, simulated: Cases) -> tuple[list[Case], list[Score]]:
    observed = failures.cases["peak_m3s"]
    predicted = simulated | {
        name: empirical.apply(equation, known) for name, equation in empirical.PEAKS.items()
    }
    # Only what answers every case, so that all are judged on the same failures.
    scores = [
        _score(name, peaks, observed)
        for name, peaks in predicted.items()
        if np.all((peaks > 0) & (peaks < np.inf))
    ]
    cases = map(Case, failures.names, observed, next(iter(simulated.values())), predicted["froehlich_1995"])
    return list(cases), sorted(scores, key=lambda score: score.error_factor)


def _score(name: str, predicted: FloatArray, observed: FloatArray) -> Score:
    errors = np.log(predicted / observed)
    within = int(np.count_nonzero(np.abs(errors) <= math.log(2)))
    return Score(name, math.exp(errors.mean()), math.exp(math.sqrt(np.mean(errors**2))), within)
