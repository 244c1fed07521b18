"""Steps the water balance. Events advance side by side in tiles, so that each loop fills the processor's vector lanes."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from relia_cli.hydrology.compiled import kernel
from relia_cli.hydrology.lake.events import Events, Wave
from relia_cli.model import FloatArray

GRAVITY = 9.81
WIND_FRICTION = 3.5e-6
TRACED = ("level_m", "inflow_m3s", "outflow_m3s", "sea_level_m")

_TILE = 64
# The rows of a tile's inputs, and of its state.
_AREA, _INITIAL, _TARGET, _ALERT, _PUMPS, _SEA, _TIDE, _TURN_COS, _TURN_SIN, _SURGE, _WIND, _WIND_COS, _WIND_SIN = range(13)
_FIRST_COS, _FIRST_SIN, _STORM_CENTRE, _STORM_HALF, _STORM_STEEPNESS = range(13, 18)
_LEVEL, _STORED, _INFLOW, _OUTFLOW, _OUTSIDE, _COS, _SIN, _STRESS_COS, _STRESS_SIN, _HIGHEST, _HIGHEST_STEP, _LOWEST, _STEPS_ABOVE = range(13)
_inner = kernel(inline="always")


@dataclass(frozen=True)
class Balance:
    max_level_m: FloatArray
    max_level_s: FloatArray
    min_level_m: FloatArray
    time_above_s: FloatArray
    trace: FloatArray
    """A row for each of `TRACED`: the first event's level after each step, and the flows and the sea during it."""


def simulate(events: Events) -> Balance:
    # A lone event, as in a search for a design point, should not pay for a whole tile.
    width = min(_TILE, -(-events.size // 4) * 4)
    tiles = -(-events.size // width)

    def tiled(rows: list[Any], *shape: int) -> FloatArray:
        padded = np.empty((len(rows), tiles * width))
        for row, values in zip(padded, rows, strict=True):
            row[: events.size] = values
        padded[:, events.size :] = padded[:, :1]
        return np.ascontiguousarray(np.moveaxis(padded.reshape(*shape, tiles, width), -2, 0))

    turn, direction = 2 * np.pi * events.step_s / events.tide_period_s, events.measured.get("wind_direction")
    wind = (np.cos(events.wind_direction_rad), np.sin(events.wind_direction_rad)) if direction is None else (0.0, 0.0)
    lake = [events.area_m2, events.initial_level_m, events.target_level_m, events.alert_level_m, events.pump_capacity_m3s]
    lake += [events.sea_level_m, events.tide_amplitude_m, np.cos(turn), np.sin(turn), events.surge_m, events.wind_speed_ms, *wind]
    lake += [np.cos(turn / 2), np.sin(turn / 2), *_wave(events.storm)]
    inflows = [value for item in events.inflows for value in (*_wave(item.wave), item.base_m3s, item.peak_m3s - item.base_m3s)]
    sluices = []
    for item in events.sluices:
        setup = WIND_FRICTION * item.fetch_m / (GRAVITY * item.depth_m)
        sluices += [item.coefficient * item.width_m * math.sqrt(2 * GRAVITY), item.sill_level_m, setup * np.cos(item.onshore_wind_rad), setup * np.sin(item.onshore_wind_rad)]
    series = np.zeros((4 + len(events.measured_inflows), events.steps))
    series[0], series[1] = events.measured.get("sea", 0), events.measured.get("wind_speed", 0)
    series[2], series[3] = (0, 0) if direction is None else (np.cos(direction), np.sin(direction))
    for row, (_, values) in zip(series[4:], events.measured_inflows, strict=True):
        row[:] = values
    found, trace = np.empty((tiles, 4, width)), np.empty((len(TRACED), events.steps))
    factors = [factor for factor, _ in events.measured_inflows]
    _run(tiled(lake, len(lake)), tiled(inflows, len(events.inflows), 5), tiled(sluices, len(events.sluices), 4), tiled(factors, len(factors)), series, _storage(events), float(events.step_s), found, trace)
    highest, when, lowest, above = np.moveaxis(found, 0, 1).reshape(4, -1)[:, : events.size]
    return Balance(highest, when * events.step_s, lowest, above * events.step_s, trace)


def _wave(wave: Wave) -> list[Any]:
    return [wave.centre_s, wave.duration_s / 2, 2 / np.maximum(wave.duration_s - wave.top_s, 1e-9)]


def _storage(events: Events) -> FloatArray:
    """Rows of level, area, volume and the area's slope; the outer areas hold on past the table."""
    if events.area_table is None:
        return np.empty((4, 0))
    levels, areas = np.concatenate([[events.area_table[0][0] - 1], events.area_table[0]]), np.concatenate([events.area_table[1][:1], events.area_table[1]])
    volumes = np.concatenate([[0], np.cumsum(np.diff(levels) * (areas[1:] + areas[:-1]) / 2)])
    return np.array([levels, areas, volumes, np.append(np.diff(areas) / np.diff(levels), 0)])


@_inner
def _shape(time: float, centre: float, half: float, steepness: float) -> float:
    return min(max((half - abs(time - centre)) * steepness, 0.0), 1.0)


@kernel()
def _volume_at(storage: FloatArray, level: float) -> float:
    k = max(int(np.searchsorted(storage[0], level, "right")) - 1, 0)
    rise = level - storage[0, k]
    return float(storage[2, k] + rise * (storage[1, k] + storage[3, k] * rise / 2))


@kernel()
def _level_at(storage: FloatArray, volume: float) -> float:
    k = max(int(np.searchsorted(storage[2], volume, "right")) - 1, 0)
    extra = volume - storage[2, k]
    return float(storage[0, k] + 2 * extra / (storage[1, k] + math.sqrt(storage[1, k] ** 2 + 2 * storage[3, k] * extra)))


@_inner
def _force(lake: FloatArray, inflows: FloatArray, factors: FloatArray, series: FloatArray, step: int, time: float, state: FloatArray) -> None:
    sea, speed, east, north = series[0, step], series[1, step], series[2, step], series[3, step]
    for i in range(state.shape[1]):
        storm = _shape(time, lake[_STORM_CENTRE, i], lake[_STORM_HALF, i], lake[_STORM_STEEPNESS, i])
        cos, sin, stress = state[_COS, i], state[_SIN, i], (lake[_WIND, i] * storm + speed) ** 2
        state[_OUTSIDE, i] = lake[_SEA, i] + lake[_TIDE, i] * cos + lake[_SURGE, i] * storm + sea
        # The tide turns by a fixed angle, which spares a cosine in every step.
        state[_COS, i], state[_SIN, i] = cos * lake[_TURN_COS, i] - sin * lake[_TURN_SIN, i], sin * lake[_TURN_COS, i] + cos * lake[_TURN_SIN, i]
        state[_STRESS_COS, i], state[_STRESS_SIN, i] = stress * (lake[_WIND_COS, i] + east), stress * (lake[_WIND_SIN, i] + north)
        state[_INFLOW, i], state[_OUTFLOW, i] = 0.0, lake[_PUMPS, i]
    for k in range(len(inflows)):
        for i in range(state.shape[1]):
            state[_INFLOW, i] += inflows[k, 3, i] + inflows[k, 4, i] * _shape(time, inflows[k, 0, i], inflows[k, 1, i], inflows[k, 2, i])
    for k in range(len(factors)):
        for i in range(state.shape[1]):
            state[_INFLOW, i] += factors[k, i] * series[4 + k, step]


@_inner
def _drain(lake: FloatArray, sluices: FloatArray, step_s: float, state: FloatArray) -> None:
    for k in range(len(sluices)):
        for i in range(state.shape[1]):
            inner = state[_LEVEL, i] + sluices[k, 2, i] * state[_STRESS_COS, i] + sluices[k, 3, i] * state[_STRESS_SIN, i] - sluices[k, 1, i]
            depth = max(state[_OUTSIDE, i] - sluices[k, 1, i], 2 / 3 * inner)
            state[_OUTFLOW, i] += sluices[k, 0, i] * depth * math.sqrt(max(inner - depth, 0.0))
    for i in range(state.shape[1]):
        state[_OUTFLOW, i] = min(state[_OUTFLOW, i], max(state[_INFLOW, i] + state[_STORED, i] * (1 / step_s), 0.0))
        state[_STORED, i] += (state[_INFLOW, i] - state[_OUTFLOW, i]) * step_s
        state[_LEVEL, i] = lake[_TARGET, i] + state[_STORED, i] / lake[_AREA, i]


@kernel(fastmath={"contract", "nnan", "nsz"})
def _run(
    lakes: FloatArray, inflows: FloatArray, sluices: FloatArray, factors: FloatArray, series: FloatArray, storage: FloatArray, step_s: float, found: FloatArray, trace: FloatArray
) -> None:
    """The state is the volume stored above the target level, so mass is conserved for any shape of the lake."""
    width = lakes.shape[2]
    state, at_target = np.zeros((_STEPS_ABOVE + 1, width)), np.zeros(width)
    for tile in range(len(lakes)):
        lake, own_inflows, own_sluices, own_factors = lakes[tile], inflows[tile], sluices[tile], factors[tile]
        for i in range(width):
            state[_LEVEL, i] = state[_HIGHEST, i] = state[_LOWEST, i] = lake[_INITIAL, i]
            state[_COS, i], state[_SIN, i], state[_HIGHEST_STEP, i], state[_STEPS_ABOVE, i] = lake[_FIRST_COS, i], lake[_FIRST_SIN, i], 0.0, 0.0
            state[_STORED, i] = (lake[_INITIAL, i] - lake[_TARGET, i]) * lake[_AREA, i]
            if storage.shape[1]:
                at_target[i] = _volume_at(storage, lake[_TARGET, i])
                state[_STORED, i] = _volume_at(storage, lake[_INITIAL, i]) - at_target[i]
        for step in range(series.shape[1]):
            _force(lake, own_inflows, own_factors, series, step, (step + 0.5) * step_s, state)
            _drain(lake, own_sluices, step_s, state)
            for i in range(width if storage.shape[1] else 0):
                state[_LEVEL, i] = _level_at(storage, at_target[i] + state[_STORED, i])
            for i in range(width):
                level = state[_LEVEL, i]
                state[_HIGHEST_STEP, i] = max(state[_HIGHEST_STEP, i], (step + 1.0) * (level > state[_HIGHEST, i]))
                state[_HIGHEST, i], state[_LOWEST, i] = max(state[_HIGHEST, i], level), min(state[_LOWEST, i], level)
                state[_STEPS_ABOVE, i] += level > lake[_ALERT, i]
            if tile == 0:
                trace[0, step], trace[1, step], trace[2, step], trace[3, step] = state[_LEVEL, 0], state[_INFLOW, 0], state[_OUTFLOW, 0], state[_OUTSIDE, 0]
        found[tile] = state[_HIGHEST:]
