"""Every year that counts, as bounds on its maximum: those of the record, and those of its history."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from relia_cli.display import number
from relia_cli.doubts import Doubt
from relia_cli.errors import InputError, Problems
from relia_cli.kinds.extremes.build.record import MAX_EXTREMES, Record, listed
from relia_cli.kinds.extremes.spec.evidence import FloodSpec, HistorySpec, PeriodSpec
from relia_cli.probability.extremes.censoring import YearBounds
from relia_cli.probability.extremes.diagnostics import unequal_shares
from relia_cli.study.context import Context

_CONFLICT_P = 0.001
_MOST_TIMES_THE_RECORD = 10
_LONE_GAP = 5

_Bounds = dict[int, tuple[float, float]]
"""By year."""


def period_of(year: int, history: HistorySpec | None) -> PeriodSpec | None:
    periods = history.periods if history else []
    return next((period for period in periods if period.first_year <= year <= period.last_year), None)


def with_history(record: Record, history: HistorySpec, coded: _Bounds, context: Context) -> Record:
    """`coded` holds the floods that the file marks as historic, and that a period holds."""
    gauged = _gauged(record, history)
    floods = _floods(history, gauged, coded)
    known, problems = gauged | floods, Problems()
    years, thresholds, undated = dict(known), dict.fromkeys(known, -math.inf), []
    for index, period in enumerate(history.periods):
        own = range(period.first_year, period.last_year + 1)
        silent = [year for year in own if year not in known]
        if period.exceedances > len(silent):
            message = f"only {len(silent)} year(s) of {own[0]} to {own[-1]} have neither a value nor a flood"
            problems.add(message, "Count only the unlisted floods.", key=("periods", index, "exceedances"))
            continue
        # Which years these were is not known. They are spread, so that they bring no trend.
        passed = [
            silent[(2 * n + 1) * len(silent) // (2 * period.exceedances)] for n in range(period.exceedances)
        ]
        years |= dict.fromkeys(silent, (-math.inf, period.threshold))
        years |= dict.fromkeys(passed, (period.threshold, math.inf))
        undated += passed
        measured = _measured_within(period, gauged, context)
        thresholds |= {year: period.threshold for year in own if year not in measured}
    problems.raise_any()
    context.doubts += [
        Doubt("history_conflict", text) for text in _conflicts(record, history, years, thresholds)
    ]
    context.doubts += [Doubt("history_conflict", text) for text in _odd_floods(record, history, floods)]
    bounds = YearBounds(*np.array([(*years[year], thresholds[year]) for year in years]).T)
    return replace(
        record,
        sample=replace(record.sample, bounds=bounds),
        length_years=len(years),
        history_years=np.array(list(years)[len(gauged) :], dtype=np.int64),
        undated_floods=undated,
    )


def lone_early_values(record: Record, history: HistorySpec | None) -> list[Doubt]:
    """Values long before the first three years in a row are often known only since they were large."""
    if record.years is None or record.method != "given":
        return []
    years = np.unique(record.years)
    runs = np.flatnonzero(years[2:] - years[:-2] == 2)
    gaps = np.flatnonzero(np.diff(years[: runs[0] + 1 if len(runs) else 0]) > _LONE_GAP)
    lone = [year for year in years[: max(gaps, default=-1) + 1] if not period_of(year, history)]
    text = (
        f"The values of {listed(lone)} stand alone, over {_LONE_GAP} years before the rest. They may be "
        "historic floods, which overstate the levels unless history gives the period that they stand for."
    )
    return [Doubt("historic_floods", text)] if lone else []


def _gauged(record: Record, history: HistorySpec) -> _Bounds:
    if record.years is None:
        raise InputError("a history needs a dated record", "Add a column of years to the record.")
    distinct, counts = np.unique(record.years, return_counts=True)
    if counts.max() > 1:
        raise InputError(
            f"the record gives these years twice: {listed(distinct[counts > 1])}",
            "Keep one row a year. For water years, set sampling.year_start_month: 10.",
        )
    if sum(period.last_year - period.first_year + 1 for period in history.periods) > MAX_EXTREMES:
        raise InputError(f"they hold over {MAX_EXTREMES:,} years", "Check their years.", key=("periods",))
    own = record.sample.uncut_years
    return dict(zip(record.years.tolist(), zip(own.lower, own.upper, strict=True), strict=True))


def _floods(history: HistorySpec, gauged: _Bounds, coded: _Bounds) -> _Bounds:
    floods, problems = dict(coded), Problems()
    if twice := gauged.keys() & coded.keys():
        problems.add(f"the record gives these years twice: {listed(sorted(twice))}", "Keep one row a year.")
    for index, flood in enumerate(history.floods):
        place = ("floods", index, "year")
        if flood.year in gauged or flood.year in floods:
            problems.add(f"{flood.year} is given twice", "Keep it in the record or here, once.", key=place)
        elif not period_of(flood.year, history) and not min(gauged) <= flood.year <= max(gauged):
            problems.add(
                f"{flood.year} lies outside every period, and outside the record's {min(gauged)} to "
                f"{max(gauged)}",
                "Add the period in which a flood of that size would have been noticed.",
                key=place,
            )
        floods[flood.year] = _bounds_of(flood)
    problems.raise_any()
    return floods


def _bounds_of(flood: FloodSpec) -> tuple[float, float]:
    if flood.value is not None:
        return flood.value, flood.value
    return -math.inf if flood.lower is None else flood.lower, math.inf if flood.upper is None else flood.upper


def _measured_within(period: PeriodSpec, gauged: _Bounds, context: Context) -> set[int]:
    """A run of years with a value under the threshold was gauged, whatever the period says."""
    years = np.array([year for year in gauged if period.first_year <= year <= period.last_year])
    runs = np.split(years, np.flatnonzero(np.diff(years) > 1) + 1)
    measured = [
        year for run in runs if any(gauged[own][1] < period.threshold for own in run) for year in run.tolist()
    ]
    if measured:
        context.warnings.append(
            f"The period {period.first_year} to {period.last_year} holds measured years, with values under "
            f"its threshold: {listed(measured)}. They count as measured, and the threshold holds for the "
            "others."
        )
    return set(measured)


def _conflicts(
    record: Record, history: HistorySpec, years: _Bounds, thresholds: dict[int, float]
) -> Iterator[str]:
    """Periods whose threshold was passed far more or less often than in the measured years."""
    measured = {year: bounds for year, bounds in years.items() if math.isinf(thresholds[year])}
    for period in history.periods:
        limit, name = period.threshold, f"{period.first_year} to {period.last_year}"
        own = [years[year] for year in range(period.first_year, period.last_year + 1) if year not in measured]
        passed = sum(upper > limit for _, upper in own)
        high = [year for year, (lower, _) in measured.items() if lower > limit]
        if unequal_shares(passed, len(own), len(high), len(measured)) < _CONFLICT_P:
            yield (
                f"The record contradicts its history. {number(limit, record.unit, 6)} was passed in {passed} "
                f"of the {len(own):,} years of {name}, but in {len(high)} of {len(measured)} measured years"
                f"{f' ({listed(high)})' * bool(high)}. Check the threshold, its unit and the list of floods."
            )
        for row in record.left_out:
            if period_of(row.year, history) is period and (row.extreme or -math.inf) > years[row.year][1]:
                yield (
                    f"The record has {number(row.extreme, record.unit, 6)} in {row.year}, a year that is "
                    f"left out for its gaps, and that the history of {name} takes as lower. List it under "
                    "history.floods."
                )


def _odd_floods(record: Record, history: HistorySpec, floods: _Bounds) -> Iterator[str]:
    highest = record.sample.values.max()
    low = [
        year
        for year, (_, upper) in floods.items()
        if (own := period_of(year, history)) and upper < own.threshold
    ]
    if low:
        yield (
            f"The floods of {listed(low)} lie under their period's threshold. If floods of that size were "
            "noticed, lower the threshold; else check their unit."
        )
    if high := [year for year, (lower, _) in floods.items() if lower > _MOST_TIMES_THE_RECORD * highest > 0]:
        yield (
            f"The floods of {listed(high)} are over {_MOST_TIMES_THE_RECORD} times the record's highest, "
            f"{number(highest, record.unit, 6)}. Check that they are in its unit."
        )
