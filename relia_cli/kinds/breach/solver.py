from functools import partial

from relia_cli.display import Labels
from relia_cli.engine.workers import Resources
from relia_cli.hydrology.breach.empirical import PEAKS
from relia_cli.kinds import Solve
from relia_cli.kinds.breach import presentation
from relia_cli.kinds.breach.analysis import BreachResults, analyse, analyse_event
from relia_cli.kinds.breach.build import build_model
from relia_cli.kinds.breach.build.failures import Records
from relia_cli.kinds.breach.model import BreachModel
from relia_cli.kinds.breach.model.faults import input_faults
from relia_cli.kinds.breach.presentation.step import present_step
from relia_cli.kinds.breach.spec import BreachStudy
from relia_cli.model import Samples
from relia_cli.questions.inquiry import Inquiry
from relia_cli.result import Findings
from relia_cli.study.context import Context
from relia_cli.study.faults import refuse
from relia_cli.study.guard import Guarded

__all__ = ["RESULTS", "STUDY", "build_model", "describe_step", "prepare"]

STUDY, RESULTS = BreachStudy, BreachResults


def prepare(study: BreachStudy, context: Context) -> Solve:
    inquiry = Inquiry.prepare(study, context, partial(build_model, study))
    refuse(input_faults(inquiry.model.model.dams(inquiry.subject.joint.nominal)))
    context.names["peak equation"] = list(PEAKS)
    if study.convergence and study.uncertainty:
        samples = study.convergence.samples or study.uncertainty.samples
        context.workload.certain["convergence.samples"] = study.convergence.replicates * samples
    return partial(_solve, study, inquiry, Records.read(study, context))


def describe_step(model: Guarded[BreachModel], event: Samples, labels: Labels) -> Findings:
    return present_step(model.model.spec, analyse_event(model.model, event))


def _solve(
    study: BreachStudy, inquiry: Inquiry[Guarded[BreachModel]], records: Records, resources: Resources
) -> Findings:
    answers = inquiry.answer(resources)
    return answers.findings(
        *presentation.present(study, analyse(study, inquiry.model.model, records, answers))
    )
