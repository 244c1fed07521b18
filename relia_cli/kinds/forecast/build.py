"""The forecast errors of a study, and their correlations."""

import itertools
from dataclasses import dataclass

import numpy as np

from relia_cli.errors import InputError, Problems, suggest, under
from relia_cli.kinds.forecast.spec import ErrorSpec, ForecastStudy
from relia_cli.model import FloatArray
from relia_cli.probability.dependence import cholesky_factor
from relia_cli.probability.goodness import pearson
from relia_cli.study.context import Context
from relia_cli.study.scope import check_names
from relia_cli.tables.patterns import fold
from relia_cli.tables.table import DataTable

FEWEST_PAIRS = 5
_PREFIXES = {
    "observed": ("obs", "measured", "mesur", "gemeten"),
    "forecast": ("forecast", "model", "sim", "predict", "prev", "voorspel"),
}


@dataclass(frozen=True)
class Error:
    mean: float
    sd: float
    threshold: float
    observed_sd: float
    """Measured, or the one that the threshold implies."""
    unit: str = ""
    file: str | None = None
    pairs: FloatArray | None = None
    """A row of observed and one of forecast values, with their gaps."""

    @property
    def beta(self) -> float:
        return (self.threshold - self.mean) / self.sd


def read_errors(study: ForecastStudy, context: Context) -> dict[str, Error]:
    problems, errors = Problems(), {}
    for name, spec in study.errors.items():
        with problems.gather("errors", name):
            if spec.mean is not None and spec.sd and spec.threshold:
                errors[name] = Error(
                    spec.mean, spec.sd, spec.threshold, spec.threshold / study.threshold_fraction, spec.unit
                )
            else:
                errors[name] = _from_pairs(spec, study.threshold_fraction, context)
    problems.raise_any()
    return errors


def _column(table: DataTable, given: str | None, role: str) -> str:
    found = (
        [given]
        if given
        else [
            name
            for name in table.names
            if fold(name).startswith(_PREFIXES[role]) and table.type_of(name) == "number"
        ]
    )
    if len(found) != 1:
        raise table.fault(
            None,
            f"it is not clear which column holds the {role} values",
            f"Name it with the key {role}. {suggest('', table.names)}",
        )
    return table.require(found[0])


def _from_pairs(spec: ErrorSpec, fraction: float, context: Context) -> Error:
    table = context.table(spec)
    names = _column(table, spec.observed, "observed"), _column(table, spec.forecast, "forecast")
    units = [table.unit(name) for name in names]
    unit = units[0] or units[1]
    if unit and None in units:
        context.warnings.append(
            f"{table.file}: {names[units.index(None)]} states no unit, and is taken in {unit.symbol} too."
        )
    pairs = np.array([table.numbers(name, unit) for name in names])
    observed, forecast = pairs[:, ~np.isnan(pairs).any(axis=0)]
    if len(observed) < FEWEST_PAIRS:
        raise table.fault(
            None, f"{len(observed)} whole pair(s) are too few", f"Give at least {FEWEST_PAIRS}."
        )
    if np.ptp(forecast - observed) <= 1e-12 * np.abs(observed).max() or not np.ptp(observed):
        raise table.fault(
            None,
            "the errors or the observed values are constant, so they have no spread",
            "Check the two columns.",
        )
    observed_sd = float(observed.std(ddof=1))
    errors = forecast - observed
    return Error(
        float(errors.mean()),
        float(errors.std(ddof=1)),
        spec.threshold or fraction * observed_sd,
        observed_sd,
        unit.symbol if unit else spec.unit,
        spec.file,
        pairs,
    )


def shared_rows(first: Error, second: Error) -> FloatArray | None:
    """The two errors on the rows of one file that have both."""
    if (
        first.pairs is None
        or second.pairs is None
        or first.file != second.file
        or first.pairs.shape != second.pairs.shape
    ):
        return None
    both = np.array([first.pairs[1] - first.pairs[0], second.pairs[1] - second.pairs[0]])
    both = both[:, ~np.isnan(both).any(axis=0)]
    return both if both.shape[1] >= FEWEST_PAIRS and np.ptp(both, axis=1).all() else None


def correlation_matrix(study: ForecastStudy, errors: dict[str, Error], context: Context) -> FloatArray:
    names, matrix = list(errors), np.eye(len(errors))
    listed = study.correlation if isinstance(study.correlation, list) else []
    for index, (first, second, _) in enumerate(listed):
        if unknown := [name for name in (first, second) if name not in errors]:
            raise InputError(
                f"{unknown[0]} is none of the errors", suggest(unknown[0], names), key=("correlation", index)
            )
    stated = {frozenset((first, second)): value for first, second, value in listed}
    with under("correlation"):
        for (i, first), (j, second) in itertools.combinations(enumerate(names), 2):
            value = (
                study.correlation
                if isinstance(study.correlation, float)
                else stated.get(frozenset((first, second)))
            )
            rows = shared_rows(errors[first], errors[second])
            if rows is not None:
                measured = pearson(*rows).statistic
                if value is not None:
                    context.warnings.append(
                        f"The stated correlation of {first} and {second}, {value:g}, is used; "
                        f"their pairs give {measured:.3g}."
                    )
                value = measured if value is None else value
            if value is None:
                raise InputError(
                    f"the correlation of {first} and {second} is not known",
                    "Give it, 0 for independent errors, or put their pairs in one file.",
                )
            matrix[i, j] = matrix[j, i] = value
        cholesky_factor(matrix)
    return matrix


def check_functions(study: ForecastStudy) -> None:
    if len(study.errors) < 2 and (study.performance.formulas or study.performance.resistance):
        raise InputError(
            "performance functions need two errors", "Add one, or remove this.", key=("performance",)
        )
    for name, formula in study.performance.formulas.items():
        with under("performance", "formulas", name):
            check_names(formula, ["r", "f", "resistance", *list(study.errors)[:2]])
            if formula.is_condition:
                raise InputError(
                    "a performance function is a margin, not a condition", "Write resistance minus load."
                )
