"""The years of a record as its figures show them."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from relia_cli.kinds.extremes.build import Record
from relia_cli.model import FloatArray
from relia_cli.probability.extremes.censoring import YearBounds

Evidence = Literal["measured", "historical", "censored", "low", "dry"]


@dataclass(frozen=True)
class Floods:
    """The record's extremes, and then the floods of its history."""

    levels: FloatArray
    """The middle of an interval, or its one bound."""
    lower: FloatArray
    upper: FloatArray
    periods: FloatArray
    """NaN for a year with only an upper bound."""
    evidence: NDArray[np.str_]
    years: FloatArray | None
    """NaN for a flood whose year is not known."""


@dataclass(frozen=True)
class Stretch:
    """Successive years with one threshold."""

    first_year: int
    last_year: int
    threshold: float


def floods_of(record: Record) -> Floods:
    sample, years = record.sample, record.sample.uncut_years
    mirrored = years if sample.sign > 0 else YearBounds(-years.upper, -years.lower, years.threshold)
    cut = -np.inf if sample.censor_below is None else sample.censor_below
    chances = mirrored.plotting_chances([cut] if record.low_outliers else [])
    is_history = np.arange(len(years)) >= len(sample.values)
    is_shown = ~is_history | np.isfinite(years.lower) | (years.upper != years.threshold)
    kinds: dict[Evidence, NDArray[np.bool_]] = {
        "dry": (years.upper == 0) & (cut > 0),
        "low": years.upper < cut,
        "censored": ~years.is_exact,
        "historical": is_history | np.isfinite(years.threshold),
    }
    levels = np.where(np.isinf(years.lower), years.upper, years.middles)
    lower, upper = (np.where(np.isinf(end), np.nan, end) for end in (years.lower, years.upper))
    evidence = np.select(list(kinds.values()), list(kinds), "measured")
    dated = None
    if record.years is not None:
        dated = np.where(np.isin(record.all_years, record.undated_floods), np.nan, record.all_years)[is_shown]
    periods = 1 / (chances * sample.rate_per_year)
    return Floods(
        levels[is_shown], lower[is_shown], upper[is_shown], periods[is_shown], evidence[is_shown], dated
    )


def stretches_of(record: Record) -> list[Stretch]:
    if record.years is None:
        return []
    order = np.argsort(record.all_years, kind="stable")
    years, thresholds = record.all_years[order], record.sample.years.threshold[order]
    starts = np.flatnonzero((np.diff(years) > 1) | (thresholds[1:] != thresholds[:-1])) + 1
    return [
        Stretch(int(years[run[0]]), int(years[run[-1]]), thresholds[run[0]])
        for run in np.split(np.arange(len(years)), starts)
        if np.isfinite(thresholds[run[0]])
    ]
