"""Curves that a study gives as lists, or in a file."""

import re
from collections.abc import Sequence

import numpy as np
from pydantic import BeforeValidator

from relia_cli.errors import InputError
from relia_cli.model import FloatArray
from relia_cli.study.context import Context, FileSpec
from relia_cli.study.spec import Text, key
from relia_cli.tables.series import curve_columns, hours_and_values

_DATA_FILE = re.compile(r".*\.(?:csv|tsv|txt|dat|rdb|xlsx?|ods|gz|zip|parquet|nc|json|zrx)", re.IGNORECASE)
FILE_NAME = BeforeValidator(
    lambda value: {"file": value} if isinstance(value, str) and _DATA_FILE.fullmatch(value) else value
)
"""Lets the name of a data file stand for {file: name}."""


class SeriesSpec(FileSpec):
    """A measured series."""

    time: Text | None = key("Column of dates, or of a time with its unit, as time_h.", None)
    value: Text | None = key("Column of the values, where there are several.", None)

    def read(
        self, context: Context, unit: str | None = None
    ) -> tuple[FloatArray, FloatArray, np.datetime64 | None]:
        """Hours from the start, the values in `unit`, and the start in UTC where the series is dated."""
        hours, values, start = hours_and_values(context.table(self), self.time, self.value, unit)
        if len(hours) < 2:
            raise InputError("a series needs two rows or more", "Check the file.")
        require_rising("the time", hours)
        return hours, values, start


def read_curve(
    spec: FileSpec, names: tuple[str, str], context: Context, *, may_be_flat: bool = False
) -> tuple[FloatArray, FloatArray]:
    """The keys or the columns `names` of a spec, both rising."""
    x, y = read_pairs(spec, names, context)
    require_rising(names[1], y, may_be_flat=may_be_flat)
    return x, y


def read_pairs(spec: FileSpec, names: tuple[str, str], context: Context) -> tuple[FloatArray, FloatArray]:
    """The keys or the columns `names` of a spec, the first rising."""
    lists: list[Sequence[float] | None] = [getattr(spec, name) for name in names]
    if any((given is None) == (spec.file is None) for given in lists):
        raise InputError(
            "the table is missing, or given twice",
            f"Give either the lists {' and '.join(names)}, or a file with those columns.",
        )
    x, y = (
        curve_columns(context.table(spec), names)
        if spec.file
        else [np.array(given, dtype=float) for given in lists]
    )
    if len(x) != len(y) or len(x) < 2:
        raise InputError(
            f"{names[0]} has {len(x)} values and {names[1]} has {len(y)}",
            "Give two or more of each, in pairs.",
        )
    require_rising(names[0], x)
    return x, y


def require_rising(name: str, values: FloatArray, *, may_be_flat: bool = False) -> None:
    falls = np.flatnonzero(np.diff(values) < 0 if may_be_flat else np.diff(values) <= 0)
    if len(falls):
        before, after = values[falls[0] : falls[0] + 2]
        raise InputError(
            f"{name} must rise, but goes from {before:g} to {after:g} at point {falls[0] + 2}",
            "Correct or sort the table.",
        )
