"""How widely the sampled peaks spread."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from relia_cli.doubts import Doubt
from relia_cli.engine.experiment import Runs
from relia_cli.kinds.breach.model import BreachModel
from relia_cli.model import FloatArray, Samples
from relia_cli.probability.estimates import sorted_quantile

_CURVE_POINTS = 80
_OF_LARGE_FLOODS = {"endless_wall", "ends_too_soon", "section_too_low", "drowned_breach"}


@dataclass(frozen=True)
class Spread:
    p05: float
    p50: float
    p95: float
    p99: float
    chances: FloatArray
    peaks_m3s: FloatArray
    """The peak that is exceeded with each of `chances`. Both are empty where there is no curve to draw."""
    doubts: list[Doubt]
    """Those of the sample at `p95` that a large flood raises, and the nominal event does not."""


def exceeded_by(share: float, samples: Runs) -> Samples:
    """The inputs of the sample whose peak this share of the others exceed."""
    peaks = samples.outputs["peak_m3s"]
    peak = samples.ordered("peak_m3s")[round((1 - share) * (len(peaks) - 1))]
    return samples.inputs.take(np.array([np.argmax(peaks == peak)]))


def spread_of(model: BreachModel, samples: Runs, told: Iterable[Doubt]) -> Spread:
    ordered = samples.ordered("peak_m3s")
    has_curve = len(ordered) >= 100 and ordered[0] < ordered[-1]
    chances = np.geomspace(0.999, max(10 / len(ordered), 1e-5), _CURVE_POINTS if has_curve else 0)
    p05, p50, p95, p99 = (sorted_quantile(ordered, share) for share in (0.05, 0.5, 0.95, 0.99))
    peaks = np.array([sorted_quantile(ordered, 1 - chance) for chance in chances])
    codes = _OF_LARGE_FLOODS - {doubt.code for doubt in told}
    doubts = [doubt for doubt in model.review(exceeded_by(0.05, samples)) if doubt.code in codes]
    return Spread(p05, p50, p95, p99, chances, peaks, doubts)
