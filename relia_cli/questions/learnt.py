"""When a model is learnt actively, and what that leaves to show."""

from collections.abc import Collection
from dataclasses import dataclass, replace

from relia_cli.engine.experiment import Experiment
from relia_cli.engine.program import FAILED_OUTPUT
from relia_cli.model import Samples, only
from relia_cli.probability.contour import plane_grid, zero_line
from relia_cli.probability.reliability.active.method import MOST_VARIABLES
from relia_cli.probability.reliability.active.record import Learning
from relia_cli.questions.method_spec import SMALL_BUDGET
from relia_cli.questions.surrogate.model import Surrogate

_NODES = 121


@dataclass(frozen=True)
class Learnt:
    learning: Learning
    inputs: Samples
    """The variables of each run."""
    boundary: Samples | None
    """For two variables, points at which the learnt margin passes the threshold."""


def learns(method: str, max_calls: int, experiment: Experiment) -> bool:
    """Whether the method is active learning, or is auto on a budget that calls for it."""
    joint = experiment.joint
    return method == "active" or (
        method == "auto"
        and max_calls <= SMALL_BUDGET
        and joint.dimension <= MOST_VARIABLES
        and not any(variable.is_seed for variable in joint.random.values())
        and not isinstance(experiment.model, Surrogate)
    )


def needing(experiment: Experiment, names: Collection[str]) -> Experiment:
    """With only these outputs, and those that tell a failed run from a real one."""
    flags = [output.name for output in experiment.model.outputs if output.name.endswith(FAILED_OUTPUT)]
    return replace(experiment, model=only(experiment.model, {*names, *flags}))


def learnt(learning: Learning | None, experiment: Experiment) -> Learnt | None:
    if learning is None:
        return None
    joint, boundary = experiment.joint, None
    if joint.dimension == 2 and experiment.resources.wants_tables:
        grid = plane_grid(learning.radius + 2, _NODES)
        margins = learning.margin(grid.reshape(-1, 2)).reshape(_NODES, _NODES) - learning.threshold
        boundary = joint.from_normal(zero_line(grid, margins))
    return Learnt(learning, joint.from_normal(learning.points), boundary)
