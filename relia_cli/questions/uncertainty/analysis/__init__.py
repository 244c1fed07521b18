"""The spread of every output, and the chance of each event, from one set of samples."""

from dataclasses import replace

import numpy as np

from relia_cli.engine.experiment import Experiment, Runs
from relia_cli.engine.sorting import sort
from relia_cli.errors import ComputationError
from relia_cli.model import only
from relia_cli.probability import estimates
from relia_cli.probability.formula import Formula
from relia_cli.questions.question import Subject, cause_of, undefined_message
from relia_cli.questions.uncertainty.analysis.constants import varying
from relia_cli.questions.uncertainty.analysis.description import describe
from relia_cli.questions.uncertainty.analysis.point_estimate import point_estimate
from relia_cli.questions.uncertainty.analysis.results import Event, LeftOut, Statistics, Uncertainty
from relia_cli.questions.uncertainty.spec import UncertaintySpec
from relia_cli.study.guard import NEGLIGIBLE_CHANCE

_EXAMINED = 50


def analyse(spec: UncertaintySpec, subject: Subject, experiment: Experiment) -> Uncertainty:
    names, nominal = spec.outputs_of(subject), experiment.nominal
    if spec.outputs:
        read = {*names, *(name for event in spec.events.values() for name in event.names)}
        experiment = replace(experiment, model=only(experiment.model, read))
    if spec.design == "point_estimate":
        return point_estimate(experiment, names)
    runs, left_out = _defined(experiment, experiment.sample(spec.design, spec.samples, "uncertainty"))

    def statistics(name: str) -> Statistics:
        workers = experiment.resources.workers
        ordered = runs.ordered(name, workers) if subject.outputs else sort(runs.inputs[name], workers)
        return describe(ordered, experiment.confidence)

    outputs = {name: statistics(name) for name in names}
    same = {name: item.mean for name, item in outputs.items() if item.sd == 0 and item.mean is not None}
    return Uncertainty(
        runs.inputs.size,
        spec.design,
        dict(outputs),
        {name: _event(name, condition, experiment, runs) for name, condition in spec.events.items()},
        runs=runs,
        nominal=nominal.inputs.row(0) | nominal.outputs.row(0),
        missed=varying(same, runs.inputs.size, experiment),
        left_out=left_out,
    )


def _defined(experiment: Experiment, runs: Runs) -> tuple[Runs, LeftOut | None]:
    """The runs, less the rare ones with an impossible input. Any other undefined run stops the question."""
    is_undefined = np.zeros(runs.inputs.size, dtype=bool)
    for column in (runs.outputs.columns or runs.inputs.columns).values():
        is_undefined |= np.isnan(column)
    rows = np.flatnonzero(is_undefined)
    if not len(rows):
        return runs, None
    are_rare = len(rows) <= 3 * NEGLIGIBLE_CHANCE * runs.inputs.size + 3 < runs.inputs.size
    for row in rows[:_EXAMINED]:
        sample = runs.inputs.take(np.array([row]))
        cause = cause_of(experiment, sample)
        if not (cause and cause.is_impossible_input and are_rare):
            extent = f"in {len(rows):,} of {runs.inputs.size:,} samples"
            raise ComputationError(f"{undefined_message(experiment, sample, extent)}.")
    example = {name: float(sample[name][0]) for name in experiment.joint.random}
    return Runs(runs.inputs.take(~is_undefined), runs.outputs.take(~is_undefined)), LeftOut(
        len(rows), example
    )


def _event(name: str, condition: Formula, experiment: Experiment, runs: Runs) -> Event:
    holds = condition(runs.named)
    if len(undefined := np.flatnonzero(np.isnan(holds))):
        extent = f"in {len(undefined):,} samples of the event {name}"
        raise ComputationError(f"{undefined_message(experiment, runs.inputs.take(undefined[:1]), extent)}.")
    hits = int(np.count_nonzero(holds))
    interval = estimates.share_interval(hits, len(holds), experiment.confidence)
    return Event(hits / len(holds), interval, condition.text)
