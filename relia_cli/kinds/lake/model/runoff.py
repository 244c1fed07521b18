"""An inflow from weather."""

from dataclasses import dataclass, replace

import numpy as np

from relia_cli.hydrology.runoff.episodes import Episode
from relia_cli.hydrology.runoff.models import RunoffModel
from relia_cli.hydrology.weather.days import Days
from relia_cli.hydrology.weather.forcing import Weather
from relia_cli.hydrology.weather.generator import Draw
from relia_cli.hydrology.weather.resampling import Season
from relia_cli.hydrology.weather.snow import RANGES
from relia_cli.kinds.lake.model.series import DAY_S, Clock
from relia_cli.kinds.lake.spec.forcing import RunoffInflowSpec
from relia_cli.model import FloatArray, Samples

_M3S_PER_MM_KM2 = 1000 / DAY_S


@dataclass(frozen=True)
class Runoff:
    spec: RunoffInflowSpec
    model: RunoffModel
    weather: Weather
    season: Season | None
    days: Days
    """Of the recorded weather."""
    lead_d: int = 0
    """The days of weather before the lake's run starts, which warm the model up."""

    def on(self, clock: Clock, inputs: Samples) -> FloatArray:
        """The flow in m³/s: a row for each sample, or one for all where they do not differ."""
        names, count = [*self.model.names, *(RANGES if self.spec.snow else ())], len(self.model.names)
        given = [self.spec.catchment.area_km2, *(self.spec.parameters[name] for name in names)]
        rows, places = np.unique(np.column_stack([own(inputs) for own in given]), axis=0, return_inverse=True)
        weather = self.weather.first(self.lead_d + clock.steps // clock.steps_a_day)
        flows = np.array(
            [
                area
                * _M3S_PER_MM_KM2
                * Episode(weather.net_rain(own[count:]), np.empty(0)).simulate(
                    self.model, np.array(own[:count])
                )
                for area, *own in rows.tolist()
            ]
        )
        return clock.held(flows[0 if len(rows) == 1 else places.ravel(), self.lead_d :])

    def resampled(self, draw: Draw) -> "Runoff":
        own = replace(draw, days=draw.days + self.lead_d)
        return replace(self, weather=self.weather.resampled(own, self.season), lead_d=0)
