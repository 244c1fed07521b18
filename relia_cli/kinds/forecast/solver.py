from relia_cli.engine.workers import Resources
from relia_cli.kinds import Solve
from relia_cli.kinds.forecast.analysis import ForecastResults, analyse
from relia_cli.kinds.forecast.build import check_functions, correlation_matrix, read_errors
from relia_cli.kinds.forecast.presentation import present
from relia_cli.kinds.forecast.spec import FUNCTIONS, ForecastStudy
from relia_cli.result import Findings
from relia_cli.study.context import Context

STUDY = ForecastStudy
RESULTS = ForecastResults


def prepare(study: ForecastStudy, context: Context) -> Solve:
    errors = read_errors(study, context)
    check_functions(study)
    correlation = correlation_matrix(study, errors, context)
    context.names |= {"error": list(errors), "function": [*FUNCTIONS, *study.performance.formulas]}

    def solve(resources: Resources) -> Findings:
        return present(study, analyse(study, errors, correlation, resources.workers), context.labels)

    return solve
