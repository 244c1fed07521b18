"""From the keys of a lake and its data to the inputs of the water balance."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from relia_cli.errors import Key
from relia_cli.hydrology.lake.events import Events, Inflow, Outlet, Rule, Sluice, Wave
from relia_cli.kinds.lake.model.runoff import Runoff
from relia_cli.kinds.lake.model.series import DAY_S, Clock, Daily, Series
from relia_cli.kinds.lake.spec import LakeModelSpec
from relia_cli.kinds.lake.spec.forcing import WaveSpec
from relia_cli.kinds.lake.spec.outlets import RuleSpec
from relia_cli.model import FloatArray, Samples
from relia_cli.study.quantity import Quantity

KM2 = 1e6
Curve = tuple[FloatArray, FloatArray]


@dataclass(frozen=True)
class Data:
    """The tables and the series of a lake."""

    area_table: Curve | None
    ratings: Mapping[str, Curve]
    inflows: Mapping[str, Series | Daily | Runoff]
    measured: Sequence[tuple[str, Series | Daily]]
    """Each with its name in `Events.measured`. Those of one name add up."""

    @property
    def runoffs(self) -> dict[str, Runoff]:
        return {name: own for name, own in self.inflows.items() if isinstance(own, Runoff)}

    @property
    def tops(self) -> dict[Key, float]:
        """The highest level of each table, by its place in the study."""
        tables: dict[Key, Curve | None] = {("outlets", name): rating for name, rating in self.ratings.items()}
        tables["lake", "area_table"] = self.area_table
        return {key: float(table[0][-1]) for key, table in tables.items() if table}


def events_of(spec: LakeModelSpec, data: Data, clock: Clock, inputs: Samples) -> Events:
    def value(quantity: object, default: Any = 0.0) -> Any:
        """A measured series has no value here; it is added step by step."""
        return quantity.value(inputs) if isinstance(quantity, Quantity) else default

    def wave(spec: WaveSpec) -> Wave:
        return Wave(DAY_S * value(spec.centre_d), DAY_S * value(spec.duration_d), DAY_S * value(spec.top_d))

    lake, sea, storm, measured = spec.lake, spec.sea, spec.storm, dict[str, FloatArray]()
    for name, series in data.measured:
        measured[name] = measured.get(name, 0) + series.on(clock, inputs)
    forcing: dict[str, Any] = {}
    if sea:
        forcing |= {
            "sea_level_m": value(sea.mean_level_m),
            "tide_amplitude_m": value(sea.tide_amplitude_m),
            "tide_period_s": 3600 * value(sea.tide_period_h),
        }
    if storm:
        forcing |= {
            "storm": wave(storm),
            "surge_m": value(storm.surge_m),
            "wind_speed_ms": value(storm.wind_speed_ms),
        }
        forcing["wind_direction_rad"] = np.radians(value(storm.wind_direction_deg))
    return Events(
        inputs.size,
        clock.steps,
        clock.step_s,
        KM2 * value(lake.area_km2, 1.0),
        value(lake.initial_level_m),
        value(lake.target_level_m),
        [
            Inflow(value(item.base_m3s), value(item.peak_m3s, value(item.base_m3s)), wave(item))
            for item in spec.inflows.values()
        ],
        [
            Sluice(
                value(item.width_m),
                value(item.sill_level_m),
                value(item.coefficient),
                1000 * value(item.fetch_km),
                value(item.depth_m, 1.0),
                np.radians(value(item.onshore_wind_deg)),
            )
            for item in spec.sluices.values()
        ],
        pump_capacity_m3s=value(spec.pumps.capacity_m3s),
        alert_level_m=value(lake.alert_level_m, math.inf),
        area_table=data.area_table,
        measured_inflows=[
            (value(spec.inflows[name].scale), series.on(clock, inputs))
            for name, series in data.inflows.items()
        ],
        measured=measured,
        outlets=[
            Outlet(value(item.coefficient), value(item.sill_level_m), value(item.exponent))
            for item in spec.outlets.values()
            if item.coefficient
        ],
        ratings=list(data.ratings.values()),
        rule=_rule(spec.rule, clock, inputs) if spec.rule else None,
        parts=clock.parts,
        **forcing,
    )


def _rule(spec: RuleSpec, clock: Clock, inputs: Samples) -> Rule:
    levels, releases = (
        [quantity.value(inputs) for quantity in own] * (len(spec.days) // len(own))
        for own in (spec.level_m, spec.release_m3s)
    )
    return Rule(
        np.array(spec.days), levels, releases, DAY_S * spec.drawdown_d.value(inputs), clock.day_of_step
    )
