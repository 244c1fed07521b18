import itertools
import math
from typing import Annotated, Self

from pydantic import Field, model_validator

from relia_cli.errors import Problems
from relia_cli.questions.method_spec import MethodsSpec
from relia_cli.questions.question import Subject
from relia_cli.study.spec import Count, Invalid, Number, OneOrMore, key, one_of

_POWERS_OF_TEN = [10.0**power for power in range(1, 13)]
MEAN_METHODS = ("auto", "importance", "monte_carlo")
_Positive = Annotated[Number, Field(gt=0)]
_Chance = Annotated[Number, Field(ge=1e-12, lt=1)]


class ExceedanceSpec(MethodsSpec):
    output: str | None = key(
        "The output whose frequency curve is wanted; the model's main one if left out.", None
    )
    levels: Annotated[list[Number], OneOrMore] = key(
        "Levels whose return period is wanted.", [], max_length=200
    )
    return_periods: Annotated[list[Annotated[Number, Field(gt=1, le=1e12)]], OneOrMore] = key(
        "Years whose level is wanted; without either list, 10, 100 and 1000, or longer ones for rare events.",
        [],
        max_length=200,
    )
    events_per_year: Count | None = key("Independent events in every year; 1 if left out.", None, ge=1)
    rate_per_year: Number | None = key(
        "Mean number of events that arrive at random, instead of events_per_year.", None, gt=0
    )
    mean: bool = key("Also the yearly mean of the output, which must never be negative: a loss.", False)
    limit: list[tuple[_Positive, _Chance]] = key(
        "A line to stay under: rows of [level, yearly chance], joined straight on log axes.",
        [],
        max_length=20,
    )

    @model_validator(mode="after")
    def _periods_exist(self) -> Self:
        one_of(self, "events_per_year", "rate_per_year", optional=True)
        for period in self.periods:
            if not self.reaches(period):
                raise Invalid(
                    f"at this rate, no level is exceeded as often as once in {period:g} years",
                    "Ask for longer periods.",
                    "rate_per_year",
                )
        return self

    @model_validator(mode="after")
    def _losses_can_be_judged(self) -> Self:
        if self.mean and not set(self.methods) & set(MEAN_METHODS):
            raise Invalid("none of these methods gives a mean", "Add auto to methods.", "mean")
        if any(low[0] > high[0] or low[1] < high[1] for low, high in itertools.pairwise(self.limit)):
            raise Invalid(
                "a limit's levels must rise, and its chances fall",
                "Write rows of [level, yearly chance], such as [[1, 1e-3], [1000, 1e-6]].",
                "limit",
            )
        return self

    @property
    def events_in_a_year(self) -> float:
        return self.rate_per_year or self.events_per_year or 1

    @property
    def periods(self) -> list[float]:
        if self.return_periods or self.levels:
            return self.return_periods
        return list(filter(self.reaches, _POWERS_OF_TEN))[:3] or _POWERS_OF_TEN[-1:]

    def reaches(self, period: float) -> bool:
        """Whether events come more often than once in this period."""
        return self.event_probability(period) < 1

    def annual_probability(self, per_event: float) -> float:
        if self.rate_per_year:
            return -math.expm1(-per_event * self.rate_per_year)
        return -math.expm1((self.events_per_year or 1) * math.log1p(-per_event)) if per_event < 1 else 1.0

    def event_probability(self, period: float) -> float:
        hazard = -math.log1p(-1 / period)
        return (
            hazard / self.rate_per_year
            if self.rate_per_year
            else -math.expm1(-hazard / (self.events_per_year or 1))
        )

    def output_of(self, subject: Subject) -> str:
        return self.output or next(iter(subject.outputs), "")

    def check(self, subject: Subject) -> None:
        problems = Problems()
        self.check_methods(subject, problems)
        with problems.gather("output"):
            subject.require_names([self.output_of(subject) or "(none)"])
        problems.raise_any()
