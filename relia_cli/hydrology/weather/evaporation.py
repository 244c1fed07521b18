"""Potential evaporation from temperature."""

import numpy as np
from numpy.typing import NDArray

from relia_cli.model import FloatArray


def oudin(day_of_year: NDArray[np.int64], temperature_c: FloatArray, latitude_deg: float) -> FloatArray:
    """In mm a day, by Oudin et al. (2005), as airGR computes it."""
    return np.asarray(radiation(latitude_deg)[day_of_year] / 28.5 * np.maximum(temperature_c + 5, 0) / 100)


def radiation(latitude_deg: float) -> FloatArray:
    """At the top of the atmosphere, in W/m², for the days 0 to 366."""
    angle, latitude = np.arange(367) / 58.1, np.radians(latitude_deg)
    declination = 0.4093 * np.sin(angle - 1.405)
    noon = np.maximum(np.cos(latitude - declination), 0.001)
    swing = np.cos(latitude) * np.cos(declination)
    sunset = np.arccos(np.clip(1 - noon / swing, -1, 1))
    height = np.maximum(noon + swing * (np.sinc(sunset / np.pi) - 1), 0.001)
    return np.asarray(446 * sunset * height * (1 + np.cos(angle) / 30))
