"""The lake behind the `Model` protocol."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from relia_cli.doubts import Doubt
from relia_cli.hydrology.lake.events import Events, Inflow, Sluice, Wave
from relia_cli.kinds.lake.model.review import doubts_about
from relia_cli.kinds.lake.model.series import DAY_S, Clock, Series
from relia_cli.kinds.lake.spec import LakeModelSpec, WaveSpec
from relia_cli.model import BLOCK_SIZE, FloatArray, Output, Samples, Undefined
from relia_cli.study.faults import Fault, blanked, first_cause, occurring
from relia_cli.study.quantity import Quantity

KM2 = 1e6
_STEPS_A_BLOCK = 20_000_000


@dataclass(frozen=True)
class LakeModel:
    spec: LakeModelSpec
    area_table: tuple[FloatArray, FloatArray] | None
    measured_inflows: Mapping[str, Series]
    measured: Sequence[tuple[str, Series]]
    """Each with its name in `Events.measured`. Those of one name add up."""
    clock: Clock

    @property
    def block_size(self) -> int:
        """Large enough to hide the set-up, and small enough to stop soon on an interrupt."""
        return min(max(_STEPS_A_BLOCK // self.clock.steps, 64), BLOCK_SIZE // 4)

    @property
    def outputs(self) -> tuple[Output, ...]:
        outputs = (
            Output("max_level_m", "m", label="highest lake level"),
            Output("max_level_day", "d", label="day of the highest level"),
            Output("time_above_d", "d", label="time above the alert level"),
        )
        return outputs if self.spec.lake.alert_level_m else outputs[:2]

    def evaluate(self, inputs: Samples) -> Mapping[str, FloatArray]:
        return blanked(*self._solve(inputs))

    def explain(self, inputs: Samples) -> Undefined | None:
        return first_cause(self._solve(inputs)[1])

    def review(self, event: Samples) -> Sequence[Doubt]:
        if self._solve(event)[1]:
            return ()
        finer = replace(self, clock=self.clock.finer())
        return doubts_about(self.spec, self.events(event), finer.events(event))

    def _solve(self, inputs: Samples) -> tuple[dict[str, FloatArray], list[Fault]]:
        from relia_cli.hydrology.lake.balance import simulate

        balance = simulate(self.events(inputs))
        outputs = {
            "max_level_m": balance.max_level_m,
            "max_level_day": balance.max_level_s / DAY_S,
            "time_above_d": balance.time_above_s / DAY_S,
        }
        faults, key = [], ("lake", "area_table")
        if self.area_table:
            lowest, highest = self.area_table[0][[0, -1]]
            faults.append(
                Fault(
                    balance.max_level_m > highest,
                    balance.max_level_m,
                    key,
                    "the lake rises above the table",
                    "Extend it to {:.4g} m at least.",
                )
            )
            initial = self.spec.lake.initial_level_m(inputs)
            faults.append(
                Fault(
                    initial < lowest,
                    initial,
                    key,
                    "the lake starts below the table",
                    "Extend it down to {:.4g} m.",
                )
            )
        return {output.name: outputs[output.name] for output in self.outputs}, self.input_faults(
            inputs
        ) + occurring(faults, inputs.size)

    def input_faults(self, inputs: Samples) -> list[Fault]:
        waves: dict[tuple[str, ...], WaveSpec | None] = {
            ("inflows", name): inflow for name, inflow in self.spec.inflows.items()
        }
        faults = [
            Fault(
                wave.top_d(inputs) > wave.duration_d(inputs),
                wave.duration_d(inputs),
                (*key, "top_d"),
                "is longer than the wave's duration of {:.4g} d",
                "Shorten it.",
            )
            for key, wave in (waves | {("storm",): self.spec.storm}).items()
            if wave and wave.duration_d
        ]
        return occurring(faults, inputs.size)

    @cached_property
    def _inflows_on_steps(self) -> dict[str, FloatArray]:
        return {name: series.on(self.clock) for name, series in self.measured_inflows.items()}

    @cached_property
    def _measured_on_steps(self) -> dict[str, FloatArray]:
        found: dict[str, FloatArray] = {}
        for name, series in self.measured:
            found[name] = found.get(name, 0) + series.on(self.clock)
        return found

    def events(self, inputs: Samples) -> Events:
        def value(quantity: object, default: Any = 0.0) -> Any:
            """A measured series has no value here; it is added step by step."""
            return quantity.value(inputs) if isinstance(quantity, Quantity) else default

        def wave(spec: WaveSpec) -> Wave:
            return Wave(
                DAY_S * value(spec.centre_d), DAY_S * value(spec.duration_d), DAY_S * value(spec.top_d)
            )

        spec, lake, sea, storm = self.spec, self.spec.lake, self.spec.sea, self.spec.storm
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
            self.clock.steps,
            self.clock.step_s,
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
            area_table=self.area_table,
            measured_inflows=[
                (value(spec.inflows[name].scale), series) for name, series in self._inflows_on_steps.items()
            ],
            measured=self._measured_on_steps,
            **forcing,
        )
