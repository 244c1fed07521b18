"""The breach's width, slope and time in each sample."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from relia_cli.hydrology.breach import empirical
from relia_cli.hydrology.breach.dams import Dams
from relia_cli.kinds.breach.spec import BreachModelSpec
from relia_cli.kinds.breach.spec.dam import BreachSpec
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


def site_of(spec: BreachModelSpec, dams: Dams, inputs: Samples) -> dict[str, Any]:
    """The dam as the empirical equations see it, with the water at the level at which the breach starts."""
    dam, floor = spec.dam, dams.crest_m - dams.height_m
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
        shape_exponent = np.log2(volume / (dams.curve.volume(floor + depth / 2) - dams.curve.volume(floor)))
    faces = (
        dam.upstream_slope(inputs) + dam.downstream_slope(inputs)
        if dam.upstream_slope and dam.downstream_slope
        else math.nan
    )
    return {
        "thickness": dam.crest_width_m(inputs) + faces * dams.height_m / 2 if dam.crest_width_m else math.nan,
        "volume": volume,
        "depth": depth,
        "capacity": dams.capacity_m3,
        "height": dams.height_m,
        "breach_height": dams.height_m,
        "mean_width": dams.bottom_width_m + dams.side_slope * dams.height_m,
        "shape_exponent": shape_exponent,
        "piping": spec.breach.mode == "piping",
        "cohesive": dam.cohesive,
        "composite": dam.composite,
        "face_slopes": faces,
        **{name: size(inputs) for name, size in sizes.items() if size},
        **{name: choices.index(chosen) for name, (chosen, choices) in classes.items() if chosen},
    }
