"""The test on one validation flood."""

import math
from dataclasses import dataclass

import numpy as np

from relia_cli.hydrology.runoff.comparison import CRITERIA, Margin
from relia_cli.hydrology.runoff.episodes import Episode
from relia_cli.kinds.gr3.analysis.fit import Fit
from relia_cli.kinds.gr3.spec import ToleranceSpec
from relia_cli.probability.estimates import share_interval
from relia_cli.typed import Interval, optional

# Table 1 of the paper, by whether a flood is reliable and whether it is valid.
_CLASSES = {(True, True): 1, (False, False): 2, (False, True): 3, (True, False): 4}


@dataclass(frozen=True)
class Verdict:
    beta_rmse: float
    """Reliability index of the root-mean-square error."""
    beta_volume: float
    """Reliability index of the error in volume."""
    beta_peak: float
    """Reliability index of the error in the peak."""
    reliable: bool
    """Whether every index is within the critical value."""
    valid: bool
    """Whether the global calibration reaches `valid_nse`."""
    class_: int
    """1 is reliable and valid, 2 neither, 3 only valid and 4 only reliable."""


@dataclass(frozen=True, kw_only=True)
class WithinTolerance:
    probability_rmse: float | None = optional()
    """Chance that the two calibrations' root-mean-square errors differ by at most the tolerance."""
    probability_volume: float | None = optional()
    """The same for the error in volume."""
    probability_peak: float | None = optional()
    """The same for the error in the peak."""
    joint_probability: float
    """Chance that all tolerances hold, to first order."""
    joint_probability_interval: Interval
    """Its sampling interval."""
    joint_probability_nonlinear: float
    """The same chance, from runs of the model itself."""
    joint_probability_nonlinear_interval: Interval
    """Its sampling interval."""


def verdict(margin: Margin, critical_beta: float, is_valid: bool) -> Verdict:
    is_reliable, (rmse, volume, peak) = bool((np.abs(margin.betas) <= critical_beta).all()), margin.betas
    return Verdict(rmse, volume, peak, is_reliable, is_valid, _CLASSES[is_reliable, is_valid])


def within_tolerance(
    spec: ToleranceSpec, fit: Fit, flood: Episode, margin: Margin, confidence: float, rng: np.random.Generator
) -> WithinTolerance:
    tolerances = np.array([getattr(spec, name) or math.inf for name in CRITERIA])
    linear, exact = (
        int((np.abs(margins) <= tolerances).all(axis=1).sum())
        for margins in margin.sampled(fit.model, flood, fit.record.to_m3s, spec.samples, rng)
    )
    return WithinTolerance(
        joint_probability=linear / spec.samples,
        joint_probability_interval=share_interval(linear, spec.samples, confidence),
        joint_probability_nonlinear=exact / spec.samples,
        joint_probability_nonlinear_interval=share_interval(exact, spec.samples, confidence),
        **{
            f"probability_{name}": chance
            for name, chance in zip(CRITERIA, margin.within(tolerances), strict=True)
            if getattr(spec, name)
        },
    )
