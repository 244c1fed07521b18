from relia_cli.engine.experiment import Experiment
from relia_cli.questions.question import Subject
from relia_cli.questions.reliability.analysis import analyse
from relia_cli.questions.reliability.analysis.results import Reliability
from relia_cli.questions.reliability.presentation import present
from relia_cli.questions.reliability.spec import ReliabilitySpec
from relia_cli.result import Findings


def answer(spec: ReliabilitySpec, subject: Subject, experiment: Experiment) -> tuple[Reliability, Findings]:
    found = analyse(spec, subject, experiment)
    return found, present(found, spec, subject, experiment.confidence)
