from functools import partial

from relia_cli.display import Labels
from relia_cli.engine.workers import Resources
from relia_cli.errors import InputError
from relia_cli.kinds import KINDS, QuestionedStep, Solve
from relia_cli.kinds.custom import presentation
from relia_cli.kinds.custom.analysis import CustomResults, Shown, shown_steps
from relia_cli.kinds.custom.build import build_chain
from relia_cli.kinds.custom.model.chain import Chain
from relia_cli.kinds.custom.model.mean import MeanOver
from relia_cli.kinds.custom.spec import CustomStudy
from relia_cli.questions.inquiry import QUESTIONS, Inquiry
from relia_cli.result import Findings
from relia_cli.study.context import Context

STUDY = CustomStudy
RESULTS = CustomResults


def prepare(study: CustomStudy, context: Context) -> Solve:
    if not study.steps and not any(getattr(study, question) for question in QUESTIONS):
        raise InputError(
            "the study has nothing to compute", f"Add steps, or a question: {', '.join(QUESTIONS)}."
        )
    inquiry = Inquiry.prepare(study, context, partial(build_chain, study))
    for step in inquiry.model.steps:
        if isinstance(solver := KINDS[step.type].solver() if step.type in KINDS else None, QuestionedStep):
            context.doubts += solver.doubt_step(step.model, study)
    return partial(_solve, inquiry)


def _solve(inquiry: Inquiry[Chain], resources: Resources) -> Findings:
    answers, steps = inquiry.answer(resources), Findings()
    events = answers.events | {"nominal": answers.nominal.named}
    for shown in shown_steps(inquiry.model, events) if resources.wants_tables else ():
        steps.extend(_account(shown, inquiry.subject.labels))
    return answers.findings(rest=steps)


def _account(shown: Shown, labels: Labels) -> Findings:
    step = shown.step
    if isinstance(step.model, MeanOver):
        return presentation.mean_over(step, step.model.variable, labels)
    if step.type not in KINDS or not hasattr(KINDS[step.type].solver(), "describe_step"):
        return presentation.own_steps()
    part = KINDS[step.type].step_solver().describe_step(step.model, shown.inputs, labels)
    return presentation.as_part(part, f"{step.name or step.type}_", step.label, shown.event_name)
