"""The lake through single events."""

from dataclasses import dataclass

import numpy as np

from relia_cli.kinds.lake.model import LakeModel
from relia_cli.kinds.lake.model.series import DAY_S
from relia_cli.model import FloatArray, Samples


@dataclass(frozen=True)
class Course:
    """The level after each step, and the flows and the sea during it."""

    time_d: FloatArray
    level_m: FloatArray
    inflow_m3s: FloatArray
    outflow_m3s: FloatArray
    sea_level_m: FloatArray
    max_level_m: float
    max_level_day: float
    emptied_day: float
    """Infinite if the lake never runs dry."""


def follow(model: LakeModel, event: Samples) -> Course:
    from relia_cli.hydrology.lake.balance import simulate

    run, clock = simulate(model.events(event)), model.clock
    level, inflow, outflow, sea = run.trace
    days = np.arange(1, clock.steps + 1) * clock.step_s / DAY_S
    return Course(
        days,
        level,
        inflow,
        outflow,
        sea,
        run.max_level_m[0],
        run.max_level_s[0] / DAY_S,
        run.emptied_s / DAY_S,
    )
