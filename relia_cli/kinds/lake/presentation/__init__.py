"""The sentences, tables and figures of a lake study."""

from dataclasses import replace

from relia_cli.display import Labels
from relia_cli.kinds.lake.analysis import LakeResults
from relia_cli.kinds.lake.analysis.continuous import ContinuousRun
from relia_cli.kinds.lake.analysis.events import Course
from relia_cli.kinds.lake.presentation.continuous import present_run
from relia_cli.kinds.lake.presentation.events import describe_courses, nominal_sentence, notes
from relia_cli.kinds.lake.presentation.evidence import beside_the_model
from relia_cli.kinds.lake.presentation.method import describe_model
from relia_cli.kinds.lake.presentation.synthetic import held_inputs, present_levels
from relia_cli.kinds.lake.spec import LakeModelSpec, LakeStudy
from relia_cli.questions.answers import Answers
from relia_cli.result import Findings
from relia_cli.typed import keys_of


def present(study: LakeStudy, results: LakeResults, answers: Answers, labels: Labels) -> Findings:
    if results.run:
        lead, rest = _of_record(study, results, results.run, labels)
        if results.synthetic:
            lead.extend(held_inputs(results.synthetic, labels, serve_a_question=bool(answers.by_question)))
        # The run's own sentence tells the nominal outputs.
        answers = replace(answers, nominal_findings=replace(answers.nominal_findings, summary=[]))
    else:
        lead, rest = _of_events(study, results, answers, labels)
    rest.results = keys_of(results)
    return answers.findings(lead, rest)


def _of_events(
    study: LakeStudy, results: LakeResults, answers: Answers, labels: Labels
) -> tuple[Findings, Findings]:
    is_of_level = answers.exceedance and answers.exceedance.output == "max_level_m"
    lead, courses = describe_model(study), describe_courses(results.courses)
    rest = beside_the_model(results, answers.figure("return_levels") if is_of_level else None, labels)
    lead.figures, rest.figures = rest.figures, []
    if not answers.by_question:
        lead.say(nominal_sentence(results.courses["nominal"]))
    # Without design events, the nominal event's levels are the main table.
    lead.tables |= courses.tables if len(results.courses) == 1 else {}
    rest.extend(courses)
    return lead, rest


def _of_record(
    study: LakeStudy, results: LakeResults, run: ContinuousRun, labels: Labels
) -> tuple[Findings, Findings]:
    lead = describe_model(study)
    if results.synthetic:
        lead.extend(present_levels(study, results.synthetic, run, labels))
    rest = beside_the_model(results, lead.figures[0] if lead.figures else None, labels)
    lead.figures, rest.figures = rest.figures or lead.figures, []
    lead.extend(present_run(run, labels, tells_of_maxima=not results.synthetic))
    lead.warnings += notes(results.courses["nominal"])
    return lead, rest


def present_step(spec: LakeModelSpec, course: Course) -> Findings:
    found, shown = describe_model(spec), describe_courses({"nominal": course})
    shown.figures = shown.figures[:1]
    found.extend(shown)
    return found
