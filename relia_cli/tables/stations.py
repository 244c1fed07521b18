"""Refuses a table that holds the records of several stations, which would be pooled."""

import re
from collections.abc import Collection
from typing import Any

import numpy as np
from numpy.typing import NDArray

from relia_cli.tables.calendar import known_numbers
from relia_cli.tables.column import Codes, Column, remembered
from relia_cli.tables.dates import Times
from relia_cli.tables.patterns import fold
from relia_cli.tables.table import DataTable

_STATION = re.compile(
    r"(?:code|id|nom|monitoring)?(?:site|station|stn|sta|gau?ge|location|locatie|meetpunt|messstelle|estacion"
    r"|stazione|pegel|stasjon|estacao|stacja|posto|poste|観測所|站点|пост"
    r"|river|catchment|basin|param|parameter|variable|grootheid)"
    r"(?:s?(?:no|nr|num|number|nummer|id|name|naam|nm|code|codigo|cd|identificatie))?|id|name|naam|nom"
)
_FEWEST_ROWS = 5
_MOST_YEARLY_ROWS = 50_000


@remembered
def is_label(column: Column) -> bool:
    """Whether a column names a station, by its name or as a number with a leading 0 in every row."""
    if column.type == "empty":
        return False
    is_named = bool(_STATION.fullmatch(fold(column.name)))
    if column.type == "text" or not (is_named or re.fullmatch(r"0\d{4,}", column.cell(0))):
        return is_named
    # A column called gauge may hold its readings.
    names = column.categories[0]
    is_whole = all(name.isdigit() for name in names) or not (known_numbers(column) % 1).any()
    return is_whole and (_FEWEST_ROWS * len(names) <= column.size or fold(column.name) == "id")


def refuse_several_series(table: DataTable, times: Times | None, others: Collection[str]) -> None:
    """`others` are columns that are known to be no labels."""
    steps = np.diff(times.view(np.int64)) if times is not None else np.ones(1, np.int64)
    is_ordered = (steps > 0).all() or (steps < 0).all()
    where = table.options.where
    chosen = {table.find(name) for name in where if len(where[name]) > 1} if isinstance(where, dict) else ()
    columns = [column for column in table.parsed.columns if column.name not in {*others, *chosen}]
    may_be_yearly = times is not None and table.size <= _MOST_YEARLY_ROWS
    for column in sorted(columns, key=lambda column: not is_label(column)):
        may_part = not is_ordered or (may_be_yearly and column.type == "text")
        if not (may_part or is_label(column)) or column.type in ("date", "time"):
            continue
        names, places = table.categories(column.name) if is_label(column) else _labels(column)
        if not 1 < len(names) <= table.size / 2:
            continue
        if is_label(column) or (times is not None and _parts_the_times(times, places)):
            listed = ", ".join(names[:10]) + (", ..." if names[10:] else "")
            remedy = f'Keep one with where: {{{column.name}: "{names[0]}"}}.'
            if is_ordered and times is not None and np.count_nonzero(np.diff(places)) < len(names):
                remedy += " If one gauge took over from another, list both there."
            message = f"the file holds {len(names):,} series, told apart by {column.name}: {listed}"
            raise table.fault(int(np.argmax(places == 1)), message, remedy)
    if times is not None and not is_ordered:
        _refuse_blocks(table, steps)


def _refuse_blocks(table: DataTable, steps: NDArray[Any]) -> None:
    """One record after another, each below comments of its own."""
    restarts = np.flatnonzero(np.sign(steps) == -np.sign(np.sign(steps).sum()))
    is_below_gap = np.diff(table.parsed.lines)[restarts] > 1
    is_whole = table.whole is not None and len(table.whole.lines) == table.size
    if is_whole and 0 < len(restarts) < table.size / _FEWEST_ROWS and is_below_gap.all():
        times = np.concatenate([[0], np.cumsum(steps)])
        first, second = np.split(times, restarts + 1)[:2]
        if first.min() < second.max() and second.min() < first.max():
            raise table.fault(
                int(restarts[0]) + 1,
                "the time starts anew here, as in the record of another station",
                "Save each record in a file of its own.",
            )


def _labels(column: Column) -> tuple[list[str], Codes]:
    if column.type == "number" and (known_numbers(column) % 1).any():
        return [], np.empty(0, np.int32)
    cells, places = np.unique(column.written(), return_inverse=True)
    return cells.tolist(), places.astype(np.int32)


def _parts_the_times(times: Times, places: Codes) -> bool:
    """Whether each label has a record of its own, over the same years as another."""
    if np.median(np.bincount(places)) < _FEWEST_ROWS:
        return False
    order = np.lexsort((times, places))
    repeats_within = np.count_nonzero((np.diff(times[order]) == 0) & (np.diff(places[order]) == 0))
    repeats = len(times) - len(np.unique(times))
    if repeats > len(times) / 10 and repeats_within < repeats / 10:
        return True
    # Yearly peaks fall on different days. Unlike the seasons of one record, they share their months.
    years, months = np.divmod(times.astype("datetime64[M]").astype(np.int64), 12)
    label_years, label_months = (
        np.unique(np.column_stack([part, places]), axis=0) for part in (years, months)
    )
    is_yearly = len(label_years) > 0.75 * len(times) and len(label_years) > 1.5 * len(np.unique(years))
    is_complete = np.median(np.bincount(places)) >= 0.8 * len(np.unique(years))
    if is_yearly and is_complete and len(label_months) > 1.5 * len(np.unique(months)):
        return True
    # Or they come station by station, and the time starts anew.
    is_new, steps = np.diff(places) != 0, np.sign(np.diff(times.view(np.int64)))
    direction = np.sign(steps.sum())
    is_in_blocks = np.count_nonzero(is_new) == places.max() and (steps[~is_new] != -direction).all()
    return bool(is_in_blocks and (steps[is_new] == -direction).any())
