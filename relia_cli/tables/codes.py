"""Finds a number that is probably a code for a gap, though nobody has declared it."""

import re

import numpy as np

from relia_cli.model import FloatArray

_CODE = re.compile(
    r"-10*|-(\d)\1+(?:\.\1+)?|-?9+(?:\.9+)?|-\d?99+\d?|([78])\2{3,}|-?3276[78]|65535|-?1e\+\d+|.*e\+[2-9]\d"
)
_ROUND = re.compile(r"-?\d0*")
_FILL_VALUE = 1e20
"""Beside a number so large, all others are equally far."""
_NEIGHBOURS = 6
_FEWEST_OTHERS = 8


def suspect_code(values: FloatArray, *, is_record: bool) -> float | None:
    """The lowest or highest value, where it is written like a code and stands apart from all others.

    Round numbers are common in tables that people make up, so they count only in a measured record.
    """
    if len(values) < _FEWEST_OTHERS:
        return None
    for nines in (9999.0, 99_999.0) if is_record else ():
        # Floods may exceed such a code, but do not hit it again and again.
        count = np.count_nonzero(values == nines)
        if count > 1 and count > np.count_nonzero(np.abs(values - nines) <= 10) - count:
            return nines
    for end in (float(np.fmin.reduce(values)), float(np.fmax.reduce(values))):
        is_code = _CODE.fullmatch(text := f"{end:.10g}") and end != 9
        if not is_code and not (is_record and _ROUND.fullmatch(text)):
            continue
        if abs(end) >= _FILL_VALUE:
            return end
        distances = np.unique(np.abs(values[~np.isnan(values)] - end))[1:]
        if len(distances) < _FEWEST_OTHERS:
            continue
        is_repeated = np.count_nonzero(values == end) > 1
        gap, spread = distances[0], distances[-1] - distances[0]
        if not is_code:
            is_lone_negative = end < 0 < end + gap and gap > spread / 10
            is_apart = is_repeated and (gap > 3 * spread or is_lone_negative)
        elif gap <= 3 * np.median(np.diff(distances[:_NEIGHBOURS])) or not (is_repeated or not 0 < end < 999):
            is_apart = False
        elif is_record:
            is_apart = gap > spread / 10 or end < 0 <= end + gap
        else:
            is_apart = gap > (spread / 10 if end < -90 else spread)
        if is_apart:
            return end
    return None
