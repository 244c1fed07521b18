"""The failure boundary of a problem in two variables, for its figure."""

from collections.abc import Mapping

import numpy as np

from relia_cli.display import label_of
from relia_cli.engine.experiment import Experiment
from relia_cli.figures import Axis, Figure, Layer, Style
from relia_cli.model import BLOCK_SIZE, FloatArray
from relia_cli.questions.question import Subject
from relia_cli.questions.rare_events import Run
from relia_cli.questions.reliability.spec import ReliabilitySpec
from relia_cli.result import Findings, Table

_NODES = 121
_CLOUD = 400
# A slow model takes small blocks, and a figure is not worth thousands of its runs.
_FAST_BLOCK = BLOCK_SIZE // 16


def draw_boundary(
    found: Findings, spec: ReliabilitySpec, subject: Subject, experiment: Experiment, runs: Mapping[str, Run]
) -> None:
    joint = experiment.joint
    betas = [
        abs(run.estimates[0].beta)
        for run in runs.values()
        if not run.estimates[0].failure and 0 < run.estimates[0].pf < 1
    ]
    if joint.dimension != 2 or not betas or experiment.model.block_size < _FAST_BLOCK:
        return
    reach = np.linspace(-1, 1, _NODES) * (max(betas) + 1.5)
    grid = np.stack(np.meshgrid(reach, reach), axis=-1)
    named = experiment.run(joint.from_normal(grid.reshape(-1, 2))).named
    margins = (
        spec.limit_state(named)
        if spec.limit_state
        else spec.tree.margin({name: mode(named) for name, mode in (spec.limit_states or {}).items()})
    )
    margins = margins.reshape(_NODES, _NODES)
    parts = {
        "samples": experiment.rng("reliability", "boundary").standard_normal((_CLOUD, 2)),
        "failure boundary": np.concatenate(
            [_crossings(grid, margins), _crossings(grid.swapaxes(0, 1), margins.T)]
        ),
        "design point": np.array(
            [
                point
                for name in ("form", "sorm")
                if name in runs
                for point in runs[name].estimates[0].design_points
            ]
        ).reshape(-1, 2),
    }
    points, (x, y) = joint.from_normal(np.concatenate(list(parts.values()))), joint.random
    found.tables["boundary"] = Table(
        {"part": [name for name, part in parts.items() for _ in part], "x": points[x], "y": points[y]}
    )
    styles: dict[str, Style] = {"samples": "faint", "failure boundary": "normal", "design point": "strong"}
    layers = tuple(
        Layer("points", "boundary", "x", "y", name, where={"part": name}, style=styles[name])
        for name in parts
        if len(parts[name])
    )
    found.figures.append(
        Figure(
            "boundary",
            "The failure boundary",
            Axis(label_of(x), subject.unit(x)),
            Axis(label_of(y), subject.unit(y)),
            layers,
        )
    )


def _crossings(grid: FloatArray, margins: FloatArray) -> FloatArray:
    before, after = margins[:-1], margins[1:]
    crosses = ((before <= 0) != (after <= 0)) & np.isfinite(before) & np.isfinite(after)
    share = before[crosses] / (before[crosses] - after[crosses])
    return np.asarray(grid[:-1][crosses] + share[:, None] * (grid[1:][crosses] - grid[:-1][crosses]))
