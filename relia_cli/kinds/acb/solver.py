from collections.abc import Mapping, Sequence
from functools import partial

from relia_cli.display import Labels
from relia_cli.engine.workers import Resources
from relia_cli.kinds import Solve
from relia_cli.kinds.acb.analysis import AcbResults, analyse, conclude, result_names
from relia_cli.kinds.acb.analysis.breakdown import break_down
from relia_cli.kinds.acb.build import build_model, check_nominal, check_requests
from relia_cli.kinds.acb.model import AcbModel
from relia_cli.kinds.acb.model.inventory import Losses
from relia_cli.kinds.acb.presentation import name_results, present, present_conclusion
from relia_cli.kinds.acb.presentation.breakdown import describe
from relia_cli.kinds.acb.spec import AcbStudy
from relia_cli.model import FloatArray, Samples
from relia_cli.questions.inquiry import Inquiry
from relia_cli.result import Findings
from relia_cli.study.context import Context
from relia_cli.study.guard import Guarded

__all__ = ["RESULTS", "STUDY", "build_model", "conclude_step", "describe_step", "prepare"]

STUDY, RESULTS = AcbStudy, AcbResults


def prepare(study: AcbStudy, context: Context) -> Solve:
    inquiry = Inquiry.prepare(study, context, partial(build_model, study))
    model, joint = inquiry.model.model, inquiry.subject.joint
    check_nominal(model, joint.nominal)
    check_requests(study, inquiry.subject, context.workload)
    context.names |= result_names(study, model, joint)
    name_results(context.labels, study.currency)
    return partial(_solve, study, inquiry)


def _solve(study: AcbStudy, inquiry: Inquiry[Guarded[AcbModel]], resources: Resources) -> Findings:
    answers = inquiry.answer(resources)
    return present(
        inquiry.model.model, analyse(study, inquiry.model, answers), answers, inquiry.subject.labels
    )


def describe_step(model: Guarded[AcbModel], event: Samples, labels: Labels) -> Findings:
    return describe(model.model, break_down(model.model, Losses(event)))


def conclude_step(
    model: Guarded[AcbModel],
    inputs: Samples | None,
    outputs: Mapping[str, FloatArray] | None,
    nominal: Mapping[str, float],
    uncertain: Mapping[str, Sequence[str]],
    confidence: float,
    labels: Labels,
) -> Findings:
    """The verdict, from the samples of a chain. `uncertain` names the columns of each input, but no seed."""
    if not (projects := list(model.model.spec.projects)):
        return Findings()
    samples = (inputs, outputs) if inputs and outputs else None
    return present_conclusion(
        model.model, conclude(projects, nominal, samples, uncertain, confidence), nominal, labels
    )
