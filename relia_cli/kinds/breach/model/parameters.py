"""The breach's width, slope and time in each sample."""

from dataclasses import dataclass
from typing import Any

from relia_cli.hydrology.breach import empirical
from relia_cli.kinds.breach.spec import BreachSpec
from relia_cli.model import Samples


@dataclass(frozen=True)
class BreachParameters:
    spec: BreachSpec
    factors: dict[str, str]
    """The variables that scatter a regression's `width` and `time`."""

    def values(self, inputs: Samples, site: empirical.Site) -> tuple[Any, Any, Any]:
        """The bottom width in m, the side slope and the formation time in h. `site` serves a regression."""
        spec, height = self.spec, site["height"]
        regression = empirical.REGRESSIONS[spec.regression or "froehlich_2008"]
        slope = spec.side_slope(inputs) if spec.side_slope else empirical.apply(regression.side_slope, site)
        if spec.width_ratio:
            width = spec.width_ratio(inputs) * height
        elif spec.bottom_width_m:
            width = spec.bottom_width_m(inputs)
        else:
            mean_width = inputs[self.factors["width"]] * empirical.apply(regression.mean_width_m, site)
            width, slope = empirical.trapezoid(mean_width, slope, height)
        if spec.formation_time_h:
            return width, slope, spec.formation_time_h(inputs)
        return width, slope, inputs[self.factors["time"]] * empirical.apply(regression.formation_time_h, site)
