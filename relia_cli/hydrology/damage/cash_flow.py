"""Discounting. Every field is a number, or an array with a value for each sample."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from relia_cli.model import FloatArray

Dated = Sequence[tuple[int, Any]]
"""Years and amounts."""

_RATES_SCANNED = 2_001


@dataclass(frozen=True)
class Growth:
    """A factor for each year: that of a rate, times that of rows which are flat past their ends."""

    rate: Any = 0.0
    rows: Dated = ((0, 1.0),)

    def factor(self, year: int) -> Any:
        if len(self.rows) == 1:
            return (1 + self.rate) ** year * self.rows[0][1]
        following = next((place for place, row in enumerate(self.rows) if row[0] > year), len(self.rows))
        start, low = self.rows[max(following - 1, 0)]
        end, high = self.rows[min(following, len(self.rows) - 1)]
        return (1 + self.rate) ** year * (low + (high - low) * (year - start) / max(end - start, 1))


@dataclass(frozen=True)
class Plan:
    rates: Sequence[tuple[float, Any]]
    """Each discount rate after the last year in which it holds."""
    horizon_years: Any
    first_benefit_year: Any
    investments: Dated
    """These count even after the horizon."""
    yearly_benefit: Any
    yearly_cost: Any
    avoided_damage: Any = 0.0
    """A further yearly benefit, which follows `growth`."""
    growth: Growth = Growth()
    dated_benefits: Dated = ()
    dated_costs: Dated = ()
    start_year: Any = 0
    """Delays the first benefit and all that is dated, but not the horizon, the rates or the growth."""

    def without_amounts(self) -> "Plan":
        """The same years, rates and growth."""
        nothing: dict[str, Any] = dict.fromkeys(("investments", "dated_benefits", "dated_costs"), ())
        return replace(self, yearly_benefit=0.0, yearly_cost=0.0, avoided_damage=0.0, **nothing)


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
    first = plan.start_year + plan.first_benefit_year
    for year in range(int(np.max(np.maximum(plan.horizon_years, _last_investment(plan)))) + 1):
        if year:
            factor = factor / (1 + next(rate for until, rate in plan.rates if year <= until))
        counts, age = year <= plan.horizon_years, year - plan.start_year
        is_running = (first <= year) & counts
        gain = plan.yearly_benefit + plan.growth.factor(year) * plan.avoided_damage
        yield Year(
            year,
            factor,
            _with_due(is_running * gain, plan.dated_benefits, age, counts),
            _with_due(
                _with_due(is_running * plan.yearly_cost, plan.dated_costs, age, counts), plan.investments, age
            ),
        )


def _with_due(total: Any, dated: Dated, age: Any, counts: Any = True) -> Any:
    for year, amount in dated:
        if np.count_nonzero(is_due := (age == year) & counts):
            total = total + is_due * amount
    return total


def present_value(plan: Plan) -> Any:
    return sum(year.discount_factor * (year.benefit - year.cost) for year in years_of(plan))


def appraise(plan: Plan, size: int) -> Appraisal:
    benefits, costs, payback = np.zeros(size), np.zeros(size), np.full(size, np.inf)
    gains = plan.yearly_benefit + plan.avoided_damage >= plan.yearly_cost
    built = _last_investment(plan)
    for year in years_of(plan):
        benefits += year.discount_factor * year.benefit
        costs += year.discount_factor * year.cost
        # Before all is invested, or with a yearly loss still to come, a balance of 0 is no payback.
        is_even = (benefits >= costs * (1 - 1e-13)) & (gains | (costs > 0)) & (year.year >= built)
        np.minimum(payback, year.year, out=payback, where=is_even)
    return Appraisal(
        benefits - costs, np.divide(benefits, costs, out=np.full(size, np.inf), where=costs != 0), payback
    )


def _last_investment(plan: Plan) -> Any:
    return plan.start_year + max((year for year, _ in plan.investments), default=0)


def internal_rates(net_flows: FloatArray) -> list[float]:
    """Every rate above -100% at which yearly flows have a present value of 0."""
    flows = np.trim_zeros(net_flows)
    if len(flows) < 2:
        return []
    years = np.arange(len(flows))

    def is_gain(log_rates: FloatArray) -> Any:
        exponents = -np.outer(log_rates, years)
        return np.exp(exponents - exponents.max(axis=1, keepdims=True, initial=0)) @ flows > 0

    # Cauchy's bound holds every root; the scan is finest near a rate of 0.
    bound = np.log(2 + np.abs(flows).max() / np.abs(flows[[0, -1]]).min())
    scan = bound * np.linspace(-1, 1, _RATES_SCANNED) ** 3
    signs = is_gain(scan)
    turns = np.flatnonzero(signs[1:] != signs[:-1])
    low, high = scan[turns], scan[turns + 1]
    for _ in range(50):
        middle = (low + high) / 2
        is_before = is_gain(middle) == signs[turns]
        low, high = np.where(is_before, middle, low), np.where(is_before, high, middle)
    return [float(rate) for rate in np.expm1(low).round(14)]
