from functools import partial

from relia_cli.engine.workers import Resources
from relia_cli.errors import under
from relia_cli.kinds import Solve
from relia_cli.kinds.regional.analysis import Analysis, chart, pool, result_names
from relia_cli.kinds.regional.build import Sites, read_sites
from relia_cli.kinds.regional.presentation import present
from relia_cli.kinds.regional.spec import RegionalStudy
from relia_cli.result import Findings
from relia_cli.study.context import Context

STUDY = RegionalStudy
RESULTS = Analysis


def prepare(study: RegionalStudy, context: Context) -> Solve:
    with under("data"):
        sites = read_sites(context.table(study.data), study.data, context)
    context.names |= result_names(study, sites)
    context.workload.certain["simulations"] = study.simulations
    context.workload.seconds_per_run += 3e-8 * sites.years.sum()
    return partial(_solve, study, sites)


def _solve(study: RegionalStudy, sites: Sites, resources: Resources) -> Findings:
    analysis = pool(study, sites)
    return present(analysis, chart(analysis) if resources.wants_tables else None)
