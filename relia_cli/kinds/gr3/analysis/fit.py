"""The global parameters, given or calibrated."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal, cast

import numpy as np

from relia_cli.hydrology.runoff.episodes import Episode
from relia_cli.hydrology.runoff.models import RunoffModel
from relia_cli.hydrology.weather.snow import RANGES
from relia_cli.kinds.gr3.build import Catchment
from relia_cli.kinds.gr3.build.record import Record
from relia_cli.kinds.gr3.spec import RunoffSpec
from relia_cli.model import FloatArray

ParameterName = Literal[
    "a_mm", "b_mm", "c_h", "x1_mm", "x2_mm", "x3_mm", "x4", "snow_inertia", "melt_mm_per_c"
]
Parameters = dict[ParameterName, float]
_NEAR_BOUND = 1e-3


@dataclass(frozen=True)
class Fit:
    model: RunoffModel
    record: Record
    """With the net rain that the snow gives."""
    values: FloatArray
    snow: tuple[float, ...]
    is_calibrated: bool

    @property
    def parameters(self) -> Parameters:
        return by_name(self.model, self.values) | cast(Parameters, dict(zip(RANGES, self.snow, strict=False)))

    @property
    def on_bound(self) -> list[str]:
        """An inertia of 0 is a snow that follows the air, and no sign of a search that was cut short."""
        is_melt_bounded = self.snow and np.isclose(self.snow[1], RANGES["melt_mm_per_c"], _NEAR_BOUND).any()
        return on_bound(self.model, self.values) + ["melt_mm_per_c"] * bool(is_melt_bounded)


def fit_globally(
    spec: RunoffSpec, catchment: Catchment, scored: Callable[[Record], Sequence[Episode]]
) -> Fit:
    from relia_cli.hydrology.runoff.calibration import calibrate
    from relia_cli.hydrology.runoff.snow_calibration import calibrate_with_snow

    model, record, count = catchment.model, catchment.record, len(catchment.model.names)
    if spec.parameters:
        values = np.array([spec.parameters[name] for name in [*model.names, *(RANGES if spec.snow else ())]])
    elif spec.snow:
        steps = 1 + max(own.last for own in catchment.stretches if own.role == "calibration")
        values = calibrate_with_snow(model, lambda *snow: scored(record.melted(snow, steps)), spec.objective)
    else:
        values = calibrate(model, scored(record), spec.objective)
    snow = tuple(values[count:].tolist())
    return Fit(model, record.melted(snow), values[:count], snow, not spec.parameters)


def on_bound(model: RunoffModel, values: FloatArray) -> list[str]:
    is_near = (np.abs(values / model.bounds - 1) < _NEAR_BOUND).any(axis=0)
    return [name for name, flag in zip(model.names, np.ravel(is_near), strict=True) if flag]


def by_name(model: RunoffModel, values: FloatArray) -> Parameters:
    return cast(Parameters, dict(zip(model.names, values.tolist(), strict=True)))
