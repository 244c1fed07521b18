"""A rare loss: its yearly mean, and its curve beside a regulator's limit."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from relia_cli.engine.experiment import Experiment
from relia_cli.errors import ComputationError
from relia_cli.probability.reliability.mean import Mean, rare_mean, rough_curve
from relia_cli.probability.reliability.problem import Estimate, Goal, LimitState
from relia_cli.questions.exceedance.analysis.results import BestMean, ReturnLevel, Verdict, YearlyMean
from relia_cli.questions.margins import Margins
from relia_cli.questions.rare_events import Run, limit_state, with_undefined_judged

Line = list[tuple[float, float]]
"""Points of level and yearly chance."""

_POINTS_PER_DECADE = 16
_DRAWN_SHARES = np.geomspace(0.9, 0.003, 16)


@dataclass(frozen=True)
class Loss:
    """One method's work on an output that is never negative: its mean, and the runs behind that."""

    experiment: Experiment
    method: str
    limit: LimitState
    mean: Mean

    @classmethod
    def of(
        cls, experiment: Experiment, output: str, method: str, target_cov: float, max_calls: int
    ) -> "Loss":
        """The mean may take half the calls, so that the curve has some too."""
        limit = limit_state(method, Margins.negated(output), max_calls, experiment)
        limit.keeps_events = method != "monte_carlo"
        goal = Goal((), (), target_cov, experiment.confidence)
        rng = experiment.rng("exceedance", "mean", method)
        try:
            with limit.at_most(max_calls // 2):
                mean = rare_mean(limit, goal, rng, explores=method != "monte_carlo")
        except ComputationError as error:
            mean = Mean(math.nan, None, None, Estimate(failure=str(error).removesuffix(".")))
        any_loss = with_undefined_judged(mean.any_loss, limit, experiment)
        return cls(experiment, method, limit, replace(mean, any_loss=any_loss))

    def yearly(self, events_in_a_year: float) -> YearlyMean:
        any_loss, (lower, upper) = self.mean.any_loss, self.mean.interval or (math.nan, math.nan)
        mean = events_in_a_year * self.mean.value
        interval = events_in_a_year * lower, events_in_a_year * upper if upper < math.inf else None
        if any_loss.failure:
            so_far = BestMean(mean, interval) if mean > 0 and any_loss.pf > 0 else None
            return YearlyMean(None, None, best_estimate=so_far, any_loss=any_loss)
        return YearlyMean(mean, interval, any_loss=any_loss)

    def curve(self, goal: Goal) -> Run | None:
        """From the mean's exploration, where that will do."""
        rng = self.experiment.rng("exceedance", self.method)
        if not (found := rough_curve(self.mean, self.limit, goal, rng)):
            return None
        reason = "the exploration for the mean has shown where the losses lie"
        details = {"method": "importance", "reason": reason} if self.method == "auto" else {}
        estimates = [
            with_undefined_judged(replace(item, details=details), self.limit, self.experiment)
            for item in found
        ]
        return Run(estimates, self.limit, self.experiment.joint.from_normal)


def drawn_chances(any_loss: float) -> list[float]:
    """Chances of one event at which to trace the curve of a loss, from that of any loss down."""
    return (any_loss * _DRAWN_SHARES).tolist() if any_loss else []


def limit_line(rows: Sequence[tuple[float, float]]) -> Line:
    """The limit with points between its rows, since a curve of steps may cross it anywhere."""
    line = list(rows[:1])
    for start, stop in itertools.pairwise(rows):
        steps = max(math.ceil(_POINTS_PER_DECADE * math.log10(start[1] / stop[1])), 1)
        line += [(level, chance) for level, chance in np.geomspace(start, stop, steps + 1)[1:].tolist()]
    return line


def verdict(line: Line, curve: Sequence[ReturnLevel]) -> Verdict:
    """The curve is under the limit where its level at each chance is no higher than the limit's."""
    points = [(point, allowed) for point, (allowed, _) in zip(curve, line, strict=True)]
    answered = [(point, allowed) for point, allowed in points if point.converged]
    over = [(point, allowed) for point, allowed in answered if _ends(point)[1] > allowed]
    if not over and len(answered) < len(points):
        point, allowed = next(pair for pair in points if not pair[0].converged)
        return Verdict(None, nearest=point, allowed=allowed, is_close=False)
    nearest, allowed = max(reversed(answered), key=lambda pair: _ends(pair[0])[1] / pair[1])
    if over:
        is_close = all(_ends(point)[0] <= allowed for point, allowed in over)
    else:
        # Between two points, the curve may be as high as at the rarer, and the limit as low as at the other.
        before = [line[0], *line[:-1]]
        is_close = any(
            _ends(point)[2] >= (level if chance > own[1] else own[0])
            for point, (level, chance), own in zip(curve, before, line, strict=True)
        )
    return Verdict(not over, nearest=nearest, allowed=allowed, is_close=is_close)


def _ends(point: ReturnLevel) -> tuple[float, float, float]:
    """The lowest, the estimated and the highest level. Null stands for infinity."""
    lower, upper = point.interval or (point.level, point.level)
    low, level, high = (math.inf if value is None else value for value in (lower, point.level, upper))
    return low, level, high
