"""The doubts about one event."""

from typing import TYPE_CHECKING

import numpy as np

from relia_cli.display import label_of, number
from relia_cli.doubts import Doubt
from relia_cli.hydrology.lake.events import Events
from relia_cli.kinds.lake.model.series import DAY_S
from relia_cli.kinds.lake.spec import LakeModelSpec
from relia_cli.model import FloatArray
from relia_cli.study.resolution import TOLERANCE, coarse_step

if TYPE_CHECKING:
    from relia_cli.hydrology.lake.balance import Balance

FINER = "Lower simulation.step_min."
# A level is judged by how far it moves, but a millimetre is never in doubt.
_LEAST_RANGE_M = 0.1
# Fewer steps can miss a tide or a wave in the same way at two resolutions.
_STEPS_IN_A_TIDE, _STEPS_IN_A_WAVE = 8, 4
_LAST_PART = 0.1
_NARROW_BED = 0.1


def doubts_about(spec: LakeModelSpec, event: Events, finer: Events, smoothed_m3: float) -> list[Doubt]:
    from relia_cli.hydrology.lake.balance import simulate

    run = simulate(event)
    levels = np.append(event.initial_level_m, run.trace[0])
    extent = max(float(np.ptp(levels)), _LEAST_RANGE_M)
    return [
        *(_unresolved(spec, event) or _moved(event, run, simulate(finer), extent)),
        *(
            _between_days(event, levels, extent)
            if spec.simulation.continuous
            else _still_rising(event, levels)
        ),
        *_bed_assumed(event, run),
        *_waves_outside(spec, event),
        *_smoothed(event, smoothed_m3, run.max_level_m[0], extent),
    ]


def _waves(spec: LakeModelSpec, event: Events) -> dict[str, tuple[float, float]]:
    """The centre and the duration of each wave, by what a sentence calls it."""
    waves = {
        f"the wave of {label_of(name)}": own.wave
        for name, own in zip(spec.inflows, event.inflows, strict=True)
    }
    return {
        name: (np.ravel(wave.centre_s)[0], np.ravel(wave.duration_s)[0])
        for name, wave in (waves | {"the storm": event.storm}).items()
        if np.any(wave.duration_s)
    }


def _unresolved(spec: LakeModelSpec, event: Events) -> list[Doubt]:
    lengths = {name: duration / _STEPS_IN_A_WAVE for name, (_, duration) in _waves(spec, event).items()}
    if np.any(event.tide_amplitude_m):
        lengths["the tide"] = np.ravel(event.tide_period_s)[0] / _STEPS_IN_A_TIDE
    return [
        Doubt("coarse_step", f"Steps of {event.step_s / 60:.4g} min are too coarse to follow {name}. {FINER}")
        for name, longest in lengths.items()
        if event.step_s > longest
    ]


def _moved(event: Events, run: "Balance", finer: "Balance", extent: float) -> list[Doubt]:
    coarse, fine = (
        {
            "highest_lake_level_m": own.max_level_m[0],
            "time_above_the_alert_level_d": own.time_above_s[0] / DAY_S,
        }
        for own in (run, finer)
    )
    # The time above a level is counted in whole steps, so a short one is judged against the event.
    time_scale = max(fine["time_above_the_alert_level_d"], _LAST_PART * event.steps * event.step_s / DAY_S)
    return coarse_step(
        coarse, fine, {"highest_lake_level_m": extent, "time_above_the_alert_level_d": time_scale}, FINER
    )


def _still_rising(event: Events, levels: FloatArray) -> list[Doubt]:
    """The highest level falls in the last step, or in the last tide, and has not settled."""
    tide_s = (
        np.ravel(event.tide_period_s)[0] if np.any(event.tide_amplitude_m) or "sea" in event.measured else 0
    )
    is_last = (event.steps - levels.argmax()) * event.step_s <= tide_s
    late_rise = levels.max() - levels[: max(round((1 - _LAST_PART) * event.steps), 1)].max()
    text = (
        "The lake still rises when the simulation ends, so its highest level is too low. "
        "Lengthen simulation.duration_d."
    )
    return (
        [Doubt("lake_still_rising", text)]
        if is_last and late_rise > max(TOLERANCE * np.ptp(levels), 1e-6)
        else []
    )


def _between_days(event: Events, levels: FloatArray, extent: float) -> list[Doubt]:
    """A tide or a wave can peak within a day, unseen by the daily levels."""
    count = round(DAY_S / event.step_s)
    missed = levels[:-count].max() - levels[:-1:count].max()
    text = (
        f"Within a day the lake rises {number(missed, 'm', 2)} above its highest daily level, "
        "which is that at the start of a day. Run the largest floods as events."
    )
    return [Doubt("daily_mean_floods", text)] if missed > TOLERANCE * extent else []


def _bed_assumed(event: Events, run: "Balance") -> list[Doubt]:
    if event.area_table is None or run.emptied_s >= run.max_level_s[0]:
        return []
    levels, areas = event.area_table
    text = (
        f"Before its highest level the lake falls to {number(levels[0], 'm', 6)}, the lowest in its table, "
        "and is taken as empty there, though it is still wide. If its bed lies deeper, "
        "extend lake.area_table."
    )
    return [Doubt("lake_beyond_table", text)] if areas[0] > _NARROW_BED * areas[-1] else []


def _waves_outside(spec: LakeModelSpec, event: Events) -> list[Doubt]:
    end_s = event.steps * event.step_s
    return [
        Doubt(
            "unused_input",
            f"Most of {name} lies outside the simulation of {end_s / DAY_S:g} days. "
            "Check its centre_d, and simulation.duration_d.",
        )
        for name, (centre, _) in _waves(spec, event).items()
        if not 0 <= centre <= end_s
    ]


def _smoothed(event: Events, smoothed_m3: float, highest: float, extent: float) -> list[Doubt]:
    area = np.interp(highest, *event.area_table) if event.area_table else np.ravel(event.area_m2)[0]
    text = (
        "The inflow's daily means hide swings within a day that are worth up to "
        f"{number(smoothed_m3 / area, 'm', 2)} "
        "of level, so the peaks may be too low. Run the largest floods as events, "
        "which keep the finer record."
    )
    return [Doubt("daily_mean_floods", text)] if smoothed_m3 > TOLERANCE * extent * area else []
