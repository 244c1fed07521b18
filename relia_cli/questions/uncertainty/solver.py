import math
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from relia_cli.display import digits_to_tell, label_of, number, percent, span, unit_of
from relia_cli.engine.experiment import Experiment, Runs
from relia_cli.engine.workers import sharing_memory
from relia_cli.errors import ComputationError
from relia_cli.figures import Axis, Figure, Layer
from relia_cli.model import FloatArray, Output
from relia_cli.probability import designs, estimates
from relia_cli.questions.question import Answer, Subject, cause_of, random_inputs, undefined_message
from relia_cli.questions.uncertainty.spec import UncertaintySpec
from relia_cli.result import Grid, Table
from relia_cli.study.guard import NEGLIGIBLE_CHANCE

QUANTILES = {f"p{rank:02}": rank / 100 for rank in (1, 5, 10, 25, 50, 75, 90, 95, 99)}
_BINS = 60
_DESIGNS = {
    "random": "independent random samples",
    "latin_hypercube": "Latin hypercube samples",
    "sobol": "scrambled Sobol samples",
}


@dataclass(frozen=True)
class _Description:
    statistics: dict[str, Any]
    histogram: list[dict[str, Any]]
    warnings: list[str]


def answer(spec: UncertaintySpec, subject: Subject, experiment: Experiment) -> Answer:
    # A study of variables alone asks how they spread themselves.
    outputs = subject.outputs or {name: Output(name, subject.unit(name)) for name in subject.joint.variables}
    if spec.design == "point_estimate":
        return _point_estimate(experiment, outputs)
    found = Answer()
    if not subject.joint.dimension:
        found.warnings.append("uncertainty: no input has a distribution, so every sample is the same.")
    runs = found.runs = _defined(
        experiment, experiment.sample(spec.design, spec.samples, "uncertainty"), found
    )
    columns = runs.outputs if subject.outputs else runs.inputs

    def describe(name: str) -> _Description:
        ordered = runs.ordered(name) if subject.outputs else np.sort(columns[name])
        return _describe(outputs[name], ordered, experiment.confidence)

    threads = sharing_memory(experiment.resources.workers)
    described = dict(zip(outputs, threads.map(describe, outputs), strict=True))
    found.results["uncertainty"] = {
        "samples": runs.inputs.size,
        "design": spec.design,
        "outputs": {name: item.statistics for name, item in described.items()},
        "events": _events(spec, experiment, runs),
    }
    found.warnings += [warning for item in described.values() for warning in item.warnings]
    _present(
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


def _describe(output: Output, ordered: FloatArray, confidence: float) -> _Description:
    finite = ordered[np.searchsorted(ordered, -np.inf, "right") : np.searchsorted(ordered, np.inf)]
    warnings = []
    if len(finite) == len(ordered):
        statistics = asdict(estimates.spread(ordered, confidence))
        if _tail_dominates(ordered, statistics["mean"], statistics["sd"]):
            warnings.append(
                f"uncertainty: a few samples make most of the spread of {output.name}, "
                "so its mean and sd are unstable "
                "and their intervals too narrow. Rely on its quantiles."
            )
    else:
        statistics = dict.fromkeys(("mean", "mean_interval", "sd", "sd_interval"))
        warnings.append(
            f"uncertainty: {output.infinite_when or output.name + ' is infinite'} "
            f"in {percent(1 - len(finite) / len(ordered))} "
            "of the samples, so the mean, "
            f"the sd and the quantiles of {output.name} that reach there are null."
        )
    intervals = {
        name: estimates.quantile_interval(ordered, share, confidence) for name, share in QUANTILES.items()
    }
    if (1 - QUANTILES["p01"]) ** len(ordered) > (1 - confidence) / 2:
        warnings.append(
            "uncertainty: too few samples to bound the outer quantiles, so those bounds are null."
        )
    statistics |= {
        "min": _finite(ordered[0]),
        "max": _finite(ordered[-1]),
        "quantiles": {
            name: _finite(estimates.sorted_quantile(ordered, share)) for name, share in QUANTILES.items()
        },
        "quantiles_interval": {
            name: [_finite(end) for end in interval] for name, interval in intervals.items()
        },
    }
    return _Description(statistics, _histogram(output.name, finite, len(ordered)), warnings)


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None


def _tail_dominates(ordered: FloatArray, mean: float, sd: float) -> bool:
    extreme = max(ordered[-1] - mean, mean - ordered[0])
    return len(ordered) >= 1000 and extreme**2 > 0.25 * sd**2 * len(ordered) > 0


def _histogram(name: str, ordered: FloatArray, count: int) -> list[dict[str, Any]]:
    """Equal bins from the 0.1% to the 99.9% quantile, so that outliers do not squeeze the rest."""
    if not len(ordered):
        return []
    low, high = ordered[len(ordered) // 1000], ordered[-1 - len(ordered) // 1000]
    bins = min(_BINS, math.ceil(math.sqrt(len(ordered)))) if high > low else 1
    edges = np.linspace(low, high, bins + 1)
    up_to = np.searchsorted(ordered, edges)
    up_to[-1] = np.searchsorted(ordered, high, "right")
    bounds, below = edges.tolist(), (up_to / count).tolist()
    return [
        {
            "output": name,
            "from": left,
            "to": right,
            "centre": (left + right) / 2,
            "share": after - before,
            "cumulative": after,
        }
        for left, right, before, after in zip(bounds, bounds[1:], below, below[1:], strict=False)
    ]


def _events(spec: UncertaintySpec, experiment: Experiment, runs: Runs) -> dict[str, Any]:
    events = {}
    for name, event in spec.events.items():
        holds = event(runs.named)
        if len(undefined := np.flatnonzero(np.isnan(holds))):
            extent = f"in {len(undefined):,} samples of the event {name}"
            raise ComputationError(
                f"{undefined_message(experiment, runs.inputs.take(undefined[:1]), extent)}."
            )
        events[name] = share_of(holds != 0, experiment.confidence) | {"condition": event.text}
    return events


def share_of(holds: Any, confidence: float) -> dict[str, Any]:
    hits = int(np.count_nonzero(holds))
    return {
        "probability": hits / len(holds),
        "interval": estimates.share_interval(hits, len(holds), confidence),
    }


def _present(
    found: Answer, outputs: dict[str, Output], described: dict[str, _Description], nominal: dict[str, float]
) -> None:
    results = found.results["uncertainty"]
    for name, event in results["events"].items():
        interval = " to ".join(map(percent, event["interval"]))
        found.say(
            f"The chance of {name} ({event['condition']}) is {percent(event['probability'])} ({interval})."
        )
        found.headlines.append(f"uncertainty.events.{name}.probability")
    rows = [_summary_row(outputs[name], nominal[name], item) for name, item in results["outputs"].items()]
    header = ["output", "nominal", "mean", "sd", "5%", "median", "95%", "99%"]
    found.summary.append(Grid(f"Spread over {results['samples']:,} samples", header, rows))
    main = next(iter(outputs.values()))
    found.headlines += [
        f"uncertainty.outputs.{main.name}.{path}"
        for path in ("mean", "quantiles.p05", "quantiles.p50", "quantiles.p95")
    ]
    found.tables["uncertainty"] = Table.from_rows(
        {"output": name, "unit": outputs[name].unit}
        | {key: value for key, value in item.items() if not key.startswith("quantiles")}
        | item["quantiles"]
        for name, item in results["outputs"].items()
    )
    found.tables["histograms"] = Table.from_rows(row for item in described.values() for row in item.histogram)
    if len(described[main.name].histogram) > 1:
        quantiles = results["outputs"][main.name]["quantiles"]
        found.figures.append(
            Figure(
                "distribution",
                f"Distribution of {main.name}",
                Axis(label_of(main.name), main.unit),
                Axis("share of samples"),
                (Layer("columns", "histograms", "centre", "share", where={"output": main.name}),),
                caption="Nine samples in ten lie from "
                f"{span([quantiles['p05'], quantiles['p95']], main.unit)}.",
            )
        )


def _summary_row(output: Output, nominal: float, statistics: dict[str, Any]) -> list[str]:
    quantiles = [statistics["quantiles"][name] for name in ("p05", "p50", "p95", "p99")]
    digits = digits_to_tell(quantiles)
    cells = [
        (_finite(nominal), digits),
        (statistics["mean"], digits),
        (statistics["sd"], 4),
        *((value, digits) for value in quantiles),
    ]
    label = output.name if output.unit in ("", unit_of(output.name)) else f"{output.name} ({output.unit})"
    return [label, *("none" if value is None else number(value, digits=own) for value, own in cells)]


def _point_estimate(experiment: Experiment, outputs: dict[str, Output]) -> Answer:
    points, weights = designs.point_estimate(*experiment.joint.moments(order=3))
    runs = experiment.run(
        experiment.joint.at(len(points), dict(zip(experiment.joint.random, points.T, strict=True)))
    )
    found, moments = Answer(), dict[str, dict[str, float | None]]()
    for name, output in outputs.items():
        values = (runs.outputs if runs.outputs.columns else runs.inputs)[name]
        if len(undefined := np.flatnonzero(np.isnan(values))):
            extent = f"at {len(undefined)} of {len(points)} points"
            raise ComputationError(
                f"{undefined_message(experiment, runs.inputs.take(undefined[:1]), extent)}."
            )
        with np.errstate(invalid="ignore"):
            mean = float(values[0] + weights @ (values - values[0]))
            variance = float(weights @ (values - mean) ** 2)
        moments[name] = {"mean": _finite(mean), "sd": math.sqrt(variance) if variance >= 0 else None}
        if not variance >= 0:
            reason = (
                "strong correlations make its variance negative"
                if variance < 0
                else output.infinite_when or "it is infinite"
            )
            found.warnings.append(
                f"uncertainty: {name} has no sd by point estimates: {reason}. Choose a sampling design."
            )
    found.results["uncertainty"] = {
        "samples": len(points),
        "design": "point_estimate",
        "outputs": moments,
        "events": {},
    }
    rows = [[name, number(item["mean"]), number(item["sd"])] for name, item in moments.items()]
    found.summary.append(
        Grid(f"Approximate moments from {len(points):,} points", ["output", "mean", "sd"], rows)
    )
    found.headlines += [f"uncertainty.outputs.{rows[0][0]}.{moment}" for moment in ("mean", "sd")]
    found.tables["uncertainty"] = Table.from_rows({"output": name} | item for name, item in moments.items())
    found.method.append(
        "Uncertainty: Rosenblueth's point estimates. They are exact for a linear model, and have no interval."
    )
    return found
