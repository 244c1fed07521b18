"""The calendar of daily records."""

import numpy as np
from numpy.typing import NDArray

YEAR_D = 365.25
SYNTHETIC_YEAR_D = 365
Days = NDArray[np.datetime64]


def day_of_year(times: Days) -> NDArray[np.int64]:
    """1 on 1 January."""
    return np.asarray(times.astype("datetime64[D]") - times.astype("datetime64[Y]"), np.int64) + 1


def synthetic_day_of_year(times: Days) -> NDArray[np.int64]:
    """As `day_of_year`, in a year without a leap day, which counts as 28 February."""
    months = times.astype("datetime64[M]")
    month, day = months.astype(np.int64) % 12, (times.astype("datetime64[D]") - months).astype(np.int64)
    lengths = np.array([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
    return np.asarray((np.cumsum(lengths) - lengths)[month] + np.minimum(day + 1, lengths[month]))
