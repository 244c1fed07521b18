"""The breach wave down the valley, and the lives that it takes."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from relia_cli.hydrology.breach.dams import Dams
from relia_cli.hydrology.breach.simulation import outflows
from relia_cli.hydrology.valley import lives
from relia_cli.hydrology.valley.sections import Section
from relia_cli.hydrology.valley.waves import Stretch, Valley, Verdict, Waves
from relia_cli.kinds.breach.spec.valley import LifeLossSpec, ReachSpec
from relia_cli.model import FloatArray, Samples
from relia_cli.study.faults import Fault

HORIZON = 10
"""The wave is followed for up to this many times the duration."""
_NARROW = 1.12
_PASSAGE = {
    "peak_m3s": "peak flow",
    "depth_m": "depth",
    "arrival_h": "arrival",
    "peak_time_h": "time of the peak",
}
_DANGER = {"dv_m2s": "depth times velocity", "hazard_rating": "hazard rating"}


@dataclass(frozen=True)
class Site:
    """A reach, with what the study's files and labels add to it."""

    spec: ReachSpec
    label: str
    survey: Section | None

    @property
    def labels(self) -> dict[str, str]:
        own = _PASSAGE | ({"level_m": "water level"} if self.spec.bed_level_m else {}) | _DANGER
        own |= {"life_loss": "loss of life"} if self.spec.people else {}
        return {f"{self.spec.name}_{name}": f"{label} at {self.label}" for name, label in own.items()}

    def stretch(self, inputs: Samples) -> Stretch:
        spec, floor = self.spec, self.spec.bottom_width_m
        section = self.survey or Section.trapezoid(
            floor.value(inputs) if floor else 0, spec.side_slope.value(inputs)
        )
        length = 1000 * spec.length_km(inputs)
        return Stretch(
            length, spec.slope(inputs), spec.manning_n(inputs), section, spec.base_flow_m3s(inputs)
        )

    def described(self, inputs: Samples) -> list[str]:
        """The reach with its inputs, in each sample."""
        names = (
            "length_km",
            "slope",
            "manning_n",
            *(() if self.survey else ("bottom_width_m", "side_slope")),
        )
        rows = np.transpose([getattr(self.spec, name)(inputs) for name in names])
        values = (
            ", ".join(f"{name} {value:.4g}" for name, value in zip(names, row, strict=True)) for row in rows
        )
        return [f"reach {self.spec.name} ({text})" for text in values]


@dataclass(frozen=True)
class Passages:
    """A row for each sample, and a column for the end of each reach."""

    peak_m3s: FloatArray
    depth_m: FloatArray
    arrival_h: FloatArray
    peak_time_h: FloatArray
    faults: list[Fault]

    def outputs(self, sites: Sequence[Site], warning: LifeLossSpec, inputs: Samples) -> dict[str, FloatArray]:
        outputs, losses, base_flow = dict[str, FloatArray](), [], np.zeros(inputs.size)
        for index, site in enumerate(sites):
            spec, own = site.spec, {name: getattr(self, name)[:, index] for name in _PASSAGE}
            peak, depth, base_flow = own["peak_m3s"], own["depth_m"], base_flow + spec.base_flow_m3s(inputs)
            area, width = (
                np.where(size > 0, size, np.inf) for size in site.stretch(inputs).section.at(depth)
            )
            if spec.bed_level_m:
                own["level_m"] = spec.bed_level_m(inputs) + depth
            own["dv_m2s"] = np.maximum(peak - base_flow, 0) / width
            own["hazard_rating"] = lives.hazard_rating(depth, peak / area)
            if spec.people:
                own["life_loss"] = lives_lost(spec, warning, own["dv_m2s"], own["arrival_h"], inputs)[0]
                losses.append(own["life_loss"])
            outputs |= {f"{spec.name}_{name}": column for name, column in own.items()}
        return outputs | ({"life_loss": np.sum(losses, axis=0)} if losses else {})


def lives_lost(
    spec: ReachSpec, warning: LifeLossSpec, dv_m2s: FloatArray, arrival_h: FloatArray, inputs: Samples
) -> FloatArray:
    """Rows of the estimate and of the ends of its range."""
    severity, warning_h = (
        lives.severity_of(dv_m2s, spec.severity),
        arrival_h - warning.warning_issued_h(inputs),
    )
    return (spec.people(inputs) if spec.people else 0) * lives.fatality_rates(
        severity, warning_h, warning.understanding
    )


def fixes_the_losses(sites: Sequence[Site], warning: LifeLossSpec, inputs: Samples) -> Verdict:
    """Graham's rates go by classes, and a coarse grid tells the class of most waves.

    A wave on the very edge of a class may fall on either side, which changes no frequency.
    """

    def is_enough(lower: FloatArray, upper: FloatArray) -> NDArray[np.bool_]:
        worst, best = (
            Passages(high[..., 0], low[..., 1], low[..., 2] / 3600, low[..., 2], []).outputs(
                sites, warning, inputs
            )
            for low, high in ((lower, upper), (upper, lower))
        )
        is_narrow = (upper <= _NARROW * lower).all(axis=(1, 2))
        return np.asarray((worst["life_loss"] == best["life_loss"]) | is_narrow)

    return is_enough


def valley_of(sites: Sequence[Site], dams: Dams, start_s: FloatArray, inputs: Samples) -> Valley:
    horizon = HORIZON * dams.duration_s
    return Valley([site.stretch(inputs) for site in sites], outflows(dams, horizon), start_s, horizon)


def passages_of(waves: Waves, sites: Sequence[Site], inputs: Samples) -> Passages:
    hours = waves.arrival_s / 3600, waves.peak_time_s / 3600
    return Passages(waves.peak_m3s, waves.depth_m, *hours, list(_faults(waves, sites, inputs)))


def _faults(waves: Waves, sites: Sequence[Site], inputs: Samples) -> Iterator[Fault]:
    is_stuck = waves.is_stuck | ~np.isfinite(waves.peak_m3s + waves.depth_m).all(axis=1)
    if is_stuck.any():
        # The shortest cells set the step.
        index = int(np.argmin([site.spec.length_km(inputs)[is_stuck][0] for site in sites]))
        remedy = "Check their units, or join it to a longer reach."
        message = "{} cannot be routed, since it takes too many steps"
        yield Fault(is_stuck, sites[index].described(inputs), ("downstream", index), message, remedy)
    if not waves.is_over.all():
        message = f"the wave has not peaked at the end of {{}} after {HORIZON} times the duration"
        remedy = "Check those inputs, or lengthen it."
        yield Fault(
            ~waves.is_over, sites[-1].described(inputs), ("simulation", "duration_h"), message, remedy
        )
