"""Tables of historical failures: Wahl's, or the user's own."""

import re
from dataclasses import dataclass
from functools import cache
from importlib import resources

import numpy as np
from numpy.typing import NDArray

from relia_cli.errors import InputError, under
from relia_cli.hydrology.breach import empirical
from relia_cli.hydrology.breach.reservoir import HM3
from relia_cli.kinds.breach.spec import PARAMETERS, BreachStudy, DatabaseSpec
from relia_cli.model import FloatArray, Samples
from relia_cli.probability import goodness
from relia_cli.probability.distributions import Law, make_law
from relia_cli.probability.formula import CONSTANTS, Formula
from relia_cli.study.context import Context
from relia_cli.tables.table import DataTable, read_table

_FILE = "embankment_dam_failures.csv"
_FEWEST_CASES = 5
_TEXT_TEST = re.compile(r"""(\w+)\s*(==|!=)\s*(['"])(.*?)\3""")


@cache
def wahl_table() -> DataTable:
    return read_table(resources.files("relia_cli.kinds.breach").joinpath(_FILE).read_bytes(), _FILE)


@cache
def wahl_cases() -> dict[str, FloatArray]:
    """The failures under the names that the empirical equations use, with what was observed."""
    table = wahl_table()

    def coded(column: str, *codes: str) -> FloatArray:
        return np.array([codes.index(text) if text in codes else np.nan for text in table.texts(column)])

    columns = {
        "depth": "water_depth_m",
        "height": "dam_height_m",
        "breach_height": "breach_height_m",
        "mean_width": "average_width_m",
        **{name: name for name in ("bottom_width_m", "side_slope", "formation_time_h", "peak_m3s")},
    }
    return {name: _column(table, column) for name, column in columns.items()} | {
        "volume": HM3 * _column(table, "water_volume_hm3"),
        "capacity": HM3 * _column(table, "capacity_hm3"),
        "dam_type": coded("dam_type", "DC", "FD", "HD", "ZD"),
        "erodibility": coded("erodibility", "HE", "ME", "LE"),
        "piping": coded("failure_mode", "OT", "P"),
    }


@cache
def record_of(
    equation: empirical.Equation, observed: str
) -> tuple[empirical.Skill | None, dict[str, tuple[float, float]]]:
    """How an equation does on Wahl's failures, and the range of its sizes there."""
    cases = wahl_cases()
    predicted = np.broadcast_to(empirical.apply(equation, cases), len(cases[observed]))
    used = np.isfinite(predicted * cases[observed])
    rows = used if used.any() else ~np.isnan(cases[observed])
    sizes = [
        name
        for name in empirical.inputs_of(equation)
        if name in ("volume", "depth", "capacity", "height", "breach_height")
    ]
    ranges = {
        name: (float(np.nanmin(cases[name][rows])), float(np.nanmax(cases[name][rows]))) for name in sizes
    }
    return empirical.Skill.of(predicted, cases[observed]), ranges


@dataclass(frozen=True)
class Database:
    """Breach parameters as observed, NaN where they were not."""

    observed: dict[str, FloatArray]

    @classmethod
    def read(cls, spec: DatabaseSpec, context: Context) -> "Database":
        table = context.table(spec) if spec.file else wahl_table()
        with under("where"):
            rows = _selected(table, spec.where)
        observed: dict[str, FloatArray] = {name: _column(table, name) for name in PARAMETERS}
        if not table.find("width_ratio"):
            with np.errstate(all="ignore"):
                observed["width_ratio"] = _column(table, "bottom_width_m") / _column(table, "breach_height_m")
        for name, values in observed.items():
            if len(wrong := np.flatnonzero((values < 0) | np.isinf(values))):
                raise table.fault(wrong[0], f"{name} comes out at {values[wrong[0]]:g}", "Correct the row.")
        times = observed["formation_time_h"]
        observed["formation_time_h"] = np.where(times <= (spec.max_formation_time_h or np.inf), times, np.nan)
        return cls({name: values[rows] for name, values in observed.items()})

    def values(self, name: str) -> FloatArray:
        return self.observed[name][~np.isnan(self.observed[name])]

    def can_fit(self, name: str) -> bool:
        return len(self.values(name)) >= _FEWEST_CASES and bool(np.ptp(self.values(name)))

    def law(self, name: str) -> Law:
        """A lognormal by moments, truncated to the observed range."""
        if not self.can_fit(name):
            raise InputError(
                f"{len(self.values(name))} failures give {name}, and a law needs {_FEWEST_CASES} that differ",
                f"Widen `where`, check the table's columns, or give breach.{name}.",
            )
        return make_law("lognormal", **self.moments(name))

    def log_correlation(self, first: str, second: str) -> tuple[int, goodness.Verdict]:
        both = (self.observed[first] > 0) & (self.observed[second] > 0)
        return int(both.sum()), goodness.pearson(
            np.log(self.observed[first][both]), np.log(self.observed[second][both])
        )

    def moments(self, name: str) -> dict[str, float]:
        values = self.values(name)
        return {"mean": values.mean(), "sd": values.std(ddof=1), "min": values.min(), "max": values.max()}


@dataclass(frozen=True)
class Records:
    """The tables of failures that a study reports on."""

    database: Database | None

    @classmethod
    def read(cls, study: BreachStudy, context: Context) -> "Records":
        return cls(Database.read(study.database, context) if study.database else None)


def _column(table: DataTable, name: str) -> FloatArray:
    return table.numbers(name, missing="allow") if table.find(name) else np.full(table.size, np.nan)


def _selected(table: DataTable, where: str | dict[str, list[str]] | None) -> NDArray[np.bool_]:
    def holds_one_of(column: str, values: list[str]) -> NDArray[np.bool_]:
        return np.isin([text.lower() for text in table.texts(column)], [value.lower() for value in values])

    if not isinstance(where, str):
        tests = [holds_one_of(column, values) for column, values in (where or {}).items()]
        return np.asarray(np.logical_and.reduce([np.ones(table.size, dtype=bool), *tests]))
    columns: dict[str, FloatArray] = {}

    def as_column(test: re.Match[str]) -> str:
        columns[name := f"_test_{len(columns)}"] = (
            holds_one_of(test[1], [test[4]]) == (test[2] == "==")
        ).astype(float)
        return name

    formula = Formula(_TEXT_TEST.sub(as_column, where))
    columns |= {
        name: table.numbers(name, missing="allow")
        for name in formula.names
        if name not in {*columns, *CONSTANTS}
    }
    return np.asarray(formula(Samples(table.size, columns)) == 1)
