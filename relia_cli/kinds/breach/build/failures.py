"""Tables of historical failures: Wahl's, or the user's own."""

import math
from dataclasses import dataclass, replace
from functools import cache
from importlib import resources

import numpy as np

from relia_cli.doubts import Doubt
from relia_cli.errors import InputError, under
from relia_cli.hydrology.breach import empirical
from relia_cli.hydrology.breach.reservoir import HM3
from relia_cli.kinds.breach.spec import BreachStudy, DatabaseSpec
from relia_cli.kinds.breach.spec.dam import PARAMETERS
from relia_cli.model import FloatArray
from relia_cli.probability import goodness
from relia_cli.probability.distributions import Law, make_law
from relia_cli.study.context import Context, FileSpec
from relia_cli.tables.patterns import fold
from relia_cli.tables.table import DataTable, read_table

_FILE = "embankment_dam_failures.csv"
_FEWEST_CASES = 5
_MAY_BE_0 = ("bottom_width_m", "side_slope")
_SIZES = {
    "volume": "water_volume_hm3",
    "capacity": "capacity_hm3",
    "depth": "water_depth_m",
    "height": "dam_height_m",
    "breach_height": "breach_height_m",
    "mean_width": "average_width_m",
    "thickness": "mean_embankment_width_m",
    **{name: name for name in (*_MAY_BE_0, "formation_time_h", "peak_m3s")},
}
_CODES = {
    "dam_type": ("dam_type", tuple(zip(("DC", "FD", "HD", "ZD"), empirical.DAM_TYPES, strict=True))),
    "erodibility": ("erodibility", tuple(zip(("HE", "ME", "LE"), empirical.ERODIBILITIES, strict=True))),
    "piping": ("failure_mode", (("OT", "O", "overtopping"), ("P", "piping"))),
}
_TO_HINDCAST = ("volume", "depth", "peak_m3s")


@cache
def wahl_table() -> DataTable:
    return read_table(resources.files("relia_cli.kinds.breach").joinpath(_FILE).read_bytes(), _FILE)


@dataclass(frozen=True)
class Failures:
    names: list[str]
    cases: dict[str, FloatArray]
    """Under the names that the empirical equations use, with what was observed; NaN where it was not."""

    @classmethod
    def of(cls, table: DataTable) -> "Failures":
        cases = {name: _column(table, column) for name, column in _SIZES.items()}
        for name, values in cases.items():
            if len(wrong := np.flatnonzero(values < 0 if name in _MAY_BE_0 else values <= 0)):
                raise table.fault(
                    wrong[0], f"{_SIZES[name]} is {values[wrong[0]]:g}", "Correct it, or leave it empty."
                )
        cases["volume"], cases["capacity"] = HM3 * cases["volume"], HM3 * cases["capacity"]
        cases |= {name: _coded(table, *coding) for name, coding in _CODES.items()}
        names = (
            table.texts("dam")
            if table.find("dam")
            else [f"line {table.line(row)}" for row in range(table.size)]
        )
        return cls(names, cases)

    def having(self, *names: str) -> "Failures":
        rows = np.flatnonzero(~np.isnan(sum(self.cases[name] for name in names)))
        return Failures(
            [self.names[row] for row in rows], {name: values[rows] for name, values in self.cases.items()}
        )


@cache
def wahl_failures() -> Failures:
    return Failures.of(wahl_table())


def log_error(equation: empirical.Equation, observed: str) -> float:
    """The root mean square of ln(predicted / observed) on Wahl's failures; 0 where they lack its inputs."""
    skill, _ = record_of(equation, observed)
    return math.hypot(skill.log_bias, skill.log_sd) if skill else 0.0


@cache
def record_of(
    equation: empirical.Equation, observed: str
) -> tuple[empirical.Skill | None, dict[str, tuple[float, float]]]:
    """How an equation does on Wahl's failures, and the range of its sizes there."""
    cases = wahl_failures().cases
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
        if spec.file:
            return cls.of(context.table(spec), spec.max_formation_time_h)
        table = replace(wahl_table(), warnings=context.warnings, doubts=context.doubts)
        with under("where"):
            return cls.of(table.where(spec.where), spec.max_formation_time_h)

    @classmethod
    def of(cls, table: DataTable, longest_h: float | None = None) -> "Database":
        observed: dict[str, FloatArray] = {name: _column(table, name) for name in PARAMETERS}
        if not table.find("width_ratio"):
            with np.errstate(all="ignore"):
                observed["width_ratio"] = _column(table, "bottom_width_m") / _column(table, "breach_height_m")
        for name, values in observed.items():
            if len(wrong := np.flatnonzero((values < 0) | np.isinf(values))):
                raise table.fault(wrong[0], f"{name} comes out at {values[wrong[0]]:g}", "Correct the row.")
        times = observed["formation_time_h"]
        observed["formation_time_h"] = np.where(times <= (longest_h or np.inf), times, np.nan)
        return cls(observed)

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
    failures: Failures | None
    """Those to hindcast."""

    @classmethod
    def read(cls, study: BreachStudy, context: Context) -> "Records":
        with under("hindcast"):
            failures = _to_hindcast(study.hindcast, context) if study.hindcast else None
        return cls(Database.read(study.database, context) if study.database else None, failures)


def _to_hindcast(spec: FileSpec | bool, context: Context) -> Failures:
    if isinstance(spec, bool):
        return wahl_failures().having(*_TO_HINDCAST)
    table, columns = context.table(spec), [_SIZES[name] for name in _TO_HINDCAST]
    for column in columns:
        table.numbers(column, missing="allow")
    failures = Failures.of(table).having(*_TO_HINDCAST)
    if not failures.names:
        raise table.fault(None, f"no row gives all of {', '.join(columns)}", "Fill them in.")
    if left_out := table.size - len(failures.names):
        text = (
            f"The hindcast leaves out {left_out} of {table.size} failures. Each needs {', '.join(columns)}."
        )
        if 3 * left_out > table.size:
            context.doubts.append(Doubt("unused_input", text))
        else:
            context.warnings.append(text)
    return failures


def _coded(table: DataTable, column: str, codes: tuple[tuple[str, ...], ...]) -> FloatArray:
    places = {fold(word): place for place, words in enumerate(codes) for word in words}
    texts = table.texts(column) if table.find(column) else [""] * table.size
    if unknown := sorted({text for text in texts if text and fold(text) not in places}):
        known = ", ".join(words[0] for words in codes)
        table.warnings.append(
            f"In {column}, {', '.join(unknown[:5])} count as not given. The codes are {known}."
        )
    return np.array([places.get(fold(text), np.nan) for text in texts])


def _column(table: DataTable, name: str) -> FloatArray:
    return table.numbers(name, missing="allow") if table.has(name) else np.full(table.size, np.nan)
