"""The failure boundary of a problem in two variables, for its figure."""

from collections.abc import Mapping

import numpy as np

from relia_cli.engine.experiment import Experiment
from relia_cli.model import BLOCK_SIZE, FloatArray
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
    reach = np.linspace(-1, 1, _NODES) * (max(betas) + 1.5)
    grid = np.stack(np.meshgrid(reach, reach), axis=-1)
    values = margins(experiment.run(joint.from_normal(grid.reshape(-1, 2))).named).reshape(_NODES, _NODES)
    cloud = experiment.rng("reliability", "boundary").standard_normal((_CLOUD, 2))
    line = np.concatenate([_crossings(grid, values), _crossings(grid.swapaxes(0, 1), values.T)])
    nearest = np.reshape([point for item in estimates.values() for point in item.design_points], (-1, 2))
    return Boundary(*(joint.from_normal(points) for points in (cloud, line, nearest)))


def _crossings(grid: FloatArray, margins: FloatArray) -> FloatArray:
    before, after = margins[:-1], margins[1:]
    crosses = ((before <= 0) != (after <= 0)) & np.isfinite(before) & np.isfinite(after)
    share = before[crosses] / (before[crosses] - after[crosses])
    return np.asarray(grid[:-1][crosses] + share[:, None] * (grid[1:][crosses] - grid[:-1][crosses]))
