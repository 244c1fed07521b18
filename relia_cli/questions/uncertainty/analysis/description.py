"""The statistics and the histogram of one output."""

import math
from typing import get_args

import numpy as np

from relia_cli.model import FloatArray
from relia_cli.probability import estimates
from relia_cli.questions.uncertainty.analysis.results import Bin, Quantile, Statistics

QUANTILES: dict[Quantile, float] = {name: int(name[1:]) / 100 for name in get_args(Quantile)}
_BINS = 60
_FEWEST_OTHERS = 10


def describe(ordered: FloatArray, confidence: float) -> Statistics:
    finite = ordered[np.searchsorted(ordered, -np.inf, "right") : np.searchsorted(ordered, np.inf)]
    spread = estimates.spread(ordered, confidence) if len(finite) == len(ordered) else None
    quantiles = {name: estimates.sorted_quantile(ordered, share) for name, share in QUANTILES.items()}
    ends = {
        name: estimates.quantile_interval(ordered, share, confidence) for name, share in QUANTILES.items()
    }
    return Statistics(
        spread.mean if spread else None,
        spread.mean_interval if spread else None,
        spread.sd if spread else None,
        spread.sd_interval if spread else None,
        finite_or_none(ordered[0]),
        finite_or_none(ordered[-1]),
        {name: finite_or_none(value) for name, value in quantiles.items()},
        {
            name: (finite_or_none(min(lower, quantiles[name])), finite_or_none(max(upper, quantiles[name])))
            for name, (lower, upper) in ends.items()
        },
        histogram=_histogram(finite, len(ordered)),
        infinite_share=1 - len(finite) / len(ordered),
        tail_dominates=spread is not None and _tail_dominates(ordered, spread.mean, spread.sd),
    )


def finite_or_none(value: float) -> float | None:
    return value if math.isfinite(value) else None


def _tail_dominates(ordered: FloatArray, mean: float, sd: float) -> bool:
    common = ordered[len(ordered) // 2]
    others = len(ordered) - int(np.searchsorted(ordered, common, "right") - np.searchsorted(ordered, common))
    if 0 < others < min(_FEWEST_OTHERS, len(ordered) / 10):
        return True
    extreme = max(ordered[-1] - mean, mean - ordered[0])
    return len(ordered) >= 1000 and extreme**2 > 0.25 * sd**2 * len(ordered) > 0


def _histogram(ordered: FloatArray, count: int) -> list[Bin]:
    """Equal bins from the 0.1% to the 99.9% quantile, so that outliers do not squeeze the rest."""
    if not len(ordered):
        return []
    low, high = ordered[len(ordered) // 1000], ordered[-1 - len(ordered) // 1000]
    bins = min(_BINS, math.ceil(math.sqrt(len(ordered)))) if high > low else 1
    edges = np.linspace(low, high, bins + 1)
    up_to = np.searchsorted(ordered, edges)
    up_to[-1] = np.searchsorted(ordered, high, "right")
    bounds, below = edges.tolist(), (up_to / count).tolist()
    return [
        Bin(left, right, (left + right) / 2, after - before, after)
        for left, right, before, after in zip(bounds, bounds[1:], below, below[1:], strict=False)
    ]
