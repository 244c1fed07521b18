"""The lake through synthetic years."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from relia_cli.engine.workers import Resources
from relia_cli.errors import Key
from relia_cli.hydrology.weather.generator import Draw
from relia_cli.kinds.gr3.analysis.synthetic import (
    YEARS_A_BLOCK,
    Frequency,
    Resampling,
    frequency,
    run_years,
    yearly_maxima,
)
from relia_cli.kinds.gr3.build.synthetic import Plan
from relia_cli.kinds.lake.build.study import Lake
from relia_cli.kinds.lake.model import LakeModel
from relia_cli.kinds.lake.model.series import Series
from relia_cli.model import FloatArray, Samples
from relia_cli.typed import inline, internal

# A large lake remembers its starting level for years.
_WARM_UP_YEARS = 10
# With a tide every step has its own forcing, which takes memory.
_TIDAL_BLOCK_YEARS = 40
_STEADY_M = 1e-3
_STANDARD_ERRORS = 2.5


@dataclass(frozen=True)
class SyntheticLevels:
    level_m: Frequency
    """The year's highest daily level."""
    resampling: Resampling = inline()
    overtopped: list[Key] = internal()
    """The tables above whose top a return level lies."""
    carry_over: float = internal()
    """The correlation of one year's maximum with the next, in the synthetic or the recorded years."""
    held: list[str] = internal()
    """The random variables, which stay at their nominal values."""


def synthetic_levels(
    lake: Lake, plan: Plan, seed: int, confidence: float, resources: Resources
) -> SyntheticLevels:
    block_years = YEARS_A_BLOCK if lake.model.clock.steps_a_day == 1 else _TIDAL_BLOCK_YEARS
    simulate = partial(_simulate, lake.model, lake.nominal)
    years = run_years(plan, simulate, _WARM_UP_YEARS, seed, resources, block_years)
    observed = np.full(len(plan.times), np.nan) if lake.observed_m is None else lake.observed_m
    levels = frequency("level_m", years, observed, seed, confidence)
    highest = max(row.level for row in levels.return_levels)
    on_record = yearly_maxima(
        plan.times, lake.model.daily_levels(lake.nominal)[0], plan.spec.year_start_month
    )
    return SyntheticLevels(
        levels,
        years,
        overtopped=[key for key, top in lake.model.data.tops.items() if highest > top],
        carry_over=max(_carry_over(levels.maxima), _carry_over(on_record)),
        held=list(lake.inquiry.subject.joint.random),
    )


def _carry_over(maxima: FloatArray) -> float:
    """0 where chance explains it."""
    if len(maxima) < 2 or np.ptp(maxima) < _STEADY_M:
        return 0.0
    swings = maxima - maxima.mean()
    correlation = float(swings[1:] @ swings[:-1] / (swings @ swings))
    return correlation if correlation > _STANDARD_ERRORS / len(maxima) ** 0.5 else 0.0


def _simulate(model: LakeModel, event: Samples, draw: Draw) -> dict[str, FloatArray]:
    inflows = {
        name: own.resampled(draw) for name, own in model.data.inflows.items() if not isinstance(own, Series)
    }
    driven = replace(model, data=replace(model.data, inflows=inflows), clock=model.clock.through(draw.dates))
    return {"level_m": driven.daily_levels(event)[0]}
