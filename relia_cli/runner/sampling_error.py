"""Which differences between two results the random numbers can explain."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from enum import Enum
from statistics import NormalDist
from typing import Any

from relia_cli.errors import Key, key_text
from relia_cli.runner.paths import PathError, interval_at, look_up

Document = Mapping[str, Any]

_FALSE_ALARMS = 1e-3
"""The chance that two sound runs are told apart, however many estimates they have."""
_OF_THE_RECORD, _SIMULATED_SHARE = ("extremes", "regional"), 0.1
"""The intervals of these kinds stand for a short record, and only a small part for random numbers."""
_BESIDE_AN_ESTIMATE = ("beta", "cov")
"""These may lie inside the interval of a probability by chance."""
_NO_INPUTS = {
    "seed",
    "title",
    "about",
    "labels",
    "source",
    "checks",
    "accepted_doubts",
    "samples",
    "max_calls",
}


class Verdict(Enum):
    MOVED = "differences"
    EXPLAINED = "explained"
    UNJUDGED = "unjudged"


def judge(first: Document, second: Document, keys: Sequence[Key], runs: int = 1) -> dict[Key, Verdict]:
    """A verdict on each key under `results` whose values differ. `runs` such pairs are judged in all."""
    gaps = {key: gap for key in keys if (gap := _gap(first, second, key)) is not None}
    limit = -NormalDist().inv_cdf(_FALSE_ALARMS / (2 * runs * max(len(gaps), 1)))
    limit *= _SIMULATED_SHARE if first.get("kind") in _OF_THE_RECORD else 1
    seeds = {document.get("provenance", {}).get("seed") for document in (first, second)}
    is_redrawn = len(seeds) > 1 or any(map(_is_bound, keys))
    only_chance_differs = is_redrawn and _have_same_inputs(first, second)

    def verdict(key: Key) -> Verdict:
        if key in gaps:
            return Verdict.EXPLAINED if gaps[key] <= limit else Verdict.MOVED
        if _is_bound(key):
            return Verdict.EXPLAINED
        is_lost = any(_at(document, key) is None for document in (first, second)) and len(key) <= 2
        if is_lost or key[-1] == "converged" or str(key[0]).startswith("nominal"):
            return Verdict.MOVED
        if is_redrawn and _goes_with_an_estimate(first, key):
            return Verdict.UNJUDGED
        return Verdict.UNJUDGED if only_chance_differs and not _is_headline(first, key) else Verdict.MOVED

    return {key: verdict(key) for key in keys}


def _gap(first: Document, second: Document, key: Key) -> float | None:
    """How many standard errors lie between two estimates; None where they have no intervals."""
    values = [_at(document, key) for document in (first, second)]
    intervals = [_interval(document, key) for document in (first, second)]
    if not any(intervals) or key[-1] in _BESIDE_AN_ESTIMATE:
        return None
    if not all(intervals):
        return math.inf
    errors = []
    for document, value, other, interval in zip(
        (first, second), values, values[::-1], intervals, strict=True
    ):
        # An interval may be lopsided, so take the side that faces the other estimate.
        reach = max(interval[1] - value if other > value else value - interval[0], 0)
        errors.append(reach / NormalDist().inv_cdf((1 + document["study"].get("confidence", 0.95)) / 2))
    return float(abs(values[0] - values[1]) / math.hypot(*errors)) if any(errors) else math.inf


def _interval(document: Document, key: Key) -> Sequence[float]:
    if type(_at(document, key)) in (int, float):
        with suppress(PathError):
            return interval_at(document["results"], key_text(key)) or ()
    return ()


def _is_bound(key: Key) -> bool:
    return any(str(part).endswith("interval") for part in key)


def _goes_with_an_estimate(document: Document, key: Key) -> bool:
    """As a reliability index, a count of calls or a design event do, and the extremes of a sample."""
    if key[-1] in ("min", "max") and _at(document, (*key[:-1], "mean_interval")):
        return True
    return any(_at(document, (*key[:length], "interval")) for length in range(1, len(key)))


def _is_headline(document: Document, key: Key) -> bool:
    for path in document.get("headlines", ()):
        with suppress(PathError):
            if path == key_text(key) or (
                "=" in path and look_up(document["results"], path) is _at(document, key)
            ):
                return True
    return False


def _have_same_inputs(first: Document, second: Document) -> bool:
    data = [document.get("provenance", {}).get("data_sha256") for document in (first, second)]
    return data[0] == data[1] and _agree(first.get("study"), second.get("study"))


def _agree(first: Any, second: Any) -> bool:
    """On the keys that both have, since a later version fills in further defaults."""
    if isinstance(first, dict) and isinstance(second, dict):
        return all(_agree(first[name], second[name]) for name in first.keys() & second.keys() - _NO_INPUTS)
    if isinstance(first, list) and isinstance(second, list):
        return len(first) == len(second) and all(map(_agree, first, second))
    return bool(first == second)


def _at(document: Document, key: Key) -> Any:
    node = document["results"]
    with suppress(LookupError, TypeError):
        for part in key:
            node = node[part]
        return node
    return None
