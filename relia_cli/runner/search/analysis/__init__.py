"""Scans a range, then closes in on the optimum or the root."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from relia_cli.runner.search.analysis.optimum import find_optimum
from relia_cli.runner.search.analysis.root import find_root
from relia_cli.runner.search.analysis.trials import Search, Trial, Trials, rounded
from relia_cli.study.spec import SolveForSpec
from relia_cli.typed import optional

_SCAN = 13


@dataclass(frozen=True)
class SearchResults:
    solve_for: Search | None = optional()
    """The search for the value of one key."""


def search(spec: SolveForSpec, run: Callable[[float], Trial]) -> Search:
    trials, (lowest, highest) = Trials(spec, run), spec.between
    if spec.whole:
        lowest, highest = math.ceil(lowest), math.floor(highest)
    for value in np.linspace(lowest, highest, _SCAN):
        trials.at(value)
    results = [trial.result for trial in trials.in_order() if trial.result is not None]
    if not results:
        return trials.failed("all null")
    if len(results) > 1 and rounded(min(results)) == rounded(max(results)):
        return trials.failed("constant")
    is_chance = min(results) >= 0 and max(results) <= 1 and (spec.equals is None or 0 < spec.equals < 1)
    if spec.equals is None:
        found = find_optimum(trials, 1 if spec.minimise else -1)
    else:
        found = find_root(trials, spec.equals, _logarithm if is_chance else float)
    return replace(found, is_logarithmic=is_chance and 0 < 100 * min(results) < max(results))


def _logarithm(chance: float) -> float:
    return math.log(chance) if chance > 0 else -math.inf
