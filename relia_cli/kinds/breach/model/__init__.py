"""The breach behind the `Model` protocol."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from relia_cli.display import unit_of
from relia_cli.doubts import Doubt
from relia_cli.hydrology.breach import empirical
from relia_cli.hydrology.breach.dams import Dams
from relia_cli.hydrology.breach.reservoir import HM3, StorageCurve
from relia_cli.kinds.breach.model.faults import input_faults, outcome_faults
from relia_cli.kinds.breach.model.parameters import BreachParameters
from relia_cli.kinds.breach.spec import BreachModelSpec, InflowSpec
from relia_cli.model import BLOCK_SIZE, FloatArray, Output, Samples, Undefined
from relia_cli.study.faults import Fault, blanked, first_cause
from relia_cli.study.quantity import Quantity

_TRACED_VALUES = 1_000_000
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
_REACH = {
    "peak_m3s": "peak flow",
    "depth_m": "depth",
    "arrival_h": "arrival",
    "peak_time_h": "time of the peak",
}


@dataclass(frozen=True)
class BreachModel:
    spec: BreachModelSpec
    curve: StorageCurve
    tables: Mapping[str, Any]
    """The inflow and the ratings, by their names in `Dams`."""
    parameters: BreachParameters
    places: Mapping[str, str]
    """What a sentence calls the end of each reach."""

    @property
    def outputs(self) -> tuple[Output, ...]:
        labels = _OUTFLOW | (_LEVEL if self._level_can_rise else {})
        labels |= _TRIGGER if self.spec.breach.trigger_level_m else {}
        for reach in self.spec.downstream:
            place = self.places[reach.name]
            labels |= {f"{reach.name}_{name}": f"{label} at {place}" for name, label in _REACH.items()}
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
        if self.spec.downstream:
            return max(1, int(_TRACED_VALUES * simulation.step_s / (3600 * simulation.duration_h)))
        return BLOCK_SIZE // 16 if self._level_can_rise else BLOCK_SIZE

    def evaluate(self, inputs: Samples) -> Mapping[str, FloatArray]:
        return self.solve(self.dams(inputs), inputs)[0]

    def explain(self, inputs: Samples) -> Undefined | None:
        return first_cause(self.solve(self.dams(inputs), inputs)[1])

    def review(self, event: Samples) -> list[Doubt]:
        from relia_cli.kinds.breach.model import review

        dams, length = self.dams(event), self.spec.dam.crest_length_m
        outputs, faults = self.solve(dams, event)
        if faults:
            return []
        found = Samples(1, outputs).row(0)
        return list(review.of_dam(dams, found, length(event)[0] if length else math.inf))

    def solve(self, dams: Dams, inputs: Samples) -> tuple[dict[str, FloatArray], list[Fault]]:
        """The outputs, NaN in the samples that have a fault, and those faults."""
        from relia_cli.hydrology.breach.simulation import simulate
        from relia_cli.kinds.breach.model.valley import route_downstream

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
        outcomes = simulate(dams, traced=bool(self.spec.downstream))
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
        if not self.spec.downstream:
            return blanked(outputs, faults), faults
        routed = route_downstream(self.spec.downstream, dams, outcomes, inputs)
        return blanked(outputs | blanked(routed.outputs, routed.faults), faults), faults + routed.faults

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
            **self.tables,
        )
        width, slope, hours = self.parameters.values(
            inputs, self.site(dams, inputs) if breach.regression else {"height": height}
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

    def site(self, dams: Dams, inputs: Samples) -> dict[str, Any]:
        """The dam as the empirical equations see it, with the water at the level at which
        the breach starts.
        """
        dam, floor = self.spec.dam, dams.crest_m - dams.height_m
        level = np.maximum(dams.crest_m - dams.freeboard_m, dams.trigger_level_m)
        volume, depth = dams.curve.volume(level) - dams.curve.volume(floor), level - floor
        volume, depth = (np.where(volume > 0, item, np.nan) for item in (volume, depth))
        sizes = {
            "crest_width": dam.crest_width_m,
            "crest_length": dam.crest_length_m,
            "erosion_velocity": dam.erosion_velocity_ms,
        }
        classes = {
            "dam_type": (dam.type, empirical.DAM_TYPES),
            "erodibility": (dam.erodibility, empirical.ERODIBILITIES),
            "material": (dam.material, empirical.MATERIALS),
        }
        with np.errstate(all="ignore"):
            shape_exponent = np.log2(
                volume / (dams.curve.volume(floor + depth / 2) - dams.curve.volume(floor))
            )
        return {
            "volume": volume,
            "depth": depth,
            "capacity": dams.capacity_m3,
            "height": dams.height_m,
            "breach_height": dams.height_m,
            "mean_width": dams.bottom_width_m + dams.side_slope * dams.height_m,
            "shape_exponent": shape_exponent,
            "piping": self.spec.breach.mode == "piping",
            "cohesive": dam.cohesive,
            "composite": dam.composite,
            "face_slopes": dam.upstream_slope(inputs) + dam.downstream_slope(inputs)
            if dam.upstream_slope and dam.downstream_slope
            else math.nan,
            **{name: size(inputs) for name, size in sizes.items() if size},
            **{name: choices.index(chosen) for name, (chosen, choices) in classes.items() if chosen},
        }
