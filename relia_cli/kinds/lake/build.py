"""From the keys of a lake study to its model."""

from dataclasses import dataclass, field

import numpy as np

from relia_cli.display import number
from relia_cli.doubts import Doubt
from relia_cli.errors import InputError, Problems
from relia_cli.kinds.extremes.build import Record, read_record
from relia_cli.kinds.lake.model import KM2, LakeModel
from relia_cli.kinds.lake.model.review import FINER
from relia_cli.kinds.lake.model.series import Clock, Series
from relia_cli.kinds.lake.spec import AreaSpec, LakeModelSpec, ObservedSpec
from relia_cli.model import FloatArray
from relia_cli.questions.exceedance.spec import ExceedanceSpec
from relia_cli.study.context import Context
from relia_cli.study.curves import SeriesSpec, read_curve
from relia_cli.study.guard import Guarded
from relia_cli.study.resolution import TOLERANCE
from relia_cli.study.scope import Scope

_STORM_SERIES = {"surge_m": "sea", "wind_speed_ms": "wind_speed", "wind_direction_deg": "wind_direction"}
_YEAR_D = 366
_STEP_COST_S = 1e-9
_LARGEST_LAKE_KM2 = 400_000


def build_model(unbound: LakeModelSpec, scope: Scope) -> Guarded[LakeModel]:
    spec, problems, context = scope.bind(unbound), Problems(), scope.context
    clock = Clock(spec.simulation.steps, 60 * spec.simulation.step_min)
    reader, area_table = _SeriesReader(clock, context), None
    inflows, measured = dict[str, Series](), list[tuple[str, Series]]()
    if spec.lake.area_table:
        with problems.gather("lake", "area_table"):
            area_table = _area_table(spec.lake.area_table, context)
    for name, inflow in spec.inflows.items():
        with problems.gather("inflows", name):
            inflows |= {name: reader.read(inflow, is_flow=True)} if inflow.file else {}
    with problems.gather("sea"):
        measured += [("sea", reader.read(spec.sea))] if spec.sea and spec.sea.file else []
    for name, forcing in _STORM_SERIES.items():
        if isinstance(series := getattr(spec.storm, name, None), SeriesSpec):
            with problems.gather("storm", name):
                measured.append((forcing, reader.read(series, is_angle=forcing == "wind_direction")))
    problems.raise_any()
    context.doubts += reader.unused() + _unused_keys(spec)
    context.workload.seconds_per_run += clock.steps * _STEP_COST_S
    return scope.guard(LakeModel(spec, area_table, inflows, measured, clock))


def read_observed(spec: ObservedSpec, context: Context) -> Record:
    record = read_record(context.table(spec), spec, spec, context)
    if record.unit not in ("", "m"):
        text = f"The measured levels are in {record.unit}, but the model's are in m."
        context.doubts.append(Doubt("unusual_value", text))
    return record


def overlong_events(model: LakeModel, exceedance: ExceedanceSpec | None) -> list[Doubt]:
    if exceedance is None:
        return []
    count, days = exceedance.rate_per_year or exceedance.events_per_year or 1, model.clock.duration_d
    text = (
        f"The return periods count {count:g} event(s) a year, but each lasts {number(days)} days, "
        "so those of one year last longer than a year and the levels are too high. "
        "Shorten simulation.duration_d, or count fewer events."
    )
    return [Doubt("events_outlast_year", text)] if count * days > _YEAR_D else []


def _area_table(spec: AreaSpec, context: Context) -> tuple[FloatArray, FloatArray]:
    levels, areas = read_curve(spec, ("level_m", "area_km2"), context, may_be_flat=True)
    if areas[0] < 0 or areas[1] <= 0:
        raise InputError("an area is 0 or less", "Only the first, at the lake's bed, may be 0.")
    if areas[-1] > _LARGEST_LAKE_KM2:
        text = (
            f"An area of {number(areas[-1], 'km²')} is more than any lake's. If it is in m², "
            "divide by a million."
        )
        context.doubts.append(Doubt("unusual_value", text))
    return levels, KM2 * areas


def _unused_keys(spec: LakeModelSpec) -> list[Doubt]:
    storm, texts = spec.storm, []
    if not spec.sluices and (spec.sea or storm):
        texts.append("The sea and the storm have no effect, since they act only through sluices.")
    elif (
        storm
        and getattr(storm.wind_speed_ms, "given", None) != 0
        and all(sluice.fetch_km.given == 0 for sluice in spec.sluices.values())
    ):
        texts.append("The wind has no effect. Give a sluice its fetch_km.")
    texts += [
        f"The scale of {name} has no effect, since it multiplies only a measured series."
        for name, inflow in spec.inflows.items()
        if inflow.scale.given != 1 and not inflow.file
    ]
    return [Doubt("unused_input", text) for text in texts]


@dataclass
class _SeriesReader:
    """The event starts with the first dated series that is read."""

    clock: Clock
    context: Context
    starts: list[np.datetime64] = field(default_factory=list)
    lengths_d: dict[str, float] = field(default_factory=dict)

    def read(self, spec: SeriesSpec, *, is_angle: bool = False, is_flow: bool = False) -> Series:
        hours, values, start = spec.read(self.context)
        if start is not None:
            self.starts.append(start)
            hours = hours + (start - self.starts[0]) / np.timedelta64(1, "h")
        middles, gaps = self.clock.middles_h, np.diff(hours)
        # The last value may stand for its own interval, as a daily mean does.
        if hours[0] > middles[0] or hours[-1] + gaps[-1] < middles[-1]:
            raise InputError(
                f"the series covers days {hours[0] / 24:.4g} to {hours[-1] / 24:.4g} "
                f"of an event of {self.clock.duration_d:g}",
                "Extend it, or shorten simulation.duration_d.",
            )
        self.lengths_d[str(spec.file)] = (hours[-1] - hours[0]) / 24
        widest = gaps[(hours[1:] > 0) & (hours[:-1] < middles[-1])].max(initial=0)
        if widest > 3 * np.median(gaps) and start is not None:
            text = f"{spec.file}: a gap of {widest:g} h is bridged by a straight line, which may hide a peak."
            self.context.doubts.append(Doubt("lake_series_gap", text))
        series = Series(hours, np.unwrap(np.radians(values)) if is_angle else values)
        if is_flow and self._misses_water(series):
            text = (
                f"{spec.file}: the steps pass over part of this flow, "
                f"and change its volume by over 1%. {FINER}"
            )
            self.context.doubts.append(Doubt("coarse_step", text))
        return series

    def _misses_water(self, series: Series) -> bool:
        end = 24 * self.clock.duration_d
        hours = np.r_[0, series.hours[(series.hours > 0) & (series.hours < end)], end]
        flows = np.abs(np.interp(hours, series.hours, series.values))
        exact = np.diff(hours) @ (flows[1:] + flows[:-1]) / 2
        stepped = np.interp(self.clock.middles_h, hours, flows).mean() * end
        return bool(abs(stepped - exact) > TOLERANCE * exact)

    def unused(self) -> list[Doubt]:
        """A long series may serve a short one, as the sea's record does a flood's."""
        file = min(self.lengths_d, key=self.lengths_d.__getitem__, default=None)
        if file is None or self.lengths_d[file] <= 2 * self.clock.duration_d:
            return []
        text = (
            f"{file} covers {number(self.lengths_d[file])} days, "
            f"of which the run uses only {self.clock.duration_d:g}. "
            "Lengthen simulation.duration_d, or cut the file to the event."
        )
        return [Doubt("unused_input", text)]
