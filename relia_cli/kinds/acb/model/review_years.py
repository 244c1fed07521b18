"""Where a project's years give a net present value that cannot be trusted."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from relia_cli.display import number
from relia_cli.doubts import Doubt
from relia_cli.hydrology.damage.cash_flow import Plan, appraise
from relia_cli.kinds.acb.spec import ProjectSpec

_LONGEST_PAUSE_YEARS = 3
_LAST_INSTALMENT = 0.05
"""The share of the works that may still be unpaid when they go into service."""
_USUAL_GROWTH = 0.1
_USUAL_FACTOR = 50


def _scalar(value: Any) -> float:
    return float(np.ravel(value)[0])


def review_years(project: ProjectSpec, plan: Plan, money: str) -> Iterator[Doubt]:
    works = _works(plan, has_renewals=isinstance(project.investment, list))
    first, start, horizon = map(_scalar, (plan.first_benefit_year, plan.start_year, plan.horizon_years))
    if sum(amount for year, amount in works if year > first) > _LAST_INSTALMENT * sum(
        row[1] for row in works
    ):
        last = works[-1][0]
        now, later = (
            appraise(replace(plan, first_benefit_year=year), 1).npv[0] for year in (first, last + 1)
        )
        yield Doubt(
            "early_benefits",
            f"The full benefits run from year {start + first:g}, while the works are paid for until year "
            f"{start + last:g}. From the year after, the NPV would be {number(later, money)} and not "
            f"{number(now, money)}. Give the project first_benefit_year: {last + 1}.",
        )
    late: dict[str, list[float]] = {
        "the first benefit falls": [first],
        "an investment, which still counts, falls": [
            year for year, amount in plan.investments if _scalar(amount)
        ],
        "an amount, which is left out, falls": [
            year for year, _ in (*plan.dated_costs, *plan.dated_benefits)
        ],
    }
    for what, years in late.items():
        if (year := start + max(years, default=-np.inf)) > horizon:
            yield Doubt(
                "past_horizon",
                f"The horizon ends in year {horizon:g}, and {what} in year {year:g}. "
                "Lengthen horizon_years, or move that year.",
            )


def _works(plan: Plan, has_renewals: bool) -> list[tuple[int, float]]:
    """The investments that build the project. After a pause, one that is no larger than those renews it."""
    works: list[tuple[int, float]] = []
    for year, amount in sorted((year, _scalar(amount)) for year, amount in plan.investments):
        is_after_pause = bool(works) and year > works[-1][0] + _LONGEST_PAUSE_YEARS
        if has_renewals and is_after_pause and amount <= sum(row[1] for row in works):
            break
        if amount:
            works.append((year, amount))
    return works


def review_growth(plan: Plan) -> Iterator[Doubt]:
    factors = [_scalar(factor) for _, factor in plan.growth.rows]
    if abs(rate := _scalar(plan.growth.rate)) > _USUAL_GROWTH:
        slip = f"grows by {number(100 * rate)}% a year. Give damage_growth as a fraction: 0.01 for 1%."
    elif max(factors) > _USUAL_FACTOR or not _scalar(plan.growth.factor(0)):
        slip = (
            f"has factors from {factors[0]:g} to {factors[-1]:g}. In damage_growth, 1 is today and 1.2 a "
            "fifth more."
        )
    else:
        return
    yield Doubt("unusual_value", f"The damage {slip}")
