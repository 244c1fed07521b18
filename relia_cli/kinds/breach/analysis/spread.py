"""How widely the sampled peaks spread."""

from dataclasses import dataclass

import numpy as np

from relia_cli.engine.experiment import Runs
from relia_cli.model import FloatArray
from relia_cli.probability.estimates import sorted_quantile

_CURVE_POINTS = 80


@dataclass(frozen=True)
class Spread:
    p05: float
    p50: float
    p95: float
    p99: float
    chances: FloatArray
    peaks_m3s: FloatArray
    """The peak that is exceeded with each of `chances`. Both are empty where there is no curve to draw."""


def spread_of(samples: Runs) -> Spread:
    ordered = samples.ordered("peak_m3s")
    has_curve = len(ordered) >= 100 and ordered[0] < ordered[-1]
    chances = np.geomspace(0.999, max(10 / len(ordered), 1e-5), _CURVE_POINTS if has_curve else 0)
    p05, p50, p95, p99 = (sorted_quantile(ordered, share) for share in (0.05, 0.5, 0.95, 0.99))
    peaks = np.array([sorted_quantile(ordered, 1 - chance) for chance in chances])
    return Spread(p05, p50, p95, p99, chances, peaks)
