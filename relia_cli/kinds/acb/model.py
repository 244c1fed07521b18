"""The cost-benefit analysis behind the `Model` protocol."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from relia_cli.hydrology.damage.cash_flow import Plan, appraise
from relia_cli.kinds.acb.inventory import Inventory
from relia_cli.kinds.acb.spec import AcbModelSpec, ProjectSpec
from relia_cli.kinds.acb.zone import Zone
from relia_cli.model import BLOCK_SIZE, FloatArray, Output, Samples, Undefined
from relia_cli.study.faults import Fault, blanked, first_cause, occurring

_FREQUENCY_BLOCK = 256


def projects_of(spec: AcbModelSpec) -> dict[str, ProjectSpec]:
    return ({"project": spec.project} if spec.project else {}) | spec.alternatives


def prefix_of(project: str) -> str:
    return "" if project == "project" else f"{project}_"


@dataclass(frozen=True)
class AcbModel:
    spec: AcbModelSpec
    zones: Mapping[str, list[Zone]]
    """For the reference, and for each project."""
    inventory: Inventory | None

    @property
    def outputs(self) -> tuple[Output, ...]:
        money, outputs = self.spec.currency, []
        for prefix in map(prefix_of, projects_of(self.spec)):
            outputs += [
                Output(f"{prefix}npv", money),
                Output(f"{prefix}benefit_cost_ratio", infinite_when="the project costs nothing"),
                Output(f"{prefix}payback_years", "years", "the project never pays back"),
                Output(f"{prefix}avoided_damage", money),
                Output(f"{prefix}annual_damage_project", money),
            ]
        return (*outputs, Output("annual_damage_reference", money))

    @property
    def block_size(self) -> int:
        has_curves = any(zone.spec.frequency for zones in self.zones.values() for zone in zones)
        return min(
            _FREQUENCY_BLOCK if has_curves else BLOCK_SIZE,
            self.inventory.block_size if self.inventory else BLOCK_SIZE,
        )

    def evaluate(self, inputs: Samples) -> Mapping[str, FloatArray]:
        damages = self.inventory.damages(inputs) if self.inventory else {}
        annual = {
            name: np.sum([zone.annual_damage(inputs, damages) for zone in zones], axis=0)
            for name, zones in self.zones.items()
        }
        outputs = {"annual_damage_reference": annual["reference"]}
        for name, project in projects_of(self.spec).items():
            avoided = annual["reference"] - annual[name]
            found = {
                **vars(appraise(self.plan(project, avoided, inputs), inputs.size)),
                "avoided_damage": avoided,
                "annual_damage_project": annual[name],
            }
            outputs |= {
                prefix_of(name) + key: np.where(np.isnan(avoided), np.nan, values)
                for key, values in found.items()
            }
        return blanked(outputs, self.faults(inputs))

    def explain(self, inputs: Samples) -> Undefined | None:
        return first_cause(self.faults(inputs))

    def faults(self, inputs: Samples) -> list[Fault]:
        faults = [fault for zones in self.zones.values() for zone in zones for fault in zone.faults(inputs)]
        if self.spec.horizon_years:
            horizon, first = (
                np.rint(self.spec.horizon_years(inputs)),
                np.rint(self.spec.first_benefit_year(inputs)),
            )
            faults.append(
                Fault(
                    horizon < first,
                    first,
                    ("horizon_years",),
                    "ends before the benefits start in year {:g}",
                    "Lengthen it.",
                )
            )
        return occurring(faults, inputs.size)

    def plan(self, project: ProjectSpec, avoided: Any, inputs: Samples) -> Plan:
        rate, horizon, invested = self.spec.discount_rate or [], self.spec.horizon_years, project.investment
        years = project.investment_years
        return Plan(
            [(item.until_year or math.inf, item.rate.value(inputs)) for item in rate]
            if isinstance(rate, list)
            else [(math.inf, rate.value(inputs))],
            np.rint(horizon.value(inputs)) if horizon else 0,
            np.rint(self.spec.first_benefit_year.value(inputs)),
            [(item.year, item.amount.value(inputs)) for item in invested]
            if isinstance(invested, list)
            else [(year, invested.value(inputs) / len(years)) for year in years],
            avoided + project.other_benefits.value(inputs),
            project.maintenance.value(inputs) + project.other_costs.value(inputs),
        )
