"""Level 1: a project's costs and benefits, year by year."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from relia_cli.hydrology.damage.cash_flow import Dated, Growth, Plan
from relia_cli.kinds.acb.spec import AcbModelSpec, PaymentSpec, ProjectSpec
from relia_cli.model import Samples
from relia_cli.study.quantity import Quantity


def plan_of(study: AcbModelSpec, project: ProjectSpec, avoided_damage: Any, inputs: Samples) -> Plan:
    rate, horizon, growth = study.discount_rate or [], study.horizon_years, study.damage_growth
    upkeep, costs, benefits, investment = (
        payments(given, inputs)
        for given in (project.maintenance, project.other_costs, project.other_benefits, project.investment)
    )
    years = project.investment_years
    return Plan(
        [(item.until_year or math.inf, item.rate.value(inputs)) for item in rate]
        if isinstance(rate, list)
        else [(math.inf, rate.value(inputs))],
        np.rint(horizon.value(inputs)) if horizon else 0,
        np.rint((project.first_benefit_year or study.first_benefit_year).value(inputs)),
        investment[1] or [(year, investment[0] / len(years)) for year in years],
        benefits[0],
        upkeep[0] + costs[0],
        avoided_damage,
        Growth(rows=[(year, factor.value(inputs)) for year, factor in growth])
        if isinstance(growth, list)
        else Growth(growth.value(inputs)),
        benefits[1],
        [*upkeep[1], *costs[1]],
        np.rint(project.start_year.value(inputs)),
    )


def payments(given: Quantity | Sequence[PaymentSpec], inputs: Samples) -> tuple[Any, Dated]:
    """The single amount, and the amounts by year."""
    if isinstance(given, Quantity):
        return given.value(inputs), []
    return 0.0, [(row.year, row.amount.value(inputs)) for row in given]
