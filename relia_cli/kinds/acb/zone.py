"""Level 2: the annual damage of one area in one situation."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from relia_cli.errors import Key
from relia_cli.hydrology.damage import annual
from relia_cli.kinds.acb.inventory import Source, source_of
from relia_cli.kinds.acb.spec import DamageSpec, FloodSpec, FrequencySpec, TailChoice, ZoneSpec
from relia_cli.model import FloatArray, Samples
from relia_cli.study.faults import Fault
from relia_cli.study.quantity import Quantity

Damages = Mapping[Source, FloatArray]


def _columns(rows: Sequence[tuple[Quantity, Quantity]], inputs: Samples) -> tuple[FloatArray, FloatArray]:
    return np.column_stack([row[0](inputs) for row in rows]), np.column_stack(
        [row[1](inputs) for row in rows]
    )


@dataclass(frozen=True)
class Zone:
    name: str
    key: Key
    spec: ZoneSpec
    tail_variable: str | None = None
    """Picks among the rules of a `TailChoice`."""

    @property
    def floods(self) -> list[FloodSpec]:
        return self.spec.floods or []

    @property
    def has_return_periods(self) -> bool:
        return bool(self.floods and self.floods[0].return_period)

    def annual_damage(self, inputs: Samples, damages: Damages) -> FloatArray:
        if self.spec.frequency:
            by_cell, chances = self.frequency_cells(self.spec.frequency, inputs)
            return np.broadcast_to((by_cell * chances).sum(axis=1), inputs.size)
        if not self.floods:
            return np.zeros(inputs.size)
        with np.errstate(invalid="ignore"):
            return np.asarray((self.weights(inputs) * self.flood_damages(inputs, damages)).sum(axis=1))

    def flood_damages(self, inputs: Samples, damages: Damages) -> FloatArray:
        """The expected damage of each flood, over the levee's failing or holding."""
        by_flood = [
            sum(
                chance * (branch.damage(inputs) if branch.damage else damages[source_of(branch)])
                for chance, branch in self.branches(flood, inputs)
            )
            for flood in self.floods
        ]
        return np.column_stack(by_flood)

    def branches(self, flood: FloodSpec, inputs: Samples) -> list[tuple[Any, DamageSpec]]:
        fails: Any = 1.0
        if flood.failure_probability:
            fails = flood.failure_probability(inputs)
        elif flood.river_level_m and self.spec.levee:
            level = flood.river_level_m(inputs)
            fails = np.where(
                level > self.spec.levee.crest_level_m(inputs),
                1.0,
                self._fragility(level[:, None], inputs)[:, 0],
            )
        return [(fails, flood), *([(1 - fails, flood.if_levee_holds)] if flood.if_levee_holds else [])]

    def frequencies(self, inputs: Samples) -> FloatArray:
        """The weight or the return period of each flood, as given."""
        return np.column_stack(
            [given(inputs) for flood in self.floods if (given := flood.weight or flood.return_period)]
        )

    def weights(self, inputs: Samples) -> FloatArray:
        given, tail = self.frequencies(inputs), self.spec.tail
        if not self.has_return_periods:
            return given
        first = self.spec.first_damage_return_period(inputs) if self.spec.first_damage_return_period else None
        if not isinstance(tail, TailChoice):
            return annual.trapezoid_weights(given, first, tail if isinstance(tail, str) else tail(inputs))
        options = [
            annual.trapezoid_weights(given, first, rule if isinstance(rule, str) else np.array(rule))
            for rule in tail.values
        ]
        chosen = np.clip(np.rint(inputs[self.tail_variable or ""]), 0, len(options) - 1).astype(int)
        return np.asarray(np.array(options)[chosen, np.arange(inputs.size)])

    def frequency_cells(self, spec: FrequencySpec, inputs: Samples) -> tuple[FloatArray, FloatArray]:
        """The expected damage in each narrow cell of flow, and its probability."""
        law = spec.flow.unresolved()
        flows, chances = annual.flow_cells(
            law.given({name: inputs[name][:, None] for name in law.names if name in inputs.columns})
        )
        stages = annual.held_flat(flows, *_columns(spec.stage, inputs))
        middles = (stages[:, 1:] + stages[:, :-1]) / 2
        damages = annual.held_flat(middles, *_columns(spec.damage, inputs))
        if self.spec.levee:
            overtopped = annual.share_above(stages, self.spec.levee.crest_level_m(inputs))
            damages = damages * (overtopped + (1 - overtopped) * self._fragility(middles, inputs))
        return damages, chances

    def _fragility(self, levels: FloatArray, inputs: Samples) -> FloatArray:
        if not self.spec.levee or not self.spec.levee.fragility:
            return np.zeros_like(levels)
        heights, chances = _columns(self.spec.levee.fragility, inputs)
        above_crest = levels - self.spec.levee.crest_level_m(inputs)[:, None]
        return np.where(above_crest < heights[:, :1], 0.0, annual.held_flat(above_crest, heights, chances))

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
            x, y = _columns(rows, inputs)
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
