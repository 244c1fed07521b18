"""The damage of a single year, as a function of how rare its flood is."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from relia_cli.model import FloatArray

FROM, TO, FAILED, HELD, CHANCE, HEIGHT, RISE = 0, 1, 2, 4, 6, 8, 9
"""The places in a slice. The damages and the chance each take two, for its near and its far end."""


@dataclass(frozen=True)
class DamageSlices:
    """Slices of exceedance probability from frequent to rare, with a row for each sample or one for all."""

    slices: FloatArray
    fragility: FloatArray
    """The heights and the chances of a levee, for the ends whose chance of failure is NaN."""

    @classmethod
    def of(
        cls,
        edges: FloatArray,
        failed: tuple[Any, Any],
        held: tuple[Any, Any],
        chances: tuple[Any, Any],
        river: tuple[Any, Any] = (0.0, 0.0),
        fragility: tuple[Any, Any] = (np.empty((1, 0)), np.empty((1, 0))),
    ) -> "DamageSlices":
        """`river` is its height over the crest at the near end, and its rise with the log of the rarity."""
        columns = np.broadcast_arrays(edges[:, :-1], edges[:, 1:], *failed, *held, *chances, *river)
        return cls(np.stack(columns, axis=2), np.stack(np.broadcast_arrays(*fragility), axis=1))

    @classmethod
    def steps(cls, widths: FloatArray, failed: FloatArray, held: Any, chances: FloatArray) -> "DamageSlices":
        """Slices in each of which nothing changes. The last one ends at a probability of 0."""
        edges = np.pad(np.cumsum(widths[:, ::-1], axis=1)[:, ::-1], ((0, 0), (0, 1)))
        return cls.of(edges, (failed, failed), (held, held), (chances, chances))

    def realised(self, seeds: FloatArray, levee: int, year_weights: FloatArray) -> FloatArray:
        """The weighted sum of the yearly damage, in the sequence of floods that each seed picks.

        A seed gives the same floods to every zone, and the same luck to every levee with the same number.
        """
        from relia_cli.hydrology.damage.kernels import sum_years

        harmful = np.flatnonzero(self.slices[:, :, FAILED : HELD + 2].any(axis=(0, 2)))
        if not len(harmful):
            return np.zeros(len(seeds))
        slices = np.ascontiguousarray(self.slices[:, harmful[0] :])
        return sum_years(np.array(seeds), levee, np.ascontiguousarray(year_weights), slices, self.fragility)
