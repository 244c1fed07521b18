"""Hydrographs at uneven times, as one model hands them to the next without losing water."""

import itertools
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from relia_cli.model import FloatArray


class Flows(NamedTuple):
    """The knots of several hydrographs, one after another. Each starts at time 0.

    Between knots the volume is a cubic. Two knots at one time make a jump, and the last flow holds on.
    """

    times_s: FloatArray
    flows_m3s: FloatArray
    passed_m3: FloatArray
    ends: NDArray[np.int64]
    """Where the knots of each hydrograph end."""

    @classmethod
    def straight(cls, times_s: FloatArray, flows_m3s: FloatArray) -> "Flows":
        """One hydrograph that is linear between its knots."""
        times, flows = np.array(times_s, dtype=float), np.array(flows_m3s, dtype=float)
        passed = np.cumsum([0, *np.diff(times) * (flows[1:] + flows[:-1]) / 2])
        return cls(times, flows, passed, np.array([len(times)]))

    def at(self, times_s: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The flow and the volume passed, a row for each hydrograph."""
        bounds = itertools.pairwise([0, *self.ends])
        knot = np.array(
            [
                first + np.searchsorted(self.times_s[first + 1 : end], times_s, "right")
                for first, end in bounds
            ]
        )
        following = np.minimum(knot + 1, self.ends[:, None] - 1)
        span, since = self.times_s[following] - self.times_s[knot], times_s - self.times_s[knot]
        with np.errstate(all="ignore"):
            mean = (self.passed_m3[following] - self.passed_m3[knot]) / span
            flow, so_far = within(since / span, self.flows_m3s[knot], mean, self.flows_m3s[following])
        flow, so_far = (np.where(span > 0, values, self.flows_m3s[knot]) for values in (flow, so_far))
        return flow, self.passed_m3[knot] + since * so_far


def within(share: Any, first: Any, mean: Any, last: Any) -> tuple[Any, Any]:
    """The flow at `share` of the way between two knots, and its mean up to there."""
    b, a = 3 * mean - 2 * first - last, first + last - 2 * mean
    return first + share * (2 * b + 3 * a * share), first + share * (b + a * share)
