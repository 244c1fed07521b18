"""A run through the whole record, tested against measured levels and against having no model."""

import math
from dataclasses import dataclass, replace
from typing import Annotated

import numpy as np
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from relia_cli.hydrology import scores
from relia_cli.hydrology.weather.days import Days, synthetic_day_of_year
from relia_cli.hydrology.weather.snow import RANGES
from relia_cli.kinds.gr3.analysis.synthetic import yearly_maxima
from relia_cli.kinds.gr3.analysis.weather import WeatherFacts, weather_facts
from relia_cli.kinds.lake.analysis.calibration import Fitted
from relia_cli.kinds.lake.analysis.events import Course
from relia_cli.kinds.lake.build.study import Lake
from relia_cli.kinds.lake.model.runoff import Runoff
from relia_cli.model import FloatArray, Samples
from relia_cli.probability.estimates import spread
from relia_cli.typed import Among, Interval, inline, internal, optional

_DAYS_TO_SEE_DRIFT = 3 * 365
_DRAINING_D = 90


@dataclass(frozen=True)
class LevelScores:
    rmse_m: float
    """Root-mean-square error of the daily levels."""
    nse: float | None
    """Their Nash-Sutcliffe efficiency."""
    annual_max_rmse_m: float | None
    """Root-mean-square error of the maxima of calendar years; null without a whole year."""
    annual_max_bias_m: float | None
    """Their mean error, model less observed."""
    annual_max_bias_interval: Interval | None
    """Of that mean."""
    baseline_rmse_m: float
    """The daily error of the calibration period's mean season."""
    baseline_annual_max_rmse_m: float | None
    """The error of its mean yearly maximum."""
    scored_days: int
    """Days that have a measured level."""
    parameters: dict[Annotated[str, Among("calibrated")], float] | None = optional()
    """The values of the names under `calibrate`."""


@dataclass(frozen=True)
class Simulation:
    max_level_m: float
    """The highest daily level."""
    min_level_m: float
    """The lowest."""
    scores: LevelScores | None = inline()


@dataclass(frozen=True, kw_only=True)
class ContinuousRun:
    calibration: LevelScores | None = optional()
    """The fit in the calibration period."""
    validation: LevelScores | None = optional()
    """The fit in the validation period."""
    simulation: Simulation
    """The run through the whole record."""
    days: Days = internal()
    periods: dict[str, Days] = internal()
    """The first and the last day of each."""
    level_m: FloatArray = internal()
    observed_m: FloatArray | None = internal()
    inflow_m3s: FloatArray = internal()
    outflow_m3s: FloatArray = internal()
    fitted: Fitted | None = internal()
    weather: dict[str, WeatherFacts] = internal()
    """Of each inflow that is runoff."""
    unread_m: float = internal()
    """By how much readings as sparse as the measured ones miss the model's yearly maxima, on average."""
    peaks_at_start: bool = internal()
    """Whether the highest level comes while a runoff model still drains its assumed starting store."""

    @property
    def fairest(self) -> LevelScores | None:
        """The scores that the calibration has influenced least."""
        return self.validation or self.calibration or self.simulation.scores

    @property
    def drift_m(self) -> float:
        """How far the whole last year lies above the first half of the run; negative for below."""
        if len(self.days) < _DAYS_TO_SEE_DRIFT:
            return 0.0
        early, late = self.level_m[: len(self.days) // 2], self.level_m[-365:]
        return float(max(late.min() - early.max(), 0) + min(late.max() - early.min(), 0))


def score_run(lake: Lake, course: Course, fitted: Fitted | None, confidence: float) -> ContinuousRun:
    clock, observed = lake.model.clock, lake.observed_m
    days, count = clock.days, clock.steps_a_day
    levels = np.append(lake.model.spec.lake.initial_level_m(lake.nominal), course.level_m)[:-1:count]
    parts = {period.role: period.steps for period in lake.periods} | {"whole": slice(None)}
    known = next(iter(parts.values()))
    scored = {
        role: _scores(days, levels, observed, part, known, confidence)
        for role, part in parts.items()
        if observed is not None
    }
    if fitted:
        scored["calibration"] = replace(scored["calibration"], parameters=fitted.values)
    return ContinuousRun(
        calibration=scored.get("calibration"),
        validation=scored.get("validation"),
        simulation=Simulation(levels.max(), levels.min(), scored.get("whole")),
        days=days,
        periods={period.role: days[[period.first, period.last]] for period in lake.periods},
        level_m=levels,
        observed_m=observed,
        inflow_m3s=course.inflow_m3s.reshape(-1, count).mean(axis=1),
        outflow_m3s=course.outflow_m3s.reshape(-1, count).mean(axis=1),
        fitted=fitted,
        weather={name: _weather(own, lake.nominal) for name, own in lake.model.data.runoffs.items()},
        unread_m=0.0 if observed is None else _unread_m(days, levels, observed),
        peaks_at_start=any(
            0 < levels.argmax() < _DRAINING_D - own.lead_d for own in lake.model.data.runoffs.values()
        ),
    )


def _weather(runoff: Runoff, event: Samples) -> WeatherFacts:
    snow = [runoff.spec.parameters[name](event)[0] for name in RANGES if runoff.spec.snow]
    return weather_facts(runoff.weather, runoff.days, snow)


def _scores(
    days: Days, levels: FloatArray, observed: FloatArray, part: slice, known: slice, confidence: float
) -> LevelScores:
    """In one part of the record. The baseline knows only the part `known`."""
    seen, made = observed[part], np.where(np.isnan(observed), np.nan, levels)[part]
    maxima, known_maxima = yearly_maxima(days[part], seen), yearly_maxima(days[known], observed[known])
    errors, nse = yearly_maxima(days[part], made) - maxima, scores.nse(seen, made)
    season = _mean_season(days[known], observed[known])[synthetic_day_of_year(days[part])]
    return LevelScores(
        scores.rmse(seen, made),
        None if math.isnan(nse) else nse,
        math.sqrt(np.mean(errors**2)) if len(errors) else None,
        float(errors.mean()) if len(errors) else None,
        spread(errors, confidence).mean_interval if len(errors) > 1 else None,
        scores.rmse(seen, season),
        math.sqrt(np.mean((maxima - known_maxima.mean()) ** 2))
        if len(maxima) and len(known_maxima)
        else None,
        int(np.sum(~np.isnan(seen))),
    )


def _mean_season(days: Days, levels: FloatArray) -> FloatArray:
    """For each day of the year, from 0; linear across the dates that have no level.

    A date takes the readings within their spacing, or weekly ones would leave it a year or two.
    """
    is_seen, spacing = ~np.isnan(levels), _spacing_d(levels)
    dates = synthetic_day_of_year(days[is_seen])
    sums, counts = (
        uniform_filter1d(np.bincount(dates, own, 366)[1:], spacing, mode="wrap")
        for own in (levels[is_seen], np.ones(len(dates)))
    )
    known = np.flatnonzero(counts > 0.5 / spacing)
    return np.asarray(np.interp(np.arange(366), known + 1, sums[known] / counts[known], period=365))


def _spacing_d(observed: FloatArray) -> int:
    gaps = np.diff(np.flatnonzero(~np.isnan(observed)))
    return min(int(np.median(gaps)), 365) if len(gaps) else 1


def _unread_m(days: Days, levels: FloatArray, observed: FloatArray) -> float:
    read, around = (
        yearly_maxima(days, np.where(np.isnan(observed), np.nan, own))
        for own in (levels, maximum_filter1d(levels, _spacing_d(observed)))
    )
    return float(np.mean(around - read)) if len(read) else 0.0
