from collections.abc import Iterable

from relia_cli.display import Labels
from relia_cli.questions.surrogate.analysis import SurrogateFit, train
from relia_cli.questions.surrogate.presentation import present
from relia_cli.result import Findings

__all__ = ["answer", "train"]


def answer(fit: SurrogateFit, labels: Labels, probabilities: Iterable[float]) -> Findings:
    """Once the questions are answered, with the probabilities that they asked of the surrogate."""
    return present(fit, labels, min(probabilities, default=1.0))
