"""The lake through single events."""

from dataclasses import dataclass

import numpy as np

from relia_cli.kinds.lake.model import LakeModel
from relia_cli.kinds.lake.model.series import DAY_S
from relia_cli.model import FloatArray, Samples
from relia_cli.study.resolution import TOLERANCE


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
    outflow_cut_d: float
    """For how long less flows out than a measured outflow."""


def follow(model: LakeModel, event: Samples) -> Course:
    from relia_cli.hydrology.lake.balance import simulate

    events, clock = model.events(event), model.clock
    run, measured = simulate(events), events.measured.get("outflow", np.zeros(1))
    level, inflow, outflow, sea = run.trace
    is_cut = (measured > 0) & (measured - outflow > TOLERANCE * measured.mean())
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
        np.count_nonzero(is_cut) * clock.step_s / DAY_S,
    )
