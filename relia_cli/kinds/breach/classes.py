"""The thesis's probability intervals: the samples grouped by formation time."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from relia_cli.display import number, percent
from relia_cli.engine.experiment import Runs
from relia_cli.errors import InputError
from relia_cli.figures import Axis, Figure, Layer, Rule
from relia_cli.kinds.breach.model import BreachModel
from relia_cli.kinds.breach.spec import ClassesSpec
from relia_cli.kinds.breach.standard import sampled_parameters
from relia_cli.model import FloatArray, Samples, block_slices
from relia_cli.probability.estimates import normal_factor, share_interval
from relia_cli.result import Findings, Table

MAX_CLASSES = 10_000
_MOST_HYDROGRAPHS = 60
_FEWEST_FOR_A_VERDICT = 30


def class_index(formation_time_h: FloatArray, width_min: float) -> NDArray[np.int64]:
    """Class k is (k, k + 1] widths. The nudge keeps a time on an edge in the lower class despite rounding."""
    return np.ceil(formation_time_h * 60 / width_min * (1 - 1e-12)).astype(np.int64) - 1


@dataclass(frozen=True)
class Classes:
    spec: ClassesSpec
    rows: list[dict[str, Any]]
    representatives: dict[str, int]
    """For each of the most frequent classes, its sample nearest the design peak."""

    def findings(self, standard_peak: float | None) -> Findings:
        found = Findings(results={"formation_classes": self.rows})
        if any(row["count"] < 2 for row in self.rows):
            found.warnings.append(
                "formation_classes: a class with one sample has no margin and no design peak, "
                "so they are null."
            )
        solid = [row for row in self.rows if row["count"] >= _FEWEST_FOR_A_VERDICT]
        layers = [
            Layer("points", "formation_classes", "centre_min", "design_peak_m3s", "design peak of a class")
        ]
        rows = [row | {"centre_min": (row["from_min"] + row["to_min"]) / 2} for row in self.rows]
        if len(solid) >= 3:
            coefficients = np.polyfit(
                [row["mean_formation_time_h"] for row in solid], [row["design_peak_m3s"] for row in solid], 2
            )
            found.results["formation_envelope"] = {
                "coefficients": coefficients[::-1],
                "variable": "formation_time_h",
            }
            for row in (row for row in rows if row["count"] >= _FEWEST_FOR_A_VERDICT):
                row["envelope_m3s"] = float(np.polyval(coefficients, row["centre_min"] / 60))
            layers.append(
                Layer("line", "formation_classes", "centre_min", "envelope_m3s", "quadratic envelope")
            )
        if solid and standard_peak is not None:
            found.say(_verdict(solid, standard_peak))
        found.tables["formation_classes"] = Table.from_rows(rows)
        time = Axis("formation time", "min")
        rules = (Rule("y", standard_peak, "standard breach"),) if standard_peak is not None else ()
        found.figures += [
            Figure(
                "formation_classes",
                "Design peak by class of formation time",
                time,
                Axis("peak outflow", "m³/s"),
                tuple(layers),
                rules,
            ),
            Figure(
                "formation_frequency",
                "Frequency of the classes of formation time",
                time,
                Axis("share of samples"),
                (
                    Layer("columns", "formation_classes", "centre_min", "frequency", "in the class"),
                    Layer("line", "formation_classes", "to_min", "cumulative_frequency", "up to this time"),
                ),
            ),
        ]
        return found


def _verdict(rows: list[dict[str, Any]], standard_peak: float) -> str:
    likeliest = max(rows, key=lambda row: row["frequency"])
    above = sum(row["design_peak_m3s"] > standard_peak for row in rows)
    return (
        f"The likeliest formation time is {likeliest['from_min']:g} to {likeliest['to_min']:g} "
        f"min ({percent(likeliest['frequency'])}), "
        f"with a design peak of {number(likeliest['design_peak_m3s'], 'm³/s')}. "
        + (
            f"{above} of {len(rows)} classes have a design peak above the standard."
            if above
            else "The standard lies above the design peak of every class, "
            "but those are class means and not bounds."
        )
    )


def _classify(spec: ClassesSpec, model: BreachModel, inputs: Samples) -> tuple[int, NDArray[np.uint16]]:
    """The first class, and each sample's class counted from it."""

    def times() -> Iterator[FloatArray]:
        return (
            sampled_parameters(model, inputs.take(rows))["formation_time_h"]
            for rows in block_slices(inputs.size)
        )

    ends = np.array([(part.min(), part.max()) for part in times()])
    shortest, longest = ends.min(), ends.max()
    if (longest - shortest) * 60 / spec.width_min > MAX_CLASSES:
        raise InputError(
            f"the formation times span more than the limit of {MAX_CLASSES:,} classes",
            "Widen the classes, or set max on the law of the time.",
            key=("formation_classes", "width_min"),
        )
    first = int(class_index(np.asarray(shortest), spec.width_min))
    return first, np.concatenate(
        [(class_index(part, spec.width_min) - first).astype(np.uint16) for part in times()]
    )


def _nearest_rows(peaks: FloatArray, offsets: NDArray[np.uint16], targets: FloatArray) -> dict[int, int]:
    """For each class, its first sample with the peak nearest the class's target."""
    least, nearest = np.full(len(targets), np.inf), dict[int, int]()
    for rows in block_slices(len(peaks)):
        own, before = offsets[rows], least.copy()
        gaps = np.abs(peaks[rows] - targets[own])
        np.minimum.at(least, own, gaps)
        better = np.flatnonzero((gaps == least[own]) & (gaps < before[own]))
        nearest |= {int(own[row]): rows.start + int(row) for row in better[::-1]}
    return nearest


def group(spec: ClassesSpec, model: BreachModel, samples: Runs, confidence: float) -> Classes:
    peaks, (first, offsets) = samples.outputs["peak_m3s"], _classify(spec, model, samples.inputs)
    classes, totals = int(offsets.max()) + 1, dict[str, Any]()
    for part in block_slices(len(peaks)):
        summed = {"count": None, "peak": peaks[part], **sampled_parameters(model, samples.inputs.take(part))}
        for name, values in summed.items():
            totals[name] = totals.get(name, 0) + np.bincount(offsets[part], values, classes)
    counts = totals.pop("count")
    means = totals.pop("peak") / np.maximum(counts, 1)
    squares = sum(
        np.bincount(offsets[part], (peaks[part] - means[offsets[part]]) ** 2, classes)
        for part in block_slices(len(peaks))
    )
    margins = normal_factor(1 - spec.risk) * np.sqrt(squares / np.maximum(counts * (counts - 1), 1))
    nearest, cumulative = _nearest_rows(peaks, offsets, means + margins), np.cumsum(counts)
    frequent = set(np.argsort(-counts, kind="stable")[:_MOST_HYDROGRAPHS])
    rows, representatives = [], {}
    for offset in np.flatnonzero(counts).tolist():
        count, mean, start = int(counts[offset]), float(means[offset]), (first + offset) * spec.width_min
        margin = float(margins[offset]) if count > 1 else None
        rows.append(
            {
                "from_min": start,
                "to_min": start + spec.width_min,
                "count": count,
                "frequency": count / len(peaks),
                "frequency_interval": share_interval(count, len(peaks), confidence),
                "cumulative_frequency": int(cumulative[offset]) / len(peaks),
                "mean_peak_m3s": mean,
                "margin_m3s": margin,
                "design_peak_m3s": None if margin is None else mean + margin,
                **{f"mean_{name}": float(sums[offset] / count) for name, sums in totals.items()},
            }
        )
        if offset in frequent:
            representatives[f"class_{start:g}_{start + spec.width_min:g}_min"] = nearest[offset]
    return Classes(spec, rows, representatives)
