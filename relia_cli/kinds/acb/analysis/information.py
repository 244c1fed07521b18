"""What further study is worth, in money."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated

import numpy as np

from relia_cli.engine.experiment import Experiment
from relia_cli.model import FloatArray, Samples
from relia_cli.probability.information import Worth, gains_over, partial_information, perfect_information
from relia_cli.typed import Among, Interval

Studied = Annotated[str, Among("studied")]

_LEAST_MAP_RUNS = 500
_SHARE_OF_MAP_RUNS = 0.25


@dataclass(frozen=True)
class Information:
    all: float
    """The most that it is worth to learn every input before choosing, where doing nothing is an option."""
    all_interval: Interval
    """Its interval."""
    inputs: dict[Studied, float]
    """The same for learning one input or group alone, the most valuable first."""
    inputs_interval: dict[Studied, Interval]
    """The interval of each."""


def value_information(
    npvs: Mapping[str, FloatArray],
    inputs: Samples,
    groups: Mapping[str, Sequence[str]],
    confidence: float,
    experiment: Experiment | None = None,
) -> Information:
    """From the samples of each NPV, by the name of its output.

    A seed has no order to regress on. The model is run again with that input alone varied, on a part of the
    samples, and the NPVs of those runs stand for it. Without an `experiment`, no group may hold a seed.
    """
    values = np.array([np.zeros(inputs.size), *npvs.values()])
    best = int(np.argmax(values.mean(axis=1)))
    gains = gains_over(best, values)
    whole, worths = perfect_information(gains, confidence), dict[str, Worth]()
    seeds = {name for name, item in experiment.joint.random.items() if item.is_seed} if experiment else set()
    count = min(max(int(_SHARE_OF_MAP_RUNS * inputs.size / (len(seeds) or 1)), _LEAST_MAP_RUNS), inputs.size)
    for group, members in groups.items():
        if experiment and seeds.intersection(members):
            alone = experiment.joint.at(count, {name: inputs[name][:count] for name in members})
            outputs = experiment.run(alone, "Valuing information").outputs
            guess = gains_over(best, np.array([np.zeros(count), *(outputs[name] for name in npvs)]))
            # Beside the others' nominal values, a rare draw may be impossible.
            guess = np.where(np.isnan(guess), gains[:, :count], guess)
            worths[group] = partial_information(gains, list(guess), confidence, guess)
        else:
            worths[group] = partial_information(gains, [inputs[name] for name in members], confidence)
    ranked = sorted(worths, key=lambda group: -worths[group].value)
    return Information(
        whole.value,
        whole.interval,
        {group: min(worths[group].value, whole.value) for group in ranked},
        {group: _within(worths[group].interval, whole.interval) for group in ranked},
    )


def _within(part: tuple[float, float], whole: tuple[float, float]) -> Interval:
    """One input is never worth more than all."""
    return min(part[0], whole[0]), min(part[1], whole[1])
