"""The performance functions of two errors, r and f (Dong and Lu 2015, equation 12)."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Annotated, Any

import numpy as np
from scipy.special import ndtr, ndtri

from relia_cli.engine.experiment import random_stream
from relia_cli.engine.workers import Workers
from relia_cli.kinds.forecast.build import Error
from relia_cli.kinds.forecast.spec import FUNCTIONS, ForecastStudy
from relia_cli.model import FloatArray
from relia_cli.probability.formula import Formula
from relia_cli.probability.reliability.methods import METHODS
from relia_cli.probability.reliability.problem import Estimate, Goal, LimitState
from relia_cli.questions.question import NEGLIGIBLE_SHARE
from relia_cli.typed import Among, Interval, inline, internal

_LINEAR = {"sum": (1, 1), "r_minus_f": (1, -1), "f_minus_r": (-1, 1)}
"""The signs of r and f in the load."""
_QUADRATURE_TOLERANCE = 1e-4
_FARTHEST_SCORE = 38.0


@dataclass(frozen=True)
class Case:
    function: str
    """The performance function."""
    correlation: float
    """Between the two errors."""
    resistance: float
    """What the load is held against."""


@dataclass(frozen=True)
class Outcome:
    pf: float | None
    """Chance that the function is 0 or less."""
    beta: float | None
    """Its reliability index."""
    interval: Interval | None
    """Of pf; null for a closed form."""
    method: str
    """How it was solved."""
    converged: bool
    """Whether that gave an answer."""
    sampled: Estimate | None = internal(None)


@dataclass(frozen=True)
class Row:
    case: Case = inline()
    outcome: Outcome = inline()


@dataclass(frozen=True)
class Function:
    formula: str
    """Failure is where this is 0 or less."""
    outcome: Outcome = inline()


@dataclass(frozen=True)
class Performance:
    resistance: float
    """What the loads are held against."""
    functions: dict[Annotated[str, Among("function")], Function]
    """Each function at the study's correlation and resistance."""
    worst: str
    """The function that fails most often."""
    correlation_sweep: list[Row]
    """Each function at other correlations."""
    resistance_sweep: list[Row]
    """Each function at other resistances."""
    rows: list[Row] = internal()


def assess_performance(
    study: ForecastStudy, errors: Mapping[str, Error], correlation: float, workers: Workers
) -> Performance:
    spec, (r, f) = study.performance, errors.values()
    resistance = spec.resistance or r.threshold * f.threshold
    formulas = {name: Formula(text) for name, text in FUNCTIONS.items()} | spec.formulas

    def solve(pairs: Sequence[tuple[float, float]], target_cov: float) -> list[Row]:
        cases = [Case(name, *pair) for name in formulas for pair in pairs]
        outcomes = workers.map(partial(_solve, study, errors, formulas, target_cov), cases)
        return list(map(Row, cases, outcomes))

    rows = solve([(correlation, resistance)], spec.target_cov)
    return Performance(
        resistance,
        {row.case.function: Function(formulas[row.case.function].text, row.outcome) for row in rows},
        max(rows, key=lambda row: row.outcome.pf or 0).case.function,
        solve([(value, resistance) for value in spec.correlations], 3 * spec.target_cov),
        solve(
            [(correlation, factor * resistance) for factor in spec.resistance_factors], 3 * spec.target_cov
        ),
        rows=rows,
    )


def _solve(
    study: ForecastStudy,
    errors: Mapping[str, Error],
    formulas: Mapping[str, Formula],
    target_cov: float,
    case: Case,
) -> Outcome:
    r, f = errors.values()
    is_own = case.function in study.performance.formulas
    if case.function in _LINEAR and not is_own:
        return _linear(r, f, case)
    if not is_own and (integrated := _integrated(r, f, case)):
        return integrated

    def margin(u: FloatArray) -> FloatArray:
        values = (
            r.mean + r.sd * u[:, 0],
            f.mean + f.sd * (case.correlation * u[:, 0] + math.sqrt(1 - case.correlation**2) * u[:, 1]),
        )
        named: dict[str, Any] = {"resistance": case.resistance, "r": values[0], "f": values[1]}
        if is_own:
            named |= dict(zip(errors, values, strict=True))
        return np.broadcast_to(formulas[case.function].evaluate(named), len(u))

    goal = Goal(target_cov=target_cov, confidence=study.confidence)
    rng = random_stream(study.seed, "performance", case.function)
    [estimate] = METHODS["auto"].estimates(LimitState(margin, 2), goal, rng)
    if estimate.failure or estimate.undefined > NEGLIGIBLE_SHARE * estimate.pf:
        return Outcome(None, None, estimate.interval, "auto", False, sampled=estimate)
    beta = estimate.beta if math.isfinite(estimate.beta) else None
    return Outcome(estimate.pf, beta, estimate.interval, "auto", True, sampled=estimate)


def _linear(r: Error, f: Error, case: Case) -> Outcome:
    of_r, of_f = _LINEAR[case.function]
    sd = math.sqrt(r.sd**2 + f.sd**2 + 2 * of_r * of_f * case.correlation * r.sd * f.sd)
    beta = (case.resistance - of_r * r.mean - of_f * f.mean) / sd
    return Outcome(float(ndtr(-beta)), beta, None, "closed form", True)


def _integrated(r: Error, f: Error, case: Case) -> Outcome | None:
    """The product or the ratio. Given r, f is normal and fails past one value, which leaves one integral.

    None where two rules disagree, as they may for a correlation next to 1.
    """
    # The limit on f changes side at r = 0, and changes fastest next to it.
    near_zero = -r.mean / r.sd + np.outer([-1, 1], np.geomspace(1e-12, 2, 300)).ravel()
    evenly = np.linspace(-_FARTHEST_SCORE, _FARTHEST_SCORE, 1521)
    edges = np.union1d(evenly, near_zero[np.abs(near_zero) < _FARTHEST_SCORE])
    middles, halves = (edges[1:, None] + edges[:-1, None]) / 2, np.diff(edges)[:, None] / 2

    def integral(order: int) -> float:
        nodes, weights = np.polynomial.legendre.leggauss(order)
        u = middles + halves * nodes
        value = r.mean + r.sd * u
        with np.errstate(divide="ignore"):
            limit = case.resistance / value if case.function == "product" else case.resistance * value
        score = (f.mean + f.sd * case.correlation * u - limit) / (f.sd * math.sqrt(1 - case.correlation**2))
        chance = ndtr(np.where(value >= 0, score, -score))
        return float(np.sum(halves * weights * chance * np.exp(-(u**2) / 2))) / math.sqrt(2 * math.pi)

    pf, rough = integral(6), integral(3)
    error = abs(pf - rough)
    if error > _QUADRATURE_TOLERANCE * pf:
        return None
    beta = float(-ndtri(pf)) if 0 < pf < 1 else None
    return Outcome(pf, beta, (pf - error, pf + error), "integration", True)
