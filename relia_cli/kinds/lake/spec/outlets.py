"""What drains a lake."""

from itertools import pairwise
from typing import Annotated, Self

from pydantic import model_validator

from relia_cli.kinds.lake.spec.usual import DIRECTION, FLOW, IN_M, LEVEL
from relia_cli.study.curves import SeriesSpec
from relia_cli.study.quantity import (
    NonNegative,
    Positive,
    Real,
)
from relia_cli.study.spec import (
    Invalid,
    Number,
    OneOrMore,
    Spec,
    Text,
    Usual,
    key,
    one_of,
)


class SluiceSpec(Spec):
    width_m: NonNegative = key("Of all its openings.", usual=Usual(highest=10_000, too_high=IN_M))
    sill_level_m: Real = key("Level of its floor.", usual=LEVEL)
    coefficient: NonNegative = key(
        "Discharge coefficient.",
        1,
        usual=Usual(
            0.2,
            1.35,
            "A partly closed sluice has a smaller width_m.",
            "If it is a weir's C in Q = C b h^1.5, divide by 1.705.",
        ),
    )
    fetch_km: NonNegative = key(
        "Length over which the wind tilts the lake towards it.",
        0,
        usual=Usual(highest=700, too_high="If it is in m, give km."),
    )
    depth_m: Positive | None = key("Mean depth along the fetch.", None, usual=Usual(0.3, 1700))
    onshore_wind_deg: Real | None = key(
        "The wind direction that raises the water here most.", None, usual=DIRECTION
    )

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.fetch_km.given != 0 and not (self.depth_m and self.onshore_wind_deg):
            raise Invalid("a fetch needs depth_m and onshore_wind_deg", "Give both, or no fetch.")
        return self


class OutletSpec(SeriesSpec):
    file: Text | None = key(
        "A measured outflow, or a rating with the columns level_m and discharge_m3s.", None
    )
    coefficient: NonNegative | None = key("It passes coefficient (level - sill)^exponent, in m³/s.", None)
    sill_level_m: Real | None = key("The level at which it stops.", None, usual=LEVEL)
    exponent: Positive = key("1.5 for a weir, 0.5 for an orifice.", 1.5, usual=Usual(0.4, 4))
    level_m: list[Number] | None = key("Rising levels of a rating.", None)
    discharge_m3s: list[Number] | None = key("What it passes at each.", None)

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        one_of(self, "coefficient", "level_m", "file")
        if (self.coefficient is None) != (self.sill_level_m is None):
            raise Invalid("coefficient and sill_level_m need each other", "Give both, or neither.")
        if self.coefficient is None and self.exponent.given != 1.5:
            raise Invalid("this goes with a coefficient", "Remove it.", "exponent")
        return self


class RuleSpec(Spec):
    days: Annotated[list[Number], OneOrMore] = key(
        "Rising days of the year, between which the rule is linear.", [1], min_length=1, max_length=366
    )
    level_m: Annotated[list[Real], OneOrMore] = key(
        "The level aimed at on each day, or one for all.", usual=LEVEL
    )
    release_m3s: Annotated[list[NonNegative], OneOrMore] = key(
        "The outflow wanted at or below that level.", [0], usual=FLOW
    )
    drawdown_d: Positive = key(
        "The water above that level is let out at the rate that would empty it in this time.",
        label="drawdown time",
        usual=Usual(0.01, 1000),
    )

    @model_validator(mode="after")
    def _one_year(self) -> Self:
        days = self.days
        if (
            any(later <= day for day, later in pairwise(days))
            or days[0] < 0
            or days[-1] > 366
            or days[-1] - days[0] >= 365
        ):
            raise Invalid(
                "the days must rise, within one year",
                "Give days from 1 to 365; the rule joins its ends.",
                "days",
            )
        for name in ("level_m", "release_m3s"):
            if (count := len(getattr(self, name))) not in (1, len(days)):
                raise Invalid(
                    f"there are {count} values for {len(days)} day(s)",
                    "Give one for each of days, or one for all.",
                    name,
                )
        return self


class PumpsSpec(Spec):
    capacity_m3s: NonNegative = key(
        "Of all pumps together.",
        0,
        label="pump capacity",
        usual=Usual(highest=5000, too_high="If it is in m³ a minute or an hour, give m³/s."),
    )
