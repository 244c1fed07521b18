from functools import partial

from relia_cli.display import Labels
from relia_cli.doubts import Doubt
from relia_cli.engine.workers import Resources
from relia_cli.errors import Problems
from relia_cli.kinds import Solve
from relia_cli.kinds.extremes.analysis import result_names
from relia_cli.kinds.extremes.build import Record
from relia_cli.kinds.lake.analysis import LakeResults, analyse
from relia_cli.kinds.lake.analysis.events import follow
from relia_cli.kinds.lake.build import build_model, overlong_events, read_observed
from relia_cli.kinds.lake.model import LakeModel
from relia_cli.kinds.lake.presentation import present, present_step
from relia_cli.kinds.lake.spec import LakeStudy
from relia_cli.model import Model, Samples
from relia_cli.questions.inquiry import Inquiry
from relia_cli.questions.spec import ModelStudy
from relia_cli.result import Findings
from relia_cli.study.context import Context
from relia_cli.study.faults import refuse
from relia_cli.study.guard import Guarded

__all__ = ["RESULTS", "STUDY", "build_model", "describe_step", "doubt_step", "prepare"]

STUDY, RESULTS = LakeStudy, LakeResults


def prepare(study: LakeStudy, context: Context) -> Solve:
    problems, record = Problems(), None
    with problems.gather():
        inquiry = Inquiry.prepare(study, context, partial(build_model, study))
        refuse(inquiry.model.model.input_faults(inquiry.subject.joint.nominal))
    if study.observed:
        with problems.gather("observed"):
            record = read_observed(study.observed, context)
        context.names |= result_names(study.observed)
    problems.raise_any()
    context.doubts += overlong_events(inquiry.model.model, study.exceedance)
    return partial(_solve, study, inquiry, record)


def describe_step(model: Guarded[LakeModel], event: Samples, labels: Labels) -> Findings:
    return present_step(model.model.spec, follow(model.model, event))


def doubt_step(model: Model, study: ModelStudy) -> list[Doubt]:
    return overlong_events(model.model, study.exceedance) if isinstance(model, Guarded) else []


def _solve(
    study: LakeStudy, inquiry: Inquiry[Guarded[LakeModel]], record: Record | None, resources: Resources
) -> Findings:
    answers = inquiry.answer(resources)
    return present(
        study, analyse(study, inquiry.model.model, record, answers), answers, inquiry.subject.labels
    )
