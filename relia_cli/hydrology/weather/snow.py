"""CemaNeige (Valery et al. 2014), in bands of equal area and in mm a day."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from relia_cli.hydrology.weather.days import YEAR_D
from relia_cli.model import FloatArray

RANGES = {"snow_inertia": (0.0, 1.0), "melt_mm_per_c": (0.5, 20.0)}
_WETTER_PER_M = 0.00041


def solid_share(temperature_c: FloatArray) -> FloatArray:
    return np.clip((3 - temperature_c) / 4, 0, 1)


@dataclass(frozen=True)
class Snow:
    warming_c: FloatArray
    """Each band's temperature above the record's."""
    wetting: FloatArray
    """Each band's precipitation over the record's."""
    full_cover_mm: float
    """The pack that covers a whole band."""

    @classmethod
    def of(
        cls,
        precipitation: FloatArray,
        temperature_c: FloatArray,
        heights_m: Sequence[float] = (0,),
        lapse_c_per_km: float = 6.5,
    ) -> "Snow":
        """For a record, and the heights of the bands above the one for which it holds."""
        heights = np.array(heights_m, dtype=float)
        warming, wetting = -lapse_c_per_km * heights / 1000, np.exp(_WETTER_PER_M * heights)
        wetting /= wetting.mean()
        solid = solid_share(temperature_c + warming[:, None]) * wetting[:, None] * precipitation
        return cls(warming, wetting, 0.9 * YEAR_D * float(solid.mean()))

    def run(
        self, precipitation: FloatArray, temperature_c: FloatArray, inertia: float, melt_mm_per_c: float
    ) -> tuple[FloatArray, FloatArray]:
        """The bands' mean rain and melt in each day, and their mean pack after it."""
        from relia_cli.hydrology.weather.kernels import melt

        bands = np.array([self.warming_c, self.wetting, *np.zeros((2, len(self.wetting)))])
        water, pack = np.empty((2, len(precipitation)))
        cover = max(self.full_cover_mm, 1e-9)
        melt(precipitation, temperature_c, bands, float(inertia), float(melt_mm_per_c), cover, water, pack)
        return water, pack
