"""The coordinates in which a margin is learnt."""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.special import ndtri

from relia_cli.model import FloatArray
from relia_cli.probability.distributions import Discrete
from relia_cli.probability.joint import Joint


def of_joint(joint: Joint) -> Callable[[FloatArray], FloatArray]:
    """u, but with one coordinate for each value of a discrete variable, which so makes no step to learn."""
    correlated = {name for pair in joint.normal_correlations for name in pair}
    laws = {
        column: variable.law
        for column, (name, variable) in enumerate(joint.random.items())
        if isinstance(variable.law, Discrete) and name not in correlated
    }
    return partial(_by_value, laws)


def _by_value(laws: dict[int, Discrete], u: FloatArray) -> FloatArray:
    points = u.copy() if laws else u
    for column, law in laws.items():
        values = law.from_normal(u[:, column])
        below = (law.below(values) + law.cdf(values)) / 2
        points[:, column] = ndtri(np.clip(below, 1e-16, 1 - 1e-16))
    return points
