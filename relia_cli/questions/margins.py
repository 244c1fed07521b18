"""What the reliability methods take as g: one margin, or the modes of a system joined by their fault tree."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from relia_cli.model import FloatArray, Samples
from relia_cli.probability.reliability.systems import FaultTree

Margin = Callable[[Samples], FloatArray]
"""From variables and outputs to a value that is at most 0 in failure. It must survive pickling."""


@dataclass(frozen=True)
class Margins:
    modes: Mapping[str, Margin]
    tree: FaultTree | None = None
    """None for a single mode."""
    given: Margin | None = None
    """An observation that must hold as well."""
    scales: FloatArray | None = None
    wants_modes: bool = False
    """Whether a method that learns each mode should also give its probability."""

    @classmethod
    def single(cls, margin: Margin) -> "Margins":
        return cls({"": margin})

    @classmethod
    def negated(cls, output: str) -> "Margins":
        """Low where the output is high."""
        return cls.single(partial(_negated, output))

    def __call__(self, samples: Samples) -> FloatArray:
        if self.is_single:
            return next(iter(self.modes.values()))(samples)
        rows = self.rows(samples)
        return self.combine(rows if self.scales is None else rows / self.scales[:, None])

    @property
    def is_single(self) -> bool:
        return not (self.tree or self.given)

    def rows(self, samples: Samples) -> FloatArray:
        """A row for each mode, and a last one for what is given."""
        return np.array([margin(samples) for margin in (*self.modes.values(), self.given) if margin])

    def combine(self, rows: FloatArray) -> FloatArray:
        failure = self.tree.margin(dict(zip(self.modes, rows, strict=False))) if self.tree else rows[0]
        return np.maximum(failure, rows[-1]) if self.given else failure

    def scaled(self, samples: Samples) -> "Margins":
        """Each row over its own spread, so that one in metres is not drowned by one in kilonewtons."""
        finite = [row[np.isfinite(row)] for row in self.rows(samples)]
        spreads = [
            (np.ptp(np.quantile(row, [0.1, 0.9])) or np.abs(row).max()) if len(row) else 0 for row in finite
        ]
        return replace(self, scales=np.array([spread if spread > 1e-200 else 1.0 for spread in spreads]))


def _negated(output: str, samples: Samples) -> FloatArray:
    return -samples[output]
