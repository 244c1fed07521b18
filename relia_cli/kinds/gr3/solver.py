from collections.abc import Callable
from functools import partial

from relia_cli.display import Labels
from relia_cli.engine.workers import Resources
from relia_cli.kinds import Solve
from relia_cli.kinds.gr3.analysis import Gr3Results, analyse
from relia_cli.kinds.gr3.build import Catchment, build_catchment
from relia_cli.kinds.gr3.presentation import present
from relia_cli.kinds.gr3.spec import Gr3Study, RunoffSpec
from relia_cli.result import Findings
from relia_cli.study.context import Context

STUDY, RESULTS = Gr3Study, Gr3Results


def prepare(study: Gr3Study, context: Context) -> Solve:
    return partial(prepare_source(study, context), study.seed, study.confidence)


def prepare_source(spec: RunoffSpec, context: Context) -> Callable[[int, float, Resources], Findings]:
    """Reads the data, and gives a function of the seed, the confidence and the resources.

    With `synthetic`, the table `frequency_curve` of its findings is the law of the year's highest daily flow.
    """
    return partial(_solve, spec, build_catchment(spec, context), context.labels)


def _solve(
    spec: RunoffSpec, catchment: Catchment, labels: Labels, seed: int, confidence: float, resources: Resources
) -> Findings:
    return present(spec, analyse(spec, catchment, seed, confidence, resources), confidence, labels)
