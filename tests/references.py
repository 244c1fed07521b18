"""Plain second implementations, written straight from the equations in docs/, to hold the kernels against."""

import numpy as np


def trapezoid(day, centre, duration, top):
    return np.clip((duration / 2 - np.abs(day - centre)) / ((duration - top) / 2), 0, 1)


def ijsselmeer_by_numpy(inputs):
    """The highest level of each event of studies/ijsselmeer.yaml."""
    step, area, sill, target = 1800, 1133e6, -4.7, -0.4
    level = highest = np.full(inputs.size, -0.3)
    setup = (
        3.5e-6
        * (6 + 10 * inputs["surge"]) ** 2
        * 20_000
        * np.cos(np.radians(inputs["direction"] - 160))
        / (9.81 * 4.4)
    )
    for day in (np.arange(1440) + 0.5) / 48:
        storm = trapezoid(day, inputs["storm_day"], 10, 2)
        inflow = (
            550
            + (inputs["river"] - 400) * trapezoid(day, 15, 30, 1)
            + (inputs["regional"] - 150) * trapezoid(day, inputs["storm_day"], 14, 2)
        )
        sea, inner = (
            0.8 * np.cos(2 * np.pi * day * 24 / 12.42) + inputs["surge"] * storm,
            level + setup * storm**2,
        )
        depth = np.maximum(sea - sill, 2 / 3 * (inner - sill))
        sluice = 300 * depth * np.sqrt(2 * 9.81 * np.maximum(inner - sill - depth, 0))
        level = (
            level
            + (inflow - np.minimum(sluice, np.maximum(0, inflow + (level - target) * area / step)))
            * step
            / area
        )
        highest = np.maximum(highest, level)
    return highest
