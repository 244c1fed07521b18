"""Series in a netCDF file, through netCDF4. Each further dimension, such as stations, becomes a column."""

import math
import warnings
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from relia_cli.errors import InputError, import_extra, suggest
from relia_cli.tables.grid import check_stored_size
from relia_cli.tables.parsed import Parsed
from relia_cli.tables.patterns import match_name

_REAL_CALENDARS = ("standard", "gregorian", "proleptic_gregorian")


def read_netcdf(content: bytes, wanted: str | None) -> Parsed:
    netcdf = import_extra("netCDF4", "formats", "a netCDF file")
    try:
        with warnings.catch_warnings(action="ignore"), netcdf.Dataset("series", memory=content) as dataset:
            return _read(netcdf, dataset, wanted)
    except (OSError, ValueError, RuntimeError, OverflowError, TypeError, KeyError, IndexError) as error:
        raise InputError(f"the netCDF file cannot be read: {error}", "Export it again.") from None


def _read(netcdf: Any, dataset: Any, wanted: str | None) -> Parsed:
    every = dataset.variables
    clocks = [item for item in every.values() if item.ndim == 1 and " since " in _attribute(item, "units")]
    bounds = {_attribute(item, "bounds") for item in every.values()}
    series = {
        name: item
        for name, item in every.items()
        if np.dtype(item.dtype).kind in "fiu"
        and name not in {*bounds, *item.dimensions, *(clock.name for clock in clocks)}
        and item.ndim
        and (not clocks or any(clock.dimensions[0] in item.dimensions for clock in clocks))
    }
    if wanted is not None:
        if (found := match_name(wanted, series)) is None:
            raise InputError(f"there is no series {wanted}", suggest(wanted, series))
        series = {found: series[found]}
    if len({item.dimensions for item in series.values()}) != 1:
        raise InputError(
            "the variables have different dimensions" if series else "no variable holds a series",
            f"Name one with the key variable. {suggest('', series)}" if series else "Check the file.",
        )
    first = next(iter(series.values()))
    check_stored_size(math.prod(first.shape), len(series) + first.ndim)
    arrays, units, notes = {}, {}, list[str]()
    for axis, dimension in enumerate(first.dimensions):
        clock = next((item for item in clocks if item.dimensions == (dimension,)), None)
        if clock is not None or first.shape[axis] > 1:
            labels = _labels(netcdf, dataset, dimension) if clock is None else _times(netcdf, clock, notes)
            shape = [-1 if other == axis else 1 for other in range(first.ndim)]
            name = dimension if clock is None else clock.name
            arrays[name] = np.broadcast_to(labels.reshape(shape), first.shape).ravel()
            units[name] = _attribute(every[name], "units") if clock is None and name in every else ""
    for name, item in series.items():
        arrays[name], units[name] = _numbers(item).ravel(), _attribute(item, "units")
    parsed = Parsed.of_arrays(arrays, {"format": "netCDF"})
    columns = [replace(column, unit=units[column.name]) for column in parsed.columns]
    return replace(parsed, columns=columns, notes=notes)


def _attribute(variable: Any, name: str) -> str:
    return str(variable.getncattr(name)) if name in variable.ncattrs() else ""


def _numbers(variable: Any) -> NDArray[Any]:
    values = np.ma.asarray(variable[...])
    return np.asarray(np.ma.filled(values if values.dtype.kind == "f" else values.astype(float), np.nan))


def _labels(netcdf: Any, dataset: Any, dimension: str) -> NDArray[Any]:
    """The names of stations where there are any, else the coordinate, else the index."""
    along = [item for item in dataset.variables.values() if item.dimensions[:1] == (dimension,)]
    names = [item for item in along if _attribute(item, "cf_role") or item.name == dimension]
    names += [item for item in along if np.dtype(item.dtype).kind in "SU"]
    for item in sorted(names, key=lambda item: not _attribute(item, "cf_role")):
        check_stored_size(math.prod(item.shape), 1)
        values = np.asarray(item[...])
        if values.ndim == 2 and values.dtype.kind == "S":
            values = netcdf.chartostring(values)
        if values.ndim == 1:
            return values if values.dtype.kind in "fiu" else values.astype(str).astype(object)
    return np.arange(len(dataset.dimensions[dimension]))


def _times(netcdf: Any, clock: Any, notes: list[str]) -> NDArray[np.datetime64]:
    counts, units = _numbers(clock).astype(float), _attribute(clock, "units")
    calendar = _attribute(clock, "calendar").lower() or "standard"
    if not len(counts) or not np.isfinite(counts).all():
        raise InputError(f"{clock.name} is empty or has gaps", "Export the file again.")
    if calendar == "360_day":
        raise InputError(
            "its years have 360 days, which no real dates stand for",
            "Convert it to a real calendar, or export its yearly maxima.",
        )
    if calendar not in _REAL_CALENDARS:
        notes.append(f"the dates of its calendar {calendar} are taken as real ones")
        moments = netcdf.num2date(counts, units, calendar)
        return np.array([moment.isoformat() for moment in moments], "datetime64[s]")
    # From the first time on, since an origin before 1582 may be a Julian date.
    start, later = netcdf.num2date([counts[0], counts[0] + 1], units, calendar)
    seconds = np.rint((counts - counts[0]) * (later - start).total_seconds() + start.microsecond / 1e6)
    if np.abs(seconds).max() > 1e12:
        raise InputError(f"{clock.name} spans more years than dates can", "Check its units.")
    times: NDArray[np.datetime64] = np.datetime64(start.isoformat(), "s") + seconds.astype("timedelta64[s]")
    return times
