"""From the keys of the valley to its sites."""

from collections.abc import Iterator

import numpy as np

from relia_cli.errors import InputError, Problems
from relia_cli.hydrology.valley.sections import Section
from relia_cli.kinds.breach.model.valley import Site
from relia_cli.kinds.breach.spec import BreachModelSpec
from relia_cli.kinds.breach.spec.valley import SectionSpec
from relia_cli.study.context import Context
from relia_cli.study.curves import require_rising
from relia_cli.tables.series import curve_columns

_MOST_POINTS = 5000


def build_sites(spec: BreachModelSpec, context: Context) -> tuple[Site, ...]:
    problems, sites = Problems(), list[Site]()
    for index, reach in enumerate(spec.downstream):
        with problems.gather("downstream", index):
            if any(reach.name == other.name for other in spec.downstream[:index]):
                raise InputError("two reaches have this name", "Rename one.", key=("name",))
            if reach.name == "max" and reach.bed_level_m:
                raise InputError("max_level_m is the reservoir's", "Rename the reach.", key=("name",))
            if spec.simulation.routing != "dynamic" and (reach.section or reach.slope.given == 0):
                message = "Muskingum-Cunge takes neither a surveyed section nor a level reach"
                raise InputError(message, "Set simulation.routing: dynamic.")
        with problems.gather("downstream", index, "section"):
            survey = _survey(reach.section, context) if reach.section else None
            sites.append(Site(reach, context.labels(reach.name), survey))
    problems.raise_any()
    return tuple(sites)


def unused_in_valley(spec: BreachModelSpec) -> Iterator[str]:
    if spec.life_loss and not any(reach.people for reach in spec.downstream):
        yield "Nobody lives in the valley, so no lives are counted. Give a reach people, or remove life_loss."
    for reach in spec.downstream:
        if reach.severity and not reach.people:
            yield f"Reach {reach.name} has a severity but nobody to suffer it. Give it people."
    if spec.simulation.routing != "dynamic" and not spec.downstream:
        yield "There is no valley to route the wave through. Add downstream, or remove simulation.routing."


def _survey(spec: SectionSpec, context: Context) -> Section:
    lists = (spec.station_m, spec.level_m)
    if any((given is None) == (spec.file is None) for given in lists):
        remedy = "Give either the lists station_m and level_m, or a file with those columns."
        raise InputError("the table is missing, or given twice", remedy)
    stations, levels = (
        curve_columns(context.table(spec), ("station_m", "level_m"))
        if spec.file
        else [np.array(given, dtype=float) for given in lists]
    )
    if len(stations) != len(levels) or not 3 <= len(levels) <= _MOST_POINTS:
        message = f"there are {len(stations):,} stations and {len(levels):,} levels"
        raise InputError(message, f"Give from 3 to {_MOST_POINTS:,} of each, in pairs.")
    require_rising("station_m", stations, may_be_flat=True)
    section = Section.surveyed(stations, levels)
    if not section.layers["width"][0, 0] + section.layers["widening"][0, 0]:
        raise InputError("the section has no width at its lowest point", "Check the stations around it.")
    return section
