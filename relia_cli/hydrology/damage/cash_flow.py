"""Discounting. Every field is a number, or an array with a value for each sample."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from relia_cli.model import FloatArray


@dataclass(frozen=True)
class Plan:
    rates: Sequence[tuple[float, Any]]
    """Each discount rate after the last year in which it holds."""
    horizon_years: Any
    first_benefit_year: Any
    investments: Sequence[tuple[int, Any]]
    """Years and amounts."""
    yearly_benefit: Any
    yearly_cost: Any


@dataclass(frozen=True)
class Year:
    year: int
    discount_factor: Any
    benefit: Any
    cost: Any


@dataclass(frozen=True)
class Appraisal:
    npv: FloatArray
    benefit_cost_ratio: FloatArray
    """Infinite where nothing is spent."""
    payback_years: FloatArray
    """Infinite where the project never pays back."""


def years_of(plan: Plan) -> Iterator[Year]:
    """a(0) = 1 and a(i) = a(i - 1) / (1 + r(i))."""
    factor: Any = 1.0
    for year in range(max(int(np.max(plan.horizon_years)), _last_investment(plan)) + 1):
        if year:
            factor = factor / (1 + next(rate for until, rate in plan.rates if year <= until))
        is_running = (plan.first_benefit_year <= year) & (year <= plan.horizon_years)
        invested = sum(amount for when, amount in plan.investments if when == year)
        yield Year(year, factor, is_running * plan.yearly_benefit, is_running * plan.yearly_cost + invested)


def appraise(plan: Plan, size: int) -> Appraisal:
    benefits, costs, payback = np.zeros(size), np.zeros(size), np.full(size, np.inf)
    gains = plan.yearly_benefit >= plan.yearly_cost
    for year in years_of(plan):
        benefits += year.discount_factor * year.benefit
        costs += year.discount_factor * year.cost
        # Before all is invested, or with a yearly loss, a balance of 0 is no payback.
        if year.year >= _last_investment(plan):
            np.minimum(payback, year.year, out=payback, where=(benefits >= costs * (1 - 1e-13)) & gains)
    return Appraisal(
        benefits - costs, np.divide(benefits, costs, out=np.full(size, np.inf), where=costs != 0), payback
    )


def _last_investment(plan: Plan) -> int:
    return max((year for year, _ in plan.investments), default=0)
