"""How wrong each input may be before a nominal NPV changes its sign, or another project takes the lead."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from relia_cli.engine.experiment import run_model
from relia_cli.kinds.acb.model import AcbModel, npv_of
from relia_cli.model import FloatArray, Model
from relia_cli.probability.joint import Joint
from relia_cli.study.guard import Guarded
from relia_cli.typed import internal

# In standard deviations: close steps where the law has its mass, then far beyond it.
_STEPS = np.concatenate([np.arange(0, 4, 0.25), np.geomspace(4, 1e9, 24)])
_CUTS = np.linspace(0, 1, 17)
_ROUNDS = 5
_LEAST_CHANCE = 1e-3
"""Of an overtaking that is worth telling."""


@dataclass(frozen=True)
class SwitchingValue:
    input: str
    """An uncertain number."""
    value: float | None
    """Its value at which the nominal NPV is 0; null if there is none."""
    chance: float | None
    """The chance under its law of lying past that value, seen from the nominal one."""
    nominal: float = internal()

    def comes_before(self, other: "SwitchingValue") -> bool:
        """Whether an input that leaves its nominal value gets here without passing `other`."""
        return self.value is not None and not (
            other.value is not None and (other.value - self.nominal) * (self.value - other.value) > 0
        )


Contest = tuple[str, str | None]
"""The names of two NPVs, of which None is that of doing nothing."""


@dataclass(frozen=True)
class Overtaking:
    rival: str
    at: SwitchingValue
    """Where its nominal NPV reaches that of the best project."""


def switching_values(
    model: Guarded[AcbModel], joint: Joint, nominal: Mapping[str, float], best: str | None
) -> tuple[dict[str, list[SwitchingValue]], list[Overtaking]]:
    """Each project's switching values, and those at which another overtakes the best."""
    projects, rules = list(model.model.spec.projects), {zone.tail_variable for zone in model.model.all_zones}
    is_ahead = best is not None and nominal[npv_of(best)] >= max(
        0, *(nominal[npv_of(own)] for own in projects)
    )
    rivals = [name for name in projects if is_ahead and name != best]
    contests: list[Contest] = [(npv_of(name), None) for name in projects]
    contests += [(npv_of(best), npv_of(name)) for name in rivals if best]
    switching, overtakings = {name: list[SwitchingValue]() for name in projects}, []
    for name, item in joint.random.items():
        if item.is_seed or name in rules:
            continue
        rows = _draws(model, joint, name, contests)
        for own, row in zip(switching.values(), rows, strict=False):
            own.append(row)
        ways = [
            Overtaking(rival, row)
            for rival, row in zip(rivals, rows[len(projects) :], strict=True)
            if best and (row.chance or 0) >= _LEAST_CHANCE and row.comes_before(switching[best][-1])
        ]
        overtakings += sorted(ways, key=lambda way: _likeliest_first(way.at))[:1]
    return (
        {name: sorted(rows, key=_likeliest_first) for name, rows in switching.items()},
        sorted(overtakings, key=lambda way: _likeliest_first(way.at)),
    )


def _likeliest_first(row: SwitchingValue) -> tuple[bool, float]:
    return row.value is None, -(row.chance or 0)


def _draws(model: Model, joint: Joint, name: str, contests: Sequence[Contest]) -> list[SwitchingValue]:
    """Where each contest is a draw. Of a value on each side, the more likely is taken."""
    nominal, law = float(joint.nominal[name][0]), joint.random[name].law_given(joint.nominal.row(0))
    spread = (
        float(law.from_normal(np.array(1.0)) - law.from_normal(np.array(-1.0))) / 2 or abs(nominal) or 1.0
    )

    def npv_at(values: FloatArray) -> FloatArray:
        """The lead in each contest, and then in the shape of `values`."""
        distinct, places = np.unique(values, return_inverse=True)
        inputs, step = joint.at(len(distinct), {name: distinct}), model.block_size
        with np.errstate(all="ignore"):
            runs = [run_model(model, inputs.take(slice(at, at + step))) for at in range(0, inputs.size, step)]
            leads = [
                [run.outputs[own] - (run.outputs[other] if other else 0) for own, other in contests]
                for run in runs
            ]
        return np.hstack(leads)[:, places]

    scan = np.broadcast_to(nominal + spread * np.outer([-1, 1], _STEPS), (len(contests), 2, len(_STEPS)))
    found = []
    for below, above in _roots(npv_at, scan).tolist():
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
        found.append(SwitchingValue(name, value, chance, nominal=nominal))
    return found


def _roots(npv_at: Callable[[FloatArray], FloatArray], points: FloatArray) -> FloatArray:
    """The first change of sign along each contest's rows of points; NaN where there is none.

    A row may also end in impossible inputs. That edge is narrowed too, since a root may lie just inside it.
    """
    contests = np.arange(len(points))
    for _ in range(_ROUNDS + 1):
        npvs = npv_at(points)[contests, contests]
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
