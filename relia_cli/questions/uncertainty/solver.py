from typing import Any

import numpy as np

from relia_cli.display import percent
from relia_cli.engine.experiment import Experiment, Runs
from relia_cli.engine.sorting import sort
from relia_cli.errors import ComputationError
from relia_cli.model import Output
from relia_cli.probability import estimates
from relia_cli.questions.question import Answer, Subject, cause_of, random_inputs, undefined_message
from relia_cli.questions.uncertainty.description import Description, describe
from relia_cli.questions.uncertainty.point_estimate import point_estimate
from relia_cli.questions.uncertainty.presentation import present
from relia_cli.questions.uncertainty.spec import UncertaintySpec
from relia_cli.result import Table
from relia_cli.study.guard import NEGLIGIBLE_CHANCE

_DESIGNS = {
    "random": "independent random samples",
    "latin_hypercube": "Latin hypercube samples",
    "sobol": "scrambled Sobol samples",
}


def answer(spec: UncertaintySpec, subject: Subject, experiment: Experiment) -> Answer:
    # A study of variables alone asks how they spread themselves.
    outputs = subject.outputs or {name: Output(name, subject.unit(name)) for name in subject.joint.variables}
    if spec.design == "point_estimate":
        return point_estimate(experiment, outputs)
    found = Answer()
    if not subject.joint.dimension:
        found.warnings.append("uncertainty: no input has a distribution, so every sample is the same.")
    runs = found.runs = _defined(
        experiment, experiment.sample(spec.design, spec.samples, "uncertainty"), found
    )
    columns = runs.outputs if subject.outputs else runs.inputs

    def of_output(name: str) -> Description:
        workers = experiment.resources.workers
        ordered = runs.ordered(name, workers) if subject.outputs else sort(columns[name], workers)
        return describe(outputs[name], ordered, experiment.confidence)

    described = {name: of_output(name) for name in outputs}
    found.results["uncertainty"] = {
        "samples": runs.inputs.size,
        "design": spec.design,
        "outputs": {name: item.statistics for name, item in described.items()},
        "events": _events(spec, experiment, runs),
    }
    found.warnings += [warning for item in described.values() for warning in item.warnings]
    present(
        found,
        outputs,
        described,
        experiment.nominal.inputs.with_columns(experiment.nominal.outputs.columns).row(0),
    )
    found.method.append(
        f"Uncertainty: {runs.inputs.size:,} {_DESIGNS[spec.design]}. "
        f"Intervals at {percent(experiment.confidence)}: "
        "Student's for a mean, order statistics for a quantile, Clopper-Pearson for a probability."
        + (
            ""
            if spec.design == "random"
            else " They are those of independent samples, so wider than this design needs."
        )
    )
    if spec.keep_samples:
        kept = {name: runs.inputs[name] for name in subject.joint.random} | dict(columns.columns)
        found.tables["samples"] = Table(kept, {name: output.unit for name, output in outputs.items()})
    return found


def _defined(experiment: Experiment, runs: Runs, found: Answer) -> Runs:
    """The runs, less the rare ones with an impossible input. Any other undefined run stops the question."""
    is_undefined = np.zeros(runs.inputs.size, dtype=bool)
    for column in (runs.outputs.columns or runs.inputs.columns).values():
        is_undefined |= np.isnan(column)
    rows = np.flatnonzero(is_undefined)
    if not len(rows):
        return runs
    extent = f"in {len(rows):,} of {runs.inputs.size:,} samples"
    expected = NEGLIGIBLE_CHANCE * runs.inputs.size
    for row in rows[:50]:
        sample = runs.inputs.take(np.array([row]))
        cause = cause_of(experiment, sample)
        if not (cause and cause.is_impossible_input and len(rows) <= 3 * expected + 3 < runs.inputs.size):
            raise ComputationError(f"{undefined_message(experiment, sample, extent)}.")
    found.warnings.append(
        f"uncertainty: an input is impossible {extent}, such as {random_inputs(experiment, sample)}. "
        "They are left out."
    )
    return Runs(runs.inputs.take(~is_undefined), runs.outputs.take(~is_undefined))


def _events(spec: UncertaintySpec, experiment: Experiment, runs: Runs) -> dict[str, Any]:
    events = {}
    for name, event in spec.events.items():
        holds = event(runs.named)
        if len(undefined := np.flatnonzero(np.isnan(holds))):
            extent = f"in {len(undefined):,} samples of the event {name}"
            raise ComputationError(
                f"{undefined_message(experiment, runs.inputs.take(undefined[:1]), extent)}."
            )
        events[name] = _share_of(holds != 0, experiment.confidence) | {"condition": event.text}
    return events


def _share_of(holds: Any, confidence: float) -> dict[str, Any]:
    hits = int(np.count_nonzero(holds))
    return {
        "probability": hits / len(holds),
        "interval": estimates.share_interval(hits, len(holds), confidence),
    }
