from relia_cli.engine.experiment import Experiment
from relia_cli.questions.question import Subject
from relia_cli.questions.sensitivity.analysis import Sensitivity, analyse
from relia_cli.questions.sensitivity.presentation import present
from relia_cli.questions.sensitivity.spec import SensitivitySpec
from relia_cli.result import Findings


def answer(spec: SensitivitySpec, subject: Subject, experiment: Experiment) -> tuple[Sensitivity, Findings]:
    found = analyse(spec, experiment)
    return found, present(found, spec, subject)
