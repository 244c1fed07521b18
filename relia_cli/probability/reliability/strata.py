"""Conditioning on discrete variables, for the methods that need a slope or a smooth integrand."""

import itertools
import math
from functools import partial

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr, ndtri

from relia_cli.model import FloatArray
from relia_cli.probability.distributions import Discrete
from relia_cli.probability.joint import Joint
from relia_cli.probability.reliability.problem import NoAnswerError, Slab, Stratum

MAX_STRATA = 500
_MOST_SLABS = 20
_THIN = 0.1


def discrete_variables(joint: Joint) -> list[str]:
    return [name for name, variable in joint.random.items() if variable.is_discrete]


def thin_slabs(joint: Joint, axes: FloatArray) -> list[Slab]:
    """The likeliest first. A value as common as the rest of its variable is left to plain sampling."""
    slabs = []
    for variable, axis in zip(joint.random.values(), axes, strict=True):
        if isinstance(law := variable.law, Discrete):
            lows, highs = ndtri(law.below(law.values)), -ndtri(law.survival(law.values))
            slabs += [
                Slab(float(chance), axis, float(low + high) / 2, float(high - low))
                for chance, low, high in zip(law.probabilities, lows, highs, strict=True)
                if 0 < chance < _THIN * law.probabilities.max() and low < high < low + _THIN
            ]
    return sorted(slabs, key=lambda slab: -slab.probability)[:_MOST_SLABS]


def strata_of(joint: Joint) -> list[Stratum]:
    """A value of a discrete variable is a slab of its normal score.

    An independent variable is fixed inside its slab. A correlated one keeps a dimension, which is
    mapped onto the slab, because where it lies in there still tells something about the others.
    """
    names = discrete_variables(joint)
    laws = [law for name in names if isinstance(law := joint.random[name].law, Discrete)]
    factor = np.eye(joint.dimension) if joint.cholesky is None else joint.cholesky
    columns = [list(joint.random).index(name) for name in names]
    normals = factor[columns]
    if len(laws) < len(names) or not np.allclose(normals @ normals.T, np.eye(len(names))):
        raise NoAnswerError(
            "it cannot condition on discrete variables that depend on other variables or on each other; "
            "choose auto"
        )
    if math.prod(len(law.values) for law in laws) > MAX_STRATA:
        raise NoAnswerError(f"the discrete variables have more than {MAX_STRATA} combinations; choose auto")
    is_fixed = np.array([np.count_nonzero((factor @ factor.T)[column]) == 1 for column in columns])
    free = np.setdiff1d(np.arange(joint.dimension), np.array(columns)[is_fixed])
    slabs = [
        list(zip(law.below(law.values), law.probabilities, law.survival(law.values), strict=True))
        for law in laws
    ]
    return [
        Stratum(
            math.prod(slab[1] for slab in chosen),
            len(free),
            partial(_embed, free, normals, np.array(chosen).T),
        )
        for chosen in itertools.product(*slabs)
    ]


def _embed(free: NDArray[np.intp], normals: FloatArray, slabs: FloatArray, reduced: FloatArray) -> FloatArray:
    u = np.zeros((len(reduced), normals.shape[1]))
    u[:, free] = reduced
    scores, (below, inside, above) = u @ normals.T, slabs
    share = np.clip(ndtr(scores), 1e-9, 1 - 1e-9)
    lower, upper = below + share * inside, above + (1 - share) * inside
    return np.asarray(u + (np.copysign(ndtri(np.minimum(lower, upper)), lower - upper) - scores) @ normals)
