from functools import partial

from relia_cli.display import Labels
from relia_cli.doubts import Doubt
from relia_cli.engine.workers import Resources
from relia_cli.kinds import Solve
from relia_cli.kinds.extremes.analysis import result_names
from relia_cli.kinds.lake.analysis import LakeResults, analyse
from relia_cli.kinds.lake.analysis.calibration import calibrate
from relia_cli.kinds.lake.analysis.events import follow
from relia_cli.kinds.lake.build import build_model, overlong_events
from relia_cli.kinds.lake.build.study import Lake, build_lake
from relia_cli.kinds.lake.model import LakeModel
from relia_cli.kinds.lake.presentation import present, present_step
from relia_cli.kinds.lake.spec import LakeStudy
from relia_cli.model import Model, Samples
from relia_cli.questions.spec import ModelStudy
from relia_cli.result import Findings
from relia_cli.study.context import Context
from relia_cli.study.guard import Guarded

__all__ = ["RESULTS", "STUDY", "build_model", "describe_step", "doubt_step", "prepare"]

STUDY, RESULTS = LakeStudy, LakeResults


def prepare(study: LakeStudy, context: Context) -> Solve:
    context.names |= {
        "calibrated": list(study.calibrate),
        **(result_names(study.observed) if study.observed else {}),
    }
    return partial(_solve, study, build_lake(study, context))


def describe_step(model: Guarded[LakeModel], event: Samples, labels: Labels) -> Findings:
    return present_step(model.model.spec, follow(model.model, event))


def doubt_step(model: Model, study: ModelStudy) -> list[Doubt]:
    return overlong_events(model.model, study.exceedance) if isinstance(model, Guarded) else []


def _solve(study: LakeStudy, lake: Lake, resources: Resources) -> Findings:
    fitted = calibrate(lake, study.calibrate, resources) if study.calibrate else None
    lake = lake.calibrated(fitted.values) if fitted else lake
    answers = lake.inquiry.answer(resources)
    return present(
        study, analyse(study, lake, fitted, answers, resources), answers, lake.inquiry.subject.labels
    )
