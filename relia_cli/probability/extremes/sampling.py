"""From a record to its extremes. Times are sorted, and values are all present."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from relia_cli.model import FloatArray

Times = NDArray[np.datetime64]
YEAR_D = 365.25
_DAY = np.timedelta64(1, "D")


@dataclass(frozen=True)
class Years:
    """Every year from the first of a record to its last.

    A water year is named for the year in which it ends.
    """

    years: NDArray[np.int64]
    coverage: FloatArray
    rows: NDArray[np.intp]
    """The row of each year's maximum; -1 for a year without data."""


def typical_step_d(times: Times) -> float:
    return float(np.median(np.diff(times) / _DAY)) if len(times) > 1 else YEAR_D


def covered_days(times: Times) -> FloatArray:
    """The time that each value stands for: the step around it, which may change along the
    record, but not a gap.
    """
    if len(times) < 2:
        return np.zeros(len(times))
    steps = np.diff(times) / _DAY
    steps = np.append(steps, steps[-1])
    chunks = np.array_split(steps, max(len(steps) // 25, 1)) if np.ptp(steps) else [steps]
    usual = np.concatenate([np.full(len(chunk), np.sort(chunk)[len(chunk) // 2]) for chunk in chunks])
    # Readings a day apart still cover a day, and months differ in length.
    return np.where(steps <= np.maximum(1.5 * usual, 1.0), steps, usual)


def is_irregular(times: Times) -> bool:
    """Whether these are the times of floods. Those of readings mostly repeat the step before."""
    steps = np.maximum(np.diff(times) / _DAY, 1e-6)
    return bool(
        typical_step_d(times) > 3 and np.mean(np.abs(np.diff(np.log(steps))) < 0.2) < 0.35
        if len(steps) > 1
        else False
    )


def unmeasured_months(times: Times) -> list[int]:
    """The months of the year that a series of over two years all but lacks."""
    if typical_step_d(times) > 31 or (times[-1] - times[0]) / _DAY < 2 * YEAR_D:
        return []
    days = np.bincount(times.astype("datetime64[M]").astype(np.int64) % 12, covered_days(times), 12)
    return [int(month) + 1 for month in np.flatnonzero(days < 0.2 * days.max())]


def year_of(times: Times, start_month: int = 1) -> NDArray[np.int64]:
    months = times.astype("datetime64[M]").astype(np.int64) + (13 - start_month) % 12
    return np.asarray(months // 12 + 1970)


def start_months(times: Times) -> list[int]:
    """The months from which a year can run, so that none holds two of these times."""
    return [month for month in range(1, 13) if np.diff(year_of(times, month)).all()]


def annual_maxima(times: Times, values: FloatArray, start_month: int = 1) -> Years:
    own = year_of(times, start_month)
    years = np.arange(own[0], own[-1] + 1)
    bounds = np.searchsorted(own, np.append(years, years[-1] + 1))
    rows = [start + np.argmax(values[start:stop]) if stop > start else -1 for start, stop in pairwise(bounds)]
    days = np.bincount(own - own[0], covered_days(times))
    return Years(years, np.minimum(days / 365, 1), np.array(rows, dtype=np.intp))


def peaks_over_threshold(
    times: Times, values: FloatArray, threshold: float, separation_d: float
) -> NDArray[np.intp]:
    """The row of the highest value in each cluster.

    Exceedances more than `separation_d` apart start a new one.
    """
    over = np.flatnonzero(values > threshold)
    if not separation_d or not len(over):
        return over
    clusters = np.cumsum(np.append(True, np.diff(times[over]) / _DAY > separation_d))
    order = np.lexsort((-values[over], clusters))
    return over[order[np.flatnonzero(np.diff(clusters[order], prepend=0))]]
