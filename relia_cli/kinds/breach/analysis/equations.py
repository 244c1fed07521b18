"""The empirical equations at this dam, each with its record on past failures."""

import math
from dataclasses import dataclass, replace
from typing import Annotated, get_args

import numpy as np

from relia_cli.hydrology.breach import empirical
from relia_cli.hydrology.breach.dams import Dams
from relia_cli.hydrology.breach.simulation import simulate
from relia_cli.kinds.breach.build.failures import record_of
from relia_cli.kinds.breach.model import BreachModel
from relia_cli.kinds.breach.model.faults import outcome_faults
from relia_cli.kinds.breach.model.parameters import site_of
from relia_cli.kinds.breach.spec.dam import RegressionName
from relia_cli.model import Samples
from relia_cli.typed import Among, Interval, inline, optional


@dataclass(frozen=True)
class Record:
    bias: float | None
    """Predicted over observed, typically; null where Wahl's failures lack the inputs."""
    interval: Interval | None
    """Where the true value lies, judging by those failures."""
    count: int
    """Failures behind the bias and the interval."""
    outside_range: bool
    """Whether this dam is larger or smaller than all of them."""


@dataclass(frozen=True)
class EmpiricalPeak:
    peak_m3s: float
    """The equation's peak outflow."""
    record: Record = inline()
    """How the equation does on past failures."""


@dataclass(frozen=True, kw_only=True)
class EmpiricalBreach:
    bottom_width_m: float | None = optional()
    """Final bottom width; left out where the study lacks an input."""
    side_slope: float
    """Horizontal over vertical."""
    formation_time_h: float
    """Time to the final size."""
    formation_time_bias: float | None
    """Predicted over observed time, typically."""
    formation_time_h_interval: Interval | None
    """Where the true time lies, judging by past failures."""
    mean_width_m: float | None = optional()
    """Final width at half the height."""
    mean_width_bias: float | None = optional()
    """Predicted over observed width, typically."""
    mean_width_m_interval: Interval | None = optional()
    """Where the true width lies, judging by past failures."""
    peak_m3s: float | None = optional()
    """The model's peak outflow through this breach."""
    outside_range: bool
    """Whether this dam is larger or smaller than all those failures."""


@dataclass(frozen=True)
class Empirical:
    peaks: dict[Annotated[str, Among("peak equation")], EmpiricalPeak]
    """Each peak equation whose inputs the study gives."""
    breaches: dict[RegressionName, EmpiricalBreach]
    """Each regression of the breach's size and time."""


def apply_equations(model: BreachModel, event: Samples, confidence: float) -> Empirical:
    dams = model.dams(event)
    site = {name: float(np.ravel(value)[0]) for name, value in site_of(model.spec, dams, event).items()}
    peaks = {
        name: EmpiricalPeak(peak, _record(equation, "peak_m3s", site, peak, confidence))
        for name, equation in empirical.PEAKS.items()
        if 0 < (peak := float(empirical.apply(equation, site))) < math.inf
    }
    names = get_args(RegressionName) if site["volume"] > 0 else ()
    return Empirical(
        peaks, {name: _breach(empirical.REGRESSIONS[name], dams, site, confidence) for name in names}
    )


def _record(
    equation: empirical.Equation, observed: str, site: dict[str, float], value: float, confidence: float
) -> Record:
    skill, ranges = record_of(equation, observed)
    is_outside = any(not low <= site[name] <= high for name, (low, high) in ranges.items())
    if skill is None:
        return Record(None, None, 0, is_outside)
    return Record(skill.bias, skill.band(value, confidence), skill.count, is_outside)


def _breach(
    regression: empirical.Regression, dams: Dams, site: dict[str, float], confidence: float
) -> EmpiricalBreach:
    mean_width, slope, hours = (
        float(empirical.apply(equation, site)) for equation in vars(regression).values()
    )
    timing = _record(regression.formation_time_h, "formation_time_h", site, hours, confidence)
    width = _record(regression.mean_width_m, "mean_width", site, mean_width, confidence)
    found = EmpiricalBreach(
        side_slope=slope,
        formation_time_h=hours,
        formation_time_bias=timing.bias,
        formation_time_h_interval=timing.interval,
        outside_range=timing.outside_range or width.outside_range,
    )
    if math.isnan(mean_width):
        return found
    bottom, slope = map(float, empirical.trapezoid(mean_width, slope, site["height"]))
    breach = replace(dams, bottom_width_m=bottom, side_slope=slope, formation_time_s=3600 * hours)
    outcome = simulate(breach)
    return replace(
        found,
        bottom_width_m=bottom,
        side_slope=slope,
        mean_width_m=mean_width,
        mean_width_bias=width.bias,
        mean_width_m_interval=width.interval,
        peak_m3s=None if outcome_faults(breach, outcome) else outcome.peak_m3s[0],
    )
