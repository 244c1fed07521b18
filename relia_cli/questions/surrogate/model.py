from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from relia_cli.model import BLOCK_SIZE, FloatArray, Output, Samples
from relia_cli.probability.response_surface import Surface


@dataclass(frozen=True)
class Errors:
    rmse: float
    """The root mean square error on runs left out of the fit."""
    tail_rmse: float
    """The same on the lowest and highest tenth of those runs."""
    max_error: float
    """The largest error on a run left out."""
    sd: float
    """The standard deviation of the output."""


@dataclass(frozen=True)
class Surrogate:
    outputs: tuple[Output, ...]
    inputs: tuple[str, ...]
    surfaces: Mapping[str, Surface]
    errors: Mapping[str, Errors]
    runs: int
    outside_probability: float
    """The chance that some variable lies beyond all the training runs."""
    block_size: int = BLOCK_SIZE // 4

    def evaluate(self, inputs: Samples) -> Mapping[str, FloatArray]:
        points = np.column_stack([inputs[name] for name in self.inputs])
        return {name: surface(points) for name, surface in self.surfaces.items()}

    def explain(self, inputs: Samples) -> None:
        return None
