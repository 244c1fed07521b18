"""The lake through the nominal and the design events."""

import math

import numpy as np

from relia_cli.display import digits_to_tell, number
from relia_cli.figures import Axis, Figure, Layer
from relia_cli.kinds.lake.analysis.events import Course
from relia_cli.result import Findings, Table

_COLUMNS = ("time_d", "level_m", "inflow_m3s", "outflow_m3s", "sea_level_m")
_TIME = Axis("time", "d")


def nominal_sentence(course: Course) -> str:
    level = number(course.max_level_m, "m", digits_to_tell([course.max_level_m, course.level_m.min()]))
    if not course.max_level_day:
        return f"In the nominal event the lake never rises above its initial level of {level}."
    return f"In the nominal event the lake rises to {level}, on day {number(course.max_level_day, digits=3)}."


def describe_courses(courses: dict[str, Course]) -> Findings:
    found, which = (
        Findings(),
        "the nominal event" if len(courses) == 1 else "the nominal and the design events",
    )
    columns = {name: np.concatenate([getattr(own, name) for own in courses.values()]) for name in _COLUMNS}
    found.tables["levels"] = Table(
        {"event": np.repeat(list(courses), len(courses["nominal"].time_d)), **columns}
    )
    found.figures += [
        Figure(
            name,
            f"The {axis.label} in {which}",
            _TIME,
            axis,
            (Layer("line", "levels", "time_d", column, series="event"),),
        )
        for name, axis, column in (
            ("events", Axis("lake level", "m"), "level_m"),
            ("event_inflows", Axis("inflow", "m³/s"), "inflow_m3s"),
        )
    ]
    found.warnings += notes(courses["nominal"])
    return found


def notes(course: Course) -> list[str]:
    emptied = (
        f"The lake reaches the lowest level of its table on day {number(course.emptied_day, digits=3)}. "
        "It stays empty until more flows in than out."
    )
    cut = (
        f"For {number(course.outflow_cut_d, digits=3)} days less flows out than was measured, since the lake "
        "is at its target level or the rule wants less. That raises the levels after them."
    )
    return [emptied] * math.isfinite(course.emptied_day) + [cut] * bool(course.outflow_cut_d)
