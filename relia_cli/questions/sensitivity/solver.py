import math
from collections.abc import Iterable
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from relia_cli.engine.experiment import Experiment, Runs
from relia_cli.errors import ComputationError
from relia_cli.model import BLOCK_SIZE, FloatArray, Samples
from relia_cli.probability import designs
from relia_cli.probability.distributions import Law
from relia_cli.probability.distributions.law import Truncated
from relia_cli.probability.sensitivity import morris, sobol
from relia_cli.questions.question import Answer, Subject, undefined_message
from relia_cli.questions.sensitivity.presentation import present
from relia_cli.questions.sensitivity.spec import SensitivitySpec

_WIDE_INTERVAL = 0.2


@dataclass(frozen=True)
class _Analysis:
    spec: SensitivitySpec
    experiment: Experiment
    outputs: list[str]
    found: Answer

    @property
    def groups(self) -> dict[str, list[int]]:
        order = list(self.experiment.joint.random)
        return {
            group: [order.index(name) for name in members]
            for group, members in self.spec.inputs(self.experiment.joint).items()
        }

    def values(self, blocks: Iterable[Runs], count: int, label: str) -> dict[str, FloatArray]:
        """The outputs of all the runs, which must be defined."""
        values, done = {name: np.empty(count) for name in self.outputs}, 0
        for runs in blocks:
            columns = runs.inputs.with_columns(runs.outputs.columns)
            for name, whole in values.items():
                whole[done : done + columns.size] = columns[name]
                if len(undefined := np.flatnonzero(np.isnan(columns[name]))):
                    raise ComputationError(
                        undefined_message(
                            self.experiment, runs.inputs.take(undefined[:1]), f"in the runs of {label}"
                        )
                        + "."
                    )
            done += columns.size
            self.experiment.resources.progress(label, done, count)
        return values

    def is_finite(self, method: str, name: str, values: FloatArray) -> bool:
        if np.isinf(values).any():
            self.found.warnings.append(
                f"sensitivity: {name} has no value in some runs, so its {method} results are null."
            )
        return bool(np.isfinite(values).all())


def answer(spec: SensitivitySpec, subject: Subject, experiment: Experiment) -> Answer:
    found = Answer()
    analysis = _Analysis(spec, experiment, spec.outputs or list(subject.outputs), found)
    methods = {"sobol": _sobol, "morris": _morris, "oat": _one_at_a_time}
    found.results["sensitivity"] = {
        key: value
        for name, method in methods.items()
        if name in spec.methods
        for key, value in method(analysis).items()
    }
    present(found, spec, analysis.outputs[0], subject.unit(analysis.outputs[0]))
    return found


def _sobol(analysis: _Analysis) -> dict[str, Any]:
    experiment, groups, count = analysis.experiment, analysis.groups, analysis.spec.samples
    sizes = designs.block_sizes(count, BLOCK_SIZE // 2)
    pairs = designs.sobol(sizes, 2 * experiment.joint.dimension, experiment.rng("sensitivity", "sobol"))
    blocks = (matrix for pair in pairs for matrix in sobol.matrices(pair, list(groups.values())))
    values = analysis.values(experiment.stream(blocks), count * (len(groups) + 2), "sobol")
    indices: dict[str, Any] = {}
    interactions: dict[str, Any] = {}
    for name, outputs in values.items():
        by_matrix = np.hstack(
            [
                part.reshape(len(groups) + 2, -1)
                for part in np.split(outputs, np.cumsum(sizes[:-1], dtype=int) * (len(groups) + 2))
            ]
        )
        is_finite = analysis.is_finite("Sobol", name, outputs)
        shares = sobol.sobol_indices(by_matrix, experiment.confidence) if is_finite else None
        if shares is None:
            indices[name] = {
                group: dict.fromkeys(("first", "first_interval", "total", "total_interval"))
                for group in groups
            }
            interactions[name] = None
            analysis.found.warnings += [
                f"sensitivity: {name} is constant, so it has no variance to share and its indices are null."
            ] * is_finite
            continue
        indices[name] = {group: asdict(item) for group, item in zip(groups, shares.indices, strict=True)}
        interactions[name] = {"share": shares.interactions, "interval": shares.interactions_interval}
        if (
            widest := max(
                max(np.ptp(item.first_interval), np.ptp(item.total_interval)) for item in shares.indices
            )
        ) > _WIDE_INTERVAL:
            analysis.found.warnings.append(
                f"sensitivity: too few samples for {name}: an interval is {widest:.2g} wide. "
                "Raise sensitivity.samples."
            )
    return {"sobol": indices, "interactions": interactions}


def _morris(analysis: _Analysis) -> dict[str, Any]:
    experiment, groups = analysis.experiment, analysis.groups
    design = morris.trajectories(
        analysis.spec.trajectories, list(groups.values()), experiment.rng("sensitivity", "morris")
    )
    effects: dict[str, Any] = {}
    for name, outputs in analysis.values(
        experiment.stream([design.normals]), len(design.normals), "morris"
    ).items():
        found = (
            morris.elementary_effects(design, outputs, experiment.confidence)
            if analysis.is_finite("Morris", name, outputs)
            else None
        )
        effects[name] = found and {group: asdict(item) for group, item in zip(groups, found, strict=True)}
    return {"morris": effects}


def _one_at_a_time(analysis: _Analysis) -> dict[str, Any]:
    joint = analysis.experiment.joint
    nominal = joint.nominal.row(0)
    names = [name for name, variable in joint.random.items() if not variable.is_seed]
    if fields := [name for name in joint.random if name not in names]:
        analysis.found.warnings.append(
            f"sensitivity: a random field has no low and high value, so oat leaves out {', '.join(fields)}."
        )
    ends = {name: _ends(joint.random[name].law_given(nominal)) for name in names}
    cases = [joint.at(2, {name: np.array(ends[name])}) for name in names]
    inputs = Samples(
        2 * len(cases),
        {name: np.concatenate([np.empty(0), *(case[name] for case in cases)]) for name in joint.variables},
    )
    values = analysis.values([analysis.experiment.run(inputs)] if cases else [], inputs.size, "oat")
    swings: dict[str, Any] = {}
    for output, column in values.items():
        analysis.is_finite("oat", output, column)
        pairs = [
            [value if math.isfinite(value) else None for value in pair] for pair in column.reshape(-1, 2)
        ]
        swings[output] = {
            name: {"low": low, "high": high, "input_low": ends[name][0], "input_high": ends[name][1]}
            for name, (low, high) in zip(names, pairs, strict=True)
        }
    at_nominal = analysis.experiment.nominal.inputs.with_columns(
        analysis.experiment.nominal.outputs.columns
    ).row(0)
    return {
        "oat": swings,
        "oat_nominal": {
            name: at_nominal[name] if math.isfinite(at_nominal[name]) else None for name in values
        },
    }


def _ends(law: Law) -> tuple[float, float]:
    """A bounded law's range, or its min and max; else a 5% or 95% quantile.

    The 0 of a lognormal is no bound.
    """
    lowest, highest = law.support()
    if math.isfinite(highest - lowest) and not isinstance(law, Truncated):
        return lowest, highest
    cuts = (law.lower, law.upper) if isinstance(law, Truncated) else (-math.inf, math.inf)
    return (
        lowest if math.isfinite(cuts[0]) else float(law.quantile(0.05)),
        highest if math.isfinite(cuts[1]) else float(law.upper_quantile(0.05)),
    )
