from relia_cli.questions.question import Subject
from relia_cli.questions.surrogate.analysis import analyse
from relia_cli.questions.surrogate.model import Surrogate
from relia_cli.questions.surrogate.presentation import present
from relia_cli.result import Findings


def answer(surrogate: Surrogate, subject: Subject, rarest: float) -> Findings:
    return present(analyse(surrogate, rarest), subject.labels)
