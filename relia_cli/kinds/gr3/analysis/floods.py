"""The floods and rains of synthetic years."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from relia_cli.engine.workers import Resources
from relia_cli.hydrology.runoff.episodes import Episode
from relia_cli.hydrology.weather.generator import Draw
from relia_cli.hydrology.weather.resampling import Season
from relia_cli.kinds.gr3.analysis.continuous import ContinuousRun
from relia_cli.kinds.gr3.analysis.fit import Fit
from relia_cli.kinds.gr3.analysis.synthetic import Frequency, Resampling, frequency, run_years, yearly_maxima
from relia_cli.kinds.gr3.build.floods import SHORTEST_WARM_UP_D
from relia_cli.kinds.gr3.build.synthetic import Plan
from relia_cli.model import FloatArray
from relia_cli.typed import inline

_WARM_UP_YEARS = 2


@dataclass(frozen=True)
class SyntheticFloods:
    discharge_m3s: Frequency
    """The year's highest daily mean flow."""
    rain_1d_mm: Frequency
    """The year's wettest day."""
    rain_10d_mm: Frequency
    """The year's wettest ten days."""
    peak_ratio: float | None
    """The modelled over the observed mean yearly maximum, on the record; null without observed flow."""
    resampling: Resampling = inline()


def synthetic_floods(
    plan: Plan, run: ContinuousRun, seed: int, confidence: float, resources: Resources
) -> SyntheticFloods:
    years = run_years(plan, partial(_simulate, run.fit, plan.season), _WARM_UP_YEARS, seed, resources)
    recorded = _series(run.observed_m3s, run.fit.record.weather.rain)
    is_compared = ~np.isnan(run.observed_m3s) & (np.arange(len(plan.times)) >= SHORTEST_WARM_UP_D)
    observed, modelled = (
        yearly_maxima(plan.times, np.where(is_compared, flow, np.nan), plan.spec.year_start_month).sum()
        for flow in (run.observed_m3s, run.simulated_m3s)
    )
    flow, day, ten_days = (
        frequency(name, years, values, seed, confidence) for name, values in recorded.items()
    )
    return SyntheticFloods(flow, day, ten_days, modelled / observed if observed else None, years)


def _simulate(fit: Fit, season: Season | None, draw: Draw) -> dict[str, FloatArray]:
    weather = fit.record.weather.resampled(draw, season)
    flow = Episode(weather.net_rain(fit.snow), np.empty(0)).simulate(fit.model, fit.values)
    return _series(fit.record.to_m3s * flow, weather.rain)


def _series(flow: FloatArray, rain: FloatArray) -> dict[str, FloatArray]:
    total = np.cumsum(rain)
    return {
        "discharge_m3s": flow,
        "rain_1d_mm": rain,
        "rain_10d_mm": total - np.r_[np.zeros(10), total[:-10]],
    }
