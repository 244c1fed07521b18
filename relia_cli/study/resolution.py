"""The guard of a model that does not control its own error: a rerun that is twice as fine."""

import math
from collections.abc import Mapping

from relia_cli.display import label_of, number, unit_of
from relia_cli.doubts import Doubt

TOLERANCE = 0.01


def coarse_step(
    coarse: Mapping[str, float], fine: Mapping[str, float], scales: Mapping[str, float], remedy: str
) -> list[Doubt]:
    """A doubt about the output in `scales` that moves most, if that is over 1% of its scale.

    The scale of a flow is the flow; that of a level is its rise, which no datum changes.
    """
    moves = {
        name: abs(coarse[name] - fine[name]) / abs(scale)
        for name, scale in scales.items()
        if scale and math.isfinite(coarse[name] - fine[name])
    }
    worst = max(moves, key=moves.__getitem__, default=None)
    if worst is None or moves[worst] <= TOLERANCE:
        return []
    before, after = (number(values[worst], unit_of(worst), 5) for values in (coarse, fine))
    text = f"Run twice as finely, the {label_of(worst)} moves from {before} to {after}. {remedy}"
    return [Doubt("coarse_step", text)]
