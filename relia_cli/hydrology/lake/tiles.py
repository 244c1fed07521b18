"""Steps the water balance of many events fast, with sluices and pumps only, and no step split.

Events advance side by side in tiles. A tile is a record of fixed-length arrays, so the compiler knows
that they do not overlap, unrolls the loops and fills the processor's vector lanes. The last tile is
padded with empty lakes.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from relia_cli.hydrology.compiled import kernel
from relia_cli.hydrology.lake.events import Events, Sluice, Wave
from relia_cli.hydrology.lake.storage import level_and_area, storage_of, volume_at
from relia_cli.model import FloatArray

_TILE = 32
_CACHE_LINE = 64
_inner = kernel(inline="always")
_vector_loop = kernel(fastmath={"contract", "nnan", "nsz"}, _nrt=False, forceinline=True)


def _tile(names: str) -> np.dtype[Any]:
    return np.dtype([(name, float, _TILE) for name in names.split()])


_LAKE = _tile(
    "level stored highest highest_step inflow outflow outside stress per_area target "
    "base pumps sea surge wind centre half steepness "
    "lowest steps_above target_volume alert tide_cos tide_sin turn_cos turn_sin"
)
_INFLOW = _tile("rise centre half steepness")
_SLUICE = _tile("capacity sill setup setup_cos setup_sin")
_FACTOR = _tile("scale")


class _Extras(NamedTuple):
    """Loops that most studies can do without.

    The kernel is bound by its loads and stores, so each one counts.
    """

    own_tides: bool
    turning_wind: bool
    time_above: bool


def run_tiles(events: Events) -> tuple[FloatArray, FloatArray]:
    """Rows of the highest level, its time, the lowest level and the time above the alert level; and
    of the first event's level, inflow, change in volume and sea.
    """
    storage, direction = storage_of(events.area_table), events.measured.get("wind_direction")
    series = np.zeros((4 + len(events.measured_inflows), events.steps))
    series[0], series[1] = events.measured.get("sea", 0), events.measured.get("wind_speed", 0)
    extras = _Extras(
        bool(np.ndim(events.tide_amplitude_m * events.tide_period_s)),
        direction is not None,
        bool(np.isfinite(events.alert_level_m).any()),
    )
    if not extras.own_tides:
        series[0] += events.tide_amplitude_m * np.cos(
            2 * np.pi * (np.arange(events.steps) + 0.5) * events.step_s / events.tide_period_s
        )
    series[2], series[3] = (0, 0) if direction is None else (np.cos(direction), np.sin(direction))
    for row, (_, values) in zip(series[4:], events.measured_inflows, strict=True):
        row[:] = values
    inflows = [{"rise": item.peak_m3s - item.base_m3s, **_wave(item.wave)} for item in events.inflows]
    sluices = [_sluice(item, events.wind_direction_rad) for item in events.sluices]
    lake = _lake(events, storage)
    factors = [{"scale": factor} for factor, _ in events.measured_inflows]
    lakes, *parts = (
        _tiled(events.size, *pair)
        for pair in ((_LAKE, [lake]), (_INFLOW, inflows), (_SLUICE, sluices), (_FACTOR, factors))
    )
    trace = np.empty((4, events.steps))
    _run(events.size, float(events.step_s), series, storage, extras, trace, lakes, *parts)
    trace[2] = np.diff(trace[2], prepend=np.ravel(lake["stored"])[0])
    highest, when, lowest, above = (
        lakes[name].ravel()[: events.size] for name in ("highest", "highest_step", "lowest", "steps_above")
    )
    return np.array([highest, when * events.step_s, lowest, above * events.step_s]), trace


def _tiled(size: int, layout: np.dtype[Any], items: Sequence[Mapping[str, Any]]) -> Any:
    """A row of records for each tile, one for each item."""
    shape = -(-size // _TILE), len(items)
    memory = np.zeros(math.prod(shape) * layout.itemsize + _CACHE_LINE, np.uint8)
    tiles = np.ndarray(shape, layout, memory, -memory.ctypes.data % _CACHE_LINE)
    padded = np.zeros(len(tiles) * _TILE)
    for index, item in enumerate(items):
        for name, values in item.items():
            if isinstance(values, np.ndarray):
                padded[:size] = values
                tiles[name][:, index] = padded.reshape(-1, _TILE)
            elif values:
                tiles[name][:, index] = values
    return tiles


def _wave(wave: Wave) -> dict[str, Any]:
    return {"centre": wave.centre_s, "half": wave.duration_s / 2, "steepness": wave.steepness}


def _vector(name: str, length: Any, angle: Any) -> dict[str, Any]:
    return {f"{name}_cos": length * np.cos(angle), f"{name}_sin": length * np.sin(angle)}


def _sluice(sluice: Sluice, wind_direction_rad: Any) -> dict[str, Any]:
    return {
        "capacity": sluice.capacity,
        "sill": sluice.sill_level_m,
        "setup": sluice.setup * np.cos(wind_direction_rad - sluice.onshore_wind_rad),
        **_vector("setup", sluice.setup, sluice.onshore_wind_rad),
    }


def _lake(events: Events, storage: FloatArray) -> dict[str, Any]:
    turn, initial, target = (
        2 * np.pi * events.step_s / events.tide_period_s,
        events.initial_level_m,
        events.target_level_m,
    )
    at_target, at_start = (
        volume_at(storage, level) if storage.size else level * events.area_m2 for level in (target, initial)
    )
    return {
        **dict.fromkeys(("level", "highest", "lowest"), initial),
        "stored": at_start - at_target,
        "per_area": 1 / events.area_m2,
        "target": target,
        "target_volume": at_target,
        "alert": events.alert_level_m,
        "base": sum(inflow.base_m3s for inflow in events.inflows),
        "pumps": events.pump_capacity_m3s,
        "sea": events.sea_level_m,
        "surge": events.surge_m,
        "wind": events.wind_speed_ms,
        **_vector("tide", events.tide_amplitude_m, turn / 2),
        **_vector("turn", 1, turn),
        **_wave(events.storm),
    }


@_inner
def _shape(wave: Any, i: int, time: float) -> float:
    return float(min(max((wave.half[i] - abs(time - wave.centre[i])) * wave.steepness[i], 0.0), 1.0))


@_vector_loop
def _force(lake: Any, time: float, sea: float, wind: float) -> None:
    for i in range(_TILE):
        storm = _shape(lake, i, time)
        lake.outside[i] = lake.sea[i] + lake.surge[i] * storm + sea
        lake.stress[i] = (lake.wind[i] * storm + wind) ** 2
        lake.inflow[i], lake.outflow[i] = lake.base[i], lake.pumps[i]


@_vector_loop
def _add_tide(lake: Any) -> None:
    """The tide turns by a fixed angle, which spares a cosine in every step."""
    for i in range(_TILE):
        cos, sin = lake.tide_cos[i], lake.tide_sin[i]
        lake.outside[i] += cos
        lake.tide_cos[i] = cos * lake.turn_cos[i] - sin * lake.turn_sin[i]
        lake.tide_sin[i] = sin * lake.turn_cos[i] + cos * lake.turn_sin[i]


@_vector_loop
def _add_inflows(lake: Any, inflows: Any, factors: Any, series: FloatArray, step: int, time: float) -> None:
    for k in range(len(inflows)):
        inflow = inflows[k]
        for i in range(_TILE):
            lake.inflow[i] += inflow.rise[i] * _shape(inflow, i, time)
    for k in range(len(factors)):
        factor, measured = factors[k], series[4 + k, step]
        for i in range(_TILE):
            lake.inflow[i] += factor.scale[i] * measured


@_vector_loop
def _add_sluice(lake: Any, sluice: Any, turning_wind: bool, wind_cos: float, wind_sin: float) -> None:
    for i in range(_TILE if turning_wind else 0):
        sluice.setup[i] = sluice.setup_cos[i] * wind_cos + sluice.setup_sin[i] * wind_sin
    for i in range(_TILE):
        inner = lake.level[i] + sluice.setup[i] * lake.stress[i] - sluice.sill[i]
        depth = max(lake.outside[i] - sluice.sill[i], 2 / 3 * inner)
        lake.outflow[i] += sluice.capacity[i] * depth * math.sqrt(max(inner - depth, 0.0))


@_inner
def _store(lake: Any, i: int, step_s: float) -> None:
    """Sluices and pumps never take the lake below its target."""
    lake.stored[i] = max(
        lake.stored[i] + (lake.inflow[i] - lake.outflow[i]) * step_s,
        min(lake.stored[i] + lake.inflow[i] * step_s, 0.0),
    )


@_inner
def _reach(lake: Any, i: int, level: float, step: int) -> None:
    lake.highest_step[i] = max(lake.highest_step[i], (step + 1.0) * (level > lake.highest[i]))
    lake.level[i], lake.highest[i] = level, max(lake.highest[i], level)


@_vector_loop
def _balance(lake: Any, count: int, storage: FloatArray, step: int, step_s: float) -> None:
    if not storage.shape[1]:
        for i in range(_TILE):
            _store(lake, i, step_s)
            _reach(lake, i, lake.target[i] + lake.stored[i] * lake.per_area[i], step)
        return
    # The search in the table is one event at a time, so the padding is worth skipping.
    for i in range(count):
        _store(lake, i, step_s)
        _reach(lake, i, level_and_area(storage, lake.target_volume[i] + lake.stored[i])[0], step)
        lake.lowest[i] = min(lake.lowest[i], lake.level[i])


@_vector_loop
def _run(
    size: int,
    step_s: float,
    series: FloatArray,
    storage: FloatArray,
    extras: _Extras,
    trace: FloatArray,
    lakes: Any,
    inflows: Any,
    sluices: Any,
    factors: Any,
) -> None:
    """The state is the volume stored above the target level, so mass is conserved for any
    shape of the lake.
    """
    for tile in range(len(lakes)):
        lake, count = lakes[tile, 0], min(size - tile * _TILE, _TILE)
        own_inflows, own_sluices, own_factors = inflows[tile], sluices[tile], factors[tile]
        for step in range(series.shape[1]):
            time = (step + 0.5) * step_s
            _force(lake, time, series[0, step], series[1, step])
            if extras.own_tides:
                _add_tide(lake)
            _add_inflows(lake, own_inflows, own_factors, series, step, time)
            for k in range(len(own_sluices)):
                _add_sluice(lake, own_sluices[k], extras.turning_wind, series[2, step], series[3, step])
            _balance(lake, count, storage, step, step_s)
            for i in range(_TILE if extras.time_above else 0):
                lake.steps_above[i] += lake.level[i] > lake.alert[i]
            if tile == 0:
                trace[0, step], trace[1, step] = lake.level[0], lake.inflow[0]
                trace[2, step], trace[3, step] = lake.stored[0], lake.outside[0]
