from relia_cli.engine.experiment import Experiment
from relia_cli.questions.exceedance.analysis import analyse
from relia_cli.questions.exceedance.analysis.results import Exceedance
from relia_cli.questions.exceedance.presentation import present
from relia_cli.questions.exceedance.spec import ExceedanceSpec
from relia_cli.questions.question import Subject
from relia_cli.result import Findings


def answer(spec: ExceedanceSpec, subject: Subject, experiment: Experiment) -> tuple[Exceedance, Findings]:
    found = analyse(spec, subject, experiment)
    return found, present(found, spec, subject, experiment.confidence)
