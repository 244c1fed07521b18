"""SORM: Breitung (1984) as the answer, with Hohenbichler and Rackwitz (1988) and Tvedt (1983) beside it."""

import math

import numpy as np
from scipy.special import ndtr

from relia_cli.model import FloatArray
from relia_cli.probability.reliability.design_point import Tangent
from relia_cli.probability.reliability.form import form
from relia_cli.probability.reliability.problem import Estimate, Goal, LimitState, NoAnswerError

_DIFFERENCE = 0.2
_DIFFERENCE_OVER_RIPPLES = 0.7


def sorm(limit: LimitState, goal: Goal, rng: np.random.Generator) -> list[Estimate]:
    return form(limit, goal, rng, _second_order)


def curvatures(limit: LimitState, threshold: float, tangent: Tangent) -> FloatArray:
    """The boundary's principal curvatures; positive where it bends away from the safe side."""
    difference = _DIFFERENCE if tangent.difference < 0.1 else _DIFFERENCE_OVER_RIPPLES
    across = np.linalg.svd(tangent.alpha[None, :])[2][1:] * difference
    first, second = np.triu_indices(len(across), 1)
    shifts = np.concatenate([across, across[first] + across[second]])
    values = limit(tangent.point + np.concatenate([shifts, -shifts])) - threshold
    if not np.isfinite(values).all():
        raise NoAnswerError("the model is undefined next to the design point")
    bends = (values[: len(shifts)] + values[len(shifts) :] - 2 * tangent.margin) / difference**2
    hessian = np.diag(bends[: len(across)])
    hessian[first, second] = hessian[second, first] = (
        bends[len(across) :] - bends[first] - bends[second]
    ) / 2
    return np.asarray(np.linalg.eigvalsh(hessian) / tangent.slope)


def _second_order(limit: LimitState, threshold: float, tangent: Tangent) -> dict[str, float]:
    # The formulas hold for the side that does not contain the origin.
    is_inverted, beta = tangent.beta < 0, abs(tangent.beta)
    kappa = curvatures(limit, threshold, tangent) * (-1 if is_inverted else 1)
    tail, density = float(ndtr(-beta)), math.exp(-(beta**2) / 2) / math.sqrt(2 * math.pi)

    def factor(distance: complex) -> float:
        terms = 1 + distance * kappa
        return float(np.prod(terms**-0.5).real) if (terms.real > 0.02).all() else math.nan

    gap = beta * tail - density
    found = {
        "pf": tail * factor(beta),
        "pf_hohenbichler": tail * factor(density / tail),
        "pf_tvedt": tail * factor(beta)
        + gap * (factor(beta) - factor(beta + 1))
        + (beta + 1) * gap * (factor(beta) - factor(beta + 1j)),
    }
    if not 0 <= found["pf"] <= 1:
        raise NoAnswerError(
            "the boundary curves around the origin too strongly for Breitung's formula; choose auto"
        )
    return {name: abs(is_inverted - value) if 0 <= value <= 1 else math.nan for name, value in found.items()}
