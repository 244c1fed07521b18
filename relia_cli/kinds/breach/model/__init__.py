"""The breach behind the `Model` protocol."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from relia_cli.display import unit_of
from relia_cli.doubts import Doubt
from relia_cli.hydrology.breach.dams import Dams
from relia_cli.hydrology.breach.reservoir import HM3, StorageCurve
from relia_cli.hydrology.breach.simulation import simulate
from relia_cli.kinds.breach.model.downstream import Downstream, Solved
from relia_cli.kinds.breach.model.faults import input_faults, outcome_faults
from relia_cli.kinds.breach.model.parameters import BreachParameters, site_of
from relia_cli.kinds.breach.model.review import of_dam
from relia_cli.kinds.breach.spec import BreachModelSpec
from relia_cli.kinds.breach.spec.dam import InflowSpec
from relia_cli.model import BLOCK_SIZE, FloatArray, Output, Samples, Undefined
from relia_cli.study.faults import blanked, first_cause
from relia_cli.study.quantity import Quantity

_TRACED_VALUES, _ROUTED_BLOCK = 1_000_000, 128
_OUTFLOW = {
    "peak_m3s": "peak outflow",
    "peak_time_h": "time of the peak",
    "formation_volume_hm3": "volume released while the breach forms",
}
_LEVEL = {"max_level_m": "highest reservoir level"}
_TRIGGER = {
    "trigger_margin_m": "margin against a breach",
    "breached": "breach of the dam",
    "breach_time_h": "start of the breach",
}


@dataclass(frozen=True)
class BreachModel:
    spec: BreachModelSpec
    curve: StorageCurve
    tables: Mapping[str, Any]
    """The inflow and the ratings, by their names in `Dams`."""
    parameters: BreachParameters
    downstream: Downstream | None

    @property
    def outputs(self) -> tuple[Output, ...]:
        labels = _OUTFLOW | (_LEVEL if self._level_can_rise else {})
        labels |= _TRIGGER if self.spec.breach.trigger_level_m else {}
        labels |= self.downstream.labels if self.downstream else {}
        return tuple(
            Output(
                name,
                unit_of(name),
                "no breach wave comes" if name.endswith(("breach_time_h", "arrival_h")) else "",
                label,
            )
            for name, label in labels.items()
        )

    @property
    def _level_can_rise(self) -> bool:
        inflow = self.spec.reservoir.inflow_m3s
        return (
            isinstance(inflow, InflowSpec)
            or inflow.given != 0
            or self.spec.breach.trigger_level_m is not None
        )

    @property
    def block_size(self) -> int:
        simulation = self.spec.simulation
        if self.downstream and self.downstream.is_quick:
            return max(1, int(_TRACED_VALUES * simulation.step_s / (3600 * simulation.duration_h)))
        if self.downstream:
            return _ROUTED_BLOCK
        return BLOCK_SIZE // 16 if self._level_can_rise else BLOCK_SIZE

    def evaluate(self, inputs: Samples) -> Mapping[str, FloatArray]:
        return self.solve(self.dams(inputs), inputs)[0]

    def explain(self, inputs: Samples) -> Undefined | None:
        return first_cause(self.solve(self.dams(inputs), inputs)[1])

    def only(self, names: Collection[str]) -> "BreachModel":
        return replace(self, downstream=self.downstream and self.downstream.only(names))

    def review(self, event: Samples) -> list[Doubt]:
        dams = self.dams(event)
        outputs, faults = self.only(()).solve(dams, event)
        if faults:
            return []
        doubts = list(of_dam(self.spec, dams, Samples(1, outputs).row(0)))
        return [*doubts, *self.downstream.review(dams, event)] if self.downstream else doubts

    def solve(self, dams: Dams, inputs: Samples) -> Solved:
        """The outputs, NaN in the samples that have a fault, and those faults."""
        faults = input_faults(dams)
        if faults:
            # The scheme must not meet them, so they borrow harmless values until they are blanked.
            is_bad = np.logical_or.reduce([fault.rows for fault in faults])
            harmless = {
                "freeboard_m": 0.0,
                "formation_time_s": 3600.0,
                "bottom_width_m": 0.0,
                "side_slope": 0.0,
            }
            borrowed: dict[str, Any] = {
                name: np.where(is_bad, value, getattr(dams, name)) for name, value in harmless.items()
            }
            dams = replace(dams, **borrowed)
        outcomes = simulate(dams)
        outputs = {
            "peak_m3s": outcomes.peak_m3s,
            "peak_time_h": outcomes.peak_time_s / 3600,
            "formation_volume_hm3": outcomes.formation_volume_m3 / HM3,
        }
        if self._level_can_rise:
            outputs["max_level_m"] = dams.curve.level(outcomes.largest_volume_m3)
        if self.spec.breach.trigger_level_m:
            outputs["trigger_margin_m"] = dams.trigger_level_m - dams.curve.level(
                outcomes.unbreached_volume_m3
            )
            outputs |= {
                "breached": np.isfinite(outcomes.start_s).astype(float),
                "breach_time_h": outcomes.start_s / 3600,
            }
        faults += outcome_faults(dams, outcomes)
        if not self.downstream:
            return blanked(outputs, faults), faults
        routed, own_faults = self.downstream.solve(dams, outcomes, inputs)
        return blanked(outputs | blanked(routed, own_faults), faults), faults + own_faults

    def dams(self, inputs: Samples) -> Dams:
        def value(quantity: Quantity | None, default: Any = 0.0) -> Any:
            return default if quantity is None else quantity.value(inputs)

        spec, reservoir, breach = self.spec, self.spec.reservoir, self.spec.breach
        height, capacity, inflow = value(spec.dam.height_m), value(reservoir.volume_hm3), reservoir.inflow_m3s
        exponent = value(reservoir.curve.b, 1.0)
        curve = replace(
            self.curve,
            a=value(reservoir.curve.a, height / capacity**exponent),
            b=exponent,
            c=value(reservoir.curve.c),
        )
        spillway = reservoir.spillway
        dams = Dams(
            inputs.size,
            curve,
            height,
            HM3 * capacity,
            bottom_width_m=math.nan,
            side_slope=math.nan,
            formation_time_s=math.nan,
            freeboard_m=value(reservoir.freeboard_m),
            bottom_coefficient=value(breach.bottom_coefficient),
            side_coefficient=value(breach.side_coefficient),
            growth=breach.growth,
            is_sine=breach.progression == "sine",
            trigger_level_m=value(breach.trigger_level_m, -math.inf),
            inflow_scale=value(inflow.peak_m3s or inflow.scale, 1.0)
            if isinstance(inflow, InflowSpec)
            else value(inflow),
            spillway_level_m=value(spillway.crest_level_m) if spillway else 0.0,
            spillway_capacity=value(spillway.coefficient) * value(spillway.width_m) if spillway else 0.0,
            duration_s=3600 * spec.simulation.duration_h,
            step_s=spec.simulation.step_s,
            is_explicit=spec.simulation.scheme == "explicit",
            crest_length_m=value(spec.dam.crest_length_m),
            overflow_coefficient=value(spec.dam.overflow_coefficient),
            **self.tables,
        )
        width, slope, hours = self.parameters.values(
            inputs, site_of(spec, dams, inputs) if breach.regression else {"height": height}
        )
        pipe_level = (
            value(breach.pipe_level_m, dams.crest_m - height / 2) if breach.mode == "piping" else math.nan
        )
        return replace(
            dams,
            bottom_width_m=width,
            side_slope=slope,
            formation_time_s=3600 * hours,
            pipe_level_m=pipe_level,
        )
