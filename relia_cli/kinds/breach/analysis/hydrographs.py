"""The hydrographs of a breach study."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from relia_cli.engine.experiment import Runs
from relia_cli.hydrology.breach import simulation
from relia_cli.hydrology.breach.dams import Dams
from relia_cli.kinds.breach.analysis.classes import FormationClass
from relia_cli.kinds.breach.analysis.spread import exceeded_by
from relia_cli.kinds.breach.model import BreachModel
from relia_cli.kinds.breach.spec import ExportSpec
from relia_cli.model import FloatArray, Samples

EXCEEDANCES = {f"exceedance_{share:02}": share / 100 for share in (1, 5, 10, 50, 90)}
_MOST_CLASSES = 60


@dataclass(frozen=True)
class Outflows:
    times_s: FloatArray
    flows_m3s: dict[str, FloatArray]
    missed_share: float
    """The most by which these instants miss a peak."""


@dataclass(frozen=True)
class Hydrographs:
    cases: Outflows
    """`nominal`, `standard`, and with samples each of `EXCEEDANCES`."""
    levels_m: FloatArray
    inflows_m3s: FloatArray
    classes: dict[tuple[float, float], FloatArray]
    """For the most frequent classes of formation time, by their ends in minutes."""
    export: Outflows | None


def trace(
    model: BreachModel,
    event: Samples,
    standard: Dams | None = None,
    samples: Runs | None = None,
    classes: Sequence[FormationClass] = (),
    export: ExportSpec | None = None,
) -> Hydrographs:
    dams = model.dams(event)
    cases, by_class = {"nominal": dams} | ({"standard": standard} if standard else {}), {}
    if samples:
        cases |= {name: model.dams(exceeded_by(share, samples)) for name, share in EXCEEDANCES.items()}
        frequent = sorted(classes, key=lambda row: -row.count)[:_MOST_CLASSES]
        for row in sorted(frequent, key=lambda row: row.from_min):
            sample = model.dams(samples.inputs.take(np.array([row.sample])))
            by_class[row.from_min, row.to_min] = simulation.hydrographs(sample)[0][0]
    stepped = {
        name: replace(case, step_s=60.0 * export.step_min, is_explicit=False)
        for name, case in cases.items()
        if export
    }
    return Hydrographs(
        _outflows(cases),
        dams.curve.level(simulation.hydrographs(dams)[1][0]),
        dams.column(dams.inflow_scale)[0] * np.interp(dams.times_s, *dams.inflow_shape),
        by_class,
        _outflows(stepped) if export else None,
    )


def _outflows(cases: Mapping[str, Dams]) -> Outflows:
    flows = {name: simulation.hydrographs(dams)[0][0] for name, dams in cases.items()}
    peaks = {name: simulation.simulate(dams).peak_m3s[0] for name, dams in cases.items()}
    missed = (1 - flows[name].max() / peak for name, peak in peaks.items() if peak > 0)
    return Outflows(cases["nominal"].times_s, flows, max(missed, default=0))
