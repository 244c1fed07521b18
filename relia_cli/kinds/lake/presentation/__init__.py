"""The sentences, tables and figures of a lake study."""

from relia_cli.display import Labels
from relia_cli.kinds.lake.analysis import LakeResults
from relia_cli.kinds.lake.analysis.events import Course
from relia_cli.kinds.lake.presentation.events import describe_courses, nominal_sentence
from relia_cli.kinds.lake.presentation.evidence import beside_the_model
from relia_cli.kinds.lake.presentation.method import describe_model
from relia_cli.kinds.lake.spec import LakeModelSpec, LakeStudy
from relia_cli.questions.answers import Answers
from relia_cli.result import Findings
from relia_cli.typed import keys_of


def present(study: LakeStudy, results: LakeResults, answers: Answers, labels: Labels) -> Findings:
    lead, rest = describe_model(study), beside_the_model(results, answers, labels)
    lead.figures, rest.figures, rest.results = rest.figures, [], keys_of(results)
    if not answers.by_question:
        lead.say(nominal_sentence(results.courses["nominal"]))
    courses = describe_courses(results.courses)
    # Without design events, the nominal event's levels are the main table.
    lead.tables |= courses.tables if len(results.courses) == 1 else {}
    rest.extend(courses)
    return answers.findings(lead, rest)


def present_step(spec: LakeModelSpec, course: Course) -> Findings:
    found, shown = describe_model(spec), describe_courses({"nominal": course})
    shown.figures = shown.figures[:1]
    found.extend(shown)
    return found
