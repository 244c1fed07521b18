"""Mean annual damage (DMA) from the damage of single floods."""

from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr

from relia_cli.model import FloatArray
from relia_cli.probability.distributions import Law

TailRule = Literal["hold", "none", "linear"]

_FLOW_CELLS = 1400


class Tail(NamedTuple):
    """The damage of floods rarer than the last. Each field is a number, or has one for each sample."""

    is_kept: Any
    factor: Any
    """The damage at probability 0, over the last flood's."""
    is_linear: Any

    @classmethod
    def of(cls, rule: TailRule | float | FloatArray) -> "Tail":
        return cls(rule != "none", 1.0, rule == "linear") if isinstance(rule, str) else cls(True, rule, False)


@dataclass(frozen=True)
class Segments:
    """The stretches of exceedance probability along which damage is linear, a row for each sample.

    The first leads from no damage to the most frequent flood, and the last is the tail. A segment's
    near end is its more frequent one.
    """

    order: NDArray[np.intp]
    """The floods, from frequent to rare."""
    edges: FloatArray
    """Falling, and 0 at last."""
    tail: FloatArray
    """The share of the last flood at the tail's near and far ends, and of the one before at its far end."""

    @classmethod
    def of(cls, return_periods: FloatArray, first_damage_period: FloatArray | None, tail: Tail) -> "Segments":
        rows = max(
            np.size(values)
            for values in (return_periods[:, 0], first_damage_period, *tail)
            if values is not None
        )
        periods = np.broadcast_to(return_periods, (rows, return_periods.shape[1]))
        order = np.argsort(periods, axis=1)
        edges = np.zeros((rows, periods.shape[1] + 2))
        edges[:, 1:-1] = 1 / np.take_along_axis(periods, order, axis=1)
        edges[:, 0] = edges[:, 1] if first_damage_period is None else 1 / first_damage_period
        with np.errstate(divide="ignore", invalid="ignore"):
            reach = np.where(tail.is_linear, edges[:, -2] / (edges[:, -3] - edges[:, -2]), 0.0)
        shares = np.column_stack([np.ones(rows), tail.factor + reach, -reach])
        return cls(order, edges, np.where(np.reshape(tail.is_kept, (-1, 1)), shares, 0.0))

    def weights(self, ends: tuple[FloatArray, FloatArray] | None = None) -> FloatArray:
        """Each flood's weight, in the order given, from those of the near and far end of each segment."""
        near, far = ends or (-np.diff(self.edges) / 2,) * 2
        weights = near.copy()
        weights[:, -1] = near[:, -1] * self.tail[:, 0] + far[:, -1] * self.tail[:, 1]
        weights[:, 1:] += far[:, :-1]
        weights[:, -2] += far[:, -1] * self.tail[:, 2]
        return np.take_along_axis(weights[:, 1:], np.argsort(self.order, axis=1), axis=1)

    def in_order(self, by_flood: FloatArray) -> FloatArray:
        return np.take_along_axis(by_flood, self.order, axis=1)

    def ends(self, by_flood: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The damage at the near and far end of each segment, from that of each flood."""
        at_edges = np.pad(self.in_order(by_flood), ((0, 0), (1, 1)))
        near, far = at_edges[:, :-1].copy(), at_edges[:, 1:]
        far[:, -1] = near[:, -1] * self.tail[:, 1] + near[:, -2] * self.tail[:, 2]
        near[:, -1] *= self.tail[:, 0]
        return near, far


def trapezoid_weights(
    return_periods: FloatArray, first_damage_period: FloatArray | None, tail: TailRule | FloatArray
) -> FloatArray:
    """The weight of each flood's damage, a row for each sample, by trapezoids in exceedance probability.

    `tail` covers floods rarer than the last; a number is the damage at probability 0 over the last damage.
    """
    return Segments.of(return_periods, first_damage_period, Tail.of(tail)).weights()


def held_flat(x: Any, knots: FloatArray, values: FloatArray) -> FloatArray:
    """Piecewise linear and flat past the ends, with a row of knots and of values for each row of `x`."""
    if (knots == knots[0]).all() and (values == values[0]).all():
        return np.asarray(np.interp(x, knots[0], values[0]))
    total = values[:, :1] + np.zeros(np.shape(x))
    with np.errstate(all="ignore"):
        for index in range(knots.shape[1] - 1):
            share = np.clip((x - knots[:, [index]]) / (knots[:, [index + 1]] - knots[:, [index]]), 0, 1)
            total = total + share * (values[:, [index + 1]] - values[:, [index]])
    return np.asarray(total)


def flow_cells(flow: Law, refinement: int = 1) -> tuple[FloatArray, FloatArray]:
    """The flows at the edges of narrow cells that cover a law, a row for each sample, and
    each cell's probability.
    """
    scores = np.linspace(-6, 8, refinement * _FLOW_CELLS + 1)
    exceedance = ndtr(-scores)
    exceedance[[0, -1]] = 1, 0
    return np.ascontiguousarray(flow.from_normal(scores[:, None]).T), -np.diff(exceedance)


def share_above(edges: FloatArray, level: FloatArray) -> FloatArray:
    """The part of each cell between rising `edges` that lies above a level, so that a
    jump in damage is placed exactly.
    """
    lower, upper = edges[:, :-1], edges[:, 1:]
    with np.errstate(all="ignore"):
        return np.where(
            upper > lower, np.clip((upper - level[:, None]) / (upper - lower), 0, 1), lower > level[:, None]
        )
