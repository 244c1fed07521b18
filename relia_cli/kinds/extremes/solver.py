from functools import partial

from relia_cli.engine.workers import Resources
from relia_cli.errors import under
from relia_cli.kinds import Solve
from relia_cli.kinds.extremes.analysis import Analysis, chart, fit_record, result_names
from relia_cli.kinds.extremes.build import Record, declare_work, read_record
from relia_cli.kinds.extremes.presentation import present
from relia_cli.kinds.extremes.spec import ExtremesStudy
from relia_cli.result import Findings
from relia_cli.study.context import Context

STUDY = ExtremesStudy
RESULTS = Analysis


def prepare(study: ExtremesStudy, context: Context) -> Solve:
    context.names |= result_names(study)
    with under("data"):
        table = context.table(study.data)
    record = read_record(table, study.data, study, context)
    declare_work(study, record, context)
    return partial(_solve, study, record)


def _solve(study: ExtremesStudy, record: Record, resources: Resources) -> Findings:
    longest = max(study.return_periods) if resources.wants_tables else None
    analysis = fit_record(study, record, study.seed, study.confidence, longest)
    charts = chart(analysis, study.confidence) if resources.wants_tables else None
    return present(analysis, charts, study.confidence)
