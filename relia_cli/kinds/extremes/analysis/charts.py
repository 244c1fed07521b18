"""The numbers behind the figures, and the curve that another study can read."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from relia_cli.kinds.extremes.analysis.fits import censored_levels
from relia_cli.kinds.extremes.analysis.floods import Floods, Stretch, floods_of, stretches_of
from relia_cli.kinds.extremes.analysis.results import Analysis, LawFit
from relia_cli.kinds.extremes.build import FEWEST_EXTREMES
from relia_cli.model import FloatArray
from relia_cli.probability.estimates import normal_factor
from relia_cli.probability.extremes import diagnostics
from relia_cli.probability.extremes.fitting import LOCATION, LOG_SCALE, SHAPE, Fit, Sample
from relia_cli.typed import Interval

_COMMONEST, _RAREST, _CURVE_ROWS = 0.9999, 1e-7, 181


@dataclass(frozen=True)
class QuantilePair:
    law: str
    fitted: float
    observed: float


@dataclass(frozen=True)
class MeanExcess:
    threshold: float
    mean_excess: float
    interval: Interval
    count: int


@dataclass(frozen=True)
class CensoredLevel:
    law: str
    censor_below: float
    return_period: float
    level: float


@dataclass(frozen=True)
class Curve:
    values: FloatArray
    exceedance: FloatArray
    """The yearly chance that the year's extreme lies above each."""


@dataclass(frozen=True)
class Charts:
    floods: Floods
    stretches: list[Stretch]
    curve: Curve | None
    quantiles: list[QuantilePair]
    mean_excesses: list[MeanExcess]
    censoring: list[CensoredLevel]


def chart(analysis: Analysis, confidence: float) -> Charts:
    floods, best = floods_of(analysis.record), analysis.fits.get(analysis.best_law or "")
    return Charts(
        floods,
        stretches_of(analysis.record),
        _curve(best, best.fit) if best and best.fit else None,
        [pair for fitted in analysis.fitted.values() for pair in _quantile_pairs(fitted, floods)],
        _mean_excesses(analysis.record.sample, confidence),
        [] if analysis.spec.censor_below is None else _censoring(analysis),
    )


def _curve(entry: LawFit, fitted: Fit) -> Curve:
    """The rows are even in the normal score. For minima, both tails go to the rarest chance."""
    sample = fitted.problem.sample
    commonest = _COMMONEST if sample.sign > 0 else 1 - _RAREST
    chances = ndtr(np.linspace(ndtri(commonest), ndtri(_RAREST), _CURVE_ROWS))
    chances[[0, -1]] = commonest, _RAREST
    if entry.posterior:
        values = entry.posterior.predictive_levels(chances)
    elif sample.threshold is None:
        values = fitted.return_levels(1 / chances)
    else:
        # Peaks come as a Poisson process, and the law starts at the threshold.
        rates = np.minimum(-np.log1p(-chances), sample.rate_per_year * (1 - 1e-12))
        values, chances = fitted.return_levels(1 / rates), -np.expm1(-rates)
    return Curve(values, chances if sample.sign > 0 else 1 - chances)


def _quantile_pairs(fitted: Fit, floods: Floods) -> list[QuantilePair]:
    """Under a trend or covariates, each observation is first moved to where the levels hold."""
    problem, parameters = fitted.problem, fitted.standardised
    if problem.sample.is_stationary:
        order = np.argsort(-floods.periods)[: np.count_nonzero(np.isfinite(floods.periods))]
        pairs = np.column_stack([fitted.return_levels(floods.periods[order]), floods.levels[order]])
    else:
        chances = diagnostics.plotting_positions(len(problem.data))
        expected = problem.family.standard(parameters[SHAPE]).upper_quantile(chances)
        standard = np.column_stack([expected, -np.sort(-fitted.residuals)])
        pairs = problem.restored(parameters[LOCATION] + np.exp(parameters[LOG_SCALE]) * standard)
    return [QuantilePair(problem.law, *pair) for pair in pairs.tolist()]


def _mean_excesses(sample: Sample, confidence: float) -> list[MeanExcess]:
    distinct, factor = np.unique(sample.sign * sample.values), normal_factor(confidence)
    thresholds = np.linspace(distinct[0], distinct[-min(6, len(distinct) - 1)], 30)
    rows = diagnostics.mean_excess(sample.sign * sample.values, thresholds)
    return [
        MeanExcess(sample.sign * threshold, mean, (mean - factor * error, mean + factor * error), int(count))
        for threshold, (count, mean, error) in zip(thresholds, rows, strict=True)
    ]


def _censoring(analysis: Analysis) -> list[CensoredLevel]:
    sample, period = analysis.record.sample, max(analysis.spec.return_periods)
    ordered = np.sort(sample.values)
    return [
        CensoredLevel(law, cut, period, row.level)
        for law in analysis.fitted
        for cut in np.linspace(ordered[0], ordered[-FEWEST_EXTREMES], 25).tolist()
        for row in censored_levels(law, analysis.spec, sample, cut, [period])
        if row.level is not None
    ]
