"""How well simulated or forecast values match observed ones. Pairs with a gap are skipped."""

import math

import numpy as np

from relia_cli.model import FloatArray


def _pairs(observed: FloatArray, simulated: FloatArray) -> tuple[FloatArray, FloatArray]:
    is_whole = ~np.isnan(observed + simulated)
    return observed[is_whole], simulated[is_whole]


def rmse(observed: FloatArray, simulated: FloatArray) -> float:
    seen, made = _pairs(observed, simulated)
    return math.sqrt(np.mean((seen - made) ** 2)) if len(seen) else math.nan


def nse(observed: FloatArray, simulated: FloatArray) -> float:
    """Nash and Sutcliffe's (1970) efficiency; NaN where the observations do not vary."""
    seen, made = _pairs(observed, simulated)
    return float(1 - np.mean((seen - made) ** 2) / seen.var()) if len(seen) and np.ptp(seen) else math.nan


def kge(observed: FloatArray, simulated: FloatArray) -> float:
    """The Kling-Gupta efficiency (Gupta et al. 2009)."""
    seen, made = _pairs(observed, simulated)
    if not (len(seen) and np.ptp(seen) and np.ptp(made)):
        return math.nan
    return 1 - math.hypot(
        np.corrcoef(seen, made)[0, 1] - 1, made.std() / seen.std() - 1, made.mean() / seen.mean() - 1
    )
