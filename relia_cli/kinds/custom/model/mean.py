"""A step whose outputs are their mean over one variable, such as the flood of the year."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from relia_cli.doubts import Doubt
from relia_cli.kinds.custom.model.chain import Chain
from relia_cli.model import FloatArray, Output, Samples, Undefined, review
from relia_cli.probability.distributions import Law
from relia_cli.probability.joint import Joint
from relia_cli.probability.quadrature import FIRST_SCORES, Means, mean_over_score
from relia_cli.study.resolution import coarse_step

USUAL_RUNS = 25
_LARGEST_BLOCK = 64
_FINER_SCORES = np.union1d(FIRST_SCORES, (FIRST_SCORES[1:] + 2 * FIRST_SCORES[:-1]) / 3)


@dataclass(frozen=True)
class MeanOver:
    chain: Chain
    """The step, after the earlier ones that it needs. They all run again for each value of the variable."""
    variable: str
    law: Law
    joint: Joint

    @property
    def outputs(self) -> tuple[Output, ...]:
        step = self.chain.steps[-1]
        return tuple(output for output in step.model.outputs if output.name in step.names)

    @property
    def block_size(self) -> int:
        return min(self.chain.block_size, _LARGEST_BLOCK)

    @property
    def is_external(self) -> bool:
        return any(step.is_external for step in self.chain.steps)

    def evaluate(self, inputs: Samples) -> Mapping[str, FloatArray]:
        return dict(zip(self.chain.steps[-1].names, self._means(inputs, FIRST_SCORES).values.T, strict=True))

    def explain(self, inputs: Samples) -> Undefined | None:
        row = np.zeros(1, dtype=np.intp)
        causes = (self.chain.explain(self._at(inputs, row, score)) for score in FIRST_SCORES[:, None])
        return next(filter(None, causes), None)

    def review(self, event: Samples) -> Sequence[Doubt]:
        own = review(self.chain.steps[-1].model, event)
        return own if self.is_external else [*own, *self._unsettled(event)]

    def _unsettled(self, event: Samples) -> list[Doubt]:
        coarse, fine = self._means(event, FIRST_SCORES), self._means(event, _FINER_SCORES)
        if not coarse.is_settled[0] and np.isfinite(coarse.values).all():
            text = (
                f"The mean over {self.variable} does not settle: it rests on values rarer than one in ten "
                "million, or on many jumps. Check the tail of its law."
            )
            return [Doubt("unsettled_mean", text)]
        names = self.chain.steps[-1].names
        # Each of the two may be off by the tolerance.
        before, after, scales = (
            dict(zip(names, row[0], strict=True)) for row in (coarse.values, fine.values, 2 * fine.scales)
        )
        return coarse_step(
            before, after, scales, f"It has a narrow peak along {self.variable}: sample it instead."
        )

    def _means(self, inputs: Samples, scores: FloatArray) -> Means:
        return mean_over_score(partial(self._values, inputs), inputs.size, scores)

    def _values(self, inputs: Samples, rows: NDArray[np.intp], scores: FloatArray) -> FloatArray:
        found = self.chain.evaluate(self._at(inputs, rows, scores))
        return np.column_stack([found[name] for name in self.chain.steps[-1].names.values()])

    def _at(self, inputs: Samples, rows: NDArray[np.intp], scores: FloatArray) -> Samples:
        others = {name: inputs[name][rows] for name in self.joint.random}
        return self.joint.at(len(rows), others | {self.variable: self.law.from_normal(scores)})
