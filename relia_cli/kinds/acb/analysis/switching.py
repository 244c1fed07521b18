"""How wrong each input may be before a project's nominal NPV changes its sign."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from relia_cli.engine.experiment import run_model
from relia_cli.model import FloatArray, Model
from relia_cli.probability.joint import Joint
from relia_cli.typed import internal

# In standard deviations: close steps where the law has its mass, then far beyond it.
_STEPS = np.concatenate([np.arange(0, 4, 0.25), np.geomspace(4, 1e9, 24)])
_CUTS = np.linspace(0, 1, 17)
_ROUNDS = 5


@dataclass(frozen=True)
class SwitchingValue:
    input: str
    """An uncertain number."""
    value: float | None
    """Its value at which the nominal NPV is 0; null if there is none."""
    chance: float | None
    """The chance under its law of lying past that value, seen from the nominal one."""
    nominal: float = internal()


def switching_values(
    model: Model, joint: Joint, name: str, npvs: Mapping[str, str]
) -> dict[str, SwitchingValue]:
    """For each project, given the name of its NPV. Of a value on each side, the more likely is taken."""
    nominal, law = float(joint.nominal[name][0]), joint.random[name].law_given(joint.nominal.row(0))
    spread = (
        float(law.from_normal(np.array(1.0)) - law.from_normal(np.array(-1.0))) / 2 or abs(nominal) or 1.0
    )

    def npv_at(values: FloatArray) -> FloatArray:
        """By project, and then in the shape of `values`."""
        distinct, places = np.unique(values, return_inverse=True)
        inputs, step = joint.at(len(distinct), {name: distinct}), model.block_size
        with np.errstate(all="ignore"):
            runs = [run_model(model, inputs.take(slice(at, at + step))) for at in range(0, inputs.size, step)]
        return np.hstack([[run.outputs[npv] for npv in npvs.values()] for run in runs])[:, places]

    scan = np.broadcast_to(nominal + spread * np.outer([-1, 1], _STEPS), (len(npvs), 2, len(_STEPS)))
    found = {}
    for project, (below, above) in zip(npvs, _roots(npv_at, scan).tolist(), strict=True):
        sides = [
            (root, chance)
            for root, chance in ((below, law.below), (above, law.survival))
            if np.isfinite(root)
        ]
        value, chance = max(
            ((root, float(chance(root))) for root, chance in sides),
            key=lambda side: (side[1], -abs(side[0] - nominal)),
            default=(None, None),
        )
        found[project] = SwitchingValue(name, value, chance, nominal=nominal)
    return found


def _roots(npv_at: Callable[[FloatArray], FloatArray], points: FloatArray) -> FloatArray:
    """The first change of sign along each project's rows of points; NaN where there is none.

    A row may also end in impossible inputs. That edge is narrowed too, since a root may lie just inside it.
    """
    projects = np.arange(len(points))
    for _ in range(_ROUNDS + 1):
        npvs = npv_at(points)[projects, projects]
        has_left = ~np.isfinite(npvs) | ((npvs < 0) != (npvs[..., :1] < 0))
        # Where nothing changes, both ends fall on the first point.
        pair = np.maximum(has_left.argmax(axis=2)[..., None] + [-1, 0], 0)
        ends, values = np.take_along_axis(points, pair, 2), np.take_along_axis(npvs, pair, 2)
        if not has_left.any():
            break
        points = ends[..., :1] * (1 - _CUTS) + ends[..., 1:] * _CUTS
    with np.errstate(all="ignore"):
        share = np.where(
            np.isfinite(values).all(axis=2), values[..., 0] / (values[..., 0] - values[..., 1]), np.nan
        )
        return np.where(has_left.any(axis=2), ends[..., 0] + share * (ends[..., 1] - ends[..., 0]), np.nan)
