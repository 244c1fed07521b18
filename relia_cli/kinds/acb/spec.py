from typing import Annotated, Any, Literal, Self, get_args

from pydantic import Discriminator, Field, model_validator

from relia_cli.hydrology.damage.annual import TailRule
from relia_cli.questions.spec import ModelStudy
from relia_cli.study.context import FileSpec
from relia_cli.study.laws import Distribution
from relia_cli.study.quantity import (
    AS_OTHER,
    AS_QUANTITY,
    AS_WORD,
    OTHER_IF_LIST,
    OTHER_IF_MAPPING,
    Fraction,
    Limits,
    NonNegative,
    Quantity,
    Real,
    within,
)
from relia_cli.study.spec import Count, Invalid, Name, Number, Spec, Text, key, one_of

MAX_YEARS = 1_000
DAMAGE_KEYS = ("damage", "level_column", "depth_column", "raster", "depth_raster")

Rate = Annotated[Quantity, *within(Limits(-1, 1, excludes_lowest=True))]
Years = Annotated[Quantity, *within(Limits(0, MAX_YEARS))]
ReturnPeriod = Annotated[Quantity, *within(Limits(1))]
Year = Annotated[Count, Field(ge=0, le=MAX_YEARS)]
ByType = Annotated[
    Annotated[NonNegative, AS_QUANTITY] | Annotated[dict[str, NonNegative], AS_OTHER], OTHER_IF_MAPPING
]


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


class DamageSpec(Spec):
    damage: NonNegative | None = key("The flood's damage, in the currency.", None)
    level_column: Text | None = key("Column of `assets` with the water level; an empty cell is dry.", None)
    depth_column: Text | None = key("Column of `assets` with the depth above the floor.", None)
    raster: Text | None = key("GeoTIFF of water levels, read at the assets' x and y; no data is dry.", None)
    depth_raster: Text | None = key(
        "GeoTIFF of depths above ground, less the assets' floor_height_m where given.", None
    )

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        one_of(self, *DAMAGE_KEYS)
        return self


class FloodSpec(DamageSpec):
    weight: Fraction | None = key("The yearly probability that this flood stands for.", None)
    return_period: ReturnPeriod | None = key("In years, instead of weight.", None)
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
    floods: list[FloodSpec] | None = key("All by weight, or all by return period.", None, max_length=500)
    frequency: FrequencySpec | None = key("Curves of flow, stage and damage, instead of floods.", None)
    first_damage_return_period: ReturnPeriod | None = key("Damage starts from 0 at this return period.", None)
    tail: Tail = key(
        "For floods rarer than the last: hold, none, linear, "
        "or a factor on the last damage at probability 0.",
        "hold",
    )
    levee: LeveeSpec | None = key("A levee that can fail.", None)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        one_of(self, "floods", "frequency", optional=bool(getattr(self, "zones", None)))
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


class InvestmentSpec(Spec):
    year: Year = key("When it is spent.")
    amount: NonNegative = key("In the currency.")


class ProjectSpec(SituationSpec):
    investment: Annotated[
        Annotated[NonNegative, AS_QUANTITY] | Annotated[list[InvestmentSpec], AS_OTHER], OTHER_IF_LIST
    ] = key("One amount, or amounts by year.", 0)
    investment_years: list[Year] = key("The years over which one amount is spread evenly.", [0], min_length=1)
    maintenance: NonNegative = key("Each year.", 0)
    other_costs: Real = key("Each year.", 0)
    other_benefits: Real = key("Each year.", 0)


class RateSpec(Spec):
    until_year: Year | None = key("Last year of this rate; left out for the final one.", None)
    rate: Rate = key("A fraction: 0.02 for 2%.")


class ConfusionSpec(Spec):
    types: list[Text] = key("The order of the rows and columns.", min_length=2)
    matrix: list[list[Annotated[Number, Field(ge=0)]]] = key(
        "Counts from a field check: rows are true types, columns mapped ones."
    )


class SurveySpec(FileSpec):
    file: Text = key("Columns x, y, and optionally error_m: surveyed minus mapped.")
    sd_m: Number = key("Error of the survey itself at each point.", 0, ge=0)


class FieldSpec(Spec):
    sd_m: Number = key("Standard deviation of the error.", gt=0)
    range_m: Number = key(
        "Distance at which the correlation has fallen to 5%; 0 for independent errors.", ge=0
    )
    survey: SurveySpec | None = key("Points at which the error is known.", None)


class AssetsSpec(FileSpec):
    file: Text = key("Columns id, type, size, floor_level_m; optionally max_damage, x, y, floor_height_m.")
    size_factor: Distribution | None = key("Law of an independent factor on each asset's size.", None)
    confusion: ConfusionSpec | None = key("How often types are mapped wrongly.", None)
    terrain_error: FieldSpec | None = key("Error of the floor levels.", None)
    water_level_error: FieldSpec | None = key("Error of the water levels, the same in every flood.", None)


class CurvesSpec(FileSpec):
    file: Text = key("Columns type, depth_m, damage per unit of size; or depth_m and a column for each type.")
    unit_value: ByType = key("Multiplies curves that are fractions: for all types, or by type.", 1)
    scale: ByType = key("Factor on the damage: for all types, or by type.", 1)
    shift_m: Annotated[
        Annotated[Real, AS_QUANTITY] | Annotated[dict[str, Real], AS_OTHER], OTHER_IF_MAPPING
    ] = key("Added to the depth: for all types, or by type.", 0)


class AcbModelSpec(Spec):
    currency: Text = key("Unit of every amount.", "")
    horizon_years: Years | None = key("Last year that counts; rounded to a whole year.", None)
    discount_rate: (
        Annotated[Annotated[Rate, AS_QUANTITY] | Annotated[list[RateSpec], AS_OTHER], OTHER_IF_LIST] | None
    ) = key("A fraction, or rates by period.", None)
    first_benefit_year: Years = key("First year of the benefits and yearly costs.", 1)
    reference: SituationSpec = key("The situation without a project.")
    project: ProjectSpec | None = key("The situation with it, and its costs.", None)
    alternatives: dict[Name, ProjectSpec] = key("Further projects, whose names prefix their outputs.", {})
    assets: AssetsSpec | None = key("What can be damaged.", None)
    curves: CurvesSpec | None = key("Damage against depth, by type of asset.", None)

    @model_validator(mode="after")
    def _complete(self) -> Self:
        for name in ("horizon_years", "discount_rate") if self.project or self.alternatives else ():
            if getattr(self, name) is None:
                raise Invalid("this is missing", "A project needs it.", name)
        if (self.assets is None) != (self.curves is None):
            raise Invalid(
                "assets and curves need each other", "Give both.", "assets" if self.assets else "curves"
            )
        if isinstance(self.discount_rate, list):
            *ends, last = [period.until_year for period in self.discount_rate] or [0]
            if last is not None or ends != sorted(set(filter(None, ends))):
                raise Invalid(
                    "until_year must rise, and be left out for the last rate only",
                    "Write [{until_year: 10, rate: 0.02}, {rate: 0.03}].",
                    "discount_rate",
                )
        if taken := {"project", "reference"} & set(self.alternatives):
            raise Invalid("this name is taken", "Choose another.", "alternatives", min(taken))
        return self


class AcbStudy(AcbModelSpec, ModelStudy):
    kind: Literal["acb"]
