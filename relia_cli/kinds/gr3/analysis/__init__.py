"""What a runoff study finds."""

from dataclasses import dataclass

from relia_cli.engine.workers import Resources
from relia_cli.kinds.gr3.analysis.continuous import ContinuousRun, run_continuously
from relia_cli.kinds.gr3.analysis.reliability import FloodTest, examine_floods
from relia_cli.kinds.gr3.build import Catchment
from relia_cli.kinds.gr3.spec import Gr3Study
from relia_cli.typed import inline


@dataclass(frozen=True)
class Gr3Results:
    run: FloodTest | ContinuousRun = inline()


def analyse(study: Gr3Study, catchment: Catchment, resources: Resources) -> Gr3Results:
    if study.is_continuous:
        return Gr3Results(run_continuously(study, catchment))
    return Gr3Results(examine_floods(study, catchment, resources))
