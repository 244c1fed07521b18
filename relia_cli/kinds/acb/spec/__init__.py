"""The keys of a cost-benefit study: its years, its money and its projects."""

from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import Field, create_model, model_validator

from relia_cli.kinds.acb.spec.assets import AssetsSpec, CurvesSpec
from relia_cli.kinds.acb.spec.floods import SituationSpec
from relia_cli.questions.spec import ModelStudy
from relia_cli.study.quantity import (
    AS_OTHER,
    AS_QUANTITY,
    OTHER_IF_LIST,
    Limits,
    NonNegative,
    Quantity,
    Real,
    within,
)
from relia_cli.study.spec import Count, Invalid, Name, Spec, Text, Usual, key

MAX_YEARS = 1_000
MAX_SEQUENCES = 10_000_000
_AS_FRACTION = "Give a fraction: 0.01 for 1%."
_USUAL_RATE = Usual(-0.03, 0.25, "Check its sign.", _AS_FRACTION)

Rate = Annotated[Quantity, *within(Limits(-1, 1, excludes_lowest=True))]
Years = Annotated[Quantity, *within(Limits(0, MAX_YEARS))]
Year = Annotated[Count, Field(ge=0, le=MAX_YEARS)]


def _changes_to(spec: type[Spec]) -> Any:
    """The keys of `spec`, each of which may be left out."""
    keys: dict[str, Any] = {}
    for name, given in spec.model_fields.items():
        usual = next((item for item in given.metadata if isinstance(item, Usual)), None)
        info = key(f"Replaces the study's {name}.", None, label=given.title or "", usual=usual)
        keys[name] = given.rebuild_annotation() | None, info
    return create_model(f"Project{spec.__name__}", __base__=Spec, __module__=__name__, **keys)


if TYPE_CHECKING:
    ProjectAssetsSpec = Spec
    ProjectCurvesSpec = Spec
else:
    # Under their own names, so that a model that holds them can be pickled.
    ProjectAssetsSpec, ProjectCurvesSpec = _changes_to(AssetsSpec), _changes_to(CurvesSpec)


class PaymentSpec(Spec):
    year: Year = key("When it is paid, from the project's start.")
    amount: NonNegative = key("In the currency.")


class SignedPaymentSpec(PaymentSpec):
    amount: Real = key("In the currency.")


Payments = Annotated[
    Annotated[NonNegative, AS_QUANTITY] | Annotated[list[PaymentSpec], AS_OTHER], OTHER_IF_LIST
]
SignedPayments = Annotated[
    Annotated[Real, AS_QUANTITY] | Annotated[list[SignedPaymentSpec], AS_OTHER], OTHER_IF_LIST
]


class ProjectSpec(SituationSpec):
    investment: Payments = key("One amount, or amounts by year.", 0)
    investment_years: list[Year] = key("The years over which one amount is spread evenly.", [0], min_length=1)
    maintenance: Payments = key("One amount each year, or amounts by year.", 0)
    other_costs: SignedPayments = key("One amount each year, or amounts by year, such as renewals.", 0)
    other_benefits: SignedPayments = key(
        "One amount each year, or amounts by year, such as a residual value.", 0
    )
    first_benefit_year: Years | None = key("Replaces the study's, for this project.", None)
    start_year: Years = key("Delays all of this project's years, while the horizon stays; rounded.", 0)
    assets: ProjectAssetsSpec | None = key("Keys that replace the study's: raised floors, buy-outs.", None)
    curves: ProjectCurvesSpec | None = key("Keys that replace the study's: flood-proofing.", None)

    def _may_lack_floods(self) -> bool:
        """A project that only changes the assets meets the floods of the reference."""
        return super()._may_lack_floods() or bool((self.assets or self.curves) and not self.levee)


class RateSpec(Spec):
    until_year: Year | None = key("Last year of this rate; left out for the final one.", None)
    rate: Rate = key("A fraction: 0.02 for 2%.", usual=_USUAL_RATE)


class AcbModelSpec(Spec):
    currency: Text = key("Unit of every amount.", "")
    horizon_years: Years | None = key("Last year that counts; rounded to a whole year.", None)
    discount_rate: (
        Annotated[Annotated[Rate, AS_QUANTITY] | Annotated[list[RateSpec], AS_OTHER], OTHER_IF_LIST] | None
    ) = key("A fraction, or rates by period.", None, usual=_USUAL_RATE)
    first_benefit_year: Years = key("First year of the benefits and yearly costs.", 1)
    damage_growth: Annotated[
        Annotated[Rate, AS_QUANTITY] | Annotated[list[tuple[Year, NonNegative]], AS_OTHER], OTHER_IF_LIST
    ] = key("Multiplies all damage: a yearly rate, or rows of [year, factor], flat past their ends.", 0)
    reference: SituationSpec = key("The situation without a project.")
    project: ProjectSpec | None = key("The situation with it, and its costs.", None)
    alternatives: dict[Name, ProjectSpec] = key("Further projects, whose names prefix their outputs.", {})
    assets: AssetsSpec | None = key("What can be damaged.", None)
    curves: CurvesSpec | None = key("Damage against depth, by type of asset.", None, label="damage curves")

    @property
    def projects(self) -> dict[str, ProjectSpec]:
        return ({"project": self.project} if self.project else {}) | self.alternatives

    @model_validator(mode="after")
    def _complete(self) -> Self:
        for name in ("horizon_years", "discount_rate") if self.projects else ():
            if getattr(self, name) is None:
                raise Invalid("this is missing", "A project needs it.", name)
        if (self.assets is None) != (self.curves is None):
            raise Invalid(
                "assets and curves need each other", "Give both.", "assets" if self.assets else "curves"
            )
        if not self.assets and any(project.assets or project.curves for project in self.projects.values()):
            raise Invalid("this is missing", "A project's assets and curves change the study's.", "assets")
        if taken := {"project", "reference"} & set(self.alternatives):
            raise Invalid("this name is taken", "Choose another.", "alternatives", min(taken))
        return self

    @model_validator(mode="after")
    def _years_rise(self) -> Self:
        if isinstance(self.discount_rate, list):
            *ends, last = [period.until_year for period in self.discount_rate] or [0]
            if last is not None or ends != sorted(set(filter(None, ends))):
                raise Invalid(
                    "until_year must rise, and be left out for the last rate only",
                    "Write [{until_year: 10, rate: 0.02}, {rate: 0.03}].",
                    "discount_rate",
                )
        if isinstance(self.damage_growth, list):
            years = [year for year, _ in self.damage_growth]
            if not years or years != sorted(set(years)):
                raise Invalid("the years must rise", "Write [[0, 1], [50, 1.4]].", "damage_growth")
        return self


class SequencesSpec(Spec):
    samples: Count = key(
        "Number of sequences, each over the whole horizon.",
        10_000,
        ge=2,
        le=MAX_SEQUENCES,
        label="flood sequences",
    )


class AcbStudy(AcbModelSpec, ModelStudy):
    kind: Literal["acb"]
    value_of_information: bool = key("Find what it is worth, in money, to learn each uncertain input.", False)
    flood_sequences: SequencesSpec | None = key("Draw the floods year by year: they may never come.", None)

    @model_validator(mode="after")
    def _has_a_choice(self) -> Self:
        for name in ("value_of_information", "flood_sequences"):
            if getattr(self, name) and not self.projects:
                raise Invalid("this needs a project", "Add `project` or `alternatives`, or remove it.", name)
        return self
