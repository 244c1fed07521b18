"""Runs the designs of a sensitivity analysis, and gives each input its measures."""

import itertools
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from relia_cli.engine.experiment import Experiment, Runs
from relia_cli.errors import ComputationError
from relia_cli.model import BLOCK_SIZE, FloatArray, Samples, only
from relia_cli.probability import designs
from relia_cli.probability.distributions import Law
from relia_cli.probability.distributions.law import Truncated
from relia_cli.probability.sensitivity import morris, shapley, sobol
from relia_cli.probability.sensitivity.morris import Effects
from relia_cli.probability.sensitivity.redrawing import MATCHING_ERROR, Redrawing
from relia_cli.questions.question import undefined_message
from relia_cli.questions.sensitivity.analysis.results import Indices, Remarks, Sensitivity, Share, Swing
from relia_cli.questions.sensitivity.spec import SensitivitySpec
from relia_cli.questions.surrogate.model import Surrogate

__all__ = ["Sensitivity", "analyse"]


@dataclass(frozen=True)
class _Bench:
    """A model, with the outputs to analyse and the columns of u that make each input."""

    experiment: Experiment
    outputs: list[str]
    groups: dict[str, list[int]]

    def error(self, name: str) -> float:
        """Of a surrogate, in sds of the output. What is computed from learnt outputs has their largest."""
        model = self.experiment.model
        errors = model.relative_errors if isinstance(model, Surrogate) else {}
        return errors.get(name, max(errors.values(), default=0.0))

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
    indices = interactions = shares = effects = swings = nominal = None
    if "sobol" in spec.methods:
        indices, interactions, remarks["sobol"] = _sobol(bench, spec.samples)
    if "shapley" in spec.methods:
        shares, remarks["shapley"] = _shapley(bench, spec.replicate_size)
    if "morris" in spec.methods:
        effects, remarks["morris"] = _morris(bench, spec.trajectories)
    if "oat" in spec.methods:
        swings, nominal, remarks["oat"] = _one_at_a_time(bench)
    return Sensitivity(
        sobol=indices,
        interactions=interactions,
        shapley=shares,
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
    remarks = Remarks(_infinite(values))
    for name, outputs in values.items():
        if name in remarks.infinite:
            continue
        parts = np.split(outputs, np.cumsum(sizes[:-1], dtype=int) * matrices)
        by_matrix, error = np.hstack([part.reshape(matrices, -1) for part in parts]), bench.error(name)
        shares = sobol.sobol_indices(by_matrix, experiment.confidence)
        if shares is None:
            remarks.constant.append(name)
            continue
        indices[name] = {
            group: Indices(
                own.first,
                sobol.widened(own.first_interval, error),
                own.total,
                sobol.widened(own.total_interval, error),
            )
            for group, own in zip(bench.groups, shares.indices, strict=True)
        }
        interactions[name] = Share(shares.interactions, sobol.widened(shares.interactions_interval, error))
        intervals = [ends for own in shares.indices for ends in (own.first_interval, own.total_interval)]
        remarks.judge(name, by_matrix[:2], intervals)
    return indices, interactions, remarks


def _shapley(bench: _Bench, size: int) -> tuple[dict[str, dict[str, Share] | None], Remarks]:
    experiment, joint, groups = bench.experiment, bench.experiment.joint, list(bench.groups.values())
    rng = experiment.rng("sensitivity", "shapley")
    redraw, orders = (
        Redrawing(joint, rng),
        [shapley.Orders.draw(len(groups), rng) for _ in range(shapley.REPLICATES)],
    )

    def runs(own: shapley.Orders) -> Iterator[Runs]:
        u, fresh = np.hsplit(next(designs.sobol([size], 2 * joint.dimension, rng)), 2)
        scores = (
            redraw(u, fresh, [column for index in free for column in groups[index]]) for free in own.sets
        )
        while part := list(itertools.islice(scores, 1 + 4 * BLOCK_SIZE // size // joint.dimension)):
            yield experiment.run(joint.from_scores(np.vstack(part)), "shapley")

    count = size * sum(len(own.sets) for own in orders)
    values = bench.values(itertools.chain.from_iterable(map(runs, orders)), count, "shapley")
    found: dict[str, dict[str, Share] | None] = dict.fromkeys(values)
    remarks, slack = Remarks(_infinite(values)), MATCHING_ERROR * bool(redraw.families)
    for name, column in values.items():
        outputs = column.reshape(len(orders), -1, size)
        if name in remarks.infinite:
            continue
        if np.ptp(outputs[:, [0, len(groups)]]) <= 1e-14 * np.abs(outputs).max():
            remarks.constant.append(name)
            continue
        effects = np.array([own.effects(rows) for own, rows in zip(orders, outputs, strict=True)])
        shares = shapley.shares(effects, experiment.confidence)
        found[name] = {
            group: Share(share, sobol.widened((lower - slack, upper + slack), bench.error(name)))
            for group, (share, (lower, upper)) in zip(bench.groups, shares, strict=True)
        }
        remarks.judge(name, outputs[:, 0], [interval for _, interval in shares])
    return found, remarks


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
    return effects, Remarks(infinite)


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
    return swings, {name: _finite(nominal[name]) for name in values}, Remarks(_infinite(values))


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
