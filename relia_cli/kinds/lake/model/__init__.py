"""The lake behind the `Model` protocol."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from relia_cli.doubts import Doubt
from relia_cli.hydrology.lake.events import Events
from relia_cli.kinds.lake.model.events import Data, events_of
from relia_cli.kinds.lake.model.review import doubts_about
from relia_cli.kinds.lake.model.series import DAY_S, Clock, Daily
from relia_cli.kinds.lake.spec import LakeModelSpec
from relia_cli.kinds.lake.spec.forcing import WaveSpec
from relia_cli.model import BLOCK_SIZE, FloatArray, Output, Samples, Undefined
from relia_cli.study.faults import Fault, blanked, first_cause, occurring

_STEPS_A_BLOCK = 20_000_000
_DAYS_A_BLOCK = 500_000


@dataclass(frozen=True)
class LakeModel:
    spec: LakeModelSpec
    data: Data
    clock: Clock

    @property
    def block_size(self) -> int:
        """Large enough to hide the set-up, and small enough to stop soon on an interrupt."""
        if self.spec.simulation.continuous:
            return max(_DAYS_A_BLOCK // self.clock.steps, 1)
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
        smoothed_m3 = sum(
            self.spec.inflows[name].scale(event)[0] * own.smoothed_m3
            for name, own in self.data.inflows.items()
            if isinstance(own, Daily)
        )
        return doubts_about(self.spec, self.events(event), finer.events(event), smoothed_m3)

    def events(self, inputs: Samples) -> Events:
        return events_of(self.spec, self.data, self.clock, inputs)

    def daily_levels(self, inputs: Samples) -> FloatArray:
        """Of a continuous run: for each sample, a row of the levels at the start of each day."""
        from relia_cli.hydrology.lake.stepping import courses

        runs = courses(self.events(inputs), np.arange(inputs.size))
        return np.array([run.levels_m[: -1 : self.clock.steps_a_day] for run in runs])

    def _solve(self, inputs: Samples) -> tuple[dict[str, FloatArray], list[Fault]]:
        from relia_cli.hydrology.lake.balance import simulate

        if self.spec.simulation.continuous:
            levels, alert = self.daily_levels(inputs), self.spec.lake.alert_level_m
            above = (levels > alert(inputs)[:, None]).sum(axis=1, dtype=float) if alert else np.empty(0)
            found = levels.max(axis=1), levels.argmax(axis=1).astype(float), above
        else:
            run = simulate(self.events(inputs))
            found = run.max_level_m, run.max_level_s / DAY_S, run.time_above_s / DAY_S
        faults = [
            Fault(
                found[0] > top,
                found[0],
                key,
                "the lake rises above the table",
                "Extend it to {:.6g} m at least.",
            )
            for key, top in self.data.tops.items()
        ]
        outputs = {output.name: column for output, column in zip(self.outputs, found, strict=False)}
        return outputs, self.input_faults(inputs) + occurring(faults, inputs.size)

    def input_faults(self, inputs: Samples) -> list[Fault]:
        waves: dict[tuple[str, ...], WaveSpec | None] = {
            ("inflows", name): inflow for name, inflow in self.spec.inflows.items()
        }
        faults = [
            Fault(
                wave.top_d.value(inputs) > wave.duration_d.value(inputs),
                wave.duration_d.value(inputs),
                (*place, "top_d"),
                "is longer than the wave's duration of {:.4g} d",
                "Shorten it.",
            )
            for place, wave in (waves | {("storm",): self.spec.storm}).items()
            if wave and wave.duration_d
        ]
        if self.data.area_table:
            initial, bed = self.spec.lake.initial_level_m(inputs), self.data.area_table[0][0]
            key = ("lake", "area_table")
            faults.append(
                Fault(
                    initial < bed,
                    initial,
                    key,
                    "the lake starts below the table",
                    "Extend it down to {:.6g} m.",
                )
            )
        return occurring(faults, inputs.size)
