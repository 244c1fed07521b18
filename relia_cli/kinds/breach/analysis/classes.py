"""The thesis's probability intervals: the samples grouped by formation time."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from relia_cli.engine.experiment import Runs
from relia_cli.errors import InputError
from relia_cli.kinds.breach.analysis.standard import sampled_parameters
from relia_cli.kinds.breach.model import BreachModel
from relia_cli.kinds.breach.spec import ClassesSpec
from relia_cli.model import FloatArray, Samples, block_slices
from relia_cli.probability.estimates import normal_factor, share_interval
from relia_cli.typed import Interval, internal

MAX_CLASSES = 10_000
_FEWEST_FOR_A_VERDICT = 30


def class_index(formation_time_h: FloatArray, width_min: float) -> NDArray[np.int64]:
    """Class k is (k, k + 1] widths. The nudge keeps a time on an edge in the lower class despite rounding."""
    return np.ceil(formation_time_h * 60 / width_min * (1 - 1e-12)).astype(np.int64) - 1


@dataclass(frozen=True)
class FormationClass:
    from_min: float
    """The class holds the formation times above this."""
    to_min: float
    """And up to this."""
    count: int
    """Its samples."""
    frequency: float
    """Their share of all."""
    frequency_interval: Interval
    """Its sampling error."""
    cumulative_frequency: float
    """The share of this class and all shorter ones."""
    mean_peak_m3s: float
    """The mean of its peaks."""
    margin_m3s: float | None
    """The sampling margin on that mean; null for one sample."""
    design_peak_m3s: float | None
    """The mean plus the margin."""
    mean_width_ratio: float
    """The mean bottom width over the dam's height."""
    mean_side_slope: float
    """The mean side slope."""
    mean_formation_time_h: float
    """The mean formation time."""
    sample: int = internal()
    """The row of the sample nearest the design peak."""

    @property
    def centre_min(self) -> float:
        return (self.from_min + self.to_min) / 2

    @property
    def is_solid(self) -> bool:
        return self.count >= _FEWEST_FOR_A_VERDICT


@dataclass(frozen=True)
class Envelope:
    coefficients: list[float]
    """Of the peak in m³/s, the constant first."""
    variable: str = "formation_time_h"
    """What the peak is a quadratic of."""

    def at(self, formation_time_h: float) -> float:
        return float(np.polyval(self.coefficients[::-1], formation_time_h))


def envelope_of(classes: Sequence[FormationClass]) -> Envelope | None:
    points = [(row.mean_formation_time_h, row.design_peak_m3s) for row in classes if row.is_solid]
    if len(points) < 3:
        return None
    hours, peaks = np.array(points).T
    return Envelope(np.polyfit(hours, peaks, 2)[::-1].tolist())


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


def group(spec: ClassesSpec, model: BreachModel, samples: Runs, confidence: float) -> list[FormationClass]:
    peaks, (first, offsets) = samples.outputs["peak_m3s"], _classify(spec, model, samples.inputs)
    classes, totals = int(offsets.max()) + 1, dict[str, Any]()
    for part in block_slices(len(peaks)):
        summed = sampled_parameters(model, samples.inputs.take(part))
        for name, values in (("count", None), ("peak", peaks[part]), *summed.items()):
            totals[name] = totals.get(name, 0) + np.bincount(offsets[part], values, classes)
    counts = totals.pop("count")
    means = totals.pop("peak") / np.maximum(counts, 1)
    squares = sum(
        np.bincount(offsets[part], (peaks[part] - means[offsets[part]]) ** 2, classes)
        for part in block_slices(len(peaks))
    )
    margins = normal_factor(1 - spec.risk) * np.sqrt(squares / np.maximum(counts * (counts - 1), 1))
    nearest, cumulative = _nearest_rows(peaks, offsets, means + margins), np.cumsum(counts)
    rows = []
    for offset in np.flatnonzero(counts).tolist():
        count, mean, start = int(counts[offset]), float(means[offset]), (first + offset) * spec.width_min
        margin = float(margins[offset]) if count > 1 else None
        rows.append(
            FormationClass(
                from_min=start,
                to_min=start + spec.width_min,
                count=count,
                frequency=count / len(peaks),
                frequency_interval=share_interval(count, len(peaks), confidence),
                cumulative_frequency=int(cumulative[offset]) / len(peaks),
                mean_peak_m3s=mean,
                margin_m3s=margin,
                design_peak_m3s=None if margin is None else mean + margin,
                mean_width_ratio=totals["width_ratio"][offset] / count,
                mean_side_slope=totals["side_slope"][offset] / count,
                mean_formation_time_h=totals["formation_time_h"][offset] / count,
                sample=nearest[offset],
            )
        )
    return rows
