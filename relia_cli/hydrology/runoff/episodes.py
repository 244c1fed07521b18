"""Stretches of a record with their starting state, and the flow that a model makes of them."""

import math
from dataclasses import dataclass

import numpy as np

from relia_cli.hydrology.runoff.models import DELAY, ROUTING, SOIL, RunoffModel
from relia_cli.model import FloatArray

CONTINUOUS_FILL = 0.3


@dataclass(frozen=True)
class Episode:
    net_rain: FloatArray
    """Rain minus evaporation."""
    observed: FloatArray
    """NaN where a step is not scored."""
    first_flow: float = math.nan
    """Sets the routing store; NaN for half full."""
    fill: float | FloatArray = CONTINUOUS_FILL
    """The soil's starting fill, or the net rain of the warm-up that gives it."""

    def starting_fills(self, model: RunoffModel, capacities: FloatArray) -> FloatArray:
        from relia_cli.hydrology.runoff.kernels import warm_up

        if isinstance(self.fill, np.ndarray):
            fills = np.full(len(capacities), 0.5)
            warm_up(self.fill, np.array(capacities), model.percolation_ratio, fills)
            return fills
        return np.full(len(capacities), self.fill)

    def simulate(self, model: RunoffModel, parameters: FloatArray) -> FloatArray:
        """The flow for a row of parameters, or a row of flow for each of several."""
        from relia_cli.hydrology.runoff.kernels import run, starting_store, workspace

        slots = np.atleast_2d(model.in_kernel(parameters))
        flows = np.empty((len(slots), len(self.net_rain)))
        work = workspace(slots[:, DELAY].max())
        for x, fill, row in zip(slots, self.starting_fills(model, slots[:, SOIL]), flows, strict=True):
            store = starting_store(self.first_flow, x[ROUTING], model.percolation_ratio)
            run(x, model.constants, self.net_rain, fill, store, row, work)
        return flows.reshape(*np.shape(parameters)[:-1], -1)
