"""From a table of sites, or of their yearly maxima, to each site's L-moments."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from relia_cli.doubts import Doubt, about
from relia_cli.kinds.extremes.build import listed, read_maxima
from relia_cli.kinds.regional.spec import SitesSpec
from relia_cli.model import FloatArray
from relia_cli.probability.extremes.regions import sample_ratios
from relia_cli.study.context import Context
from relia_cli.tables.stations import is_label
from relia_cli.tables.table import DataTable

_FEWEST_SITES, _MOST_SITES = 5, 10_000
_FEWEST_YEARS, _MOST_YEARS = 5, 10_000
_RATIOS = ("l_cv", "l_skew", "l_kurtosis")


@dataclass(frozen=True)
class Sites:
    names: list[str]
    years: NDArray[np.int64]
    means: FloatArray
    ratios: FloatArray
    """A row of L-CV, L-skew and L-kurtosis for each."""
    unit: str


def read_sites(table: DataTable, data: SitesSpec, context: Context) -> Sites:
    column = table.require(data.site or table.find("site") or _site_column(table))
    names, places = table.categories(column)
    if (places < 0).any():
        raise table.fault(int(np.argmax(places < 0)), f"{column} is missing", "Name the site in every row.")
    if len(names) > _MOST_SITES:
        raise table.fault(None, f"there are over {_MOST_SITES:,} sites", "Split them into regions.")
    if any(map(table.find, _RATIOS)):
        sites = _summarised(table, names, places)
    else:
        sites = _from_maxima(table, data, column, context)
    if len(sites.names) < _FEWEST_SITES:
        raise table.fault(
            None,
            f"a region needs at least {_FEWEST_SITES} sites, and this has {len(sites.names)}",
            "Add gauges, or fit each alone with kind: extremes.",
        )
    return sites


def _site_column(table: DataTable) -> str:
    found = [column.name for column in table.parsed.columns if is_label(column)]
    if len(found) != 1:
        raise table.fault(None, "it is not clear which column names the sites", "Name it with the key site.")
    return found[0]


def _summarised(table: DataTable, names: list[str], places: NDArray[np.int32]) -> Sites:
    if len(names) < table.size:
        row = int(np.setdiff1d(np.arange(table.size), np.unique(places, return_index=True)[1])[0])
        raise table.fault(row, f"the site {names[places[row]]} is given twice", "Keep one row a site.")
    years, means, l_cv, l_skew, l_kurtosis = (
        table.numbers(name, missing="refuse") for name in ("years", "mean", *_RATIOS)
    )
    as_ratio = "Give the ratio, as a fraction."
    for holds, message, remedy in (
        (
            (years % 1 == 0) & (years >= _FEWEST_YEARS) & (years <= _MOST_YEARS),
            f"years must be a whole number from {_FEWEST_YEARS} to {_MOST_YEARS:,}",
            "Give the length of the site's record.",
        ),
        (means > 0, "mean must be above 0", "The method scales each site by its mean."),
        ((l_cv > 0) & (l_cv < 1), "l_cv must lie between 0 and 1", as_ratio),
        (np.abs(l_skew) < 1, "l_skew must lie between -1 and 1", as_ratio),
        (np.abs(l_kurtosis) < 1, "l_kurtosis must lie between -1 and 1", as_ratio),
    ):
        if not holds.all():
            raise table.fault(int(np.argmin(holds)), message, remedy)
    ratios, unit = np.column_stack([l_cv, l_skew, l_kurtosis]), table.unit("mean")
    return Sites(
        [names[place] for place in places], years.astype(np.int64), means, ratios, unit.symbol if unit else ""
    )


def _from_maxima(table: DataTable, data: SitesSpec, column: str, context: Context) -> Sites:
    """Each site is read as kind extremes reads a record, so a dated series gives its yearly maxima."""
    names, places = table.categories(column)
    order = np.argsort(places, kind="stable")
    kept, short, units = {}, [], set()
    for name, rows in zip(names, np.split(order, np.cumsum(np.bincount(places))[:-1]), strict=True):
        own = Context(context.folder)
        record = read_maxima(table.take(rows), data, own, [column])
        context.warnings += [f"Site {name}: {text}" for text in own.warnings]
        context.doubts += about(f"Site {name}", own.doubts)
        if (values := record.sample.values).min(initial=0) < 0:
            raise table.fault(
                None,
                f"the site {name} has a value of {values.min():g}, but each site is scaled by its mean",
                "If that is a code for a gap, list it under missing. Levels about a datum cannot be pooled.",
            )
        if len(values) < _FEWEST_YEARS or not np.ptp(values):
            short.append(name)
        else:
            kept[name] = values
            units.add(record.unit)
    if short:
        text = (
            f"These sites have under {_FEWEST_YEARS} years, or one value only, "
            f"and are left out: {listed(short)}."
        )
        context.doubts.append(Doubt("unused_input", text))
    moments = [sample_ratios(values) for values in kept.values()]
    return Sites(
        list(kept),
        np.array([len(values) for values in kept.values()]),
        np.array([mean for mean, _ in moments]),
        np.array([ratios for _, ratios in moments]),
        units.pop() if len(units) == 1 else "",
    )
