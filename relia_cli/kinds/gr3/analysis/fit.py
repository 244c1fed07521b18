"""The global parameters, given or calibrated."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal, cast

import numpy as np

from relia_cli.hydrology.runoff.episodes import Episode
from relia_cli.hydrology.runoff.models import RunoffModel
from relia_cli.kinds.gr3.build import Catchment
from relia_cli.kinds.gr3.build.record import Record
from relia_cli.kinds.gr3.spec import Gr3Study
from relia_cli.model import FloatArray

ParameterName = Literal["a_mm", "b_mm", "c_h", "x1_mm", "x2_mm", "x3_mm", "x4"]
Parameters = dict[ParameterName, float]
_NEAR_BOUND = 1e-3


@dataclass(frozen=True)
class Fit:
    model: RunoffModel
    record: Record
    values: FloatArray
    is_calibrated: bool

    @property
    def parameters(self) -> Parameters:
        return by_name(self.model, self.values)

    @property
    def on_bound(self) -> list[str]:
        return on_bound(self.model, self.values)


def fit_globally(study: Gr3Study, catchment: Catchment, scored: Callable[[Record], Sequence[Episode]]) -> Fit:
    from relia_cli.hydrology.runoff.calibration import calibrate

    model, record = catchment.model, catchment.record
    if study.parameters:
        return Fit(model, record, np.array([study.parameters[name] for name in model.names]), False)
    return Fit(model, record, calibrate(model, scored(record), study.objective), True)


def on_bound(model: RunoffModel, values: FloatArray) -> list[str]:
    is_near = (np.abs(values / model.bounds - 1) < _NEAR_BOUND).any(axis=0)
    return [name for name, flag in zip(model.names, np.ravel(is_near), strict=True) if flag]


def by_name(model: RunoffModel, values: FloatArray) -> Parameters:
    return cast(Parameters, dict(zip(model.names, values.tolist(), strict=True)))
