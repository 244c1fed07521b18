"""Runs the designs of a sensitivity analysis, and gives each input its measures."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from relia_cli.engine.experiment import Experiment, Runs
from relia_cli.errors import ComputationError
from relia_cli.model import BLOCK_SIZE, FloatArray, Samples, only
from relia_cli.probability import designs
from relia_cli.probability.distributions import Law
from relia_cli.probability.distributions.law import Truncated
from relia_cli.probability.sensitivity import morris, sobol
from relia_cli.probability.sensitivity.morris import Effects
from relia_cli.questions.question import undefined_message
from relia_cli.questions.sensitivity.spec import SensitivitySpec
from relia_cli.typed import Interval, OutputName, internal, optional

_WIDE_INTERVAL = 0.2


@dataclass(frozen=True)
class Indices:
    first: float | None = None
    """The share of the variance that knowing this input alone would remove."""
    first_interval: Interval | None = None
    """The interval of that share."""
    total: float | None = None
    """The input's share of the variance, with all its interactions."""
    total_interval: Interval | None = None
    """The interval of the total share."""


@dataclass(frozen=True)
class Share:
    share: float
    """A share of the variance."""
    interval: Interval
    """The interval of the share."""


@dataclass(frozen=True)
class Swing:
    low: float | None
    """The output with the input at its low value."""
    high: float | None
    """The output with the input at its high value."""
    input_low: float
    """The input's lower bound, or its 5% quantile."""
    input_high: float
    """The input's upper bound, or its 95% quantile."""


@dataclass(frozen=True)
class Remarks:
    """Why a method's results for an output are null or rough."""

    infinite: list[str]
    constant: list[str]
    widths: dict[str, float]
    """The widest interval of each output whose shares are too rough to rank by."""


@dataclass(frozen=True)
class Sensitivity:
    sobol: dict[OutputName, dict[str, Indices]] | None = optional()
    """Sobol's shares of each input or group."""
    interactions: dict[OutputName, Share | None] | None = optional()
    """What the first-order shares leave of the variance."""
    morris: dict[OutputName, dict[str, Effects] | None] | None = optional()
    """The elementary effects of each input or group."""
    oat: dict[OutputName, dict[str, Swing]] | None = optional()
    """The output with one input changed at a time."""
    oat_nominal: dict[OutputName, float | None] | None = optional()
    """The output with every input nominal."""
    outputs: list[str] = internal()
    remarks: dict[str, Remarks] = internal()


@dataclass(frozen=True)
class _Bench:
    """A model, with the outputs to analyse and the columns of u that make each input."""

    experiment: Experiment
    outputs: list[str]
    groups: dict[str, list[int]]

    def values(self, blocks: Iterable[Runs], count: int, label: str) -> dict[str, FloatArray]:
        """The outputs of all the runs, which must be defined."""
        values, done = {name: np.empty(count) for name in self.outputs}, 0
        for runs in blocks:
            columns = runs.inputs.with_columns(runs.outputs.columns)
            for name, whole in values.items():
                whole[done : done + columns.size] = columns[name]
                if len(undefined := np.flatnonzero(np.isnan(columns[name]))):
                    sample = runs.inputs.take(undefined[:1])
                    raise ComputationError(
                        f"{undefined_message(self.experiment, sample, f'in the runs of {label}')}."
                    )
            done += columns.size
            self.experiment.resources.progress(label, done, count)
        return values


def analyse(spec: SensitivitySpec, experiment: Experiment) -> Sensitivity:
    order = list(experiment.joint.random)
    outputs = spec.outputs or [output.name for output in experiment.model.outputs]
    bench = _Bench(
        replace(experiment, model=only(experiment.model, outputs)),
        outputs,
        {name: list(map(order.index, members)) for name, members in spec.inputs(experiment.joint).items()},
    )
    remarks: dict[str, Remarks] = {}
    indices = interactions = effects = swings = nominal = None
    if "sobol" in spec.methods:
        indices, interactions, remarks["sobol"] = _sobol(bench, spec.samples)
    if "morris" in spec.methods:
        effects, remarks["morris"] = _morris(bench, spec.trajectories)
    if "oat" in spec.methods:
        swings, nominal, remarks["oat"] = _one_at_a_time(bench)
    return Sensitivity(
        sobol=indices,
        interactions=interactions,
        morris=effects,
        oat=swings,
        oat_nominal=nominal,
        outputs=bench.outputs,
        remarks=remarks,
    )


def _infinite(values: dict[str, FloatArray]) -> list[str]:
    return [name for name, column in values.items() if np.isinf(column).any()]


def _sobol(
    bench: _Bench, count: int
) -> tuple[dict[str, dict[str, Indices]], dict[str, Share | None], Remarks]:
    experiment, matrices = bench.experiment, len(bench.groups) + 2
    sizes = designs.block_sizes(count, BLOCK_SIZE // 2)
    pairs = designs.sobol(sizes, 2 * experiment.joint.dimension, experiment.rng("sensitivity", "sobol"))
    blocks = (matrix for pair in pairs for matrix in sobol.matrices(pair, list(bench.groups.values())))
    values = bench.values(experiment.stream(blocks), count * matrices, "sobol")
    indices = {name: dict.fromkeys(bench.groups, Indices()) for name in values}
    interactions: dict[str, Share | None] = dict.fromkeys(values)
    remarks = Remarks(_infinite(values), [], {})
    for name, outputs in values.items():
        if name in remarks.infinite:
            continue
        parts = np.split(outputs, np.cumsum(sizes[:-1], dtype=int) * matrices)
        shares = sobol.sobol_indices(
            np.hstack([part.reshape(matrices, -1) for part in parts]), experiment.confidence
        )
        if shares is None:
            remarks.constant.append(name)
            continue
        indices[name] = {
            group: Indices(**vars(item)) for group, item in zip(bench.groups, shares.indices, strict=True)
        }
        interactions[name] = Share(shares.interactions, shares.interactions_interval)
        widest = np.ptp([(item.first_interval, item.total_interval) for item in shares.indices], axis=2).max()
        if widest > _WIDE_INTERVAL:
            remarks.widths[name] = widest
    return indices, interactions, remarks


def _morris(bench: _Bench, count: int) -> tuple[dict[str, dict[str, Effects] | None], Remarks]:
    experiment = bench.experiment
    design = morris.trajectories(count, list(bench.groups.values()), experiment.rng("sensitivity", "morris"))
    values = bench.values(experiment.stream([design.normals]), len(design.normals), "morris")
    infinite = _infinite(values)
    effects = {
        name: None
        if name in infinite
        else dict(
            zip(bench.groups, morris.elementary_effects(design, outputs, experiment.confidence), strict=True)
        )
        for name, outputs in values.items()
    }
    return effects, Remarks(infinite, [], {})


def _one_at_a_time(bench: _Bench) -> tuple[dict[str, dict[str, Swing]], dict[str, float | None], Remarks]:
    experiment, joint = bench.experiment, bench.experiment.joint
    ends = {
        name: _ends(variable.law_given(joint.nominal.row(0)))
        for name, variable in joint.random.items()
        if not variable.is_seed
    }
    cases = [joint.at(2, {name: np.array(pair)}) for name, pair in ends.items()]
    inputs = Samples(
        2 * len(cases),
        {name: np.concatenate([np.empty(0), *(case[name] for case in cases)]) for name in joint.variables},
    )
    values = bench.values([experiment.run(inputs)] if cases else [], inputs.size, "oat")
    swings = {
        output: {
            name: Swing(_finite(low), _finite(high), *ends[name])
            for name, (low, high) in zip(ends, column.reshape(-1, 2), strict=True)
        }
        for output, column in values.items()
    }
    nominal = experiment.nominal.inputs.with_columns(experiment.nominal.outputs.columns).row(0)
    return swings, {name: _finite(nominal[name]) for name in values}, Remarks(_infinite(values), [], {})


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None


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
