"""The keys of a situation: its floods, how often they come, and its levee."""

from typing import Annotated, Any, Literal, Self, get_args

from pydantic import Discriminator, model_validator

from relia_cli.hydrology.damage.annual import TailRule
from relia_cli.kinds.acb.spec.assets import MAP_KEYS, WaterSpec
from relia_cli.study.laws import Distribution
from relia_cli.study.quantity import (
    AS_OTHER,
    AS_QUANTITY,
    AS_WORD,
    Fraction,
    Limits,
    NonNegative,
    Quantity,
    Real,
    within,
)
from relia_cli.study.spec import Invalid, Name, Number, Spec, Usual, key, one_of

ReturnPeriod = Annotated[Quantity, *within(Limits(1))]


class TailChoice(Spec):
    dist: Literal["discrete"] = key("Makes the rule itself uncertain.")
    values: list[TailRule | Number] = key(
        "Rules or factors; the first of the most probable is nominal.", min_length=1
    )
    probabilities: list[Number] = key("One for each, summing to 1.")


def _tail_form(value: Any) -> str:
    values = value.get("values") if isinstance(value, dict) else [value]
    if not (isinstance(values, list) and any(item in get_args(TailRule) for item in values)):
        return AS_QUANTITY.tag
    return AS_OTHER.tag if isinstance(value, dict) else AS_WORD.tag


Tail = Annotated[
    Annotated[TailRule, AS_WORD] | Annotated[NonNegative, AS_QUANTITY] | Annotated[TailChoice, AS_OTHER],
    Discriminator(_tail_form),
]


class DamageSpec(WaterSpec):
    damage: NonNegative | None = key("The flood's damage, in the currency.", None)
    level_m: Real | None = key("One water level for all the assets.", None, label="water level")

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        one_of(self, "damage", "level_m", *MAP_KEYS)
        return self


class FloodSpec(DamageSpec):
    weight: Fraction | None = key(
        "The yearly probability that this flood stands for.", None, label="yearly chance"
    )
    return_period: ReturnPeriod | None = key("In years, instead of weight.", None, usual=Usual(highest=1e7))
    failure_probability: Fraction | None = key(
        "Chance that the levee fails in this flood; the damage above is that of failure.", None
    )
    river_level_m: Real | None = key(
        "Level against the `levee`, which then gives the chance of failure.", None
    )
    if_levee_holds: DamageSpec | None = key("The damage where it does not fail; none if left out.", None)

    @model_validator(mode="after")
    def _one_frequency(self) -> Self:
        one_of(self, "weight", "return_period")
        one_of(self, "failure_probability", "river_level_m", optional=self.if_levee_holds is None)
        return self


class FrequencySpec(Spec):
    flow: Distribution = key("Law of the yearly peak flow; its parameters may be variables.")
    stage: list[tuple[Real, Real]] = key("Rows of [flow, stage], held flat past their ends.", min_length=2)
    damage: list[tuple[Real, NonNegative]] = key(
        "Rows of [stage, damage], held flat past their ends.", min_length=2
    )


class LeveeSpec(Spec):
    crest_level_m: Real = key("The levee always fails above this level.")
    fragility: list[tuple[Real, Fraction]] = key(
        "Rows of [water level minus crest, chance of failure]; 0 below the first.", []
    )


class ZoneSpec(Spec):
    floods: list[FloodSpec] | None = key(
        "All by weight, or all by return period.", None, label="flood", max_length=500
    )
    frequency: FrequencySpec | None = key("Curves of flow, stage and damage, instead of floods.", None)
    first_damage_return_period: ReturnPeriod | None = key("Damage starts from 0 at this return period.", None)
    tail: Tail = key(
        "For floods rarer than the last: hold, none, linear, "
        "or a factor on the last damage at probability 0.",
        "hold",
        usual=Usual(highest=20, too_high="Give 1.5 for 150%."),
    )
    levee: LeveeSpec | None = key("A levee that can fail.", None)

    def _may_lack_floods(self) -> bool:
        return False

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        one_of(self, "floods", "frequency", optional=self._may_lack_floods())
        floods = self.floods or []
        for index, flood in enumerate(floods):
            if (flood.weight is None) != (floods[0].weight is None):
                raise Invalid(
                    "weights and return periods are mixed", "Give all the floods one way.", "floods", index
                )
            if (flood.river_level_m is None) != (self.levee is None) and flood.failure_probability is None:
                raise Invalid(
                    "`levee` and a flood's river_level_m need each other",
                    "Give both, or a failure_probability.",
                    "floods",
                    index,
                )
        if not (floods and floods[0].return_period) and (
            self.first_damage_return_period or self.tail != "hold"
        ):
            raise Invalid(
                "tail and first_damage_return_period apply only to floods with return periods",
                "Remove them here.",
            )
        return self


class SituationSpec(ZoneSpec):
    zones: dict[Name, ZoneSpec] = key("Areas with floods of their own, whose damages add up.", {})

    @property
    def has_floods(self) -> bool:
        return bool(self.floods is not None or self.frequency or self.zones)

    def _may_lack_floods(self) -> bool:
        return bool(self.zones)
