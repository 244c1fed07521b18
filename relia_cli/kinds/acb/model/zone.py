"""Level 2: the annual damage of one area in one situation."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from relia_cli.errors import Key
from relia_cli.hydrology.damage import annual
from relia_cli.hydrology.damage.levee import Levee, failure_weights, river_level
from relia_cli.kinds.acb.model.inventory import Branch, Losses, Water
from relia_cli.kinds.acb.spec.floods import FloodSpec, FrequencySpec, TailChoice, ZoneSpec
from relia_cli.model import FloatArray, Samples
from relia_cli.study.faults import Fault
from relia_cli.study.quantity import Quantity

Measure = Callable[[Branch], Any]
"""What a branch does, such as its damage in each sample."""


def side_by_side(columns: Iterable[Any]) -> FloatArray:
    """A column for each value, and a single row where all are fixed, which spares work."""
    return np.column_stack(np.broadcast_arrays(*columns)).astype(float, copy=False)


def _curve(rows: Sequence[tuple[Quantity, Quantity]], inputs: Samples) -> tuple[FloatArray, FloatArray]:
    both = side_by_side(quantity.value(inputs) for row in rows for quantity in row)
    return both[:, ::2], both[:, 1::2]


@dataclass(frozen=True)
class Flood:
    spec: FloodSpec
    fails: Branch
    """Without a levee, this is all that the flood does."""
    holds: Branch | None


@dataclass(frozen=True)
class Zone:
    name: str
    title: str
    """What a sentence calls it, with its situation."""
    key: Key
    spec: ZoneSpec
    floods: Sequence[Flood]
    tail_variable: str | None = None
    """Picks among the rules of a `TailChoice`."""

    @property
    def has_return_periods(self) -> bool:
        return bool(self.floods and self.floods[0].spec.return_period)

    @property
    def branches(self) -> list[Branch]:
        return [branch for flood in self.floods for branch in (flood.fails, flood.holds) if branch]

    @property
    def waters(self) -> list[Water]:
        return [branch for branch in self.branches if isinstance(branch, Water)]

    @property
    def follows_levee(self) -> list[bool]:
        """Which floods take their chance of failure from the river's level."""
        return [flood.spec.river_level_m is not None and self.spec.levee is not None for flood in self.floods]

    def annual_damage(self, losses: Losses, refinement: int = 1) -> FloatArray:
        inputs = losses.inputs
        if self.spec.frequency:
            damages, fails, chances = self.frequency_cells(self.spec.frequency, inputs, refinement)
            return np.broadcast_to((damages * fails * chances).sum(axis=1), inputs.size)
        return np.broadcast_to(self.yearly(inputs, losses.damage), inputs.size)

    def yearly(self, inputs: Samples, measure: Measure) -> Any:
        """The mean a year of what the listed floods do."""
        with np.errstate(invalid="ignore"):
            return sum(
                (weight * measure(branch) for flood in self.weighted(inputs) for weight, branch in flood), 0.0
            )

    def weighted(self, inputs: Samples) -> Iterator[list[tuple[FloatArray, Branch]]]:
        """For each flood, its branches with their weights in the annual damage."""
        if not self.floods:
            return
        weights, chances = self.weights(inputs), self.failure_chances(inputs)
        failing = weights * chances
        if self.has_return_periods and any(self.follows_levee) and (levee := self.levee(inputs)):
            with np.errstate(all="ignore"):
                integrated = failure_weights(self.segments(inputs), self.river_levels(inputs), levee)
            failing = np.where(self.follows_levee, integrated, failing)
        for index, flood in enumerate(self.floods):
            held = [(weights[:, index] - failing[:, index], flood.holds)] if flood.holds else []
            yield [(failing[:, index], flood.fails), *held]

    def frequencies(self, inputs: Samples) -> FloatArray:
        """The weight or the return period of each flood, as given."""
        given = (flood.spec.weight or flood.spec.return_period for flood in self.floods)
        return side_by_side(quantity.value(inputs) for quantity in given if quantity)

    def weights(self, inputs: Samples) -> FloatArray:
        return self.segments(inputs).weights() if self.has_return_periods else self.frequencies(inputs)

    def segments(self, inputs: Samples) -> annual.Segments:
        first, given = self.spec.first_damage_return_period, self.spec.tail
        if isinstance(given, TailChoice):
            chosen = np.clip(np.rint(inputs[self.tail_variable or ""]), 0, len(given.values) - 1).astype(int)
            tail = annual.Tail(*np.array([annual.Tail.of(rule) for rule in given.values])[chosen].T)
        else:
            tail = annual.Tail.of(given if isinstance(given, str) else given.value(inputs))
        return annual.Segments.of(self.frequencies(inputs), first.value(inputs) if first else None, tail)

    def levee(self, inputs: Samples) -> Levee | None:
        if not (spec := self.spec.levee):
            return None
        fragility = _curve(spec.fragility, inputs) if spec.fragility else (np.empty((1, 0)),) * 2
        return Levee(side_by_side([spec.crest_level_m.value(inputs)]), *fragility)

    def river_levels(self, inputs: Samples) -> FloatArray:
        """In each flood. One that gives none lies on the line of the others."""
        given = [flood.spec.river_level_m for flood in self.floods]
        known = side_by_side(level.value(inputs) for level in given if level)
        if all(given):
            return known
        periods = self.frequencies(inputs)
        on_line = periods[:, self.follows_levee], known
        return side_by_side(
            level.value(inputs) if level else river_level(np.log(period), *on_line)
            for level, period in zip(given, periods.T, strict=True)
        )

    def failure_chances(self, inputs: Samples) -> FloatArray:
        """In each listed flood itself; 1 where nothing protects."""
        levee = self.levee(inputs)

        def chance(flood: FloodSpec) -> Any:
            if flood.river_level_m and levee:
                return levee.failure_chance(side_by_side([flood.river_level_m.value(inputs)]))[:, 0]
            return flood.failure_probability.value(inputs) if flood.failure_probability else 1.0

        return side_by_side(chance(flood.spec) for flood in self.floods)

    def flood_damages(self, losses: Losses) -> FloatArray:
        """The expected damage of each flood, over the levee's failing or holding."""
        failed, held = self.branch_damages(losses)
        return held + self.failure_chances(losses.inputs) * (failed - held)

    def branch_damages(self, losses: Losses) -> tuple[FloatArray, FloatArray]:
        """Each flood's damage where the levee fails, and where it holds."""
        return (
            side_by_side(losses.damage(flood.fails) for flood in self.floods),
            side_by_side(losses.damage(flood.holds) if flood.holds else 0.0 for flood in self.floods),
        )

    def frequency_cells(
        self, spec: FrequencySpec, inputs: Samples, refinement: int = 1
    ) -> tuple[FloatArray, FloatArray, FloatArray]:
        """For each narrow cell of flow: the damage, the chance that it is done, and its probability."""
        flows, chances = self.flows(spec, inputs, refinement)
        stages = annual.held_flat(flows, *_curve(spec.stage, inputs))
        middles = (stages[:, 1:] + stages[:, :-1]) / 2
        damages, fails = annual.held_flat(middles, *_curve(spec.damage, inputs)), np.ones((1, len(chances)))
        if levee := self.levee(inputs):
            overtopped = annual.share_above(stages, levee.crest_m[:, 0])
            fails = overtopped + (1 - overtopped) * levee.fragility(middles)
        return damages, fails, chances

    @staticmethod
    def flows(spec: FrequencySpec, inputs: Samples, refinement: int = 1) -> tuple[FloatArray, FloatArray]:
        """The edges of the cells, and the probability of each cell."""
        return annual.flow_cells(spec.flow.unresolved().given(inputs.columns), refinement)

    def faults(self, inputs: Samples) -> Iterator[Fault]:
        spec, floods_key = self.spec, (*self.key, "floods")
        curves = (
            {("frequency", "stage"): spec.frequency.stage, ("frequency", "damage"): spec.frequency.damage}
            if spec.frequency
            else {}
        )
        curves |= (
            {("levee", "fragility"): spec.levee.fragility} if spec.levee and spec.levee.fragility else {}
        )
        for key, rows in curves.items():
            x, y = _curve(rows, inputs)
            for row in range(1, len(rows)):
                falls = (x[:, row] <= x[:, row - 1]) | (y[:, row] < y[:, row - 1])
                yield Fault(
                    falls,
                    x[:, row],
                    (*self.key, *key, row),
                    "the curve falls or turns back at {:g}",
                    "Both columns must rise; correct or sort it.",
                )
        if not self.has_return_periods:
            total = self.frequencies(inputs).sum(axis=1) if self.floods else 0
            yield Fault(
                total > 1 + 1e-9,
                total,
                floods_key,
                "the weights add up to {:.4g}, which is over 1",
                "A weight is a yearly probability: 0.1 for 10%.",
            )
            return
        periods = np.sort(self.frequencies(inputs), axis=1)
        for index in range(1, periods.shape[1]):
            yield Fault(
                periods[:, index] == periods[:, index - 1],
                periods[:, index],
                floods_key,
                "two floods have the return period {:g}",
                "Keep one.",
            )
        if spec.first_damage_return_period:
            is_late = spec.first_damage_return_period(inputs) >= periods[:, 0]
            yield Fault(
                is_late,
                periods[:, 0],
                (*self.key, "first_damage_return_period"),
                "must be below the shortest return period, {:g}",
                "Lower it.",
            )
        elif len(self.floods) == 1:
            rules = spec.tail.values if isinstance(spec.tail, TailChoice) else [spec.tail]
            yield Fault(
                "linear" in rules,
                0,
                (*self.key, "tail"),
                "a linear tail needs two points",
                "Add a flood, or first_damage_return_period.",
            )
