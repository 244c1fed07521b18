"""How far a surrogate can be trusted with the answers that were asked of it."""

from dataclasses import dataclass

from relia_cli.questions.surrogate.model import Errors, Surrogate
from relia_cli.typed import OutputName, internal

_TOLERATED_ERROR = 0.1


@dataclass(frozen=True)
class SurrogateFit:
    samples: int
    """The runs of the real model."""
    outside_probability: float
    """The chance that some variable lies beyond all those runs."""
    outputs: dict[OutputName, Errors]
    """The error in each output."""
    rough: list[str] = internal()
    rarest: float = internal()
    extrapolates: bool = internal()


def analyse(surrogate: Surrogate, rarest: float) -> SurrogateFit:
    """`rarest` is the smallest probability that the answers speak of."""
    return SurrogateFit(
        surrogate.runs,
        surrogate.outside_probability,
        dict(surrogate.errors),
        rough=[
            name
            for name, errors in surrogate.errors.items()
            if max(errors.rmse, errors.tail_rmse) > _TOLERATED_ERROR * errors.sd > 0
        ],
        rarest=rarest,
        extrapolates=surrogate.outside_probability > 0.1 * rarest,
    )
