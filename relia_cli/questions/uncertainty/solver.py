from relia_cli.engine.experiment import Experiment
from relia_cli.questions.question import Subject
from relia_cli.questions.uncertainty.analysis import analyse
from relia_cli.questions.uncertainty.analysis.results import Uncertainty
from relia_cli.questions.uncertainty.presentation import present
from relia_cli.questions.uncertainty.spec import UncertaintySpec
from relia_cli.result import Findings


def answer(spec: UncertaintySpec, subject: Subject, experiment: Experiment) -> tuple[Uncertainty, Findings]:
    found = analyse(spec, subject, experiment)
    return found, present(found, spec, subject, experiment.confidence)
