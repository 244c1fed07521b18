"""The words and figure layers of a frequency analysis, for each kind that shows one."""

from relia_cli.kinds.common.frequency.curves import (
    PERIOD_AXIS,
    curve_layers,
    flood_layers,
    frequency_curve,
    levels_table,
)
from relia_cli.kinds.common.frequency.remarks import remarks

__all__ = ["PERIOD_AXIS", "curve_layers", "flood_layers", "frequency_curve", "levels_table", "remarks"]
