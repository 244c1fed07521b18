"""A model with its inputs: what a question samples and runs."""

import itertools
import zlib
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Literal

import numpy as np

from relia_cli.engine.sorting import sort
from relia_cli.engine.workers import Resources, Workers
from relia_cli.model import BLOCK_SIZE, FloatArray, Model, Samples, evaluate_where
from relia_cli.probability import designs
from relia_cli.probability.joint import Joint

Design = Literal["random", "latin_hypercube", "sobol"]


@dataclass(frozen=True)
class Runs:
    inputs: Samples
    outputs: Samples
    _sorted: dict[str, FloatArray] = field(default_factory=dict, repr=False, compare=False)

    def ordered(self, name: str, workers: Workers | None = None) -> FloatArray:
        """An output, sorted.

        Only the first is kept: kinds ask for it again, and the rest would fill memory.
        """
        values = self._sorted[name] if name in self._sorted else sort(self.outputs[name], workers)
        if name == next(iter(self.outputs.columns)):
            self._sorted[name] = values
        return values

    @property
    def named(self) -> Samples:
        """What formulas see. A user's variable wins over an output of the same name."""
        return self.outputs.with_columns(self.inputs.columns)


def random_stream(seed: int, *purpose: str | int) -> np.random.Generator:
    """Each purpose has its own numbers, so adding a question or a method changes no other answer."""
    words = [zlib.crc32(part.encode()) if isinstance(part, str) else part for part in purpose]
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=words))


def run_model(model: Model, inputs: Samples) -> Runs:
    """One block, in this thread. The model never sees an input that is itself undefined."""
    is_defined = np.ones(inputs.size, dtype=bool)
    for column in inputs.columns.values() if model.outputs else ():
        is_defined &= ~np.isnan(column)
    return Runs(inputs, Samples(inputs.size, evaluate_where(model, inputs, is_defined)))


def run_normals(model: Model, joint: Joint, block: designs.Block) -> Runs:
    return run_model(model, joint.from_normal(designs.normals_of(block)))


@dataclass(frozen=True)
class Experiment:
    model: Model
    joint: Joint
    seed: int = 0
    confidence: float = 0.95
    resources: Resources = field(default_factory=Resources)

    def rng(self, *purpose: str | int) -> np.random.Generator:
        return random_stream(self.seed, *purpose)

    @cached_property
    def nominal(self) -> Runs:
        return self.run(self.joint.nominal)

    def run(self, inputs: Samples, label: str = "Running") -> Runs:
        """The model at given values of its variables."""
        step = self.model.block_size
        blocks = (inputs.take(slice(start, start + step)) for start in range(0, inputs.size, step))
        runs = self.resources.workers.map(partial(run_model, self.model), blocks)
        return self._collect(runs, inputs.size, label)

    def stream(self, blocks: Iterable[designs.Block]) -> Iterator[Runs]:
        """The model at blocks of standard normals, a block of runs at a time."""
        task = partial(run_normals, self.model, self.joint)
        return self.resources.workers.map(task, designs.no_larger_than(self.model.block_size, blocks))

    def blocks(self, design: Design, count: int, *purpose: str | int) -> Iterable[designs.Block]:
        sizes, rng = designs.block_sizes(count, min(BLOCK_SIZE, count)), self.rng(*purpose)
        if design == "random" or not self.joint.dimension:
            return designs.random_blocks(sizes, self.joint.dimension, rng)
        return (designs.sobol if design == "sobol" else designs.latin_hypercube)(
            sizes, self.joint.dimension, rng
        )

    def sample(self, design: Design, count: int, *purpose: str | int, label: str = "Sampling") -> Runs:
        return self._collect(self.stream(self.blocks(design, count, *purpose)), count, label)

    def _collect(self, blocks: Iterator[Runs], count: int, label: str) -> Runs:
        first = next(blocks)
        if first.inputs.size == count:
            return first
        fixed = {
            name: np.broadcast_to(item, count)
            for name, item in self.joint.variables.items()
            if isinstance(item, float)
        }
        inputs = _allocate([name for name in first.inputs.columns if name not in fixed], count)
        outputs = _allocate(list(first.outputs.columns), count)
        done = 0
        for block in itertools.chain([first], blocks):
            rows = slice(done, done + block.inputs.size)
            for whole, part in ((inputs, block.inputs), (outputs, block.outputs)):
                for name, column in whole.items():
                    column[rows] = part[name]
            done = rows.stop
            self.resources.progress(label, done, count)
        in_order = {name: fixed[name] if name in fixed else inputs[name] for name in first.inputs.columns}
        return Runs(Samples(count, in_order), Samples(count, outputs))


def _allocate(names: Sequence[str], count: int) -> dict[str, FloatArray]:
    return {name: np.empty(count) for name in names}
