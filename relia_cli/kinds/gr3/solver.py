from functools import partial

from relia_cli.display import Labels
from relia_cli.engine.workers import Resources
from relia_cli.kinds import Solve
from relia_cli.kinds.gr3.analysis import Gr3Results, analyse
from relia_cli.kinds.gr3.build import Catchment, build_catchment
from relia_cli.kinds.gr3.presentation import present
from relia_cli.kinds.gr3.spec import Gr3Study
from relia_cli.result import Findings
from relia_cli.study.context import Context

STUDY, RESULTS = Gr3Study, Gr3Results


def prepare(study: Gr3Study, context: Context) -> Solve:
    return partial(_solve, study, build_catchment(study, context), context.labels)


def _solve(study: Gr3Study, catchment: Catchment, labels: Labels, resources: Resources) -> Findings:
    return present(study, analyse(study, catchment, resources), labels)
