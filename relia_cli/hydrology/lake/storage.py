"""A lake's level against its volume."""

import math
from typing import Any

import numpy as np

from relia_cli.hydrology.compiled import kernel
from relia_cli.model import FloatArray

LEVEL, AREA, VOLUME, WIDENING = range(4)
BED = 1
"""The column of the table's lowest level."""
# A lake may narrow to a point, but its level must follow from its volume there too.
_LEAST_AREA_M2 = 1e-6


def storage_of(area_table: tuple[FloatArray, FloatArray] | None) -> FloatArray:
    """Rows of level, area, volume and the area's slope; the outer areas hold on past the table."""
    if area_table is None:
        return np.empty((4, 0))
    levels, areas = area_table[0], np.maximum(area_table[1], _LEAST_AREA_M2)
    levels, areas = np.append(levels[0] - 1, levels), np.append(areas[0], areas)
    volumes = np.append(0, np.cumsum(np.diff(levels) * (areas[1:] + areas[:-1]) / 2))
    return np.array([levels, areas, volumes, np.append(np.diff(areas) / np.diff(levels), 0)])


def volume_at(storage: FloatArray, level: Any) -> Any:
    bottom, area, volume, widening = storage[
        :, np.maximum(np.searchsorted(storage[LEVEL], level, "right") - 1, 0)
    ]
    return volume + (level - bottom) * (area + widening * (level - bottom) / 2)


@kernel(inline="always")
def level_and_area(storage: FloatArray, volume: float) -> tuple[float, float]:
    k = 0
    while k + 1 < storage.shape[1] and storage[VOLUME, k + 1] <= volume:
        k += 1
    extra, area = volume - storage[VOLUME, k], storage[AREA, k]
    if storage[WIDENING, k]:
        area = math.sqrt(area**2 + 2 * storage[WIDENING, k] * extra)
    return storage[LEVEL, k] + 2 * extra / (storage[AREA, k] + area), area
