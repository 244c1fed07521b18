"""Published regressions for the peak outflow and for the breach itself.

An equation's arguments name its inputs, which are NaN where unknown:

| volume | m3 of water above the final floor | depth | m of water above it |
| capacity | m3 | height, breach_height | m |
| mean_width | of the breach, m | crest_length, crest_width | of the dam, m |
| face_slopes | sum of both, horizontal over vertical | piping, cohesive, composite | 1 or 0 |
| dam_type, erodibility, material | places in DAM_TYPES, ERODIBILITIES, MATERIALS |
| erosion_velocity | m/s | shape_exponent | of volume against depth |
| thickness | the embankment's mean, m |
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from relia_cli.model import FloatArray
from relia_cli.probability.estimates import student_factor

GRAVITY = 9.81
DAM_TYPES = ("core_wall", "concrete_faced", "homogeneous", "zoned")
ERODIBILITIES = ("high", "medium", "low")
MATERIALS = ("coarse", "fine", "organic")
_FOOT, _ACRE_FOOT = 0.3048, 1233.48184
_FEWEST_CASES = 5

Site = Mapping[str, Any]
Equation = Callable[..., Any]


def inputs_of(equation: Equation) -> tuple[str, ...]:
    return equation.__code__.co_varnames[: equation.__code__.co_argcount]


def apply(equation: Equation, site: Site) -> Any:
    with np.errstate(all="ignore"):
        return equation(*(np.asarray(site.get(name, math.nan), dtype=float) for name in inputs_of(equation)))


def _pick(category: Any, *values: float) -> Any:
    return np.array([*values, math.nan])[np.nan_to_num(category, nan=-1).astype(int)]


def _xu_zhang(volume: Any, depth: Any, height: Any, dam_type: Any, piping: Any, erodibility: Any) -> Any:
    kind = _pick(dam_type, -0.503, -0.591, -0.649, -0.649) + _pick(piping, -0.705, -1.039)
    shape = (height / 15) ** 0.199 * (volume ** (1 / 3) / depth) ** -1.274
    return (
        0.175
        * np.sqrt(GRAVITY * volume ** (5 / 3))
        * shape
        * np.exp(kind + _pick(erodibility, -0.007, -0.375, -1.362))
    )


def _xu_zhang_simple(volume: Any, depth: Any, piping: Any, erodibility: Any) -> Any:
    kind = _pick(piping, -0.788, -1.232) + _pick(erodibility, -0.089, -0.498, -1.433)
    return 0.133 * np.sqrt(GRAVITY * volume ** (5 / 3)) * (volume ** (1 / 3) / depth) ** -1.276 * np.exp(kind)


def _scs_1985(volume: Any, depth: Any, mean_width: Any, breach_height: Any) -> Any:
    """With the volume in acre-feet: in cubic feet, as the thesis has it, peaks are two
    million times larger.
    """
    factor = volume / _ACRE_FOOT * depth / _FOOT / (mean_width * breach_height / _FOOT**2)
    return np.where(depth < 103 * _FOOT, 1100 * factor**1.35 * _FOOT**3, np.nan)


def _de_lorenzo(volume: Any, depth: Any, erosion_velocity: Any, shape_exponent: Any) -> Any:
    erodibility = erosion_velocity * volume / (math.sqrt(GRAVITY) * depth**3.5)
    return 0.2293 * shape_exponent**0.3658 * erodibility**0.485 * math.sqrt(GRAVITY) * depth**2.5


def _froehlich_2016(volume: Any, depth: Any, breach_height: Any, piping: Any, thickness: Any) -> Any:
    thickness = np.where(np.isnan(thickness), 2.65 * breach_height, thickness)
    factor = 0.0175 * np.where(piping == 0, 1.85, 1.0) * np.maximum(breach_height / 6.1, 1) ** (1 / 8)
    return factor * np.sqrt(GRAVITY * volume * depth * breach_height**2 / thickness)


PEAKS: dict[str, Equation] = {
    "kirkpatrick_1977": lambda depth: 1.268 * (depth + 0.3) ** 2.5,
    "scs_1981": lambda depth: 16.6 * depth**1.85,
    "hagen_1982": lambda capacity, height: 0.54 * (capacity * height) ** 0.5,
    "reclamation_1982": lambda depth: 19.1 * depth**1.85,
    "singh_1984_h": lambda height: 13.4 * height**1.89,
    "singh_1984_s": lambda capacity: 1.776 * capacity**0.47,
    "macdonald_1984": lambda volume, depth: 1.154 * (volume * depth) ** 0.412,
    "macdonald_1984_envelope": lambda volume, depth: 3.85 * (volume * depth) ** 0.411,
    "costa_1985_s": lambda capacity: 1.122 * capacity**0.57,
    "costa_1985_sh": lambda capacity, height: 0.981 * (capacity * height) ** 0.42,
    "costa_1985_envelope": lambda capacity, height: 2.634 * (capacity * height) ** 0.44,
    "scs_1985": _scs_1985,
    "evans_1986": lambda volume: 0.72 * volume**0.53,
    "froehlich_1995": lambda volume, depth: 0.607 * volume**0.295 * depth**1.24,
    "xu_2009": _xu_zhang,
    "xu_2009_simplified": _xu_zhang_simple,
    "pierce_2010_h": lambda depth: 0.784 * depth**2.668,
    "pierce_2010_h_curvilinear": lambda depth: 2.325 * np.log(depth) ** 6.405,
    "pierce_2010_v": lambda volume: 0.00919 * volume**0.745,
    "pierce_2010_vh": lambda volume, depth: 0.0176 * (volume * depth) ** 0.606,
    "pierce_2010_v_h": lambda volume, depth: 0.038 * volume**0.475 * depth**1.09,
    "pierce_2010_v_h_w": lambda volume, depth, mean_width: (
        0.863 * volume**0.335 * depth**1.833 * mean_width**-0.663
    ),
    "pierce_2010_v_h_l": lambda volume, depth, crest_length: (
        0.012 * volume**0.493 * depth**1.206 * crest_length**0.226
    ),
    "de_lorenzo_2014": _de_lorenzo,
    "danka_2015_h_w": lambda height, crest_width, material, composite: (
        2.55 * height**1.14 * crest_width**0.58 * np.exp(_pick(material, 2.84, 2.60, 1.47) - 0.93 * composite)
    ),
    "danka_2015_h": lambda height, material, composite: (
        4.15 * height**1.67 * np.exp(_pick(material, 3.47, 3.20, 2.01) - composite)
    ),
    "froehlich_2016": _froehlich_2016,
}


@dataclass(frozen=True)
class Regression:
    mean_width_m: Equation
    side_slope: Equation
    formation_time_h: Equation


def _eroded_m3(volume: Any, depth: Any) -> Any:
    return 0.0261 * (volume * depth) ** 0.769


def _macdonald_width(volume: Any, depth: Any, breach_height: Any, crest_width: Any, face_slopes: Any) -> Any:
    sides = breach_height**2 * 0.5 * (crest_width + breach_height * face_slopes / 3)
    section = breach_height * (crest_width + breach_height * face_slopes / 2)
    # Where too little erodes to reach the floor, the breach is a narrower triangle.
    eroded = _eroded_m3(volume, depth)
    return np.where(
        eroded < sides, 0.5 * breach_height * eroded / sides, (eroded - sides) / section + 0.5 * breach_height
    )


def _von_thun_width(volume: Any, depth: Any) -> Any:
    return (
        2.5 * depth
        + np.array([6.1, 18.3, 42.7, 54.9])[np.searchsorted([1.23e6, 6.17e6, 12.3e6], volume, "right")]
        + 0 * volume
    )


REGRESSIONS = {
    "froehlich_1995": Regression(
        lambda volume, breach_height, piping: (
            0.1803 * _pick(piping, 1.4, 1.0) * volume**0.32 * breach_height**0.19
        ),
        lambda piping: _pick(piping, 1.4, 0.9),
        lambda volume, breach_height: 0.00254 * volume**0.53 * breach_height**-0.9,
    ),
    "froehlich_2008": Regression(
        lambda volume, breach_height, piping: (
            0.27 * _pick(piping, 1.3, 1.0) * volume**0.32 * breach_height**0.04
        ),
        lambda piping: _pick(piping, 1.0, 0.7),
        lambda volume, breach_height: 63.2 * np.sqrt(volume / (GRAVITY * breach_height**2)) / 3600,
    ),
    "von_thun_1990": Regression(
        _von_thun_width,
        lambda cohesive: np.where(cohesive == 1, 0.5, 1.0),
        lambda depth, erodibility: np.where(erodibility == 0, 0.015 * depth, 0.02 * depth + 0.25),
    ),
    "macdonald_1984": Regression(
        _macdonald_width, lambda: 0.5, lambda volume, depth: 0.0179 * _eroded_m3(volume, depth) ** 0.364
    ),
}


def trapezoid(mean_width_m: Any, side_slope: Any, height_m: Any) -> tuple[Any, Any]:
    """The bottom width and the side slope.

    A breach too narrow for its slope is a triangle of the same area.
    """
    slope = np.minimum(side_slope, mean_width_m / height_m)
    return np.maximum(mean_width_m - slope * height_m, 0), slope


@dataclass(frozen=True)
class Skill:
    """How predictions have compared with observed failures, on logarithms (Wahl 2004)."""

    count: int
    log_bias: float
    log_sd: float

    @classmethod
    def of(cls, predicted: FloatArray, observed: FloatArray) -> "Skill | None":
        """None where fewer than five failures have all that is needed."""
        with np.errstate(all="ignore"):
            errors = np.log(predicted / observed)
        errors = errors[np.isfinite(errors)]
        return (
            cls(len(errors), float(errors.mean()), float(errors.std(ddof=1)))
            if len(errors) >= _FEWEST_CASES
            else None
        )

    @property
    def bias(self) -> float:
        """The typical ratio of predicted to observed."""
        return math.exp(self.log_bias)

    def band(self, predicted: float, confidence: float) -> tuple[float, float]:
        """Where the true value of a new case lies."""
        stretch = math.exp(
            student_factor(confidence, self.count - 1) * self.log_sd * math.sqrt(1 + 1 / self.count)
        )
        return predicted / self.bias / stretch, predicted / self.bias * stretch
