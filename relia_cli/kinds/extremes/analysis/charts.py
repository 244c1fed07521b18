"""The numbers behind the diagnostic figures."""

from dataclasses import dataclass, replace

import numpy as np

from relia_cli.kinds.extremes.analysis.fits import plain_levels
from relia_cli.kinds.extremes.analysis.results import Analysis
from relia_cli.kinds.extremes.build import FEWEST_EXTREMES
from relia_cli.probability.estimates import normal_factor
from relia_cli.probability.extremes import diagnostics
from relia_cli.probability.extremes.fitting import LOCATION, LOG_SCALE, SHAPE, Fit, Sample
from relia_cli.typed import Interval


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
class Charts:
    quantiles: list[QuantilePair]
    mean_excesses: list[MeanExcess]
    censoring: list[CensoredLevel]


def chart(analysis: Analysis, confidence: float) -> Charts:
    return Charts(
        [pair for fitted in analysis.fitted.values() for pair in _quantile_pairs(fitted)],
        _mean_excesses(analysis.record.sample, confidence),
        [] if analysis.spec.censor_below is None else _censoring(analysis),
    )


def _quantile_pairs(fitted: Fit) -> list[QuantilePair]:
    """Under a trend, each observation is first moved to the reference year."""
    problem, parameters = fitted.problem, fitted.standardised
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
        for row in plain_levels(law, replace(sample, censor_below=cut), [period])
        if row.level is not None
    ]
