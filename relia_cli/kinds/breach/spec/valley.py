"""The keys of the valley below the dam, and of the people in it."""

from typing import Annotated, Self

from pydantic import model_validator

from relia_cli.hydrology.valley.lives import Severity, Understanding
from relia_cli.kinds.breach.spec.dam import USUAL_FLOW
from relia_cli.study.context import FileSpec
from relia_cli.study.curves import FILE_NAME
from relia_cli.study.quantity import NonNegative, Positive, Real
from relia_cli.study.spec import Invalid, Name, Number, Spec, Usual, key, one_of


class SectionSpec(FileSpec):
    station_m: list[Number] | None = key("Distances across the valley, from one side to the other.", None)
    level_m: list[Number] | None = key("The ground's level at each, on any datum.", None)


class ReachSpec(Spec):
    name: Name = key("Prefixes the outputs at the end of the reach.")
    length_km: Positive = key(
        "Length along the valley.", usual=Usual(highest=250, too_high="If this is in m, divide it by 1,000.")
    )
    slope: NonNegative = key(
        "Fall over length.",
        usual=Usual(highest=0.15, too_high="If this is in % or m/km, divide it by 100 or 1,000."),
    )
    manning_n: Positive = key(
        "Manning's roughness, in s/m^(1/3).",
        label="Manning's n",
        usual=Usual(0.008, 0.3, "Smooth concrete has 0.011.", "If this is Strickler's K, give 1/K."),
    )
    bottom_width_m: NonNegative | None = key("Width of the valley floor.", None)
    side_slope: NonNegative = key("Of the valley sides, horizontal over vertical.", 0)
    section: Annotated[SectionSpec, FILE_NAME] | None = key(
        "A surveyed cross-section, instead of those two. Depth counts from its lowest point.", None
    )
    bed_level_m: Real | None = key(
        "The lowest point at the end of the reach; adds the output NAME_level_m.", None
    )
    base_flow_m3s: NonNegative = key(
        "A steady flow that joins at the head of the reach.", 0, usual=USUAL_FLOW
    )
    people: NonNegative | None = key("Who live on the valley floor at the end of the reach.", None)
    severity: Severity | None = key(
        "Of the flood there; high if it leaves nothing standing. Low or medium by the wave if left out.", None
    )

    @model_validator(mode="after")
    def _one_shape(self) -> Self:
        one_of(self, "bottom_width_m", "section")
        if self.section and self.side_slope.given != 0:
            raise Invalid("a surveyed section has its own sides", "Remove it.", "side_slope")
        if self.bottom_width_m and self.bottom_width_m.given == self.side_slope.given == 0:
            raise Invalid(
                f"reach {self.name} has no width", "Give it a floor, or a side_slope.", "bottom_width_m"
            )
        return self


class LifeLossSpec(Spec):
    warning_issued_h: Real = key(
        "From the start of the breach; negative before it.",
        0,
        label="time of the warning",
        usual=Usual(-72, 12, *["If this is in minutes, divide it by 60."] * 2),
    )
    understanding: Understanding = key(
        "Whether those who warn know how severe the flood will be.",
        "vague",
        label="understanding of the danger",
    )
