"""The thesis's probability intervals: the samples grouped by formation time."""

import math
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
from relia_cli.model import BLOCK_SIZE, FloatArray, Samples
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


def _parameter_blocks(model: BreachModel, inputs: Samples) -> Iterator[tuple[slice, dict[str, FloatArray]]]:
    """A block at a time, so that ten million samples need no copies of that size."""
    for start in range(0, inputs.size, BLOCK_SIZE):
        rows = slice(start, start + BLOCK_SIZE)
        yield rows, sampled_parameters(model, inputs.take(rows))


def _classify(spec: ClassesSpec, model: BreachModel, inputs: Samples) -> tuple[int, NDArray[np.uint16]]:
    """The first class, and each sample's class counted from it."""
    times = [block["formation_time_h"] for _, block in _parameter_blocks(model, inputs)]
    shortest, longest = min(map(np.min, times)), max(map(np.max, times))
    if (longest - shortest) * 60 / spec.width_min > MAX_CLASSES:
        raise InputError(
            f"the formation times span more than the limit of {MAX_CLASSES:,} classes",
            "Widen the classes, or set max on the law of the time.",
            key=("formation_classes", "width_min"),
        )
    first = int(class_index(np.asarray(shortest), spec.width_min))
    return first, np.concatenate(
        [(class_index(part, spec.width_min) - first).astype(np.uint16) for part in times]
    )


def group(spec: ClassesSpec, model: BreachModel, samples: Runs, confidence: float) -> Classes:
    peaks, (first, offsets) = samples.outputs["peak_m3s"], _classify(spec, model, samples.inputs)
    counts, totals = np.bincount(offsets), dict[str, Any]()
    for part, block in _parameter_blocks(model, samples.inputs):
        for name, values in block.items():
            totals[name] = totals.get(name, 0) + np.bincount(offsets[part], values, len(counts))
    order = np.argsort(offsets, kind="stable")
    rows, nearest, cumulative = [], {}, 0
    for offset in np.flatnonzero(counts):
        count = int(counts[offset])
        members = order[cumulative : cumulative + count]
        cumulative += count
        own, start = peaks[members], (first + int(offset)) * spec.width_min
        mean = float(own.mean())
        margin = (
            normal_factor(1 - spec.risk) * float(own.std(ddof=1)) / math.sqrt(count) if count > 1 else None
        )
        rows.append(
            {
                "from_min": start,
                "to_min": start + spec.width_min,
                "count": count,
                "frequency": count / len(peaks),
                "frequency_interval": share_interval(count, len(peaks), confidence),
                "cumulative_frequency": cumulative / len(peaks),
                "mean_peak_m3s": mean,
                "margin_m3s": margin,
                "design_peak_m3s": None if margin is None else mean + margin,
                **{f"mean_{name}": float(sums[offset] / count) for name, sums in totals.items()},
            }
        )
        nearest[f"class_{start:g}_{start + spec.width_min:g}_min"] = (
            count,
            int(members[np.argmin(np.abs(own - mean - (margin or 0)))]),
        )
    kept = set(sorted(nearest, key=lambda name: -nearest[name][0])[:_MOST_HYDROGRAPHS])
    return Classes(spec, rows, {name: row for name, (_, row) in nearest.items() if name in kept})
