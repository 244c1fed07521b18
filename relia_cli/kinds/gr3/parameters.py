"""Calibrated parameters as they are reported."""

from typing import Any

import numpy as np

from relia_cli.display import number
from relia_cli.hydrology.runoff.models import RunoffModel
from relia_cli.model import FloatArray

_NEAR_BOUND = 1e-3


def on_bound(model: RunoffModel, parameters: FloatArray) -> list[str]:
    is_near = (np.abs(parameters / model.bounds - 1) < _NEAR_BOUND).any(axis=0)
    return [name for name, flag in zip(model.names, np.ravel(is_near), strict=True) if flag]


def by_name(model: RunoffModel, parameters: FloatArray) -> dict[str, Any]:
    return dict(zip(model.names, parameters.tolist(), strict=True))


def in_words(model: RunoffModel, parameters: FloatArray) -> str:
    return ", ".join(f"{name} = {number(value)}" for name, value in by_name(model, parameters).items())


def bound_warnings(model: RunoffModel, parameters: FloatArray) -> list[str]:
    return [
        f"The calibrated {name} lies on the bound of its search, so the data do not determine it."
        for name in on_bound(model, parameters)
    ]


def method_note(name: str) -> str:
    origin = (
        "relia's reconstruction of the model that Yang and Parent (1996) describe in words"
        if name == "gr3"
        else "after Perrin et al. (2003)"
    )
    return (
        f"{name.upper()}: {origin}. Calibration is by a dense grid and a polish of its best hollows, "
        "with no random numbers."
    )
