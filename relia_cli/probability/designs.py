"""Where to put the samples."""

import copy
import itertools
import warnings
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from relia_cli.model import FloatArray
from relia_cli.probability.distributions import Moments

_SOBOL_BITS = 30


@dataclass(frozen=True)
class RandomBlock:
    """Standard normals that are yet to be drawn, so that the worker that needs them can draw them."""

    size: int
    dimension: int
    rng: np.random.Generator


Block = FloatArray | RandomBlock


def block_sizes(count: int, size: int) -> list[int]:
    return [min(size, count - start) for start in range(0, count, size)]


def random_blocks(sizes: Sequence[int], dimension: int, rng: np.random.Generator) -> Iterator[RandomBlock]:
    return (RandomBlock(size, dimension, rng.spawn(1)[0]) for size in sizes)


def normals_of(block: Block) -> FloatArray:
    """A row for each sample, stored by column because every law reads a whole one."""
    if not isinstance(block, RandomBlock):
        return block
    # A copy, so that a block that is run again after a lost worker draws the same numbers.
    return copy.deepcopy(block.rng).standard_normal((block.dimension, block.size)).T


def no_larger_than(size: int, blocks: Iterable[Block]) -> Iterator[Block]:
    """The same samples, split where a block is too large."""
    for block in blocks:
        if (block.size if isinstance(block, RandomBlock) else len(block)) <= size:
            yield block
        else:
            normals = normals_of(block)
            yield from (normals[start : start + size] for start in range(0, len(normals), size))


def latin_hypercube(sizes: Sequence[int], dimension: int, rng: np.random.Generator) -> Iterator[FloatArray]:
    """One Latin hypercube of standard normals (McKay et al. 1979), in blocks of `sizes`."""
    count = sum(sizes)
    strata = rng.permuted(np.tile(np.arange(count, dtype=np.uint32), (dimension, 1)), axis=1)
    for start, stop in itertools.pairwise([0, *itertools.accumulate(sizes)]):
        within = rng.uniform(1e-6, 1 - 1e-6, (dimension, stop - start))
        yield ndtri((strata[:, start:stop] + within) / count).T


def sobol(sizes: Sequence[int], dimension: int, rng: np.random.Generator) -> Iterator[FloatArray]:
    """One scrambled Sobol sequence of standard normals, in blocks of `sizes`."""
    from scipy.stats import qmc

    sequence = qmc.Sobol(dimension, bits=_SOBOL_BITS, rng=rng)
    for size in sizes:
        # scipy warns of a count that is no power of 2, which costs balance but adds no bias.
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            points = sequence.random(size)
        # The middle of each cell, so that no point lies on 0.
        yield np.asfortranarray(ndtri(points + 0.5 ** (_SOBOL_BITS + 1)))


def point_estimate(moments: Sequence[Moments], correlation: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Rosenblueth's (1975, 1981) 2^n points and weights, which match means, sds, skews and correlations."""
    mean, sd, skew = np.array([(item.mean, item.sd, item.skew) for item in moments]).reshape(-1, 3).T
    signs = np.array(list(itertools.product((-1.0, 1.0), repeat=len(moments))))
    reach = np.sqrt(1 + skew**2 / 4)
    scores = skew / 2 + signs * reach
    independent = np.prod(0.5 - signs * skew / (4 * reach), axis=1)
    coupling = np.einsum("ni,ij,nj->n", scores, np.triu(correlation, 1), scores)
    return mean + sd * scores, independent * (1 + coupling)
