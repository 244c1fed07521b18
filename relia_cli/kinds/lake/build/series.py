"""Measured series that are interpolated on the steps."""

from dataclasses import dataclass, field

import numpy as np

from relia_cli.display import number
from relia_cli.doubts import Doubt
from relia_cli.errors import InputError
from relia_cli.kinds.lake.model.review import FINER
from relia_cli.kinds.lake.model.series import Clock, Series
from relia_cli.study.context import Context
from relia_cli.study.curves import SeriesSpec
from relia_cli.study.resolution import TOLERANCE


@dataclass
class SeriesReader:
    """The event starts with the first dated series that is read."""

    clock: Clock
    context: Context
    starts: list[np.datetime64] = field(default_factory=list)
    lengths_d: dict[str, float] = field(default_factory=dict)

    def read(self, spec: SeriesSpec, unit: str) -> Series:
        hours, values, start = spec.read(self.context, unit)
        if start is not None:
            self.starts.append(start)
            hours = hours + (start - self.starts[0]) / np.timedelta64(1, "h")
        middles, gaps = self.clock.middles_h, np.diff(hours)
        # The last value may stand for its own interval, as a daily mean does.
        if hours[0] > middles[0] or hours[-1] + gaps[-1] < middles[-1]:
            raise InputError(
                f"the series covers days {hours[0] / 24:.4g} to {hours[-1] / 24:.4g} "
                f"of a run of {self.clock.duration_d:g}",
                "Extend it, or shorten simulation.duration_d.",
            )
        self.lengths_d[str(spec.file)] = (hours[-1] - hours[0]) / 24
        widest = gaps[(hours[1:] > 0) & (hours[:-1] < middles[-1])].max(initial=0)
        if widest > 3 * np.median(gaps) and start is not None:
            text = f"{spec.file}: a gap of {widest:g} h is bridged by a straight line, which may hide a peak."
            self.context.doubts.append(Doubt("lake_series_gap", text))
        series = Series(hours, np.unwrap(np.radians(values)) if unit == "deg" else values)
        if unit == "m3/s" and self._misses_water(series):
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
            "Lengthen simulation.duration_d, set simulation.continuous, or cut the file to the event."
        )
        return [Doubt("unused_input", text)]
