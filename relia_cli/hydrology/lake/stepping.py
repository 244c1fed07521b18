"""Steps the water balance of one event at a time, with any outlet, a rule and a bed.

An explicit step that would carry the lake past the level at which outflow equals inflow is split.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from relia_cli.hydrology.compiled import kernel
from relia_cli.hydrology.lake.events import Events, Wave
from relia_cli.hydrology.lake.storage import BED, VOLUME, level_and_area, storage_of, volume_at
from relia_cli.model import FloatArray

_INFLOW, _PUMPS, _SEA, _RULE_LEVEL, _RELEASE, _SETUPS = range(6)
_SETTLED_M = 1e-7
_VALUES_A_BATCH = 32_768
_FAR_M = 1e4
_loop = kernel(_nrt=False, forceinline=True)


class _Lake(NamedTuple):
    storage: FloatArray
    sluices: FloatArray
    """A row of capacity and sill for each."""
    outlets: FloatArray
    """A row of coefficient, sill and exponent for each."""
    rating: FloatArray
    """Rows of level, discharge and its slope."""
    target_m3: float
    bed_m3: float
    per_drawdown_s: float
    """0 without a rule."""


@dataclass(frozen=True)
class Course:
    """Levels and volumes are those at the start and after each step."""

    levels_m: FloatArray
    volumes_m3: FloatArray
    inflow_m3s: FloatArray
    sea_level_m: FloatArray
    emptied_s: float
    """When the lake first lacks the water that it should lose; infinite if it never does."""


def courses(events: Events, rows: NDArray[np.intp]) -> Iterator[Course]:
    """The course of each of these events."""
    table, rating = storage_of(events.area_table), _joint_rating(events.ratings)
    size = max(_VALUES_A_BATCH // events.steps, 1)
    for batch in (rows[start : start + size] for start in range(0, len(rows), size)):
        stacked = partial(_stacked, batch)
        drawdown_s = events.rule.drawdown_s if events.rule else math.inf
        for forcing, sluices, outlets, (area, initial, target, drawdown) in zip(
            _forcing(events, batch),
            stacked([value for item in events.sluices for value in (item.capacity, item.sill_level_m)]),
            stacked([value for item in events.outlets for value in vars(item).values()]),
            stacked([events.area_m2, events.initial_level_m, events.target_level_m, drawdown_s]),
            strict=True,
        ):
            storage = table if table.size else np.array([[target], [area], [0], [0]])
            levels, volumes = np.empty((2, events.steps + 1))
            levels[0], (volumes[0], at_target) = initial, volume_at(storage, np.array([initial, target]))
            bed = table[VOLUME, BED] if table.size else -math.inf
            lake = _Lake(
                storage, sluices.reshape(-1, 2), outlets.reshape(-1, 3), rating, at_target, bed, 1 / drawdown
            )
            emptied = _follow(lake, forcing, events.step_s / events.parts, events.parts, levels, volumes)
            yield Course(levels, volumes, forcing[_INFLOW], forcing[_SEA], emptied * events.step_s)


def _stacked(rows: NDArray[np.intp], values: Sequence[Any]) -> FloatArray:
    """A row of the values for each of these events."""
    table = np.empty((len(rows), len(values)))
    for column, value in enumerate(values):
        table[:, column] = value[rows] if np.ndim(value) else value
    return table


def _joint_rating(ratings: Sequence[tuple[FloatArray, FloatArray]]) -> FloatArray:
    extended = []
    for levels, flows in ratings:
        first, last = (np.diff(flows) / np.diff(levels))[[0, -1]]
        below = flows[0] / first if flows[0] and first else _FAR_M
        extended.append(
            (
                np.r_[levels[0] - below, levels, levels[-1] + _FAR_M],
                np.r_[0, flows, flows[-1] + last * _FAR_M],
            )
        )
    if not extended:
        return np.empty((3, 0))
    levels = np.unique(np.concatenate([own for own, _ in extended]))
    flows = np.sum([np.interp(levels, *pair) for pair in extended], axis=0)
    return np.array([levels, flows, np.append(np.diff(flows) / np.diff(levels), 0)])


def _forcing(events: Events, rows: NDArray[np.intp]) -> FloatArray:
    """For each event, a row of values at the middles of the steps for `_INFLOW` and the rest."""

    def own(value: Any) -> Any:
        return value[rows, None] if np.ndim(value) else value

    def shape(wave: Wave) -> Any:
        if not np.any(wave.duration_s):
            return 0.0
        return np.clip(
            (own(wave.duration_s) / 2 - abs(times - own(wave.centre_s))) * own(wave.steepness), 0, 1
        )

    times, measured = (np.arange(events.steps) + 0.5) * events.step_s, events.measured
    forcing, storm = np.zeros((len(rows), _SETUPS + len(events.sluices), events.steps)), shape(events.storm)
    for inflow in events.inflows:
        forcing[:, _INFLOW] += own(inflow.base_m3s) + own(inflow.peak_m3s - inflow.base_m3s) * shape(
            inflow.wave
        )
    for factor, series in events.measured_inflows:
        forcing[:, _INFLOW] += own(factor) * (series[rows] if series.ndim == 2 else series)
    forcing[:, _PUMPS] = own(events.pump_capacity_m3s) + measured.get("outflow", 0)
    forcing[:, _SEA] = own(events.sea_level_m) + own(events.surge_m) * storm + measured.get("sea", 0)
    if np.any(events.tide_amplitude_m):
        forcing[:, _SEA] += own(events.tide_amplitude_m) * np.cos(
            2 * np.pi * times / own(events.tide_period_s)
        )
    if rule := events.rule:
        year = np.arange(367)
        weights = np.array([np.interp(year, rule.days, unit, period=365) for unit in np.eye(len(rule.days))])
        for row, values in ((_RULE_LEVEL, rule.levels_m), (_RELEASE, rule.releases_m3s)):
            forcing[:, row] = np.einsum("ek,kd->ed", _stacked(rows, values), weights)[:, rule.day_of_step]
    stress = (own(events.wind_speed_ms) * storm + measured.get("wind_speed", 0)) ** 2
    direction = measured.get("wind_direction", own(events.wind_direction_rad))
    for row, sluice in enumerate(events.sluices, _SETUPS):
        forcing[:, row] = own(sluice.setup) * np.cos(direction - own(sluice.onshore_wind_rad)) * stress
    return forcing


@_loop
def _outflow(lake: _Lake, forcing: FloatArray, step: int, level: float, area: float) -> float:
    """What the outlets can pass, or what the rule wants if that is less."""
    flow = forcing[_PUMPS, step]
    for k in range(len(lake.sluices)):
        inner = level + forcing[_SETUPS + k, step] - lake.sluices[k, 1]
        depth = max(forcing[_SEA, step] - lake.sluices[k, 1], 2 / 3 * inner)
        flow += lake.sluices[k, 0] * depth * math.sqrt(max(inner - depth, 0.0))
    for k in range(len(lake.outlets)):
        flow += lake.outlets[k, 0] * max(level - lake.outlets[k, 1], 0.0) ** lake.outlets[k, 2]
    for k in range(lake.rating.shape[1] - 1, -1, -1):
        if lake.rating[0, k] <= level:
            flow += lake.rating[1, k] + lake.rating[2, k] * (level - lake.rating[0, k])
            break
    if lake.per_drawdown_s:
        excess = area * max(level - forcing[_RULE_LEVEL, step], 0.0)
        flow = min(flow, forcing[_RELEASE, step] + excess * lake.per_drawdown_s)
    return float(flow)


@_loop
def _follow(
    lake: _Lake, forcing: FloatArray, part_s: float, parts: int, levels: FloatArray, volumes: FloatArray
) -> float:
    """Fills the levels and volumes after the first, and gives the step in which the lake runs dry."""
    volume, emptied = volumes[0], math.inf
    level, area = level_and_area(lake.storage, volume)
    for step in range(forcing.shape[1]):
        inflow, outflow = forcing[_INFLOW, step], _outflow(lake, forcing, step, level, area)
        for _ in range(parts):
            left = span = part_s
            while left > 0:
                # Outlets and pumps never take the lake below its target.
                wanted = max(volume + (inflow - outflow) * span, min(volume + inflow * span, lake.target_m3))
                reached = max(wanted, lake.bed_m3)
                to_level, to_area = level_and_area(lake.storage, reached)
                to_outflow = _outflow(lake, forcing, step, to_level, to_area)
                is_past = (
                    to_outflow >= inflow and reached > lake.target_m3
                    if reached > volume
                    else to_outflow <= inflow
                )
                # A falling lake can also pass the sill, while pumps or evaporation draw it on.
                is_below_sill = to_outflow <= forcing[_PUMPS, step] < outflow
                if (is_past or is_below_sill) and abs(to_level - level) > _SETTLED_M:
                    span /= 2
                    continue
                if reached > wanted:
                    emptied = min(emptied, step + 1.0)
                volume, level, area, outflow = reached, to_level, to_area, to_outflow
                left = 0.0 if is_past else left - span
                span = min(2 * span, left)
        levels[step + 1], volumes[step + 1] = level, volume
    return emptied
