"""The thesis's probability intervals: the samples grouped by formation time."""

import math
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
from relia_cli.model import FloatArray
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


def group(spec: ClassesSpec, model: BreachModel, samples: Runs, confidence: float) -> Classes:
    parameters, peaks = sampled_parameters(model, samples.inputs), samples.outputs["peak_m3s"]
    if np.ptp(parameters["formation_time_h"]) * 60 / spec.width_min > MAX_CLASSES:
        raise InputError(
            f"the formation times span more than the limit of {MAX_CLASSES:,} classes",
            "Widen the classes, or set max on the law of the time.",
            key=("formation_classes", "width_min"),
        )
    index = class_index(parameters["formation_time_h"], spec.width_min)
    first = int(index.min())
    order = np.argsort((index - first).astype(np.uint16), kind="stable")
    counts = np.bincount(index - first)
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
                **{f"mean_{name}": float(values[members].mean()) for name, values in parameters.items()},
            }
        )
        nearest[f"class_{start:g}_{start + spec.width_min:g}_min"] = (
            count,
            int(members[np.argmin(np.abs(own - mean - (margin or 0)))]),
        )
    kept = set(sorted(nearest, key=lambda name: -nearest[name][0])[:_MOST_HYDROGRAPHS])
    return Classes(spec, rows, {name: row for name, (_, row) in nearest.items() if name in kept})
