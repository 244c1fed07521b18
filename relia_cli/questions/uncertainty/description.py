"""The statistics and the histogram of one output."""

import math
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from relia_cli.display import percent
from relia_cli.model import FloatArray, Output
from relia_cli.probability import estimates

QUANTILES = {f"p{rank:02}": rank / 100 for rank in (1, 5, 10, 25, 50, 75, 90, 95, 99)}
_BINS = 60


@dataclass(frozen=True)
class Description:
    statistics: dict[str, Any]
    histogram: list[dict[str, Any]]
    warnings: list[str]


def describe(output: Output, ordered: FloatArray, confidence: float) -> Description:
    finite = ordered[np.searchsorted(ordered, -np.inf, "right") : np.searchsorted(ordered, np.inf)]
    warnings = []
    if len(finite) == len(ordered):
        statistics = asdict(estimates.spread(ordered, confidence))
        if _tail_dominates(ordered, statistics["mean"], statistics["sd"]):
            warnings.append(
                f"uncertainty: a few samples make most of the spread of {output.name}, "
                "so its mean and sd are unstable "
                "and their intervals too narrow. Rely on its quantiles."
            )
    else:
        statistics = dict.fromkeys(("mean", "mean_interval", "sd", "sd_interval"))
        warnings.append(
            f"uncertainty: {output.infinite_when or output.name + ' is infinite'} "
            f"in {percent(1 - len(finite) / len(ordered))} "
            "of the samples, so the mean, "
            f"the sd and the quantiles of {output.name} that reach there are null."
        )
    intervals = {
        name: estimates.quantile_interval(ordered, share, confidence) for name, share in QUANTILES.items()
    }
    if (1 - QUANTILES["p01"]) ** len(ordered) > (1 - confidence) / 2:
        warnings.append(
            "uncertainty: too few samples to bound the outer quantiles, so those bounds are null."
        )
    statistics |= {
        "min": finite_or_none(ordered[0]),
        "max": finite_or_none(ordered[-1]),
        "quantiles": {
            name: finite_or_none(estimates.sorted_quantile(ordered, share))
            for name, share in QUANTILES.items()
        },
        "quantiles_interval": {
            name: [finite_or_none(end) for end in interval] for name, interval in intervals.items()
        },
    }
    return Description(statistics, _histogram(output.name, finite, len(ordered)), warnings)


def finite_or_none(value: float) -> float | None:
    return value if math.isfinite(value) else None


def _tail_dominates(ordered: FloatArray, mean: float, sd: float) -> bool:
    extreme = max(ordered[-1] - mean, mean - ordered[0])
    return len(ordered) >= 1000 and extreme**2 > 0.25 * sd**2 * len(ordered) > 0


def _histogram(name: str, ordered: FloatArray, count: int) -> list[dict[str, Any]]:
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
        {
            "output": name,
            "from": left,
            "to": right,
            "centre": (left + right) / 2,
            "share": after - before,
            "cumulative": after,
        }
        for left, right, before, after in zip(bounds, bounds[1:], below, below[1:], strict=False)
    ]
