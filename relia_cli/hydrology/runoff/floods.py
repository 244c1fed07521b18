"""Finds the floods in a record."""

import numpy as np

from relia_cli.model import FloatArray


def largest_floods(
    flows: FloatArray, count: int, before: int, after: int, earliest: int = 0
) -> list[tuple[int, int]]:
    """The first and last step of up to `count` floods, in the order of time.

    A flood is a window around a peak that is the highest flow in it. It has no gap, and overlaps no
    larger flood.
    """
    is_taken = np.isnan(flows)
    is_taken[:earliest] = True
    with np.errstate(invalid="ignore"):
        peaks = 1 + np.flatnonzero((flows[1:-1] > flows[:-2]) & (flows[1:-1] >= flows[2:]))
    floods: list[tuple[int, int]] = []
    for peak in peaks[np.argsort(-flows[peaks], kind="stable")].tolist():
        window = slice(peak - before, peak + after + 1)
        if len(floods) == count:
            break
        if (
            window.start >= 0
            and window.stop <= len(flows)
            and not is_taken[window].any()
            and flows[peak] == flows[window].max()
        ):
            is_taken[window] = True
            floods.append((window.start, window.stop - 1))
    return sorted(floods)
