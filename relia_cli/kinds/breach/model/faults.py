"""Where a breach has no answer: its tables end, or its geometry does not fit together."""

from collections.abc import Iterator

import numpy as np

from relia_cli.hydrology.breach.dams import Dams
from relia_cli.hydrology.breach.reservoir import HM3
from relia_cli.hydrology.breach.simulation import Outcomes
from relia_cli.study.faults import Fault, occurring

_CURVE = ("reservoir", "curve")


def input_faults(dams: Dams) -> list[Fault]:
    """What is wrong before anything is simulated."""
    return occurring(_geometry_faults(dams), dams.size)


def outcome_faults(dams: Dams, outcomes: Outcomes) -> list[Fault]:
    return occurring(_ran_off(dams, outcomes), dams.size)


def _geometry_faults(dams: Dams) -> Iterator[Fault]:
    lowest, highest = dams.curve.range_m3
    if dams.curve.law in ("table", "polynomial"):
        needed = np.maximum(dams.capacity_m3, dams.start_volume_m3)
        ends = "ends" if dams.curve.law == "table" else "stops rising"
        message = f"the curve {ends} at {highest / HM3:.6g} hm³, below the crest or the starting level"
        yield Fault(
            needed > highest * (1 + 1e-12),
            0,
            _CURVE,
            message,
            "Extend the curve so that it rises up to there.",
        )
    if lowest > 0:
        floor = dams.crest_m - dams.height_m
        message = "the curve starts above the final breach floor at {:.6g} m"
        yield Fault(
            floor < dams.curve.levels_m[0] - 1e-9,
            floor,
            _CURVE,
            message,
            "Extend it down to that level, or to a volume of 0.",
        )
    if not np.all(np.isnan(dams.pipe_level_m)):
        is_outside = (dams.pipe_level_m > dams.crest_m) | (
            dams.pipe_level_m < dams.crest_m - dams.height_m - 1e-9
        )
        remedy = "Give a level from the final floor to the crest, on the datum of the storage curve."
        yield Fault(
            is_outside,
            dams.pipe_level_m,
            ("breach", "pipe_level_m"),
            "a pipe at {:.6g} m lies outside the dam",
            remedy,
        )
    is_dry = np.isnan(dams.bottom_width_m + dams.formation_time_s)
    yield Fault(
        is_dry,
        0,
        ("breach", "regression"),
        "the regression needs water above the breach floor",
        "Check freeboard_m.",
    )


def _ran_off(dams: Dams, outcomes: Outcomes) -> Iterator[Fault]:
    lowest, highest = dams.curve.range_m3
    largest = outcomes.largest_volume_m3
    yield Fault(
        np.isnan(outcomes.peak_m3s),
        0,
        ("reservoir",),
        "the scheme needs too many steps",
        "Check the units of the volume and of the step.",
    )
    yield Fault(
        largest > highest * (1 + 1e-9),
        largest / HM3,
        _CURVE,
        "the flood runs off the top of the curve",
        "Extend it to {:.4g} hm³ at least.",
    )
    yield Fault(
        np.maximum(outcomes.smallest_volume_m3, 0) < lowest * (1 - 1e-6),
        0,
        _CURVE,
        "the reservoir drains below the curve",
        "Extend it down to a volume of 0.",
    )
    if len(levels := dams.spillway_rating[0]):
        level = dams.curve.level(largest)
        message = f"the water rises above the rating, which ends at {levels[-1]:g} m"
        yield Fault(
            level > levels[-1] + 1e-9,
            level,
            ("reservoir", "spillway"),
            message,
            "Extend it to {:.6g} m at least.",
        )
    if len(flows := dams.tailwater_rating[0]):
        message = f"the outflow runs off the rating, which ends at {flows[-1]:g} m³/s"
        yield Fault(
            outcomes.peak_m3s > flows[-1],
            outcomes.peak_m3s,
            ("tailwater",),
            message,
            "Extend it to {:.5g} m³/s at least.",
        )
