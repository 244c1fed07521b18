"""Where the answer for one event may be wrong. Each function takes the `Dams` of that one event."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from relia_cli.display import number
from relia_cli.doubts import Doubt
from relia_cli.hydrology.breach.dams import Dams
from relia_cli.hydrology.breach.reservoir import HM3
from relia_cli.hydrology.breach.simulation import simulate
from relia_cli.kinds.breach.spec import BreachModelSpec
from relia_cli.kinds.breach.spec.dam import USUAL_VOLUME
from relia_cli.study.resolution import TOLERANCE

# Volume over height cubed: 25 in a gorge, some millions behind the low dam of a great lake.
_USUAL_SHAPES = (3, 1e7)
_NARROWEST_FOR_LAWS = 300
# Half the smallest, and twice the largest, of Wahl's failures.
_TESTED_HEIGHTS_M, _TESTED_VOLUMES_HM3 = (1.5, 175), (0.0037, 1320)
_HIGHEST_ON_A_WALL_M, _HIGHEST_BESIDE_A_BREACH_M = 0.1, 0.5


def of_dam(spec: BreachModelSpec, dams: Dams, outputs: Mapping[str, float]) -> Iterator[Doubt]:
    yield from _of_size(dams)
    yield from _of_datums(dams)
    yield from _of_crest(dams, outputs)
    yield from _of_origin(spec, dams)
    yield from _of_timing(dams, outputs)
    if dams.is_explicit:
        converged = simulate(replace(dams, is_explicit=False)).peak_m3s[0]
        if abs(outputs["peak_m3s"] - converged) > TOLERANCE * converged:
            yield Doubt(
                "coarse_step",
                f"The explicit scheme gives a peak of {number(outputs['peak_m3s'], 'm³/s')}, "
                f"but the converged one is {number(converged, 'm³/s')}. Lower step_s.",
            )
    if outputs["peak_m3s"] == 0 and outputs.get("breached") != 0:
        yield Doubt("no_outflow", "No water leaves. Check freeboard_m and the size of the breach.")


def _of_crest(dams: Dams, outputs: Mapping[str, float]) -> Iterator[Doubt]:
    length, top_width = (
        _one(dams.crest_length_m),
        _one(dams.bottom_width_m + 2 * dams.side_slope * dams.height_m),
    )
    if top_width > length > 0 and outputs.get("breached") != 0:
        yield Doubt(
            "breach_too_wide",
            f"The breach is {number(top_width, 'm')} wide at the top, but the dam is only "
            f"{number(length, 'm')} long. Narrow the breach, or check dam.crest_length_m.",
        )
    highest, trigger = (
        level - _one(dams.crest_m)
        for level in (outputs.get("max_level_m", -np.inf), _one(dams.trigger_level_m))
    )
    is_high = min(highest, trigger) > _HIGHEST_ON_A_WALL_M or highest > _HIGHEST_BESIDE_A_BREACH_M
    # Water that starts above the crest is where the study puts it.
    has_risen = highest > 1e-3 - _one(dams.freeboard_m)
    if is_high and has_risen and not length and _one(dams.overflow_coefficient):
        yield Doubt(
            "endless_wall",
            f"The water rises {number(highest, 'm', 2)} above the crest, but none flows over it, which "
            "overstates the level and the chance of a breach. Give dam.crest_length_m.",
        )


def _of_origin(spec: BreachModelSpec, dams: Dams) -> Iterator[Doubt]:
    """Of a breach whose width or time comes from past failures."""
    if not set(spec.breach.left_out) - {"side_slope"}:
        return
    height, floor = _one(dams.height_m), dams.crest_m - dams.height_m
    level = np.maximum(dams.crest_m - dams.freeboard_m, dams.trigger_level_m)
    volume, depth = _one(dams.curve.volume(level) - dams.curve.volume(floor)), _one(level - floor)
    sizes = ((height, _TESTED_HEIGHTS_M), (volume / HM3, _TESTED_VOLUMES_HM3))
    if spec.breach.regression and not all(low <= size <= high for size, (low, high) in sizes):
        yield Doubt(
            "unlike_past_failures",
            f"A dam {number(height, 'm')} high with {number(volume / HM3, 'hm³')} lies far outside the "
            "failures behind breach.regression, which were 3 to 87 m high and held 0.007 to 660 hm³.",
        )
    if (
        not spec.breach.regression
        and spec.database
        and not spec.database.file
        and 0 < volume <= _NARROWEST_FOR_LAWS * depth**3
    ):
        yield Doubt(
            "unlike_past_failures",
            "The laws of database ignore the volume. For reservoirs as small for their depth as this one, "
            "their median was half the observed peak. Use breach: {regression: froehlich_2008}.",
        )


def _one(value: Any) -> float:
    return float(np.ravel(value)[0])


def _of_size(dams: Dams) -> Iterator[Doubt]:
    """A pond's volume in m³ is a usual number of hm³ for a lake, so only the height shows the slip."""
    volume, height = _one(dams.capacity_m3), _one(dams.height_m)
    is_named_already = not USUAL_VOLUME.lowest <= volume / HM3 <= USUAL_VOLUME.highest
    if not (is_named_already or _USUAL_SHAPES[0] <= volume / height**3 <= _USUAL_SHAPES[1]):
        slip = USUAL_VOLUME.too_low if volume / height**3 < _USUAL_SHAPES[0] else USUAL_VOLUME.too_high
        yield Doubt(
            "unusual_value",
            f"A volume of {number(volume / HM3, 'hm³')} does not fit a dam {number(height, 'm')} high. "
            f"Check reservoir.volume_hm3. {slip}",
        )


def _of_datums(dams: Dams) -> Iterator[Doubt]:
    crest, height, trigger = _one(dams.crest_m), _one(dams.height_m), _one(dams.trigger_level_m)
    levels = {
        ("trigger", "breach.trigger_level_m"): [trigger] if np.isfinite(trigger) else [],
        ("spillway", "reservoir.spillway"): np.ravel(dams.spillway_level_m)
        if np.any(dams.spillway_capacity)
        else dams.spillway_rating[0][:1],
        ("tailwater", "tailwater"): dams.tailwater_rating[1][:1],
    }
    for (name, key), given in levels.items():
        for level in given:
            if not crest - 2 * height <= level <= crest + height / 2:
                yield Doubt(
                    "mixed_datums",
                    f"The {name} lies at {level:g} m, far from the crest at {crest:.6g} m. "
                    f"Give {key} on the datum of the storage curve.",
                )
    if _one(dams.freeboard_m) < -height / 2:
        yield Doubt(
            "mixed_datums",
            f"The water starts {number(-_one(dams.freeboard_m), 'm')} above the crest. "
            "Give reservoir.freeboard_m as the crest minus the starting level.",
        )
    depth = crest - _one(dams.curve.level(np.array(dams.curve.range_m3[0])))
    if depth < height / 2:
        yield Doubt(
            "mixed_datums",
            f"By its curve the full reservoir is {number(depth, 'm', 3)} deep, but the breach cuts down "
            f"{number(height, 'm')}, which overstates the head. Check dam.height_m, and that "
            "reservoir.curve takes volumes in hm³.",
        )


def _of_timing(dams: Dams, outputs: Mapping[str, float]) -> Iterator[Doubt]:
    peaks_at_end = np.isclose(3600 * outputs["peak_time_h"], dams.duration_s, rtol=1e-9)
    if _still_rises(dams) if peaks_at_end or outputs.get("breached") == 0 else False:
        yield Doubt(
            "ends_too_soon",
            "The flow or the level still rises when the simulation ends. Lengthen simulation.duration_h.",
        )
    inflows = _one(dams.inflow_scale) * dams.inflow_shape[1]
    is_overtopped_at_once = np.isnan(_one(dams.pipe_level_m)) and "breached" not in outputs
    if is_overtopped_at_once and _one(dams.freeboard_m) > 0 and inflows.max() > 2 * inflows[0]:
        yield Doubt(
            "breach_before_flood",
            f"The breach starts at once, with the water {number(_one(dams.freeboard_m), 'm')} below the "
            "crest and the flood still to come. Give breach.trigger_level_m to let the flood start it.",
        )


def _still_rises(dams: Dams) -> bool:
    volumes = simulate(replace(dams, step_s=dams.duration_s / 10, is_explicit=False), traced=True).volumes_m3
    return bool(volumes[0, -1] - volumes[0, -2] > 1e-3 * np.ptp(volumes))
