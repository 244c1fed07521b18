"""The cost-benefit analysis behind the `Model` protocol."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from relia_cli.doubts import Doubt, about
from relia_cli.hydrology.damage.cash_flow import appraise
from relia_cli.kinds.acb.model.assets import Sites
from relia_cli.kinds.acb.model.finance import plan_of
from relia_cli.kinds.acb.model.inventory import Losses
from relia_cli.kinds.acb.model.review_floods import review_floods, review_reference
from relia_cli.kinds.acb.model.review_pairs import review_pair
from relia_cli.kinds.acb.model.review_years import review_growth, review_years
from relia_cli.kinds.acb.model.zone import Zone
from relia_cli.kinds.acb.spec import AcbModelSpec
from relia_cli.model import BLOCK_SIZE, FloatArray, Output, Samples, Undefined
from relia_cli.study.faults import Fault, blanked, first_cause, occurring

_BLOCK_VALUES = 1_000_000
_FREQUENCY_BLOCK = 256


def prefix_of(project: str) -> str:
    return "" if project == "project" else f"{project}_"


def npv_of(project: str) -> str:
    return f"{prefix_of(project)}npv"


@dataclass(frozen=True)
class AcbModel:
    spec: AcbModelSpec
    zones: Mapping[str, Sequence[Zone]]
    """For the reference, and for each project."""
    titles: Mapping[str, str]
    """What a sentence calls each of those."""
    sites: Sites | None = None
    has_people: bool = False

    @property
    def all_zones(self) -> list[Zone]:
        return [zone for zones in self.zones.values() for zone in zones]

    @property
    def outputs(self) -> tuple[Output, ...]:
        money, outputs, people = self.spec.currency, [], []
        for name in self.spec.projects:
            prefix, title = prefix_of(name), self.titles[name]
            whose = f" of {title}" if self.spec.alternatives else ""
            outputs += [
                Output(npv_of(name), money, label=f"NPV{whose}"),
                Output(
                    f"{prefix}benefit_cost_ratio",
                    "",
                    f"{title} costs nothing",
                    f"benefit-cost ratio{whose}",
                ),
                Output(
                    f"{prefix}payback_years",
                    "years",
                    f"{title} never pays back",
                    f"payback time{whose}",
                    has_mean=False,
                ),
                Output(f"{prefix}avoided_damage", money, label=f"annual damage avoided by {title}"),
                Output(f"{prefix}annual_damage_project", money, label=f"annual damage with {title}"),
            ]
            people.append(
                Output(f"{prefix}people_flooded_project", label=f"people flooded a year with {title}")
            )
        without = " without a project" if self.spec.projects else ""
        outputs.append(Output("annual_damage_reference", money, label=f"annual damage{without}"))
        people.append(Output("people_flooded_reference", label=f"people flooded a year{without}"))
        return (*outputs, *(people if self.has_people else ()))

    @property
    def block_size(self) -> int:
        """Each sample holds values for each flood, for each cell of flow, and for each asset that errs."""
        sizes = [BLOCK_SIZE]
        for zone in self.all_zones:
            sizes.append(_FREQUENCY_BLOCK if zone.spec.frequency else _BLOCK_VALUES // (len(zone.floods) + 1))
            for own in (water.inventory for water in zone.waters):
                errs = own.size_error or own.confusion or own.level_errors
                # Assets that move alike hold no values, but their blocks must be short enough to share out.
                sizes.append(min(max(_BLOCK_VALUES // own.types.size, 4 if errs else 64), 1024))
        return min(sizes)

    def evaluate(self, inputs: Samples) -> Mapping[str, FloatArray]:
        losses = Losses(inputs)
        annual = self.annual_damages(losses)
        outputs = {"annual_damage_reference": annual["reference"]}
        for name, project in self.spec.projects.items():
            avoided = annual["reference"] - annual[name]
            found = {
                **vars(appraise(plan_of(self.spec, project, avoided, inputs), inputs.size)),
                "avoided_damage": avoided,
                "annual_damage_project": annual[name],
            }
            outputs |= {
                prefix_of(name) + key: np.where(np.isnan(avoided), np.nan, values)
                for key, values in found.items()
            }
        for name, zones in self.zones.items() if self.has_people else ():
            output = (
                "people_flooded_reference"
                if name == "reference"
                else f"{prefix_of(name)}people_flooded_project"
            )
            outputs[output] = sum(
                (zone.yearly(inputs, losses.people) for zone in zones), np.zeros(inputs.size)
            )
        return blanked(outputs, self.faults(inputs))

    def annual_damages(self, losses: Losses) -> dict[str, FloatArray]:
        return {
            name: np.sum([zone.annual_damage(losses) for zone in zones], axis=0)
            for name, zones in self.zones.items()
        }

    def review(self, event: Samples) -> list[Doubt]:
        if self.faults(event):
            return []
        losses = Losses(event)
        annual = self.annual_damages(losses)
        doubts = [doubt for zones in self.zones.values() for doubt in review_floods(zones, losses)]
        doubts += review_reference(self.zones["reference"], losses)
        for name, project in self.spec.projects.items():
            avoided, money = float(annual["reference"][0] - annual[name][0]), self.spec.currency
            plan = plan_of(self.spec, project, avoided, event)
            own = [
                *review_pair(self.zones["reference"], self.zones[name], losses, avoided, money),
                *review_years(project, plan, money),
            ]
            doubts += about(self.titles[name], own) if self.spec.alternatives else own
            doubts += review_growth(plan)
        return list(dict.fromkeys(doubts))

    def explain(self, inputs: Samples) -> Undefined | None:
        return first_cause(self.faults(inputs))

    def faults(self, inputs: Samples) -> list[Fault]:
        faults = [fault for zone in self.all_zones for fault in zone.faults(inputs)]
        return occurring([*faults, *self._short_horizons(inputs)], inputs.size)

    def _short_horizons(self, inputs: Samples) -> Iterator[Fault]:
        for project in self.spec.projects.values():
            plan = plan_of(self.spec, project, 0.0, inputs)
            yield Fault(
                plan.horizon_years < plan.first_benefit_year,
                plan.first_benefit_year,
                ("horizon_years",),
                "ends before the benefits start in year {:g}",
                "Lengthen it.",
            )
