"""Return levels from synthetic years, beside those of the record. The lake uses this too."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np

from relia_cli.engine.experiment import random_stream
from relia_cli.engine.workers import Resources
from relia_cli.hydrology.weather.days import SYNTHETIC_YEAR_D, Days
from relia_cli.hydrology.weather.generator import Draw, Generator
from relia_cli.hydrology.weather.resampling import Tail
from relia_cli.kinds.extremes.analysis import Analysis, fit_record
from relia_cli.kinds.extremes.build import FEWEST_EXTREMES, yearly_record
from relia_cli.kinds.extremes.spec import AnalysisSpec
from relia_cli.kinds.gr3.build.synthetic import Plan
from relia_cli.model import FloatArray
from relia_cli.probability.estimates import quantile_interval, sorted_quantile
from relia_cli.probability.extremes.sampling import annual_maxima
from relia_cli.study.validation import validate
from relia_cli.typed import Interval, internal

Simulate = Callable[[Draw], Mapping[str, FloatArray]]
"""The daily series, by name, that synthetic weather gives. It must survive pickling."""

TOLERATED_BIAS = 0.03
YEARS_A_BLOCK = 250
_TRIAL_BLOCKS = 4
# Under the bias that is tolerated by about the error of a trial.
_BIAS_TO_BALANCE = 0.025
_LEAST_COVERAGE = 0.8
_COMPARED_PERIODS = (2.0, 10.0)
_CURVE_POINTS = 40
_BEYOND_THE_TAIL = 10
_RAREST = 1e-7


@dataclass(frozen=True)
class SyntheticLevel:
    return_period: float
    """In years."""
    level: float
    """From the synthetic years."""
    interval: Interval
    """Of sampling those years. It covers neither the model's error nor the record's own chance."""
    record_level: float | None
    """From a GEV law fitted to the record's yearly maxima by L-moments; null with fewer than ten."""
    record_lower: float | None
    """The lower end of that fit's interval."""
    record_upper: float | None
    """Its upper end."""

    @property
    def is_outside(self) -> bool:
        """Of the record's interval, by more than sampling explains."""
        lower, upper = (self.level if end is None else end for end in self.interval)
        return (self.record_lower is not None and upper < self.record_lower) or (
            self.record_upper is not None and lower > self.record_upper
        )


@dataclass(frozen=True)
class Frequency:
    return_levels: list[SyntheticLevel]
    """A row for each return period."""
    maxima: FloatArray = internal()
    curve: list[SyntheticLevel] = internal()
    record: Analysis | None = internal()
    recorded_years: int = internal()
    outside: list[SyntheticLevel] = internal()
    """The levels outside the record's interval, at periods that the record spans."""


@dataclass(frozen=True)
class ParetoTail:
    threshold: float
    """The days above it are redrawn."""
    shape: float
    """Of the generalised Pareto law; positive for a heavy tail."""
    scale: float
    """Of that law."""


@dataclass(frozen=True)
class Resampling:
    years: int
    """Number of synthetic years."""
    tail: ParetoTail | None
    """Of the wettest days; null where it is turned off."""
    mean_ratio: float
    """The synthetic over the recorded mean of the rain, or of a measured inflow."""
    balanced: bool
    """Whether the recorded days were weighted so that all are drawn equally often."""
    plan: Plan = internal()
    maxima: dict[str, FloatArray] = internal()


def run_years(
    plan: Plan,
    simulate: Simulate,
    warm_up_years: int,
    seed: int,
    resources: Resources,
    block_years: int = YEARS_A_BLOCK,
) -> Resampling:
    """In blocks that each have their own random numbers and drop their first years."""
    generator, years = _generator(plan, resources), plan.spec.years
    blocks = list(enumerate(np.diff([*range(0, years, block_years), years]).tolist()))
    total, parts = 0.0, []
    for amount, maxima in resources.workers.map(
        partial(_block, generator, simulate, warm_up_years, seed), blocks
    ):
        total += amount
        parts.append(maxima)
        resources.progress("Synthetic years", min(len(parts) * block_years, years), years)
    tail = generator.tail
    return Resampling(
        years,
        ParetoTail(tail.threshold, tail.shape, tail.scale) if tail else None,
        total / years / SYNTHETIC_YEAR_D / generator.amounts.mean(),
        generator is not plan.generator,
        plan=plan,
        maxima={name: np.concatenate([part[name] for part in parts]) for name in parts[0]},
    )


def _generator(plan: Plan, resources: Resources) -> Generator:
    """The trials have a seed of their own, so that the choice belongs to the record and not to the run."""
    plain, choice = plan.generator, plan.spec.balance

    def bias(generator: Generator) -> float:
        trials = resources.workers.map(partial(_trial_mean, generator), range(_TRIAL_BLOCKS))
        return float(abs(sum(trials) / _TRIAL_BLOCKS / plain.amounts.mean() - 1))

    if choice == "never" or (choice == "auto" and (before := bias(plain)) <= _BIAS_TO_BALANCE):
        return plain
    balanced = plain.balanced(random_stream(0, "balance"))
    return balanced if choice == "always" or bias(balanced) < before else plain


def _trial_mean(generator: Generator, index: int) -> float:
    return float(generator.draw(YEARS_A_BLOCK, random_stream(0, "trial", index)).of(generator.amounts).mean())


def _block(
    generator: Generator, simulate: Simulate, dropped: int, seed: int, block: tuple[int, int]
) -> tuple[float, dict[str, FloatArray]]:
    draw = generator.draw(dropped + block[1], random_stream(seed, "synthetic", block[0]))
    maxima = {
        name: series.reshape(-1, SYNTHETIC_YEAR_D)[dropped:].max(axis=1)
        for name, series in simulate(draw).items()
    }
    return float(draw.of(generator.amounts)[dropped * SYNTHETIC_YEAR_D :].sum()), maxima


def yearly_maxima(times: Days, values: FloatArray, start_month: int = 1) -> FloatArray:
    """Of the years that are measured for the most part."""
    is_seen = ~np.isnan(values)
    if not is_seen.any():
        return np.empty(0)
    years = annual_maxima(times[is_seen], values[is_seen], start_month)
    return values[is_seen][years.rows[years.coverage >= _LEAST_COVERAGE]]


def frequency(name: str, years: Resampling, recorded: FloatArray, seed: int, confidence: float) -> Frequency:
    """Of one of the series, given its daily record."""
    spec, ordered = years.plan.spec, np.sort(years.maxima[name])
    maxima = yearly_maxima(years.plan.times, recorded, spec.year_start_month)
    compared = sorted({*spec.periods, *_COMPARED_PERIODS})
    record = _fitted(name, maxima, compared, seed, confidence)
    fitted = {row.return_period: row for row in record.fits["gev"].return_levels} if record else {}

    def row(period: float) -> SyntheticLevel:
        lower, upper = (
            end if math.isfinite(end) else None
            for end in quantile_interval(ordered, 1 - 1 / period, confidence)
        )
        own = fitted.get(period)
        beside = (own.level, *(own.interval or (None, None))) if own else (None, None, None)
        return SyntheticLevel(period, sorted_quantile(ordered, 1 - 1 / period), (lower, upper), *beside)

    return Frequency(
        [row(period) for period in spec.periods],
        maxima=years.maxima[name],
        curve=[row(period) for period in np.geomspace(1.05, max(*spec.periods, 10), _CURVE_POINTS).tolist()],
        record=record,
        recorded_years=len(maxima),
        outside=[own for period in compared if period <= len(maxima) and (own := row(period)).is_outside],
    )


def _fitted(
    name: str, maxima: FloatArray, periods: list[float], seed: int, confidence: float
) -> Analysis | None:
    """By L-moments, which give a fit on a short record too."""
    if len(np.unique(maxima)) < FEWEST_EXTREMES:
        return None
    spec = validate(
        AnalysisSpec, {"distributions": ["gev"], "return_periods": periods, "estimator": "lmoments"}
    )
    analysis = fit_record(spec, yearly_record(name, maxima), seed, confidence, periods[-1])
    return analysis if analysis.fits["gev"].converged else None


def exceedance_curve(maxima: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Values and their yearly chances. Past the tenth largest, a Pareto law of the largest goes on."""
    ordered, count = np.sort(maxima), len(maxima)
    last = _BEYOND_THE_TAIL / count
    sampled = np.r_[1 - np.geomspace(1e-4, 0.4, 30), np.geomspace(0.5, last, 80)]
    values = np.quantile(ordered, 1 - sampled)
    if len(np.unique(ordered[-(largest := max(count // 50, 30)) :])) < _BEYOND_THE_TAIL:
        return values, sampled
    tail = Tail.of(ordered, largest)
    # A bound that is fitted to few maxima is not to be relied on, so the tail is at least exponential.
    shape, further = max(tail.shape, 1e-9), np.geomspace(last, _RAREST, 25)[1:]
    scale = max(tail.scale + tail.shape * (values[-1] - tail.threshold), 1e-12)
    return np.r_[values, values[-1] + scale * np.expm1(-shape * np.log(further / last)) / shape], np.r_[
        sampled, further
    ]
