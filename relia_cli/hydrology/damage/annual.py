"""Mean annual damage (DMA) from the damage of single floods."""

from typing import Any, Literal

import numpy as np
from scipy.special import ndtr

from relia_cli.model import FloatArray
from relia_cli.probability.distributions import Law

TailRule = Literal["hold", "none", "linear"]

_SCORES = np.linspace(-6, 8, 1401)


def trapezoid_weights(
    return_periods: FloatArray, first_damage_period: FloatArray | None, tail: TailRule | FloatArray
) -> FloatArray:
    """The weight of each flood's damage, a row for each sample, by trapezoids in exceedance probability.

    `tail` covers floods rarer than the last; a number is the damage at probability 0 over the last damage.
    """
    order = np.argsort(return_periods, axis=1)
    chances = 1 / np.take_along_axis(return_periods, order, axis=1)
    first = chances[:, 0] if first_damage_period is None else 1 / first_damage_period
    widths, last = -np.diff(np.column_stack([first, chances])), chances[:, -1]
    weights = widths / 2
    weights[:, :-1] += widths[:, 1:] / 2
    if not isinstance(tail, str):
        weights[:, -1] += last * (1 + tail) / 2
    elif tail == "hold":
        weights[:, -1] += last
    elif tail == "linear":
        with np.errstate(divide="ignore"):
            extension = last**2 / (2 * widths[:, -1])
        weights[:, -1] += last + extension
        weights[:, -2:-1] -= extension[:, None]
    return np.take_along_axis(weights, np.argsort(order, axis=1), axis=1)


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


def flow_cells(flow: Law) -> tuple[FloatArray, FloatArray]:
    """The flows at the edges of narrow cells that cover a law, a row for each sample, and
    each cell's probability.
    """
    exceedance = ndtr(-_SCORES)
    exceedance[[0, -1]] = 1, 0
    return np.atleast_2d(flow.from_normal(_SCORES)), -np.diff(exceedance)


def share_above(edges: FloatArray, level: FloatArray) -> FloatArray:
    """The part of each cell between rising `edges` that lies above a level, so that a
    jump in damage is placed exactly.
    """
    lower, upper = edges[:, :-1], edges[:, 1:]
    with np.errstate(all="ignore"):
        return np.where(
            upper > lower, np.clip((upper - level[:, None]) / (upper - lower), 0, 1), lower > level[:, None]
        )
