"""The danger of a flood to people: Graham's fatality rates (1999, DSO-99-06), and Defra's hazard rating."""

from typing import Any, Literal

import numpy as np

from relia_cli.model import FloatArray

Severity = Literal["low", "medium", "high"]
Understanding = Literal["vague", "precise"]
SEVERITIES: tuple[Severity, ...] = ("low", "medium", "high")
MEDIUM_FROM_M2S = 4.6
WARNING_EDGES_H = (0.25, 1.0)

# The rate and the ends of its range, by severity, for under 15 minutes of warning, up to 60, and more.
_HIGH = [(0.75, 0.3, 1.0)] * 3
_RATES = {
    "vague": [
        [(0.01, 0, 0.02), (0.007, 0, 0.015), (0.0003, 0, 0.0006)],
        [(0.15, 0.03, 0.35), (0.04, 0.01, 0.08), (0.03, 0.005, 0.06)],
        _HIGH,
    ],
    "precise": [
        [(0.01, 0, 0.02), (0.002, 0, 0.004), (0.0002, 0, 0.0004)],
        [(0.15, 0.03, 0.35), (0.02, 0.005, 0.04), (0.01, 0.002, 0.02)],
        _HIGH,
    ],
}


def severity_of(dv_m2s: FloatArray, given: Severity | None = None) -> Any:
    """Places in `SEVERITIES`. High, where nothing is left standing, is never inferred."""
    return (
        np.full(dv_m2s.shape, SEVERITIES.index(given)) if given else (dv_m2s >= MEDIUM_FROM_M2S).astype(int)
    )


def fatality_rates(severity: Any, warning_h: FloatArray, understanding: Understanding) -> FloatArray:
    """Rows of the share of people who die, and the ends of its range. An infinite warning means no wave."""
    warned = (warning_h >= WARNING_EDGES_H[0]).astype(int) + (warning_h > WARNING_EDGES_H[1])
    return np.asarray(np.array(_RATES[understanding])[severity, warned].T * np.isfinite(warning_h))


def hazard_rating(depth_m: FloatArray, velocity_ms: FloatArray) -> FloatArray:
    """d (v + 0.5), and 1 more for debris. Above 2 the flood is a danger to all."""
    return np.asarray(depth_m * (velocity_ms + 0.5) + ((depth_m > 0.25) | (velocity_ms > 2)))
