from datetime import datetime
from typing import Annotated, Literal, Self

from pydantic import model_validator

from relia_cli.kinds.breach.spec.dam import (
    USUAL_FACE,
    USUAL_FORMATION,
    USUAL_WIDTH,
    BreachSpec,
    DamSpec,
    RatingSpec,
    ReservoirSpec,
)
from relia_cli.kinds.breach.spec.valley import LifeLossSpec, ReachSpec
from relia_cli.questions.spec import ModelStudy
from relia_cli.study.context import FileSpec
from relia_cli.study.curves import FILE_NAME
from relia_cli.study.quantity import AS_OTHER, AS_QUANTITY, OTHER_IF_MAPPING
from relia_cli.study.spec import MAX_SAMPLES, MAX_TIME_STEPS, Count, Invalid, Number, Spec, Text, key


class SimulationSpec(Spec):
    step_s: Number = key(
        "Spaces the hydrographs. The explicit scheme and Muskingum-Cunge also step by it.", 40, gt=0
    )
    duration_h: Number = key("Length of the hydrographs, and how long a trigger is waited for.", 24, gt=0)
    scheme: Literal["accurate", "explicit"] = key(
        "Adaptive to 0.1%, or the fixed steps of the thesis.", "accurate"
    )
    routing: Literal["dynamic", "muskingum_cunge"] = key(
        "Saint-Venant's equations, or a quick rule that suits only slow waves in steep valleys.", "dynamic"
    )

    @model_validator(mode="after")
    def _within_limit(self) -> Self:
        if not 2 <= self.duration_h * 3600 / self.step_s <= MAX_TIME_STEPS:
            raise Invalid(
                f"the duration must hold from 2 to the limit of {MAX_TIME_STEPS:,} steps",
                "Change step_s or duration_h.",
            )
        return self


class DatabaseSpec(FileSpec):
    file: Text | None = key("Your own table of failures; Wahl's 81 if left out.", None)
    max_formation_time_h: Number | None = key(
        "Leaves out longer times, but not the rest of their rows.", None, gt=0
    )
    correlated: bool = key("Carry over the correlations of the logarithms.", False)


class BreachModelSpec(Spec):
    dam: DamSpec = key("The embankment.")
    reservoir: ReservoirSpec = key("The water behind it.")
    breach: BreachSpec = key("How it fails.", {})
    database: DatabaseSpec | None = key(
        "Fits the parameters that `breach` leaves out to historical failures.", None
    )
    tailwater: RatingSpec | None = key("Level below the dam against the outflow.", None)
    downstream: list[ReachSpec] = key("Reaches to route the wave through, in order.", [], max_length=100)
    life_loss: LifeLossSpec | None = key("The warning of the people in the valley.", None)
    simulation: SimulationSpec = key("Time stepping.", {})


class StandardSpec(Spec):
    width_ratio: Number = key("Final bottom width over the dam's height.", 4, ge=0, usual=USUAL_WIDTH)
    side_slope: Number = key("Horizontal over vertical.", 1, ge=0, usual=USUAL_FACE)
    formation_time_h: Number = key("Time to the final size.", 0.5, gt=0, usual=USUAL_FORMATION)


class ClassesSpec(Spec):
    width_min: Number = key("Width of a class of formation time.", 5, gt=0)
    risk: Number = key("Two-sided risk of the margin on a class's mean peak.", 0.05, gt=0, lt=1)


class ConvergenceSpec(Spec):
    replicates: Count = key("Independent repeats of the sampling.", 10, ge=3, le=1000)
    samples: Count | None = key(
        "Samples in each; those of `uncertainty` if left out.", None, ge=10, le=MAX_SAMPLES
    )


class ExportSpec(Spec):
    step_min: Count = key("Regular step of the table `export`.", 1, ge=1)
    start: datetime = key("Date and time of its first row.", "2000-01-01T00:00")


class BreachStudy(BreachModelSpec, ModelStudy):
    kind: Literal["breach"]
    standard: StandardSpec = key("The standard breach to compare with; that of HQ 60-00-00 by default.", {})
    formation_classes: ClassesSpec | None = key("Group the samples by formation time.", None)
    convergence: ConvergenceSpec | None = key(
        "How the mean and the sd of the peak settle with the sample count.", None
    )
    export: ExportSpec | None = key("Hydrographs to paste into HEC-RAS or HEC-HMS.", None)
    hindcast: Annotated[
        Annotated[bool, AS_QUANTITY] | Annotated[FileSpec, AS_OTHER], OTHER_IF_MAPPING, FILE_NAME
    ] = key("Also test the model on past failures: Wahl's, or a table of your own.", False)

    @model_validator(mode="after")
    def _has_samples(self) -> Self:
        for name in ("formation_classes", "convergence"):
            if getattr(self, name) and (
                self.uncertainty is None or self.uncertainty.design == "point_estimate"
            ):
                raise Invalid("this needs samples", "Add `uncertainty` with a sampling design.", name)
        return self
