"""From the keys of a lake study to its model."""

from dataclasses import dataclass, field

import numpy as np

from relia_cli.errors import InputError, Problems
from relia_cli.kinds.lake.model import KM2, LakeModel
from relia_cli.kinds.lake.spec import LakeModelSpec, SimulationSpec
from relia_cli.model import FloatArray
from relia_cli.study.context import Context
from relia_cli.study.curves import SeriesSpec, read_curve
from relia_cli.study.guard import Guarded
from relia_cli.study.scope import Scope

_STEPS_IN_A_TIDE = 8
_STORM_SERIES = {"surge_m": "sea", "wind_speed_ms": "wind_speed", "wind_direction_deg": "wind_direction"}


def build_model(unbound: LakeModelSpec, scope: Scope) -> Guarded[LakeModel]:
    spec, problems = scope.bind(unbound), Problems()
    reader, area_table = _SeriesReader(spec.simulation, scope.context), None
    inflows, measured = dict[str, FloatArray](), dict[str, FloatArray]()
    if spec.lake.area_table:
        with problems.gather("lake", "area_table"):
            levels, areas = read_curve(
                spec.lake.area_table, ("level_m", "area_km2"), scope.context, may_be_flat=True
            )
            if areas[0] <= 0:
                raise InputError("an area is 0 or less", "Start the table where the lake has an area.")
            area_table = levels, KM2 * areas
    for name, inflow in spec.inflows.items():
        with problems.gather("inflows", name):
            inflows |= {name: reader.at_steps(inflow)} if inflow.file else {}
    with problems.gather("sea"):
        measured |= {"sea": reader.at_steps(spec.sea)} if spec.sea and spec.sea.file else {}
    for name, forcing in _STORM_SERIES.items():
        if isinstance(series := getattr(spec.storm, name, None), SeriesSpec):
            with problems.gather("storm", name):
                measured[forcing] = measured.get(forcing, 0) + reader.at_steps(
                    series, is_angle=forcing == "wind_direction"
                )
    problems.raise_any()
    period = spec.sea.tide_period_h.given if spec.sea and spec.sea.tide_amplitude_m.given != 0 else None
    if isinstance(period, float) and _STEPS_IN_A_TIDE * spec.simulation.step_min > 60 * period:
        scope.context.warnings.append(
            f"Steps of {spec.simulation.step_min:g} min are too coarse to follow the tide. "
            "Lower simulation.step_min."
        )
    return scope.guard(LakeModel(spec, area_table, inflows, measured))


@dataclass
class _SeriesReader:
    """Puts measured series on the steps. The event starts with the first dated series that is read."""

    simulation: SimulationSpec
    context: Context
    starts: list[np.datetime64] = field(default_factory=list)

    def at_steps(self, spec: SeriesSpec, *, is_angle: bool = False) -> FloatArray:
        hours, values, start = spec.read(self.context)
        if start is not None:
            self.starts.append(start)
            hours = hours + (start - self.starts[0]) / np.timedelta64(1, "h")
        middles = (np.arange(self.simulation.steps) + 0.5) * self.simulation.step_min / 60
        # The last value may stand for its own interval, as a daily mean does.
        if hours[0] > middles[0] or 2 * hours[-1] - hours[-2] < middles[-1]:
            raise InputError(
                f"the series covers days {hours[0] / 24:.4g} to {hours[-1] / 24:.4g} "
                f"of an event of {self.simulation.duration_d:g}",
                "Extend it, or shorten simulation.duration_d.",
            )
        gaps = np.diff(hours)
        if gaps.max() > 3 * np.median(gaps) and start is not None:
            self.context.warnings.append(
                f"{spec.file}: a gap of {gaps.max():g} h is bridged by a straight line."
            )
        return np.interp(middles, hours, np.unwrap(np.radians(values)) if is_angle else values)
