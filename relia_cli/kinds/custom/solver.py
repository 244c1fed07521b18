from collections.abc import Callable, Mapping
from functools import partial
from typing import cast

from relia_cli.display import Labels
from relia_cli.engine.workers import Resources
from relia_cli.errors import Problems
from relia_cli.kinds import KINDS, ConcludingStep, QuestionedStep, Solve, SourceSolver, StepSolver
from relia_cli.kinds.custom import analysis, presentation
from relia_cli.kinds.custom.build import Curve, build_chain
from relia_cli.kinds.custom.model.chain import Chain
from relia_cli.kinds.custom.spec import CustomStudy
from relia_cli.questions.answers import Answers
from relia_cli.questions.inquiry import Inquiry
from relia_cli.result import Findings
from relia_cli.study.context import Context

STUDY = CustomStudy
Source = Callable[[int, float, Resources], Findings]


def __getattr__(name: str) -> type:
    # RESULTS is lazy, since it imports all of gr3 and extremes.
    if name == "RESULTS":
        from relia_cli.kinds.custom.analysis.results import CustomResults

        return CustomResults
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def prepare(study: CustomStudy, context: Context) -> Solve:
    problems, sources = Problems(), {}
    for index, step in enumerate(study.steps):
        with problems.gather("steps", index, step.type):
            if step.gr3:
                sources[index] = cast(SourceSolver, KINDS["gr3"].solver()).prepare_source(step.gr3, context)
    with problems.gather():
        inquiry = Inquiry.prepare(study, context, partial(build_chain, study, {}))
    problems.raise_any()
    for built in inquiry.model.steps:
        if isinstance(solver := _solver_of(built.type), QuestionedStep):
            context.doubts += solver.doubt_step(built.model, study)
    return partial(_solve, study, context, inquiry, sources)


def _solve(
    study: CustomStudy,
    context: Context,
    inquiry: Inquiry[Chain],
    sources: Mapping[int, Source],
    resources: Resources,
) -> Findings:
    floods = {index: solve(study.seed, study.confidence, resources) for index, solve in sources.items()}
    if floods:
        curves = {index: _curve(found) for index, found in floods.items()}
        inquiry = Inquiry.prepare(study, context, partial(build_chain, study, curves))
    answers, labels = inquiry.answer(resources), context.labels
    story = presentation.sources(study, floods, labels)
    events = answers.events | {"nominal": answers.nominal.named}
    for shown in analysis.shown_steps(inquiry.model, events) if resources.wants_tables else ():
        story.extend(presentation.account(shown, _described(shown, labels), labels))
    return presentation.in_order(story, answers.findings(), _verdicts(inquiry, answers, labels))


def _solver_of(step_type: str) -> object:
    return KINDS[step_type].solver() if step_type in KINDS else None


def _curve(found: Findings) -> Curve:
    columns = found.tables["frequency_curve"].columns
    return list(columns["value"]), list(columns["exceedance"])


def _described(shown: analysis.Shown, labels: Labels) -> Findings | None:
    solver = _solver_of(shown.step.type)
    return solver.describe_step(shown.model, shown.inputs, labels) if isinstance(solver, StepSolver) else None


def _verdicts(inquiry: Inquiry[Chain], answers: Answers, labels: Labels) -> Findings:
    found = Findings()
    for step in inquiry.model.steps:
        if isinstance(solver := _solver_of(step.type), ConcludingStep):
            seen = analysis.outputs_of(step, inquiry.subject.joint, answers.nominal, answers.samples)
            verdict = solver.conclude_step(
                seen.model,
                seen.inputs,
                seen.outputs,
                seen.nominal,
                seen.uncertain,
                inquiry.study.confidence,
                labels,
            )
            found.extend(presentation.as_part(verdict, step))
    return found
