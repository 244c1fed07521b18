from functools import partial

from relia_cli.engine.workers import Resources
from relia_cli.errors import under
from relia_cli.kinds import Solve
from relia_cli.kinds.extremes import presentation
from relia_cli.kinds.extremes.analysis import analyse
from relia_cli.kinds.extremes.record import Record, read_record
from relia_cli.kinds.extremes.spec import ExtremesStudy
from relia_cli.result import Findings
from relia_cli.study.context import Context

STUDY = ExtremesStudy


def prepare(study: ExtremesStudy, context: Context) -> Solve:
    with under("data"):
        table = context.table(study.data)
    return partial(_solve, study, read_record(table, study.data, study, context))


def _solve(study: ExtremesStudy, record: Record, resources: Resources) -> Findings:
    analysis = analyse(
        study,
        record,
        study.seed,
        study.confidence,
        max(study.return_periods) if resources.wants_tables else None,
    )
    presentation.summarise(analysis, study.confidence)
    if resources.wants_tables:
        presentation.draw(analysis, study.confidence)
    return analysis.findings
