"""The failure boundary of a problem in two variables, for its figure."""

from collections.abc import Mapping

import numpy as np

from relia_cli.engine.experiment import Experiment
from relia_cli.model import BLOCK_SIZE
from relia_cli.probability.contour import plane_grid, zero_line
from relia_cli.probability.reliability.problem import Estimate
from relia_cli.questions.margins import Margins
from relia_cli.questions.method_spec import MethodName
from relia_cli.questions.reliability.analysis.results import Boundary

_NODES = 121
_CLOUD = 400
# A slow model takes small blocks, and a figure is not worth thousands of its runs.
_FAST_BLOCK = BLOCK_SIZE // 16


def trace_boundary(
    margins: Margins, max_calls: int, experiment: Experiment, estimates: Mapping[MethodName, Estimate]
) -> Boundary | None:
    joint = experiment.joint
    betas = [abs(item.beta) for item in estimates.values() if not item.failure and 0 < item.pf < 1]
    if (
        joint.dimension != 2
        or not betas
        or max_calls < _NODES**2
        or experiment.model.block_size < _FAST_BLOCK
    ):
        return None
    grid = plane_grid(max(betas) + 1.5, _NODES)
    values = margins(experiment.run(joint.from_normal(grid.reshape(-1, 2))).named).reshape(_NODES, _NODES)
    cloud = experiment.rng("reliability", "boundary").standard_normal((_CLOUD, 2))
    line = zero_line(grid, values)
    nearest = np.reshape([point for item in estimates.values() for point in item.design_points], (-1, 2))
    return Boundary(*(joint.from_normal(points) for points in (cloud, line, nearest)))
