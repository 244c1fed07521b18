from functools import partial

from relia_cli.engine.workers import Resources
from relia_cli.errors import InputError, under
from relia_cli.kinds import Solve
from relia_cli.kinds.forecast import performance, single, together
from relia_cli.kinds.forecast.errors import Error, correlation_matrix, read_errors
from relia_cli.kinds.forecast.spec import ForecastStudy
from relia_cli.model import FloatArray
from relia_cli.result import Findings
from relia_cli.study.context import Context
from relia_cli.study.scope import check_names

STUDY = ForecastStudy


def prepare(study: ForecastStudy, context: Context) -> Solve:
    errors = read_errors(study, context)
    if len(errors) < 2 and (study.performance.formulas or study.performance.resistance):
        raise InputError(
            "performance functions need two errors", "Add one, or remove this.", key=("performance",)
        )
    for name, formula in study.performance.formulas.items():
        with under("performance", "formulas", name):
            check_names(formula, ["r", "f", "resistance", *list(errors)[:2]])
            if formula.is_condition:
                raise InputError(
                    "a performance function is a margin, not a condition", "Write resistance minus load."
                )
    return partial(_solve, study, errors, correlation_matrix(study, errors, context))


def _solve(
    study: ForecastStudy, errors: dict[str, Error], correlation: FloatArray, resources: Resources
) -> Findings:
    found = single.assess(study, errors)
    if len(errors) > 1:
        found.extend(together.assess(errors, correlation))
        found.extend(
            performance.assess(study, dict(list(errors.items())[:2]), float(correlation[0, 1]), resources)
        )
    return found
